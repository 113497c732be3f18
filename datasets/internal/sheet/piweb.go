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

// piState is a value that is one of a set of states.
type piState struct {
	Name     string
	Value    json.Number
	IsSystem bool
}

// piRow holds the cells tag, time, value, quality and unit.
type piRow [5]string

// openJSON serves a PI Web API answer as a long table, a value to a line.
func (s *Sheet) openJSON(r io.Reader) error {
	data, err := io.ReadAll(io.LimitReader(r, maxJSON+1))
	if err != nil {
		return err
	}
	if len(data) > maxJSON {
		return fault.New("", fmt.Sprintf("the JSON is longer than the limit of %d MiB", maxJSON>>20),
			"ask for a shorter period in each file")
	}

	// A single stream carries no name, so the file's serves.
	name, _, _ := strings.Cut(filepath.Base(s.path), ".")
	rows, err := await(s.ctx, func() ([]piRow, error) { return parsePI(data, name) }, nil)
	if err != nil {
		return err
	}

	s.Format += "PI Web API JSON"
	s.serveTable([]string{"tag", "time", "value", "quality", "unit"}, func(cells []string) error {
		if len(rows) == 0 {
			return io.EOF
		}
		copy(cells, rows[0][:])
		rows = rows[1:]
		return nil
	})
	return nil
}

// parsePI lists the values in an answer. name is for those that have none.
func parsePI(data []byte, name string) ([]piRow, error) {
	var root piItem
	err := json.Unmarshal(data, &root)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := 1 + bytes.Count(data[:syntax.Offset], []byte("\n"))
		return nil, fault.New(fmt.Sprint("line ", line), fault.Textf("this is not valid JSON (%v)", syntax),
			"export it again")
	}

	rows := root.flatten(nil, name, "")
	if err != nil || len(rows) == 0 {
		return nil, fault.New("", "this JSON is not a PI Web API list of values",
			"export Items that have a Timestamp and a Value, or use CSV")
	}
	return rows, nil
}

// flatten appends the values at and below p. They inherit the nearest name and unit above them.
func (p *piItem) flatten(rows []piRow, name, unit string) []piRow {
	name = cmp.Or(p.Name, name)
	unit = cmp.Or(p.UnitsAbbreviation, unit)
	for i := range p.Items {
		rows = p.Items[i].flatten(rows, name, unit)
	}
	if p.Timestamp == "" && p.Value == nil {
		return rows
	}

	value, systemState := p.valueText()
	quality := "good"
	switch {
	case systemState, p.Good != nil && !*p.Good:
		quality = "bad"
	case p.Questionable:
		quality = "uncertain"
	}
	return append(rows, piRow{name, p.Timestamp, value, quality, unit})
}

// valueText gives a state's number, but a system state's name: 255 for Bad Input is not a measurement.
func (p *piItem) valueText() (text string, systemState bool) {
	text = strings.Trim(string(p.Value), `"`)
	if !strings.HasPrefix(text, "{") {
		return text, false
	}

	var state piState
	if err := json.Unmarshal(p.Value, &state); err != nil {
		return text, false // it counts as text in place of a number
	}
	if state.IsSystem {
		return state.Name, true
	}
	return state.Value.String(), false
}
