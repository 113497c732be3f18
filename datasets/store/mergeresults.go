package store

import (
	"context"
	"fmt"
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
	sameResult := w.Result == "" || w.Result == r.text()
	notLater := w.Reported == 0 || r.Reported <= w.Reported
	return sameResult && notLater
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

	for _, name := range slices.Sorted(maps.Keys(months)) {
		if err := f.mergeMonth(ctx, name, months[name]); err != nil {
			return err
		}
	}
	return nil
}

// sortIntoMonths returns the results by the name of their partition.
func (f *fileIngest) sortIntoMonths(ctx context.Context, results []layout.Result) (map[string]*monthOfResults, error) {
	months := map[string]*monthOfResults{}
	for _, r := range results {
		if err := ctx.Err(); err != nil {
			return nil, err
		}

		name := partition(LIMS, r.Sampled)
		if months[name] == nil {
			months[name] = &monthOfResults{final: map[resultKey]resultRow{}}
		}
		if err := f.take(r, months[name]); err != nil {
			return nil, err
		}
	}
	return months, nil
}

// take counts a result, and adds it to its month unless it is pending.
func (f *fileIngest) take(r layout.Result, m *monthOfResults) error {
	counts := &f.summary.Counts
	if r.Standing == layout.Pending {
		counts.Pending++
		return nil
	}

	conversion, err := f.conversion(r.Analyte, r.Unit)
	if err != nil {
		return err
	}
	row := newResultRow(r, conversion)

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
	if !math.IsNaN(r.Value) {
		row.Value = new(convert(conversion, r.Value))
	}
	return row
}

// mergeMonth stages the new version of a month's file, if the export changes it.
func (f *fileIngest) mergeMonth(ctx context.Context, name string, m *monthOfResults) error {
	rows, err := readMonth(ctx, f.store.current(name))
	if err != nil {
		return err
	}
	withdrawn := f.catalog.withdraw(m)

	var counts Counts
	stored := map[resultKey]resultRow{}
	for _, r := range rows {
		if withdrawn.cover(&r) {
			counts.Withdrawn++
			continue
		}
		stored[r.key()] = r
	}

	for key, r := range m.final {
		if err := ctx.Err(); err != nil {
			return err
		}

		old, known := stored[key]
		switch {
		case withdrawn.cover(&r), known && !r.corrects(&old):
			counts.Unchanged++
			continue
		case known:
			counts.Corrected++
		default:
			counts.Added++
		}
		r.Unit = f.catalog.Units[r.Analyte]
		stored[key] = r
	}

	f.summary.Add(counts)
	if !counts.changedStore() {
		return nil
	}
	return writeMonth(f.store.staged(name), slices.Collect(maps.Values(stored)))
}

// withdraw enters a month's cancellations in the catalog, and returns all that it then has.
func (c *catalog) withdraw(m *monthOfResults) withdrawals {
	all := withdrawals{}
	for _, w := range c.Withdrawn {
		all[w.resultKey] = append(all[w.resultKey], w)
	}

	for _, w := range m.cancelled {
		// A result that the same file holds as final stands.
		if row, isFinal := m.final[w.resultKey]; isFinal && w.covers(&row) {
			continue
		}
		if !slices.Contains(all[w.resultKey], w) {
			all[w.resultKey] = append(all[w.resultKey], w)
			c.Withdrawn = append(c.Withdrawn, w)
		}
	}
	return all
}

// corrects tells whether a result replaces the stored one with the same key. One that was
// reported earlier never does, so that the order of the exports does not matter.
func (r *resultRow) corrects(stored *resultRow) bool {
	if r.Reported != 0 && r.Reported < stored.Reported {
		return false
	}
	return r.text() != stored.text() || r.Reported > stored.Reported
}
