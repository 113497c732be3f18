// Package strictjson finds the faults that encoding/json passes over when it reads: a field
// that is missing, null or given twice, and a list that does not fit its array.
//
// It needs no description of the Go type. A value that was read is written again, and whatever
// that second text has, the first must have had too. So a field with omitempty may be absent,
// null is allowed just where Go writes it, and fields that the type does not know are ignored.
package strictjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"calcine/internal/fault"
)

// Compare checks the JSON that a value was read from against the JSON that it writes.
// Errors name a field by its path, which starts with root.
func Compare(read, written []byte, root string) error {
	var compact bytes.Buffer
	if err := json.Compact(&compact, read); err != nil {
		return err
	}
	if bytes.Equal(compact.Bytes(), written) {
		return nil // as for nearly every file that nobody has edited
	}

	got, err := parse(read)
	if err != nil {
		return err
	}
	want, err := parse(written)
	if err != nil {
		return err
	}

	found := compare(got, want)
	if found == nil {
		return nil
	}
	slices.Reverse(found.steps)
	path := strings.TrimPrefix(root+strings.Join(found.steps, ""), ".")
	return fmt.Errorf("the field %s %s", fault.Quote(path), found.what)
}

// Explain words an error of json.Unmarshal without the names of Go types. root is as for Compare.
func Explain(err error, root string) error {
	wrong, ok := errors.AsType[*json.UnmarshalTypeError](err)
	if !ok {
		return err
	}

	path := strings.Trim(root+"."+wrong.Field, ".")
	return fmt.Errorf("the field %s has a value of the wrong type (%s)", fault.Quote(path), wrong.Value)
}

// flaw is what is wrong with a value.
type flaw struct {
	what string
	// steps lead to the value, the innermost first.
	steps []string
}

func (f *flaw) inField(key string) *flaw {
	f.steps = append(f.steps, "."+key)
	return f
}

func (f *flaw) inItem(index int) *flaw {
	f.steps = append(f.steps, fmt.Sprintf("[%d]", index))
	return f
}

// compare returns the first flaw of got, or nil.
func compare(got, want *value) *flaw {
	switch {
	case got.shape == null && want.shape != null:
		return &flaw{what: "is null"}
	case got.shape == list && want.shape == list:
		return compareLists(got.items, want.items)
	case got.shape == object && want.shape == object:
		return compareObjects(got, want)
	}
	return nil
}

func compareLists(got, want []*value) *flaw {
	if len(got) != len(want) {
		return &flaw{what: fmt.Sprintf("has %d values, and must have %d", len(got), len(want))}
	}

	for i := range got {
		if found := compare(got[i], want[i]); found != nil {
			return found.inItem(i)
		}
	}
	return nil
}

func compareObjects(got, want *value) *flaw {
	given, twice := fieldsAsRead(got, want)
	if twice != nil {
		return twice
	}

	for i, key := range want.keys {
		field := given[key]
		if field == nil {
			return (&flaw{what: "is missing"}).inField(key)
		}
		if found := compare(field, want.items[i]); found != nil {
			return found.inField(key)
		}
	}
	return nil
}

// fieldsAsRead returns got's fields under the keys that they were read as. encoding/json takes a
// key for the field of that very name, or else for one that differs in case alone.
func fieldsAsRead(got, want *value) (map[string]*value, *flaw) {
	exact := map[string]bool{}
	byLowerCase := map[string]string{}
	for _, key := range slices.Backward(want.keys) {
		exact[key] = true
		byLowerCase[strings.ToLower(key)] = key
	}

	fields := map[string]*value{}
	for i, key := range got.keys {
		if known, found := byLowerCase[strings.ToLower(key)]; found && !exact[key] {
			key = known
		}
		if fields[key] != nil {
			return nil, (&flaw{what: "is given twice"}).inField(key)
		}
		fields[key] = got.items[i]
	}
	return fields, nil
}
