package store

import (
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"calcine/datasets/internal/layout"
	"calcine/internal/format/columnar"
	"calcine/internal/format/units"
)

// withdrawal remembers a cancelled result, so that an older export cannot bring
// it back. An empty Result stands for any value.
type withdrawal struct {
	resultKey
	Result   string `json:"result"`
	Reported int64  `json:"reported_at,omitempty"`
}

// covers tells whether a result with the same key is the cancelled one, and not a later retest.
func (w withdrawal) covers(r *resultRow) bool {
	sameText := w.Result == "" || w.Result == r.text()
	notLater := w.Reported == 0 || r.Reported <= w.Reported
	return sameText && notLater
}

// withdrawals holds the cancellations of each result.
type withdrawals map[resultKey][]withdrawal

func (all withdrawals) cover(r *resultRow) bool {
	return slices.ContainsFunc(all[r.key()], func(w withdrawal) bool { return w.covers(r) })
}

// monthOfResults is what one file holds for one partition.
type monthOfResults struct {
	final     map[resultKey]resultRow
	cancelled []withdrawal
}

func newMonth() *monthOfResults { return &monthOfResults{final: map[resultKey]resultRow{}} }

// results stages the months of a laboratory export.
func (f *fileIngest) results(ctx context.Context) error {
	words := map[string]layout.Standing{}
	for word, meaning := range f.options.Statuses {
		words[word] = layout.Standing(meaning)
	}
	results, err := f.reader.Results(words)
	if err != nil {
		return err
	}

	months, err := f.sortIntoMonths(ctx, results)
	if err != nil {
		return err
	}
	if n := f.summary.Censored; n > 0 {
		f.summary.Warnings = append(f.summary.Warnings, fmt.Sprintf(
			"results that are limits, such as <0.05, or not detected: %d; "+
				"they keep their qualifier and are left out of training", n))
	}

	for _, p := range slices.Sorted(maps.Keys(months)) {
		f.claimWithdrawals(months[p])

		plan := f.catalog.planAdding(p, f.entry)
		if err := f.restackMonth(ctx, plan, months[p]); err != nil {
			return err
		}
		f.settle(plan)
	}
	return nil
}

// claimWithdrawals takes over the cancellations of format 1 that a file states, once no data of
// that format is left. Forgetting the file then undoes them.
func (f *fileIngest) claimWithdrawals(m *monthOfResults) {
	if len(f.catalog.Withdrawn) == 0 || f.catalog.blend() != nil {
		return
	}
	stated := func(w withdrawal) bool { return slices.Contains(m.cancelled, w) }
	f.catalog.Withdrawn = slices.DeleteFunc(slices.Clone(f.catalog.Withdrawn), stated)
}

// sortIntoMonths returns the results by their partition.
func (f *fileIngest) sortIntoMonths(ctx context.Context, results []layout.Result) (map[part]*monthOfResults, error) {
	months := map[part]*monthOfResults{}
	for _, r := range results {
		if err := ctx.Err(); err != nil {
			return nil, err
		}

		if r.Standing == layout.Pending {
			f.summary.Pending++
			continue
		}

		p := partOf(LIMS, r.Sampled)
		if months[p] == nil {
			months[p] = newMonth()
		}
		if err := f.take(r, months[p]); err != nil {
			return nil, err
		}
	}
	return months, nil
}

// take counts a result, and adds it to its month.
func (f *fileIngest) take(r layout.Result, m *monthOfResults) error {
	counts := &f.summary.Counts
	conversion, err := f.conversion(r.Analyte, r.Unit)
	if err != nil {
		return err
	}
	row := newResultRow(r, conversion)
	if r.Text != "" && !slices.Contains(f.labels[r.Analyte], r.Text) {
		f.noteLabels(r.Analyte, append(f.labels[r.Analyte], r.Text))
	}

	if r.Standing == layout.Cancelled {
		counts.Cancelled++
		m.cancelled = append(m.cancelled, withdrawal{resultKey: row.key(), Result: row.text(), Reported: row.Reported})
		return nil
	}

	f.cover(r.Sampled, r.Sampled)
	if r.Qualifier != "" {
		counts.Censored++
	}

	// Of a result and its retest the later report stands, or else the later row.
	other, retested := m.final[row.key()]
	if retested && other.text() != row.text() {
		counts.Superseded++
	}
	// A grade is repeated with each test of its sample, and is known from the first.
	if repeated := retested && r.Text != "" && other.text() == row.text(); repeated {
		row.Reported = min(row.Reported, other.Reported)
		m.final[row.key()] = row
	}
	if !retested || row.Reported >= other.Reported {
		m.final[row.key()] = row
	}
	return nil
}

func newResultRow(r layout.Result, conversion units.Conversion) resultRow {
	row := resultRow{Sampled: r.Sampled, Sample: r.Sample, Point: r.Point, Analyte: r.Analyte, Qualifier: r.Qualifier}
	if r.Reported != columnar.NoTime {
		row.Reported = r.Reported
	}
	if r.Text != "" {
		row.Value = new(layout.LabelCode(r.Text))
	}
	if !math.IsNaN(r.Value) {
		row.Value = new(convert(conversion, r.Value))
	}
	return row
}

// restackMonth stages a month's files. fresh is what the file being read holds of it, or nil.
func (in *ingest) restackMonth(ctx context.Context, plan *restack, fresh *monthOfResults) error {
	data := plan.part.data(LIMS)
	stored, err := readMonth(ctx, in.files.current(data))
	if err != nil {
		return err
	}
	old, err := in.readMonthLayers(ctx, plan, stored)
	if err != nil {
		return err
	}

	if plan.isRepeat() && fresh.equals(old.of(plan.after[plan.previous].from)) {
		plan.countResults(stored, fresh, byKey(stored))
		return nil
	}
	plan.previous = -1

	layers := make([]*monthOfResults, len(plan.after))
	for i, l := range plan.after {
		layers[i] = fresh
		if i != plan.adding {
			layers[i] = old.of(l.from)
		}
	}
	current := flattenResults(plan.after, layers, in.catalog.Withdrawn)
	plan.countResults(stored, fresh, current)
	plan.countRevivedResults(stored, current, old)

	err = in.files.write(plan.part.layers(LIMS), func(w io.Writer) error {
		return writeRows(w, newMonthLayers(plan.after, layers))
	})
	if err != nil || len(stored) > 0 && !plan.counts.changedStore() {
		return err
	}
	return in.files.write(data, func(w io.Writer) error { return writeRows(w, in.withUnits(current)) })
}

// withUnits returns results as a month's file has them.
func (in *ingest) withUnits(results map[resultKey]resultRow) []resultRow {
	rows := slices.SortedFunc(maps.Values(results), compareResults)
	for i := range rows {
		rows[i].Unit = in.catalog.Units[rows[i].Analyte]
	}
	return rows
}

func byKey(rows []resultRow) map[resultKey]resultRow {
	results := make(map[resultKey]resultRow, len(rows))
	for _, r := range rows {
		results[r.key()] = r
	}
	return results
}

// countResults compares a month's current results with those before, and with the file's.
func (r *restack) countResults(stored []resultRow, fresh *monthOfResults, current map[resultKey]resultRow) {
	for _, before := range stored {
		now, stands := current[before.key()]
		switch {
		case !stands:
			r.counts.Withdrawn++
		case !sameResult(before, now):
			r.counts.Corrected++
		}
	}
	r.counts.Added = len(current) - (len(stored) - r.counts.Withdrawn)
	if fresh == nil {
		return
	}

	r.counts.Unchanged = max(0, len(fresh.final)-r.counts.Added-r.counts.Corrected)
	for key, row := range fresh.final {
		if now, stands := current[key]; stands && row.corrects(&now) {
			r.overruled++
		}
	}
}

// sameResult compares two results with the same key.
func sameResult(a, b resultRow) bool {
	sameValue := a.value() == b.value() || a.Value == nil && b.Value == nil
	return sameValue && a.Qualifier == b.Qualifier && a.Reported == b.Reported
}

// corrects tells whether a result replaces the stored one with the same key. One that was
// reported earlier never does, so that the order of the exports does not matter.
func (r *resultRow) corrects(stored *resultRow) bool {
	if r.Reported != 0 && r.Reported < stored.Reported {
		return false
	}
	return r.text() != stored.text() || r.Reported > stored.Reported
}
