package steptest

import (
	"context"
	"math/rand/v2"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/fault"
	"calcine/internal/plant"
)

// ratioMoves is the most holds in a ratio test. The thesis makes a move after each tenth of it.
const ratioMoves = 10

const (
	// tourInset is the most that a stop lies inside its corner, as a share of the way to the
	// middle. Less would visit only the corners, and more would seldom come near them.
	tourInset = 0.6
	// tourDither is the size of the PRBS, in steps. It shows the fast response, and hides no ramp.
	tourDither = 0.4
	// tourRampParts gives the ramp the first quarter of a hold.
	tourRampParts = 4
	// shortestTourHold, in rows, leaves the ramp two of them.
	shortestTourHold = 8
)

// input is an input that a test moves.
type input struct {
	name          string
	nominal, step float64
}

// inputs returns the table that drives the plant through a record.
func (r *record) inputs(ctx context.Context) (*datasets.Table, error) {
	spec := r.model.Spec()
	var inputs []input
	for _, s := range spec.Signals {
		if s.Role == plant.Input {
			step := r.design.Amplitude * spec.Steps[s.Name]
			inputs = append(inputs, input{name: s.Name, nominal: s.Nominal, step: step})
		}
	}

	rows, err := r.moves(ctx, inputs)
	if err != nil {
		return nil, err
	}

	table := &datasets.Table{Name: "the " + r.kind + " test", TimeUnit: "s"}
	for _, in := range inputs {
		table.Columns = append(table.Columns, datasets.Column{Name: in.name})
	}
	for k, row := range rows {
		table.Time = append(table.Time, float64(k)*r.design.Every.Seconds())
		for i, x := range row {
			table.Columns[i].Values = append(table.Columns[i].Values, x)
		}
	}
	return table, nil
}

// moves returns the inputs' values in each row.
func (r *record) moves(ctx context.Context, inputs []input) ([][]float64, error) {
	switch r.kind {
	case Tour:
		return r.tour(ctx, inputs)
	case identify.Ratios, identify.Sweep:
		return r.ratios(inputs)
	}
	return r.aroundNominal(inputs)
}

func (r *record) aroundNominal(inputs []input) ([][]float64, error) {
	rows, err := identify.TestSignal(r.kind, len(inputs), r.rows, r.hold, r.seed)
	if err != nil {
		return nil, err
	}

	for _, row := range rows {
		for i, in := range inputs {
			row[i] = in.nominal + in.step*row[i]
		}
	}
	return rows, nil
}

// ratios covers the box of the plant's ratio test. Complete has checked that there is one.
func (r *record) ratios(inputs []input) ([][]float64, error) {
	hold := max(r.hold, r.rows/ratioMoves)
	rows, err := identify.TestSignal(r.kind, len(inputs), r.rows, hold, r.seed)
	if err != nil {
		return nil, err
	}

	structure := r.model.(plant.Structured).Structure()
	for _, row := range rows {
		structure.Physics.Inputs(row, within(structure.Test, row))
	}
	return rows, nil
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
func (r *record) tour(ctx context.Context, inputs []input) ([][]float64, error) {
	rows, err := identify.TestSignal(identify.PRBS, len(inputs), r.rows, r.hold, r.seed)
	if err != nil {
		return nil, err
	}

	region := r.model.Spec().Region
	rng := rand.New(rand.NewPCG(r.seed, tourStream))
	corners := rng.Perm(1 << len(region))
	hold := max(r.hold, shortestTourHold)

	var from, to map[string]float64
	for k, row := range rows {
		if k%hold == 0 {
			corner := corners[k/hold%len(corners)]
			from = to
			to, err = plant.SettledContext(ctx, r.model, nearCorner(region, corner, rng))
			if err != nil {
				return nil, fault.At("the plant's region", err)
			}
		}

		rampLeft := max(0, 1-float64(k%hold+1)/float64(hold/tourRampParts))
		for i, in := range inputs {
			row[i] = to[in.name] + tourDither*in.step*row[i]
			if from != nil {
				row[i] += (from[in.name] - to[in.name]) * rampLeft
			}
		}
	}
	return rows, nil
}

// nearCorner draws an operating point. Bit i of corner is set for the upper end of range i.
func nearCorner(region []plant.Range, corner int, rng *rand.Rand) map[string]float64 {
	levels := make([]float64, len(region))
	for i := range levels {
		levels[i] = 1 - tourInset*rng.Float64()
		if lower := corner&(1<<i) == 0; lower {
			levels[i] = -levels[i]
		}
	}

	point := map[string]float64{}
	for i, x := range within(region, levels) {
		point[region[i].Name] = x
	}
	return point
}
