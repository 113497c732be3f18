package datasets

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"calcine/internal/fault"
	"calcine/internal/format/units"
)

// Card is what every model says about itself.
type Card struct {
	Inputs  []Signal `json:"inputs"`
	Outputs []Signal `json:"outputs"`
	Origin  Origin   `json:"origin"`
	Scores  []Score  `json:"scores,omitempty"`
	// Notes are what the fit found that its user should know.
	Notes []string `json:"notes,omitempty"`
}

// Describe returns the card. Models have it by embedding one.
func (c *Card) Describe() *Card { return c }

// Signal is an input or output of a model, with the range seen in training.
type Signal struct {
	Name string  `json:"name"`
	Unit string  `json:"unit,omitempty"`
	Min  float64 `json:"min"`
	Max  float64 `json:"max"`
}

// Title is the name with the unit in brackets.
func (s Signal) Title() string {
	if s.Unit == "" {
		return s.Name
	}
	return s.Name + " (" + s.Unit + ")"
}

// Origin says where data came from.
type Origin struct {
	Files     []File `json:"files,omitempty"`
	Simulated bool   `json:"simulated"`
	// The rows that a model was trained on, and the times of the first and last.
	Rows int    `json:"rows,omitempty"`
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
}

// File identifies a file by its content. Name has no folder.
type File struct {
	Name   string `json:"name"`
	SHA256 string `json:"sha256"`
}

// Snapshot is the physics that a model was made from, as it was then.
type Snapshot struct {
	Kind       string          `json:"kind"`
	Parameters json.RawMessage `json:"parameters"`
}

// NewCard describes a model trained on the first rows of a sorted table.
func NewCard(t *Table, inputs, outputs []Column, rows int) Card {
	signals := func(columns []Column) []Signal {
		list := make([]Signal, len(columns))
		for i, c := range columns {
			list[i] = Signal{Name: c.Name, Unit: c.Unit}
			if seen := slices.DeleteFunc(slices.Clone(c.Values[:rows]), math.IsNaN); len(seen) > 0 {
				list[i].Min, list[i].Max = slices.Min(seen), slices.Max(seen)
			}
		}
		return list
	}
	card := Card{Inputs: signals(inputs), Outputs: signals(outputs), Origin: t.Origin}
	if card.Origin.Rows = rows; t.Time != nil && rows > 0 {
		card.Origin.From, card.Origin.To = t.TimeText(0), t.TimeText(rows-1)
	}
	return card
}

// Notef adds a note.
func (c *Card) Notef(format string, args ...any) {
	c.Notes = append(c.Notes, fmt.Sprintf(format, args...))
}

// SignalNames lists the names of signals.
func SignalNames(signals []Signal) []string {
	names := make([]string, len(signals))
	for i, s := range signals {
		names[i] = s.Name
	}
	return names
}

// Bind returns the table's columns for a model's signals, in the model's units.
func (t *Table) Bind(signals []Signal) ([]Column, error) {
	columns, err := t.Select(SignalNames(signals)...)
	if err != nil {
		return nil, err
	}
	for i, c := range columns {
		conversion, ok := units.Convert(c.Unit, signals[i].Unit)
		if !ok {
			return nil, fault.New(t.Name, fmt.Sprintf("column %q is in %s, and the model needs %s", c.Name, c.Unit, signals[i].Unit), "convert the column, or correct its unit")
		}
		if conversion != units.Identity {
			columns[i] = Column{c.Name, signals[i].Unit, make([]float64, len(c.Values))}
			for row, x := range c.Values {
				columns[i].Values[row] = conversion.Apply(x)
			}
		}
	}
	return columns, nil
}

// Beyond names the signals that leave their ranges by more than a tenth in some rows.
func (t *Table) Beyond(signals []Signal) (warnings []string) {
	columns, _ := t.Bind(signals) // none if the table lacks one
	for i, c := range columns {
		s, rows := signals[i], 0
		for _, x := range c.Values {
			if room := (s.Max - s.Min) / 10; x < s.Min-room || x > s.Max+room {
				rows++
			}
		}
		if rows > 0 {
			warnings = append(warnings, fmt.Sprintf("in %d rows, %s is well outside the %.4g to %.4g that the model was made from", rows, s.Name, s.Min, s.Max))
		}
	}
	return warnings
}

// Blank returns a column of missing values for each signal.
func Blank(signals []Signal, rows int) []Column {
	columns := make([]Column, len(signals))
	for i, s := range signals {
		columns[i] = Column{s.Name, s.Unit, slices.Repeat([]float64{math.NaN()}, rows)}
	}
	return columns
}
