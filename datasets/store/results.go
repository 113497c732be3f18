package store

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/parquet-go/parquet-go"

	"calcine/datasets/internal/layout"
	"calcine/internal/durable"
	"calcine/internal/format/columnar"
)

// resultRow is the schema of a month's file of laboratory results.
type resultRow struct {
	Sampled   int64    `parquet:"sampled_at,timestamp(microsecond)"`
	Reported  int64    `parquet:"reported_at,optional,timestamp(microsecond)"` // zero is null
	Sample    string   `parquet:"sample_id"`
	Point     string   `parquet:"point,dict"`
	Analyte   string   `parquet:"analyte,dict"`
	Value     *float64 `parquet:"value,optional"`
	Qualifier string   `parquet:"qualifier,dict"`
	Unit      string   `parquet:"unit,dict"`
}

// resultKey identifies a result. It takes in the time because laboratories
// reuse sample ids.
type resultKey struct {
	Sampled int64  `json:"sampled_at"`
	Sample  string `json:"sample_id"`
	Point   string `json:"point"`
	Analyte string `json:"analyte"`
}

func (r *resultRow) key() resultKey { return resultKey{r.Sampled, r.Sample, r.Point, r.Analyte} }

// text is the result as a laboratory writes it.
func (r *resultRow) text() string { return r.Qualifier + columnar.FormatNumber(r.value()) }

func (r *resultRow) value() float64 {
	if r.Value == nil {
		return math.NaN()
	}
	return *r.Value
}

// withdrawal remembers a cancelled result, so that an older export cannot bring
// it back. An empty Result stands for any value.
type withdrawal struct {
	resultKey
	Result   string `json:"result"`
	Reported int64  `json:"reported_at,omitempty"`
}

func (w withdrawal) covers(r *resultRow) bool {
	return (w.Result == "" || w.Result == r.text()) && (w.Reported == 0 || r.Reported <= w.Reported)
}

func readMonth(path string) (rows []resultRow, err error) {
	f, p, err := openParquet(path, parquet.SchemaOf(resultRow{}))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	defer func() { blame(path, &err, recover()) }()
	return parquet.Read[resultRow](f, p.Size())
}

func sortResults(rows []resultRow) {
	slices.SortFunc(rows, func(a, b resultRow) int {
		return cmp.Or(cmp.Compare(a.Sampled, b.Sampled), cmp.Compare(a.Analyte, b.Analyte), cmp.Compare(a.Point, b.Point), cmp.Compare(a.Sample, b.Sample))
	})
}

// monthOfResults is what one file holds for one partition.
type monthOfResults struct {
	final     map[resultKey]resultRow
	cancelled []withdrawal
}

func (f *fileIngest) results() error {
	words := map[string]layout.Standing{}
	for word, meaning := range f.options.Statuses {
		words[word] = layout.Standing(meaning)
	}
	results, err := f.reader.Results(words)
	if err != nil {
		return err
	}
	months := map[string]*monthOfResults{}
	for _, r := range results {
		name := partition(LIMS, r.Sampled)
		if months[name] == nil {
			months[name] = &monthOfResults{final: map[resultKey]resultRow{}}
		}
		if err := f.take(r, months[name]); err != nil {
			return err
		}
	}
	if n := f.summary.Censored; n > 0 {
		f.summary.Warnings = append(f.summary.Warnings, fmt.Sprintf("results that are limits, such as <0.05, or not detected: %d; they keep their qualifier and are left out of training", n))
	}
	for _, name := range slices.Sorted(maps.Keys(months)) {
		if err := f.mergeMonth(name, months[name]); err != nil {
			return err
		}
	}
	return nil
}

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
	row := resultRow{Sampled: r.Sampled, Sample: r.Sample, Point: r.Point, Analyte: r.Analyte, Qualifier: r.Qualifier}
	if r.Reported != columnar.NoTime {
		row.Reported = r.Reported
	}
	if !math.IsNaN(r.Value) {
		row.Value = new(convert(conversion, r.Value))
	}
	if r.Standing == layout.Cancelled {
		counts.Cancelled++
		m.cancelled = append(m.cancelled, withdrawal{row.key(), row.text(), row.Reported})
		return nil
	}
	if f.cover(r.Sampled, r.Sampled); r.Qualifier != "" {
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

func (f *fileIngest) mergeMonth(name string, m *monthOfResults) error {
	rows, err := readMonth(f.current(name))
	if err != nil {
		return err
	}
	for _, w := range m.cancelled {
		// A result that the same file holds as final stands.
		if row, stands := m.final[w.resultKey]; !(stands && w.covers(&row)) && !slices.Contains(f.Withdrawn, w) {
			f.Withdrawn = append(f.Withdrawn, w)
		}
	}
	withdrawn := map[resultKey][]withdrawal{}
	for _, w := range f.Withdrawn {
		withdrawn[w.resultKey] = append(withdrawn[w.resultKey], w)
	}
	gone := func(r resultRow) bool {
		return slices.ContainsFunc(withdrawn[r.key()], func(w withdrawal) bool { return w.covers(&r) })
	}
	var counts Counts
	stored := map[resultKey]resultRow{}
	for _, r := range rows {
		if gone(r) {
			counts.Withdrawn++
		} else {
			stored[r.key()] = r
		}
	}
	for key, r := range m.final {
		switch old, known := stored[key]; {
		case gone(r) || known && (r.Reported != 0 && r.Reported < old.Reported || r.text() == old.text() && r.Reported <= old.Reported):
			counts.Unchanged++
			continue
		case known:
			counts.Corrected++
		default:
			counts.Added++
		}
		r.Unit = f.Units[r.Analyte]
		stored[key] = r
	}
	if f.summary.Add(counts); counts.Added+counts.Corrected+counts.Withdrawn == 0 {
		return nil
	}
	rows = slices.Collect(maps.Values(stored))
	sortResults(rows)
	return durable.Write(f.staged(name), func(w io.Writer) error { return parquet.Write(w, rows, parquet.Compression(&parquet.Zstd)) })
}

// Result is a laboratory result that stands.
type Result struct {
	// Reported is zero if the export did not give it.
	Sampled, Reported time.Time
	Sample, Point     string
	// Analyte is "point/analyte" for one that is sampled at several points.
	Analyte, Unit string
	// Value is NaN if nothing was detected. With a Qualifier of "<" or ">" it is
	// a limit, not a measurement.
	Value     float64
	Qualifier string
}

// Results returns the laboratory results in order of sampling time, then analyte.
func (s *Store) Results() ([]Result, error) {
	starts, err := s.partitions(LIMS)
	if err != nil {
		return nil, err
	}
	var rows []resultRow
	for _, start := range starts {
		month, err := readMonth(s.path(partition(LIMS, start)))
		if err != nil {
			return nil, err
		}
		rows = append(rows, month...)
	}
	point, several := map[string]string{}, map[string]bool{}
	for _, r := range rows {
		if r.Point != "" {
			several[r.Analyte] = several[r.Analyte] || cmp.Or(point[r.Analyte], r.Point) != r.Point
			point[r.Analyte] = r.Point
		}
	}
	results := make([]Result, len(rows))
	for i, r := range rows {
		results[i] = Result{Sampled: time.UnixMicro(r.Sampled).UTC(), Sample: r.Sample, Point: r.Point, Analyte: r.Analyte,
			Unit: s.catalogs[LIMS].Units[r.Analyte], Value: r.value(), Qualifier: r.Qualifier}
		if r.Reported != 0 {
			results[i].Reported = time.UnixMicro(r.Reported).UTC()
		}
		if several[r.Analyte] && r.Point != "" {
			results[i].Analyte = r.Point + "/" + r.Analyte
		}
	}
	return results, nil
}
