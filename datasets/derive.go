package datasets

import (
	"context"
	"math"
	"slices"

	"calcine/internal/numeric/parallel"
	"calcine/internal/numeric/tracking"
)

// The columns that Derivation.Apply adds to the inputs. All are about the target's results.
const (
	// LastResult is the known result of the newest sample, or NaN. It is the rival of every sensor.
	LastResult = "last_result"
	// ResultAge is the seconds since that sample was taken.
	ResultAge = "result_age"
	// ResultDoubt is the deviation that Memory expects of the next result, which grows with that age.
	ResultDoubt = "result_doubt"
)

// Apply returns a table with a row for each of some times, which may be in any order. It has a column
// for each input, and then LastResult, ResultAge and ResultDoubt.
//
// A signal that the history lacks is missing throughout; Needs tells which to look for. The cost
// follows the number of times, and hardly the length of the history, which must pass its Check.
func (d *Derivation) Apply(ctx context.Context, h *History, times []float64) (*Table, error) {
	out, back := h.table(slices.Clone(times)).Sorted()
	target, err := d.reports(h, d.Sources[d.targetSource()], out.Time)
	if err != nil {
		return nil, err
	}
	past := d.recall(target, out.Time)

	out.Columns = make([]Column, len(d.Inputs))
	err = parallel.DoContext(ctx, len(d.Sources), func(source int) error {
		r, err := d.reader(h, d.Sources[source], target, out.Time)
		if err == nil {
			d.fill(out, source, r, past)
		}
		return err
	})
	if err != nil {
		return nil, err
	}

	out.Columns = append(out.Columns, d.aboutResults(target, past, out.Time)...)
	if !slices.IsSorted(times) {
		out = out.Pick(back)
	}
	return out, nil
}

// recollection is the samples of the target that count during a run of rows.
type recollection struct {
	from, to int
	// samples are indices into the target's results, oldest first. Each has a step.
	samples []int
	steps   []tracking.Step
	doubt   tracking.Doubt
	// For each row: the age of the newest sample, and what that leaves of the state.
	ages   []float64
	decays []tracking.Decay
}

// recall cuts some rising times into runs in which the same samples count.
func (d *Derivation) recall(target *reports, times []float64) []recollection {
	model := d.Memory.model()
	ages := slices.Repeat([]float64{math.Inf(1)}, len(times))
	decays := make([]tracking.Decay, len(times))

	var past []recollection
	var samples []int
	for row, now := range times {
		samples = target.newest(samples[:0], d.Memory.Depth, now, now)
		if len(past) == 0 || !slices.Equal(samples, past[len(past)-1].samples) {
			past = append(past, d.recollect(target, samples, row))
		}
		if len(samples) > 0 {
			ages[row] = now - target.sampled[samples[len(samples)-1]]
			decays[row] = model.Decay(ages[row])
		}

		r := &past[len(past)-1]
		r.to = row + 1
		r.ages = ages[r.from:r.to]
		r.decays = decays[r.from:r.to]
	}
	return past
}

func (d *Derivation) recollect(target *reports, samples []int, row int) recollection {
	model := d.Memory.model()
	r := recollection{from: row, samples: slices.Clone(samples), doubt: model.Start()}
	r.steps = make([]tracking.Step, len(samples))

	before := math.Inf(-1)
	for i, sample := range samples {
		r.steps[i], r.doubt = model.Sample(r.doubt, model.Decay(target.sampled[sample]-before))
		before = target.sampled[sample]
	}
	return r
}

// fill writes the columns of the inputs that are made from one source.
func (d *Derivation) fill(out *Table, source int, r reader, past []recollection) {
	var inputs []int
	for i, in := range d.Inputs {
		if in.Source == source {
			inputs = append(inputs, i)
			out.Columns[i] = Column{Name: in.Name, Unit: d.Sources[source].Unit, Values: make([]float64, len(out.Time))}
		}
	}

	t := trail{centre: d.Sources[source].Centre}
	for _, run := range past {
		for row := run.from; row < run.to; row++ {
			if row == run.from || r.revised(row) {
				t.follow(r.then(t.values[:0], run.samples, row), run.steps)
			}

			now := r.now(row)
			expected := t.expected(now, run.decays[row-run.from])
			for _, i := range inputs {
				out.Columns[i].Values[row] = d.form(d.Inputs[i], &t, now, expected, run.ages[row-run.from])
			}
		}
	}
}

func (d *Derivation) form(in Derived, t *trail, now, expected, age float64) float64 {
	switch in.Form {
	case Expected:
		return expected
	case Change:
		return now - expected
	case Departure:
		sample := len(t.values) - in.Back
		if sample < 0 || sample >= t.whole {
			return 0
		}
		overdue := max(0, age-d.Memory.Due)
		return (t.values[sample] - expected) * math.Exp(-overdue/d.Spacing)
	}
	return now
}

// trail is what a source was at the samples that count.
//
// Where it was missing, it is taken to have been what it was next seen to be. The
// results have then shown its effect already, so no change is counted twice.
type trail struct {
	centre float64
	values []float64
	// whole counts the values up to the last that is not missing.
	whole int
	// The state after the values less the centre, with zero for those after whole; and that after one for each of those.
	seen, unseen tracking.State
}

func (t *trail) follow(values []float64, steps []tracking.Step) {
	*t = trail{centre: t.centre, values: values, whole: len(values)}
	for t.whole > 0 && math.IsNaN(values[t.whole-1]) {
		t.whole--
	}
	for i := t.whole - 2; i >= 0; i-- {
		if math.IsNaN(values[i]) {
			values[i] = values[i+1]
		}
	}

	for i, step := range steps[:t.whole] {
		t.seen = t.seen.Take(step, values[i]-t.centre)
	}
	for _, step := range steps[t.whole:] {
		t.seen = t.seen.Take(step, 0)
		t.unseen = t.unseen.Take(step, 1)
	}
}

func (t *trail) expected(now float64, decay tracking.Decay) float64 {
	if math.IsNaN(now) {
		now = t.centre
		if t.whole > 0 {
			now = t.values[t.whole-1]
		}
	}
	return t.centre + t.seen.After(decay) + t.unseen.After(decay)*(now-t.centre)
}

// aboutResults returns the columns that follow the inputs.
func (d *Derivation) aboutResults(target *reports, past []recollection, times []float64) []Column {
	unit := d.Sources[d.targetSource()].Unit
	columns := Blank([]Signal{{Name: LastResult, Unit: unit}, {Name: ResultAge, Unit: "s"}, {Name: ResultDoubt}}, len(times))
	last := columns[0].Values
	age := columns[1].Values
	doubt := columns[2].Values

	model := d.Memory.model()
	for _, run := range past {
		for i, decay := range run.decays {
			doubt[run.from+i] = math.Sqrt(model.Variance(run.doubt, decay))
			if n := len(run.samples); n > 0 {
				last[run.from+i] = target.values[run.samples[n-1]]
				age[run.from+i] = run.ages[i]
			}
		}
	}
	return columns
}
