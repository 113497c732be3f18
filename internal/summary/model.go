package summary

import (
	"cmp"
	"fmt"
	"slices"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/kinds"
)

// Table is rows under a caption.
type Table = kinds.Table

// Description is a model in words and tables.
type Description = kinds.Summary

// mostFilesNamed keeps the sentence on a model's origin to about a line.
const mostFilesNamed = 3

// Describe tells what a model learned from, how well it does, and what it found.
func Describe(m artifacts.Model) Description {
	card := m.Describe()
	d := kinds.Of(m).Summary()

	d.Text = slices.Insert(d.Text, 0, origin(card.Origin))
	if d.Opening != "" {
		d.Text = slices.Insert(d.Text, 0, d.Opening)
	}
	d.Text = append(d.Text, fitnessSentence(card)...)
	for i, t := range d.Tables {
		if t.Caption == "Inputs" {
			d.Tables[i].Rows = compact(t.Rows)
		}
	}
	if len(card.Scores) > 0 {
		d.Tables = slices.Insert(d.Tables, 0, Table{Caption: "Scores", Rows: scores(card)})
	}
	return d
}

// origin says in a sentence what a model was made from.
func origin(o datasets.Origin) string {
	var files []string
	for _, f := range o.Files {
		files = append(files, f.Name)
	}

	source := cmp.Or(fault.List(files), "no file")
	if len(files) > mostFilesNamed {
		source = fmt.Sprintf("%s and %d more files", files[0], len(files)-1)
	}
	if o.From != "" {
		source += fmt.Sprintf(", %s to %s", o.From, o.To)
	}
	return fmt.Sprintf("Made from %d rows of %s data (%s).", o.Rows, Source(o.Simulated), source)
}

// Signals lists a model's inputs and outputs with their valid ranges.
func Signals(card *datasets.Card) [][]string {
	rows := [][]string{{"signal", "role", "unit", "trained from", "to"}}
	add := func(role string, signals []datasets.Signal) {
		for _, s := range signals {
			rows = append(rows, []string{s.Name, role, s.Unit, Number(s.Min), Number(s.Max)})
		}
	}

	add("input", card.Inputs)
	add("output", card.Outputs)
	return compact(rows)
}
