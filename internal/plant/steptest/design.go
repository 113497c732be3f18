package steptest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/fault"
	"calcine/internal/format/duration"
	"calcine/internal/numeric/parallel"
	"calcine/internal/plant"
)

// Tour ramps between operating points all over the plant's region, with a small
// PRBS on top. The other signals of package identify stay around the nominal
// point, but for Ratios and Sweep, which cover the box of the plant's ratio test.
const Tour = "tour"

// Design describes a test. Zero values take the plant's defaults.
type Design struct {
	// Signals has an entry for each record. Records start from rest, and run in parallel.
	Signals []string `json:"signals,omitempty"`
	// Validation is the signal of a last record, which is a quarter of the whole: the
	// share that identify and reduce hold out by default.
	Validation string            `json:"validation,omitempty"`
	Duration   duration.Duration `json:"duration,omitempty"`
	// Hold is the usual time between moves, and Every that between rows.
	Hold  duration.Duration `json:"hold,omitempty"`
	Every duration.Duration `json:"every,omitempty"`
	// Amplitude scales the moves about the nominal point.
	Amplitude float64 `json:"amplitude,omitempty" check:"positive"`
	Noise     bool    `json:"noise,omitempty"`
}

// Complete fills in the defaults for a plant, and refuses a design without meaning.
func (d Design) Complete(m plant.Model) (Design, error) {
	period := m.Spec().Period
	kinds := []string{identify.Steps, identify.PRBS, identify.Ramps, Tour}
	usual := append(slices.Clone(kinds), Tour)
	if _, ok := m.(plant.Structured); ok {
		kinds, usual = append(kinds, identify.Ratios, identify.Sweep), append(usual, identify.Ratios, identify.Ratios)
	}
	if len(d.Signals) == 0 {
		d.Signals = usual
	}
	d.Validation, d.Amplitude = cmp.Or(d.Validation, kinds[len(kinds)-1]), cmp.Or(d.Amplitude, 1)
	d.Every = cmp.Or(d.Every, duration.FromSeconds(3*period))
	d.Hold = cmp.Or(d.Hold, duration.FromSeconds(540*period))
	d.Duration = cmp.Or(d.Duration, duration.FromSeconds(40320*period))
	for _, kind := range append(slices.Clone(d.Signals), d.Validation) {
		if !slices.Contains(kinds, kind) {
			return d, fault.Unknown("--signals", "test signal", kind, kinds)
		}
	}
	switch rows := float64(d.Duration / d.Every); {
	case math.Mod(d.Every.Seconds(), period) != 0:
		return d, fault.New("--every", fmt.Sprintf("%v is no multiple of the plant's step of %g s", d.Every, period), "give one that is")
	case rows < 40*float64(len(d.Signals)) || rows > 2e6 || d.Hold > d.Duration:
		return d, fault.New("--duration", fmt.Sprintf("%v gives %.0f rows for %d records, with holds of %v", d.Duration, rows, len(d.Signals)+1, d.Hold), "allow each record at least 40 rows and one hold, and all at most two million rows")
	case !(d.Amplitude > 0):
		return d, fault.New("--amplitude", "this is not above zero", "give a factor such as 0.5")
	}
	return d, nil
}

// Run carries out a test. Its records follow each other with a gap in time.
func Run(ctx context.Context, m plant.Model, d Design, seed uint64) (*datasets.Table, error) {
	d, err := d.Complete(m)
	if err != nil {
		return nil, err
	}
	each := int(d.Duration/d.Every) / 4 / len(d.Signals) * 3
	kinds := append(slices.Clone(d.Signals), d.Validation)
	records := make([]*datasets.Table, len(kinds))
	err = parallel.Do(len(kinds), func(job int) error {
		i := len(kinds) - 1 - job // the longest first
		t := test{Model: m, Design: d, rows: each, hold: int(d.Hold / d.Every), seed: seed*100 + uint64(i)}
		if i == len(d.Signals) {
			t.rows = each * len(d.Signals) / 3
		}
		inputs, err := t.inputs(kinds[i])
		if err == nil {
			records[i], err = Simulate(ctx, m, inputs, nil, 0, Recording{Hidden: true, Noise: d.Noise, Seed: t.seed})
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	all := records[0]
	for _, r := range records[1:] {
		start := all.Time[all.Rows()-1] + d.Every.Seconds() + max(d.Hold, 2*d.Every).Seconds()
		for _, time := range r.Time {
			all.Time = append(all.Time, start+time)
		}
		for i, c := range r.Columns {
			all.Columns[i].Values = append(all.Columns[i].Values, c.Values...)
		}
	}
	return all, nil
}

// test is one record.
type test struct {
	plant.Model
	Design
	rows, hold int
	seed       uint64
}

func (t *test) inputs(kind string) (*datasets.Table, error) {
	spec := t.Spec()
	table := &datasets.Table{Name: "the " + kind + " test", TimeUnit: "s"}
	var nominal, steps []float64
	for _, s := range spec.Signals {
		if s.Role == plant.Input {
			table.Columns = append(table.Columns, datasets.Column{Name: s.Name})
			nominal, steps = append(nominal, s.Nominal), append(steps, t.Amplitude*spec.Steps[s.Name])
		}
	}
	var rows [][]float64
	var err error
	switch kind {
	case Tour:
		rows, err = t.tour(table.Names(), steps)
	case identify.Ratios, identify.Sweep:
		structure := t.Model.(plant.Structured).Structure()
		// The thesis moves one of the three a tenth of the way through each time.
		rows, err = identify.TestSignal(kind, len(nominal), t.rows, max(t.hold, t.rows/10), t.seed)
		for _, row := range rows {
			structure.Physics.Inputs(row, within(structure.Test, row))
		}
	default:
		rows, err = identify.TestSignal(kind, len(nominal), t.rows, t.hold, t.seed)
		for _, row := range rows {
			for i := range row {
				row[i] = nominal[i] + steps[i]*row[i]
			}
		}
	}
	for k, row := range rows {
		table.Time = append(table.Time, float64(k)*t.Every.Seconds())
		for i, x := range row {
			table.Columns[i].Values = append(table.Columns[i].Values, x)
		}
	}
	return table, err
}

// within maps levels from −1 to 1 onto ranges.
func within(ranges []plant.Range, levels []float64) []float64 {
	values := make([]float64, len(levels))
	for i, r := range ranges {
		values[i] = r.Min + (r.Max-r.Min)*(levels[i]+1)/2
	}
	return values
}

// tour goes towards each corner of the region in turn. It finds the inputs for each
// operating point with the steady-state solver, and ramps the inputs between them.
func (t *test) tour(names []string, steps []float64) ([][]float64, error) {
	region := t.Spec().Region
	rng := rand.New(rand.NewPCG(t.seed, 2))
	corners := rng.Perm(1 << len(region))
	rows, err := identify.TestSignal(identify.PRBS, len(names), t.rows, t.hold, t.seed)
	hold := max(t.hold, 8)
	var from, to []float64
	for k, row := range rows {
		if k%hold == 0 {
			given := map[string]float64{}
			levels := make([]float64, len(region))
			for i := range levels {
				levels[i] = (1 - 0.6*rng.Float64()) * float64(corners[k/hold%len(corners)]>>i&1*2-1)
			}
			for i, x := range within(region, levels) {
				given[region[i].Name] = x
			}
			settled, err := plant.Settled(t.Model, given)
			if err != nil {
				return nil, fault.At("the plant's region", err)
			}
			from, to = to, nil
			for _, name := range names {
				to = append(to, settled[name])
			}
		}
		for i := range row {
			if row[i] = to[i] + 0.4*steps[i]*row[i]; from != nil {
				row[i] += (from[i] - to[i]) * max(0, 1-float64(k%hold+1)/float64(hold/4))
			}
		}
	}
	return rows, err
}
