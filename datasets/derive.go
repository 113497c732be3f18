package datasets

import (
	"context"
	"math"
	"slices"

	"calcine/internal/numeric/held"
	"calcine/internal/numeric/parallel"
	"calcine/internal/numeric/tracking"
)

// The columns that Derivation.Apply adds to the inputs. All are about the target's results.
const (
	// LastResult is the known result of the newest sample, or NaN. It is the rival of every sensor.
	LastResult = "last_result"
	// ResultAge is the seconds since that sample was taken.
	ResultAge = "result_age"
	// ResultDoubt is the deviation to expect of a result. It grows with that age, and follows the recent noise.
	ResultDoubt = "result_doubt"
)

// Apply returns a table with a row for each of some times, which may be in any order. It has a column
// for each input, and then LastResult, ResultAge and ResultDoubt.
//
// A signal that the history lacks is missing throughout; Needs tells which to look for. The cost
// follows the number of times, and hardly the length of the history, which must pass its Check.
func (d *Derivation) Apply(ctx context.Context, h *History, times []float64) (*Table, error) {
	out, back := h.table(slices.Clone(times)).Sorted()
	target, err := d.results(h, d.Sources[d.targetSource()], out.Time)
	if err != nil {
		return nil, err
	}

	sources := make([]readings, len(d.Sources))
	err = parallel.DoContext(ctx, len(sources), func(i int) (err error) {
		sources[i], err = d.read(h, d.Sources[i], target, out.Time)
		return err
	})
	if err != nil {
		return nil, err
	}

	past := d.recall(target, d.unexplained(sources), out.Time)
	out.Columns = make([]Column, len(d.Inputs))
	err = parallel.DoContext(ctx, len(sources), func(i int) error {
		d.fill(out, i, sources[i], past)
		return nil
	})
	if err != nil {
		return nil, err
	}

	out.Columns = append(out.Columns, d.aboutResults(past)...)
	if !slices.IsSorted(times) {
		out = out.Pick(back)
	}
	return out, nil
}

// unexplained returns what the sources' slopes leave of the target's results, about zero.
func (d *Derivation) unexplained(sources []readings) []tracking.Sample {
	target := d.targetSource()
	left := make([]tracking.Sample, len(sources[target].then))
	for i, s := range d.Sources {
		weight := -s.Slope
		if i == target {
			weight = 1
		}

		for sample, x := range sources[i].then {
			if math.IsNaN(x) {
				continue
			}
			left[sample].Value += weight * (x - s.Centre)

			if foreseen := sources[i].foreseen; foreseen != nil && !math.IsNaN(foreseen[sample]) {
				left[sample].Hindsight += weight * (x - foreseen[sample])
			}
		}
	}
	return left
}

// recollection is what is known of the target's results at each row.
type recollection struct {
	target *held.Results
	spells []spell
	// For each row: the age of the newest sample, and what that leaves of a state.
	ages   []float64
	decays []tracking.Decay
}

// spell is a run of rows in which the same samples count.
type spell struct {
	from, to int
	// samples are indices into the target's results, oldest first.
	samples []int
	tracking.Run
}

func (d *Derivation) recall(target *held.Results, unexplained []tracking.Sample, times []float64) *recollection {
	model := d.Memory.model()
	r := &recollection{target: target, decays: make([]tracking.Decay, len(times))}
	r.ages = slices.Repeat([]float64{math.Inf(1)}, len(times))

	sinceLast := make([]tracking.Decay, len(target.Sampled))
	for i := 1; i < len(sinceLast); i++ {
		sinceLast[i] = model.Decay(target.Sampled[i] - target.Sampled[i-1])
	}

	var samples []int
	for row, now := range times {
		samples = target.Newest(samples[:0], d.Memory.Depth, now-d.Memory.Reach, now, now)
		if row == 0 || !slices.Equal(samples, r.spells[len(r.spells)-1].samples) {
			run := follow(model, target, unexplained, sinceLast, samples)
			r.spells = append(r.spells, spell{from: row, samples: slices.Clone(samples), Run: run})
		}
		r.spells[len(r.spells)-1].to = row + 1

		if len(samples) > 0 {
			r.ages[row] = now - target.Sampled[samples[len(samples)-1]]
			r.decays[row] = model.Decay(r.ages[row])
		}
	}
	return r
}

// follow runs the filter over some samples. sinceLast holds the decay before each, if the one before it counts too.
func follow(
	model tracking.Model, target *held.Results, values []tracking.Sample, sinceLast []tracking.Decay, samples []int,
) tracking.Run {
	sampled := target.Sampled
	decays := make([]tracking.Decay, len(samples))
	picked := make([]tracking.Sample, len(samples))
	for i, sample := range samples {
		picked[i] = values[sample]
		switch {
		case i == 0:
			decays[i] = model.Decay(0) // the doubt at the start is the same after any decay
		case samples[i-1] == sample-1:
			decays[i] = sinceLast[sample]
		default:
			decays[i] = model.Decay(sampled[sample] - sampled[samples[i-1]])
		}

		known := i - 1
		for known >= 0 && target.Known[samples[known]] > sampled[sample] {
			known--
		}
		picked[i].Pending = i - 1 - known
		if picked[i].Pending > 0 && known >= 0 {
			picked[i].Since = model.Decay(sampled[sample] - sampled[samples[known]])
		}
	}
	return model.Follow(decays, picked)
}

// fill writes the columns of the inputs that are made from one source.
func (d *Derivation) fill(out *Table, source int, r readings, past *recollection) {
	s := d.Sources[source]
	var inputs []int
	for i, in := range d.Inputs {
		if in.Source == source {
			inputs = append(inputs, i)
			out.Columns[i] = Column{Name: in.Name, Unit: s.Unit, Values: make([]float64, len(out.Time))}
		}
	}

	t := trail{Source: s, then: r.then, sampled: past.target.Sampled}
	for _, spell := range past.spells {
		t.follow(spell)
		for row := spell.from; row < spell.to; row++ {
			expected := t.expected(r.now[row], past.ages[row], past.decays[row])
			for _, i := range inputs {
				x := d.form(d.Inputs[i], &t, r.now[row], expected, past.ages[row])
				low, high := d.Inputs[i].Limits.ends()
				out.Columns[i].Values[row] = min(max(x, low), high)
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
		if in.Back > len(t.samples) {
			return 0
		}
		departure := t.then[t.samples[len(t.samples)-in.Back]] - expected
		if overdue := age - d.Memory.Due; overdue > 0 {
			departure *= math.Exp(-overdue / d.Spacing)
		}
		return departure
	}
	return now
}

// trail is what a source was at the samples that count.
//
// Where it was missing, it is inferred from what it was next seen to be. The
// results have then shown that effect already, so no change is counted twice.
type trail struct {
	Source
	then, sampled []float64 // for all of the target's samples

	samples []int
	// seen is the state after the values less the centre, with zero for those that are missing at the end.
	// unseen is what those add to it, for each unit that the source is from its centre at the newest sample.
	seen, unseen tracking.State
	scratch      []float64
}

func (t *trail) follow(s spell) {
	t.samples = s.samples
	t.seen = tracking.State{}
	t.unseen = tracking.State{}
	t.scratch = slices.Grow(t.scratch[:0], len(s.samples))[:len(s.samples)]

	whole := 0 // counts the values up to the last that is not missing
	later := 1.0
	for i, sample := range slices.Backward(s.samples) {
		if x := t.then[sample]; !math.IsNaN(x) {
			later = x - t.Centre
			whole = max(whole, i+1)
		} else if i+1 < len(s.samples) {
			later *= t.likeness(t.sampled[s.samples[i+1]] - t.sampled[sample])
		}
		t.scratch[i] = later
	}

	for i, step := range s.Steps[:whole] {
		t.seen = t.seen.Take(step, t.scratch[i])
	}
	for i := whole; i < len(s.Steps); i++ {
		t.seen = t.seen.Take(s.Steps[i], 0)
		t.unseen = t.unseen.Take(s.Steps[i], t.scratch[i])
	}
}

func (t *trail) likeness(time float64) float64 {
	if t.Persistence == 0 {
		return 0
	}
	return math.Exp(-time / t.Persistence)
}

func (t *trail) expected(now, age float64, decay tracking.Decay) float64 {
	expected := t.Centre + t.seen.After(decay)
	if share := t.unseen.After(decay); share != 0 && !math.IsNaN(now) {
		expected += share * t.likeness(age) * (now - t.Centre)
	}
	return expected
}

// aboutResults returns the columns that follow the inputs.
func (d *Derivation) aboutResults(past *recollection) []Column {
	unit := d.Sources[d.targetSource()].Unit
	signals := []Signal{{Name: LastResult, Unit: unit}, {Name: ResultAge, Unit: "s"}, {Name: ResultDoubt, Unit: unit}}
	columns := Blank(signals, len(past.ages))
	last := columns[0].Values
	age := columns[1].Values
	doubt := columns[2].Values

	model := d.Memory.model()
	for _, s := range past.spells {
		for row := s.from; row < s.to; row++ {
			doubt[row] = math.Sqrt(s.Scatter * model.Variance(s.Doubt, past.decays[row]))
			if n := len(s.samples); n > 0 {
				last[row] = past.target.Values[s.samples[n-1]]
				age[row] = past.ages[row]
			}
		}
	}
	return columns
}
