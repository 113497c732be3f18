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
	// Inputs and Outputs are in the order in which the model takes and gives them.
	Inputs  []Signal `json:"inputs"`
	Outputs []Signal `json:"outputs"`
	// Origin says what the model was trained on.
	Origin Origin `json:"origin"`
	// Scores holds every score of the fit. Headline picks those to judge the model by.
	Scores []Score `json:"scores,omitempty"`
	// Notes are what the fit found that its user should know.
	Notes []string `json:"notes,omitempty"`
	// Flaw, if set, is why the model is not fit for use whatever its scores.
	Flaw string `json:"flaw,omitempty"`
}

// Describe returns the card. Models have it by embedding one.
func (c *Card) Describe() *Card { return c }

// Signal is an input or output of a model, with the range seen in training.
type Signal struct {
	Name string  `json:"name"`
	Unit string  `json:"unit,omitempty"`
	Min  float64 `json:"min"`
	Max  float64 `json:"max"`
	// Category is nil for numbers. With it, Min and Max are zero.
	Category *Category `json:"category,omitempty"`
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
	Files []File `json:"files,omitempty"`
	// Simulated is set if any of the data is labelled as simulated.
	Simulated bool `json:"simulated"`
	// Rows counts the rows that a model was trained on.
	Rows int `json:"rows,omitempty"`
	// From and To are the times of the first and last of those rows.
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
	// Kind names the physics, and decides what Parameters holds.
	Kind       string          `json:"kind"`
	Parameters json.RawMessage `json:"parameters"`
}

// NewCard describes a model trained on the first rows of a sorted table.
func NewCard(t *Table, inputs, outputs []Column, rows int) Card {
	card := Card{
		Inputs:  signalsOf(inputs, rows),
		Outputs: signalsOf(outputs, rows),
		Origin:  t.Origin,
	}

	card.Origin.Rows = rows
	if t.Time != nil && rows > 0 {
		card.Origin.From = t.TimeText(0)
		card.Origin.To = t.TimeText(rows - 1)
	}
	return card
}

// signalsOf describes columns by the ranges of their first rows.
func signalsOf(columns []Column, rows int) []Signal {
	signals := make([]Signal, len(columns))
	for i, c := range columns {
		signals[i] = Signal{Name: c.Name, Unit: c.Unit}
		if c.IsText() {
			signals[i].Category = &Category{Labels: c.labelsIn(rows)}
			continue
		}

		seen := slices.DeleteFunc(slices.Clone(c.Values[:rows]), math.IsNaN)
		if len(seen) > 0 {
			signals[i].Min = slices.Min(seen)
			signals[i].Max = slices.Max(seen)
		}
	}
	return signals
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
// A category's values are indices of the signal's labels, and past them for a label that is new.
func (t *Table) Bind(signals []Signal) ([]Column, error) {
	columns, err := t.SelectAny(SignalNames(signals)...)
	if err != nil {
		return nil, err
	}

	for i, c := range columns {
		if category := signals[i].Category; category != nil {
			columns[i] = c.Relabel(category.Labels)
			continue
		}
		if c.IsText() {
			return nil, t.errText(c)
		}

		wanted := signals[i].Unit
		conversion, ok := units.Convert(c.Unit, wanted)
		if !ok {
			cause := fmt.Sprintf("column %q is in %s, and the model needs %s", c.Name, c.Unit, wanted)
			return nil, fault.New(t.Name, cause, "convert the column, or correct its unit")
		}
		if conversion == units.Identity {
			continue
		}

		converted := make([]float64, len(c.Values))
		for row, x := range c.Values {
			converted[row] = conversion.Apply(x)
		}
		columns[i] = Column{Name: c.Name, Unit: wanted, Values: converted}
	}
	return columns, nil
}

// roomsInRange sets the room that a signal has on each side of its range: a tenth of
// that range. New data nearly always passes the old extremes by a little, which is
// not worth a warning.
const roomsInRange = 10

// Beyond names the signals that leave their ranges by more than a tenth in some rows, or have new labels.
func (t *Table) Beyond(signals []Signal) (warnings []string) {
	absentText := func(s Signal) bool { return s.Category != nil && !t.Has(s.Name) }
	signals = slices.DeleteFunc(slices.Clone(signals), absentText)
	columns, _ := t.Bind(signals) // none if the table lacks one

	for i, c := range columns {
		s := signals[i]
		if s.Category != nil {
			if warning := unknownLabels(c, s); warning != "" {
				warnings = append(warnings, warning)
			}
			continue
		}
		room := (s.Max - s.Min) / roomsInRange

		rows := 0
		for _, x := range c.Values {
			if x < s.Min-room || x > s.Max+room {
				rows++
			}
		}

		if rows > 0 {
			warnings = append(warnings, fmt.Sprintf(
				"in %d rows, %s is well outside the %.4g to %.4g that the model was made from",
				rows, s.Name, s.Min, s.Max))
		}
	}
	return warnings
}

// Blank returns a column of missing values for each signal.
func Blank(signals []Signal, rows int) []Column {
	columns := make([]Column, len(signals))
	for i, s := range signals {
		columns[i] = Column{Name: s.Name, Unit: s.Unit, Values: slices.Repeat([]float64{math.NaN()}, rows)}
		if s.Category != nil {
			columns[i].Labels = append([]string{}, s.Category.Labels...)
		}
	}
	return columns
}
