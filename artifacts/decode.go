package artifacts

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"calcine/internal/fault"
	"calcine/internal/format/charset"
	"calcine/internal/format/strictjson"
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

// Decode undoes Encode. It refuses a file in which a field that Encode always writes is missing,
// is null where Encode writes a value, or is given twice. It ignores fields that it does not know,
// which a later release may have added.
//
// A model with physics of a caller's own needs [RegisterBalancePhysics] or [RegisterTablePhysics] first.
func Decode(data []byte) (Model, error) {
	text, err := charset.Bytes(data) // a shell on Windows may have saved it again
	if err != nil {
		return nil, errNotAModel("its text is in an encoding that is not known")
	}
	h, err := decodeHeader(text)
	if err != nil {
		return nil, err
	}

	m := kinds.New(string(h.Kind))
	if m == nil {
		cause := "this calcine does not know the kind of model " + fault.Quote(string(h.Kind))
		return nil, fault.New("", cause, "use a newer calcine")
	}

	err = decodeModel(text, h, m)
	if errors.Is(err, fault.ErrInput) {
		return nil, err // it has a remedy of its own, as for physics that is not registered
	}
	if err != nil {
		return nil, errDamagedModel(err)
	}
	return m, nil
}

// decodeHeader returns the header of a model file whose format this package reads.
func decodeHeader(text []byte) (header, error) {
	// The format is looked at before the error, since a newer one may have other types.
	var h header
	err := json.Unmarshal(text, &h)
	if h.Format > ModelFormat {
		return h, errNewer("model", h.Format, ModelFormat)
	}

	_, invalid := errors.AsType[*json.SyntaxError](err)
	switch {
	case err == nil && h.Format >= 1 && h.Kind != "":
		return h, nil
	case invalid && IsModel(bytes.NewReader(text)):
		return h, errDamagedModel(fmt.Errorf("it is not whole JSON (%w)", err))
	case h.Format >= 1:
		return h, errNotAModel(`it has no "kind"`)
	case h.Kind != "":
		return h, errNotAModel(`it has no "format" of 1 or more`)
	}
	return h, errNotAModel(`it is not a JSON object with a "format" and a "kind"`)
}

// decodeModel fills an empty model from its file, and checks it.
func decodeModel(text []byte, h header, m Model) error {
	if err := json.Unmarshal(text, m); err != nil {
		return strictjson.Explain(err, "")
	}
	if err := checkFields(text, h, m); err != nil {
		return err
	}
	if err := kinds.Of(m).Attach(); err != nil {
		return err
	}
	if err := validate(m); err != nil {
		return err
	}

	// Where two kinds share a type, they differ in optional fields.
	if kind := KindOf(m); kind != h.Kind {
		return fmt.Errorf("its kind is %s, but its fields are those of a %s model", h.Kind, kind)
	}
	return nil
}

// checkFields compares a file with what would be written for the model that was read from it.
func checkFields(text []byte, h header, m Model) error {
	head, err := json.Marshal(h)
	if err != nil {
		return err
	}
	body, err := json.Marshal(m)
	if err != nil {
		return err
	}
	return strictjson.Compare(text, joinObjects(head, body), "")
}

func errNotAModel(reason string) error {
	const remedy = "name a file that calcine train, identify or reduce wrote"
	return fault.New("", "this is not a model file: "+reason, remedy)
}

func errDamagedModel(cause error) error {
	return fault.New("", fault.Textf("the model file is damaged: %v", cause), "restore it, or make the model again")
}

func errNewer(what string, format, newest int) error {
	cause := fmt.Sprintf("the %s has format %d, and this calcine reads up to %d", what, format, newest)
	return fault.New("", cause, "use a newer calcine")
}
