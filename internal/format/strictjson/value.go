package strictjson

import (
	"bytes"
	"encoding/json"
)

type shape int

const (
	scalar shape = iota
	null
	list
	object
)

// value is the outline of a JSON value. Unlike a map, it keeps a key that is given twice.
type value struct {
	shape shape
	// items holds the values of a list or an object, and keys the object's key for each.
	items []*value
	keys  []string
}

// parse reads JSON that is known to be valid, and so is not nested without bounds.
func parse(data []byte) (*value, error) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber() // a field that is not known may hold a number of any size
	return next(decoder)
}

func next(decoder *json.Decoder) (*value, error) {
	token, err := decoder.Token()
	if err != nil {
		return nil, err
	}

	switch token {
	case nil:
		return &value{shape: null}, nil
	case json.Delim('['):
		return members(decoder, list)
	case json.Delim('{'):
		return members(decoder, object)
	}
	return &value{shape: scalar}, nil
}

// members reads the rest of a list or an object whose opening bracket has been read.
func members(decoder *json.Decoder, s shape) (*value, error) {
	v := &value{shape: s}
	for decoder.More() {
		if s == object {
			key, err := decoder.Token()
			if err != nil {
				return nil, err
			}
			v.keys = append(v.keys, key.(string))
		}

		item, err := next(decoder)
		if err != nil {
			return nil, err
		}
		v.items = append(v.items, item)
	}

	_, err := decoder.Token() // the closing bracket
	return v, err
}
