package summary

import (
	"cmp"
	"fmt"
	"slices"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/fault"
	"calcine/reduce"
	"calcine/train"
	"calcine/train/som"
)

// Table is rows under a caption.
type Table struct {
	Caption string
	Rows    [][]string
}

// Description is a model in words and tables.
type Description struct {
	Text, Equations []string
	Tables          []Table
}

func (d *Description) say(format string, args ...any) {
	d.Text = append(d.Text, fmt.Sprintf(format, args...))
}

// Describe tells what a model learned from, how well it does, and what it found.
func Describe(m artifacts.Model) Description {
	card, d := m.Describe(), Description{}
	o := card.Origin
	var files []string
	for _, f := range o.Files {
		files = append(files, f.Name)
	}
	if len(files) > 3 {
		files = []string{fmt.Sprintf("%s and %d more files", files[0], len(files)-1)}
	}
	period := ""
	if o.From != "" {
		period = fmt.Sprintf(", %s to %s", o.From, o.To)
	}
	d.say("Made from %d rows of %s data (%s%s).", o.Rows, Source(o.Simulated), cmp.Or(fault.List(files), "no file"), period)
	if len(card.Scores) > 0 {
		d.Tables = []Table{{"Scores", scores(card)}}
	}
	switch m := m.(type) {
	case *train.Sensor:
		d.sensor(m)
	case *som.Map:
		d.say("%d×%d units in %d clusters. Quantisation error %.3f, topographic error %.3f.", m.Width, m.Height, m.Clusters, m.QuantizationError, m.TopographicError)
		if m.Table != nil {
			rows := m.TableRows()
			advised := slices.DeleteFunc(slices.Clone(rows), func(row []string) bool { return row[len(m.Table.By)] == "" })
			d.say("%d of the table's %d cells have set points; the others were not run in specification often enough.", len(advised)-1, len(rows)-1)
			d.Tables = append(d.Tables, Table{"Set points", advised})
		}
	case *identify.Model:
		d.say("One step is %v. Intervals are 95 %%.", m.Sampling)
		d.Tables = append(d.Tables, Table{"Paths", m.PathRows()})
	case *identify.TableModel:
		d.say("%d states with two lags each, on a table of the plant's steady states. One step is %v.", len(m.States), m.Sampling)
	case *reduce.Model:
		d.say("Rates are for each unit of time; one row is %v.", m.Sampling)
		d.Equations = m.Lines()
	}
	return d
}

// scores shows the training rows only for the model in service, unless there are no others.
func scores(card *datasets.Card) [][]string {
	rows := [][]string{slices.Concat([]string{"output", "method", "rows"}, scoreHeader[:3], []string{"fit"}, scoreHeader[3:])}
	on := card.Headline()[0].On
	for _, output := range datasets.SignalNames(card.Outputs) {
		for _, s := range card.Scores {
			if cells, fit := scoreCells(s), ""; s.Output == output && (s.On == on || s.Method == "" && len(card.Outputs) < 3) {
				if s.Horizon != "static" && s.R2 >= -10 {
					fit = fmt.Sprintf("%.1f %%", s.Fit)
				}
				rows = append(rows, slices.Concat([]string{s.Output, cmp.Or(s.Method, "in service"), fmt.Sprint(s.Rows)}, cells[:3], []string{fit}, cells[3:]))
			}
		}
	}
	return compact(rows)
}

func (d *Description) sensor(s *train.Sensor) {
	if s.Stop != "" {
		d.say("Trained by %s for %d epochs, until %s.", s.Algorithm, s.Epochs, s.Stop)
	}
	held := ""
	if c := s.Interval.Coverage; c != nil {
		held = fmt.Sprintf(", and held %.0f %% of the held-out results", 100**c)
	}
	d.say("The %.0f %% interval is ± %s%s. Bias update takes up %.0f %% of each error.", 100*s.Interval.Level, Number(s.Interval.HalfWidth), held, 100*s.BiasGain)
	order := make([]int, len(s.Inputs))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(s.Importance[b], s.Importance[a]) })
	rows := [][]string{{"input", "importance", "trained from", "to"}}
	for _, i := range order {
		rows = append(rows, []string{s.Inputs[i].Title(), fmt.Sprintf("%.0f %%", 100*s.Importance[i]), Number(s.Inputs[i].Min), Number(s.Inputs[i].Max)})
	}
	d.Tables = append(d.Tables, Table{"Inputs", rows})
}

// Signals lists a model's inputs and outputs with their valid ranges.
func Signals(card *datasets.Card) [][]string {
	rows := [][]string{{"signal", "role", "unit", "trained from", "to"}}
	for i, s := range slices.Concat(card.Inputs, card.Outputs) {
		rows = append(rows, []string{s.Name, map[bool]string{true: "input", false: "output"}[i < len(card.Inputs)], s.Unit, Number(s.Min), Number(s.Max)})
	}
	return compact(rows)
}
