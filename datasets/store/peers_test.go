package store

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/internal/dev/peers"
	"calcine/internal/dev/testenv"
)

func duckDB(t testing.TB, sql string) (answer struct {
	Seconds float64
	Rows    [][]string
}) {
	t.Helper()
	peers.Run(t, "duckdb.mjs", sql, &answer)
	return answer
}

func duckCSV(t *testing.T, header, sql string) string {
	lines := []string{header}
	for _, row := range duckDB(t, sql).Rows {
		lines = append(lines, strings.Join(row, ","))
	}
	return strings.Join(lines, "\n")
}

func stamp(column string) string {
	return "strftime(make_timestamp(epoch_us(" + column + ")), '%Y-%m-%dT%H:%M:%SZ')"
}

// One tag has few digits and one has all, so that both encodings of values are read,
// over several row groups and two days.
func TestDuckDBReadsTheStore(t *testing.T) {
	var file, want strings.Builder
	file.WriteString("time,coarse,fine\n")
	want.WriteString("time,tag,value\n")
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range 90_000 {
		at := time.Unix(1710374400+int64(i), 0).UTC().Format(time.RFC3339)
		coarse, fine := fmt.Sprint(rng.IntN(5000)), fmt.Sprint(rng.NormFloat64())
		if i%1000 == 7 {
			fine = ""
		}
		fmt.Fprintf(&file, "%s,%s,%s\n", at, coarse, fine)
		fmt.Fprintf(&want, "%s,coarse,%s\n%s,fine,%s\n", at, coarse, at, fine)
	}
	dir, _ := fresh(t, Historian, testenv.File(t, "long.csv", file.String()), IngestOptions{})
	_, err := Ingest(dir, LIMS, []string{sample("lims-qualifier-column.tsv")}, IngestOptions{})
	testenv.Must(t, err)
	sameTable(t, export(t, dir, Historian, ExportOptions{}), want.String())

	days := " from '" + dir + "/historian/*/*.parquet'"
	samples := "select " + stamp("time") + ", tag, value" + days + " order by time, tag"
	sameTable(t, duckCSV(t, "time,tag,value", samples), want.String())

	months := " from '" + dir + "/lims/*/*.parquet'"
	results := "select " + stamp("sampled_at") + ", " + stamp("reported_at") +
		", sample_id, analyte, value, qualifier" + months + " order by sampled_at, analyte"
	sameTable(t, duckCSV(t, "sampled_at,reported_at,sample_id,analyte,value,qualifier", results), expected(t, "lims"))

	// This leans on the statistics of the row groups.
	missing := "select count(*)" + days +
		" where tag = 'fine' and value is null and quality = 'missing' and date = '2024-03-14'"
	sameTable(t, duckCSV(t, "n", missing), "n\n87")
}

func TestExportsReadBack(t *testing.T) {
	dir, _ := fresh(t, Historian, sample("pi-datalink-sampled.csv"), zone("UTC"))
	s, err := Open(dir)
	testenv.Must(t, err)
	for _, format := range []string{"csv", "arrow", "parquet"} {
		path := filepath.Join(t.TempDir(), "out."+format)
		f, err := os.Create(path)
		testenv.Must(t, err)
		testenv.Must(t, s.Export(f, Historian, ExportOptions{Format: format}))
		testenv.Must(t, f.Close())
		again, _ := fresh(t, Historian, path, IngestOptions{})
		sameTable(t, export(t, again, Historian, ExportOptions{}), expected(t, "historian"))
		if format == "parquet" {
			t.Run("duckdb", func(t *testing.T) {
				sql := "select " + stamp("time") + ", tag, value from '" + path + "'"
				sameTable(t, duckCSV(t, "time,tag,value", sql), expected(t, "historian"))
			})
		}
	}
	testenv.Refused(t, s.Export(io.Discard, LIMS, ExportOptions{}), "holds no lims data")
}

// Each public test file is read as DuckDB reads it, or refused by name.
func TestPublicParquetFiles(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "data/parquet"), "*.parquet"))
	refusals := map[string]string{"nested_structs.rust.parquet": "nested", "int96_from_spark.parquet": "9999-12-31"}
	for _, path := range files {
		t.Run(filepath.Base(path), func(t *testing.T) {
			table, _, err := datasets.Read(path, datasets.ReadOptions{})
			if want, ok := refusals[filepath.Base(path)]; ok {
				testenv.Refused(t, err, filepath.Base(path), want)
				return
			}
			testenv.Must(t, err)
			var selected []string
			for _, c := range table.Columns {
				const asNumber = `coalesce(try_cast("%[1]s" as double), try_cast("%[1]s"::varchar as double))`
				selected = append(selected, fmt.Sprintf(asNumber, c.Name))
			}
			if table.Time != nil {
				table.Columns = append(table.Columns, datasets.Column{Name: table.TimeName, Values: table.Time})
				selected = append(selected, fmt.Sprintf(`epoch("%s")`, table.TimeName))
			}

			// DuckDB does not read the split encoding on types other than floats, so
			// such columns are checked against their plain twins.
			columns := strings.ReplaceAll(strings.Join(selected, ", "), "_byte_stream_split", "_plain")
			rows := duckDB(t, "select "+columns+" from '"+path+"'").Rows
			if len(rows) != table.Rows() {
				t.Fatalf("%d rows, and DuckDB has %d", table.Rows(), len(rows))
			}
			for i, row := range rows {
				for j, c := range table.Columns {
					want, _ := strconv.ParseFloat(row[j], 64)
					if !(math.Abs(c.Values[i]-want) <= min(1e-6*math.Abs(want), 1e-3)) {
						t.Fatalf("%s, row %d: %v, and DuckDB has %q", c.Name, i, c.Values[i], row[j])
					}
				}
			}
		})
	}
}
