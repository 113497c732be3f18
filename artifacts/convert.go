package artifacts

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/kinds"
)

// Convert writes a model for another program to use, whole or not at all, as calcine convert
// does. The extension of path picks the format:
//
//	.onnx        a trained sensor
//	.json, .mat  a dynamic model, linearised in state space
//	.csv         the table of set points of a map
//
// at gives, by name, the inputs that a dynamic model is linearised at. Those that it leaves
// out are at the middle of their ranges. Other models ignore it, and it may be nil.
func Convert(path string, m Model, at map[string]float64) error {
	if err := m.Validate(); err != nil {
		return fmt.Errorf("the model cannot be converted: %w", err)
	}

	extension := strings.ToLower(filepath.Ext(path))
	var possible []string
	for _, conversion := range kinds.Of(m).Conversions() {
		if conversion.Extension == extension {
			return durable.Write(path, func(w io.Writer) error { return conversion.Write(w, at) })
		}
		possible = append(possible, conversion.Extension)
	}

	what := fmt.Sprintf("a model of the kind %s", KindOf(m))
	if KindOf(m) == "" {
		what = fmt.Sprintf("a %T", m)
	}
	remedy := "use " + strings.Join(possible, " or ")
	if len(possible) == 0 {
		remedy = "this model has no other format, so use its own file"
	}
	return fault.New(option.Out, what+" cannot be written as "+fault.Quote(extension), remedy)
}
