package store

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/parquet-go/parquet-go"

	"calcine/internal/format/columnar"
)

// Result is a laboratory result that stands.
type Result struct {
	// Reported is zero if the export did not give it.
	Sampled, Reported time.Time
	// Sample is the laboratory's id of the sample, and Point where it was taken. Either may be empty.
	Sample, Point string
	// Analyte is "point/analyte" for one that is sampled at several points.
	Analyte, Unit string
	// Value is NaN if nothing was detected. With a Qualifier of "<" or ">" it is
	// a limit, not a measurement.
	Value float64
	// Text is empty unless the result is a label, such as a product grade. Value is then NaN.
	Text string
	// Qualifier is empty for a plain measurement.
	Qualifier string
}

// Results returns the laboratory results in order of sampling time, then analyte.
func (s *Store) Results() ([]Result, error) { return s.results(context.Background()) }

func (s *Store) results(ctx context.Context) ([]Result, error) {
	rows, err := s.resultRows(ctx)
	if err != nil {
		return nil, err
	}
	several := sampledAtSeveralPoints(rows)

	results := make([]Result, len(rows))
	for i, r := range rows {
		results[i] = Result{
			Sampled:   timeOf(r.Sampled),
			Sample:    r.Sample,
			Point:     r.Point,
			Analyte:   r.Analyte,
			Unit:      s.catalogs[LIMS].Units[r.Analyte],
			Value:     r.value(),
			Qualifier: r.Qualifier,
		}
		if book := s.books[LIMS][r.Analyte]; book.index != nil {
			results[i].decode(book)
		}
		if r.Reported != 0 {
			results[i].Reported = timeOf(r.Reported)
		}
		if several[r.Analyte] && r.Point != "" {
			results[i].Analyte = r.Point + "/" + r.Analyte
		}
	}
	return results, nil
}

func (r *Result) decode(book codebook) {
	r.Value = book.decode(r.Value)
	r.Text = book.text(r.Value)
	if book.labels != nil {
		r.Value = math.NaN()
	}
}

// resultRows reads all months.
func (s *Store) resultRows(ctx context.Context) ([]resultRow, error) {
	starts, err := s.partitions(LIMS)
	if err != nil {
		return nil, err
	}

	var rows []resultRow
	for _, start := range starts {
		month, err := readMonth(ctx, s.path(partition(LIMS, start)))
		if err != nil {
			return nil, err
		}
		rows = append(rows, month...)
	}
	return rows, nil
}

// sampledAtSeveralPoints returns the analytes that need their point to tell them apart.
func sampledAtSeveralPoints(rows []resultRow) map[string]bool {
	lastPoint := map[string]string{}
	several := map[string]bool{}
	for _, r := range rows {
		if r.Point == "" {
			continue
		}
		if last, seen := lastPoint[r.Analyte]; seen && last != r.Point {
			several[r.Analyte] = true
		}
		lastPoint[r.Analyte] = r.Point
	}
	return several
}

// analytes lists the analytes of some results, in order.
func analytes(results []Result) []string {
	names := map[string]bool{}
	for _, r := range results {
		names[r.Analyte] = true
	}
	return slices.Sorted(maps.Keys(names))
}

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

func (r *resultRow) key() resultKey {
	return resultKey{Sampled: r.Sampled, Sample: r.Sample, Point: r.Point, Analyte: r.Analyte}
}

// text is the result as a laboratory writes it.
func (r *resultRow) text() string { return r.Qualifier + columnar.FormatNumber(r.value()) }

func (r *resultRow) value() float64 {
	if r.Value == nil {
		return math.NaN()
	}
	return *r.Value
}

// readMonth reads a missing file as empty.
func readMonth(ctx context.Context, path string) ([]resultRow, error) {
	rows, err := readRows[resultRow](ctx, path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return rows, err
}

// readRows reads a small file of the store whole.
func readRows[Row any](ctx context.Context, path string) (_ []Row, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	f, p, err := openParquet(path, parquet.SchemaOf(new(Row)))
	if err != nil {
		return nil, err
	}
	defer f.Close()

	defer blame(path, &err)
	return parquet.Read[Row](f, p.Size())
}

func writeRows[Row any](w io.Writer, rows []Row) error {
	return parquet.Write(w, rows, parquet.Compression(&parquet.Zstd))
}

// compareResults gives the order of a month's file.
func compareResults(a, b resultRow) int {
	return cmp.Or(
		cmp.Compare(a.Sampled, b.Sampled),
		cmp.Compare(a.Analyte, b.Analyte),
		cmp.Compare(a.Point, b.Point),
		cmp.Compare(a.Sample, b.Sample),
	)
}
