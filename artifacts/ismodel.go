package artifacts

import (
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"

	"calcine/internal/format/charset"
	"calcine/internal/kinds"
)

// IsModel tells a model file from other content, such as JSON from a historian. A model file is a
// JSON object that has a number as "format" and a string as "kind" at its top level, in any order,
// and in any encoding that [Decode] takes. IsModel reads only until it has seen both.
//
// A file that lacks either counts as a model if it has "inputs" and "outputs". So does one that
// breaks off, or cannot be read to its end, after a field of a model. Decode then says what is
// wrong. IsModel does not tell whether a model will load.
func IsModel(r io.Reader) bool {
	text, _, err := charset.Decode(r, "")
	if err != nil {
		return false
	}
	decoder := json.NewDecoder(text)
	if token, err := decoder.Token(); err != nil || token != json.Delim('{') {
		return false
	}

	var top topLevel
	if err := top.read(decoder); err != nil {
		return top.startsLikeAModel(err)
	}
	return top.hasHeader() || slices.Contains(top.keys, "inputs") && slices.Contains(top.keys, "outputs")
}

// topLevel is what has been seen of the fields of a JSON object.
type topLevel struct {
	keys               []string
	hasFormat, hasKind bool
}

func (t *topLevel) hasHeader() bool { return t.hasFormat && t.hasKind }

// read goes through an object's fields until it ends, or the header is complete.
func (t *topLevel) read(decoder *json.Decoder) error {
	for !t.hasHeader() {
		token, err := decoder.Token()
		if err != nil {
			return err
		}
		key, isKey := token.(string)
		if !isKey {
			return nil // the closing brace
		}
		t.keys = append(t.keys, key)

		var value firstByte
		if err := decoder.Decode(&value); err != nil {
			return err
		}

		// Case plays no part for encoding/json, and so not for Decode.
		switch strings.ToLower(key) {
		case "format":
			t.hasFormat = value >= '0' && value <= '9'
		case "kind":
			t.hasKind = value == '"'
		}
	}
	return nil
}

// startsLikeAModel judges an object whose reading ended with an error.
func (t *topLevel) startsLikeAModel(err error) bool {
	if len(t.keys) == 0 {
		// Text that merely starts with a brace is not JSON. JSON that is cut off so soon could be
		// anything, and "damaged" is true of it whatever it was.
		return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
	}

	fields := modelFields()
	return slices.ContainsFunc(t.keys, func(key string) bool { return fields[key] != nil })
}

// modelFields has the top-level fields that every model file of some kind has.
func modelFields() map[string]json.RawMessage {
	blanks := []any{header{}}
	for _, name := range kinds.Names() {
		blanks = append(blanks, kinds.New(name))
	}

	// Neither call can fail on a zero value, and each adds to the same map.
	var fields map[string]json.RawMessage
	for _, blank := range blanks {
		data, _ := json.Marshal(blank)
		_ = json.Unmarshal(data, &fields)
	}
	return fields
}

// firstByte keeps only the start of a JSON value, which tells its type.
type firstByte byte

func (b *firstByte) UnmarshalJSON(value []byte) error {
	*b = firstByte(value[0])
	return nil
}
