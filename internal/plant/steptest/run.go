package steptest

import (
	"context"
	"slices"

	"calcine/datasets"
	"calcine/internal/numeric/parallel"
	"calcine/internal/plant"
)

// seedsPerTest keeps the records of one seed apart from those of the next.
const seedsPerTest = 100

// Run carries out a test. Its records follow each other with a gap in time.
func Run(ctx context.Context, m plant.Model, d Design, seed uint64) (*datasets.Table, error) {
	d, err := d.Complete(m)
	if err != nil {
		return nil, err
	}

	records := d.records(m, seed)
	tables := make([]*datasets.Table, len(records))
	err = parallel.Do(len(records), func(job int) (err error) {
		i := len(records) - 1 - job // the validation record is usually the longest, so it starts first
		tables[i], err = records[i].run(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	return d.join(ctx, tables)
}

// record is a part of a test that starts from rest, and has one kind of signal.
type record struct {
	model  plant.Model
	design Design
	kind   string
	// hold is in rows.
	rows, hold int
	seed       uint64
}

// records gives the signals three quarters of the rows in equal parts, and the validation exactly one quarter.
func (d Design) records(m plant.Model, seed uint64) []record {
	part := d.rows() / 4 / len(d.Signals)

	var records []record
	for i, kind := range append(slices.Clone(d.Signals), d.Validation) {
		records = append(records, record{
			model:  m,
			design: d,
			kind:   kind,
			rows:   3 * part,
			hold:   int(d.Hold / d.Every),
			seed:   seed*seedsPerTest + uint64(i),
		})
	}
	records[len(d.Signals)].rows = part * len(d.Signals)
	return records
}

func (r *record) run(ctx context.Context) (*datasets.Table, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	inputs, err := r.inputs(ctx)
	if err != nil {
		return nil, err
	}
	return Simulate(ctx, r.model, inputs, nil, 0, Recording{Hidden: true, Noise: r.design.Noise, Seed: r.seed})
}

// join appends the other tables to the first. The gap between them shows a fit where a record ends.
func (d Design) join(ctx context.Context, tables []*datasets.Table) (*datasets.Table, error) {
	gap := max(d.Hold, 2*d.Every).Seconds()
	all := tables[0]
	for _, t := range tables[1:] {
		start := all.Time[all.Rows()-1] + d.Every.Seconds() + gap
		for _, time := range t.Time {
			all.Time = append(all.Time, start+time)
		}

		for i, c := range t.Columns {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			all.Columns[i].Values = append(all.Columns[i].Values, c.Values...)
		}
	}
	return all, nil
}
