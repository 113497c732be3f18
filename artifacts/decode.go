package artifacts

import (
	"encoding/json"
	"fmt"
	"os"

	"calcine/internal/fault"
	"calcine/internal/format/charset"
	"calcine/internal/kinds"
)

// Load reads a model's file.
func Load(path string) (Model, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fault.File(path, err)
	}

	m, err := Decode(data)
	return m, fault.At(path, err)
}

// Decode undoes Encode.
func Decode(data []byte) (Model, error) {
	data, err := charset.Bytes(data) // a shell on Windows may have saved it again
	if err != nil {
		return nil, err
	}

	var h header
	if err := json.Unmarshal(data, &h); err != nil || h.Format < 1 {
		return nil, fault.New("", "this is no model file, or a damaged one", "name a file that calcine train, identify or reduce wrote")
	}
	if h.Format > Format {
		return nil, errNewer("model", h.Format)
	}
	m := kinds.New(string(h.Kind))
	if m == nil {
		return nil, fault.New("", fmt.Sprintf("this calcine knows no model of the kind %q", h.Kind), "use a newer calcine")
	}
	if err = json.Unmarshal(data, m); err == nil {
		err = kinds.Of(m).Restore()
	}
	if err == nil {
		err = validate(m)
	}
	if err != nil {
		return nil, fault.New("", "the model file is damaged: "+err.Error(), "restore it, or make the model again")
	}
	return m, nil
}

func errNewer(what string, format int) error {
	cause := fmt.Sprintf("the %s has format %d, and this calcine reads up to %d", what, format, Format)
	return fault.New("", cause, "use a newer calcine")
}
