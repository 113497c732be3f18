package auto

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
)

// group is a set of terms that validation takes or leaves together.
type group int

const (
	// pickGroup is the changes of the picks, which are always taken.
	pickGroup group = iota
	// shapeGroup is the constant, the forecast itself and the departures. They correct what the memory has wrong.
	shapeGroup
	// levelGroup is the values of the picks, for a lasting effect that differs from that of a change.
	levelGroup
	// windowGroup is the changes of the extras that are further windows of a pick's signal, and extraGroup the others.
	windowGroup
	extraGroup
	groups
)

// term is an input, as the regression takes it.
type term struct {
	group group
	// The input is taken as (value − centre)/scale, and as zero where it is missing.
	centre, scale float64
	// doubt is the penalty of a pick's change, as a share of its sum of squares.
	doubt float64
	// sign is that which its coefficient must have, or zero. One that is barred has no coefficient.
	sign   float64
	barred bool
}

// The first inputs of every design.
const (
	forecastInput = iota // the target's Expected
	lastInput            // its newest Departure
)

// departures is how many of the target's newest results are inputs of their own.
const departures = 3

// design is the inputs of a finding, at the samples of a campaign.
type design struct {
	derivation *datasets.Derivation
	terms      []term
	table      *datasets.Table

	// x has a row for each result: its terms, and then 1. y is the results less their forecasts.
	x [][]float64
	y []float64
	// weights is zero for a result that is not learned, and less than 1 for one that is wild or lacks a pick.
	weights []float64
	// whole tells which rows have all picks.
	whole []bool
}

// newDesign derives the inputs for the results of c, of which the search may have seen only the first.
func (c *Campaign) newDesign(ctx context.Context, s *search) (*design, error) {
	d := &design{derivation: s.derivation()}
	d.addTarget(c.base.Sources[0], ordinary(s.results.Values))
	for _, p := range s.picks {
		d.addPick(p, c.options.Signs[p.source.Name])
	}
	for _, k := range s.extras {
		d.addSource(k.candidate, 0)
		d.add(datasets.Change, 0, k.signal, term{group: k.group, sign: c.options.Signs[k.source.Name]})
	}

	var err error
	if d.table, err = d.derivation.Apply(ctx, c.history, c.results.Sampled); err != nil {
		return nil, err
	}
	d.setRows(c, s)
	return d, nil
}

// derivation returns one with the search's memory, and no inputs yet.
func (s *search) derivation() *datasets.Derivation {
	weights := s.wholeWeights()
	squares := 0.0
	for i, e := range s.filter.errors(s.residual()) {
		squares += weights[i] * e * e
	}

	// An exact fit still needs a noise to divide by.
	least := rounding * max(math.Abs(s.base.Sources[0].Centre), rounding)
	model := s.memory.model(s.base.Spacing, max(squares/(floats.Sum(weights)+tiny), least*least))

	d := s.base
	d.Sources = slices.Clone(d.Sources)
	d.Memory.Quick = model.Quick
	d.Memory.QuickTime = model.QuickTime
	d.Memory.Slow = model.Slow
	d.Memory.SlowTime = model.SlowTime
	d.Memory.Noise = model.Noise
	return &d
}

// addTarget takes the forecast twice. It counts in full, and a pull towards the usual level acts on a copy that
// stays within the usual span. Otherwise that pull would hold the estimate back for good after a large change.
func (d *design) addTarget(target datasets.Source, usual span) {
	d.add(datasets.Expected, 0, nil, term{group: shapeGroup, centre: target.Centre, barred: true})
	for back := 1; back <= departures; back++ {
		d.add(datasets.Departure, back, nil, term{group: shapeGroup})
	}

	d.add(datasets.Expected, 0, nil, term{group: shapeGroup, centre: target.Centre})
	bounded := &d.derivation.Inputs[len(d.terms)-1]
	bounded.Name += " within its range"
	bounded.Limits = usual.asRange()
}

func (d *design) addSource(k *candidate, slope float64) {
	source := k.source
	source.Slope = slope / k.signal.usual.width()
	d.derivation.Sources = append(d.derivation.Sources, source)
}

// mostDoubt leaves a pick whose evidence has gone a coefficient of about zero.
const mostDoubt = 100

// addPick shrinks a pick's slope by the odds that it was found by chance. A signal with a
// fixed sign acts by its change alone, since other terms could turn its effect about.
func (d *design) addPick(p pick, sign float64) {
	doubt := min(math.Exp(-p.margin/2), mostDoubt)
	d.addSource(p.candidate, p.slope/(1+doubt))
	d.add(datasets.Change, 0, p.signal, term{group: pickGroup, doubt: doubt * p.own, sign: sign})
	d.add(datasets.Value, 0, p.signal, term{group: levelGroup, centre: p.source.Centre, barred: sign != 0})
	d.add(datasets.Departure, 1, p.signal, term{group: shapeGroup, barred: sign != 0})
}

// add makes an input of the newest source. The target has no signal, and no limits.
func (d *design) add(form datasets.Form, back int, s *signal, t term) {
	in := datasets.Derived{Source: len(d.derivation.Sources) - 1, Form: form, Back: back}
	in.Name = d.derivation.Sources[in.Source].Title() + ": " + string(form)
	if form == datasets.Departure {
		in.Name += fmt.Sprint(" ", back)
	}

	if s != nil && form == datasets.Value {
		in.Limits = s.limits().asRange()
	} else if s != nil {
		in.Limits = span{}.widened((1 + limitWidths) * s.usual.width()).asRange()
	}

	d.derivation.Inputs = append(d.derivation.Inputs, in)
	d.terms = append(d.terms, t)
}

// doubtPower makes a row count less in noisy times. It is under 2, since the doubt is itself an estimate.
const doubtPower = 1.5

func (d *design) setRows(c *Campaign, s *search) {
	seen := len(s.weights)
	for j := range d.terms {
		t := &d.terms[j]
		values := present(d.table.Columns[j].Values[:seen])
		floats.AddConst(-t.centre, values)
		t.scale = floats.Norm(values, 2) / math.Sqrt(float64(len(values))+tiny)
		t.barred = t.barred || t.scale <= rounding*math.Abs(d.derivation.Sources[d.derivation.Inputs[j].Source].Centre)
		t.scale += tiny
	}

	doubts := d.column(datasets.ResultDoubt)
	d.weights = make([]float64, len(doubts))
	for i, result := range c.results.Values {
		row, lacking := d.row(i)
		d.x = append(d.x, row)
		d.y = append(d.y, result-d.table.Columns[forecastInput].Values[i])
		d.whole = append(d.whole, lacking == 0)
		if i < seen {
			d.weights[i] = s.weights[i] / (1 + lacking/(doubts[i]*doubts[i])) / math.Pow(doubts[i], doubtPower)
		}
	}
	floats.Scale(floats.Sum(s.weights)/(floats.Sum(d.weights)+tiny), d.weights)
}

func (d *design) column(name string) []float64 {
	i := slices.IndexFunc(d.table.Columns, func(c datasets.Column) bool { return c.Name == name })
	return d.table.Columns[i].Values
}

// row returns one of x, and the variance that the missing picks add to its error.
func (d *design) row(i int) (row []float64, lacking float64) {
	row = make([]float64, len(d.terms)+1)
	row[len(d.terms)] = 1
	for j, t := range d.terms {
		x := d.table.Columns[j].Values[i]
		if !t.barred {
			row[j] = orZero((x - t.centre) / t.scale)
		}

		// A pick that was missing at the last sample shows in its departure.
		if in := d.derivation.Inputs[j]; math.IsNaN(x) && in.Form != datasets.Value && t.group < windowGroup {
			effect := d.derivation.Sources[in.Source].Slope * t.scale
			lacking += effect*effect + tiny
		}
	}
	return row, lacking
}
