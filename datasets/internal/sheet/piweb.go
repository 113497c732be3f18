package sheet

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"calcine/internal/fault"
)

// piItem is a node of a PI Web API answer: a list of streams, a stream, or a value.
type piItem struct {
	Name, Timestamp, UnitsAbbreviation string
	Value                              json.RawMessage
	Good                               *bool
	Questionable                       bool
	Items                              []piItem
}

// openJSON serves a PI Web API answer as a long table, a value to a line.
func (s *Sheet) openJSON(r io.Reader) error {
	data, err := io.ReadAll(io.LimitReader(r, maxJSON+1))
	if err != nil {
		return err
	}
	if len(data) > maxJSON {
		return fault.New("", fmt.Sprintf("the JSON is longer than the limit of %d MiB", maxJSON>>20), "ask for a shorter period in each file")
	}
	var root piItem
	err = json.Unmarshal(data, &root)
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fault.New(fmt.Sprint("line ", 1+bytes.Count(data[:e.Offset], []byte("\n"))), "this is not valid JSON ("+e.Error()+")", "export it again")
	}
	// A single stream carries no name, so the file's serves.
	name, _, _ := strings.Cut(filepath.Base(s.path), ".")
	rows := root.flatten(nil, name, "")
	if err != nil || len(rows) == 0 {
		return fault.New("", "this JSON is not a PI Web API list of values", "export Items that have a Timestamp and a Value, or use CSV")
	}
	s.Format, s.Typed, s.Headed = s.Format+"PI Web API JSON", true, true
	s.rowsAfter([]string{"tag", "time", "value", "quality", "unit"}, func(cells []string) error {
		if len(rows) == 0 {
			return io.EOF
		}
		copy(cells, rows[0][:])
		rows = rows[1:]
		return nil
	})
	return nil
}

func (p *piItem) flatten(rows [][5]string, name, unit string) [][5]string {
	name, unit = cmp.Or(p.Name, name), cmp.Or(p.UnitsAbbreviation, unit)
	for i := range p.Items {
		rows = p.Items[i].flatten(rows, name, unit)
	}
	if p.Timestamp == "" && p.Value == nil {
		return rows
	}
	value, quality := strings.Trim(string(p.Value), `"`), "good"
	var state struct {
		Name     string
		Value    json.Number
		IsSystem bool
	}
	if strings.HasPrefix(value, "{") && json.Unmarshal(p.Value, &state) == nil {
		// The number of a system state, such as 255 for Bad Input, is no measurement.
		if value = state.Value.String(); state.IsSystem {
			value, quality = state.Name, "bad"
		}
	}
	if p.Good != nil && !*p.Good {
		quality = "bad"
	} else if p.Questionable && quality == "good" {
		quality = "uncertain"
	}
	return append(rows, [5]string{name, p.Timestamp, value, quality, unit})
}
