package datasets

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/internal/numeric/finite"
)

func read(t testing.TB, content string, o ReadOptions) (*Table, error) {
	table, _, err := Read(testenv.File(t, "table.csv", content), o)
	return table, err
}

func describe(t *Table) string {
	text := fmt.Sprint(t.Time)
	for _, c := range t.Columns {
		text += fmt.Sprintf(" %s/%s%v", c.Name, c.Unit, c.Values)
	}
	return text
}

func TestReadTables(t *testing.T) {
	for content, want := range map[string]string{
		"a,b\n1,2\n3,\n": "[] a/[1 3] b/[2 NaN]",
		"\ufefft;a (kg/min)\r\n0;1,5\r\n1;1.234,5\r\n": "[0 1] a/kg/min[1.5 1234.5]",
		"Report 7\n\ntime\ta\ns\t°C\n0\t1\n5\tBad\n":   "[0 5] a/°C[1 NaN]",
		"time,x,u\n1,0,5\n1,1,6\n0,0,7\n":              "[1 1 0] x/[0 1 0] u/[5 6 7]",
		"time,a,note\n0,1,warm\n1,2,cold\n":            "[0 1] a/[1 2]",
		"a,b\n\"1,234.5\",1e-3\n2,-4\n":                "[] a/[1234.5 2] b/[0.001 -4]",
	} {
		table, err := read(t, content, ReadOptions{})
		if err != nil {
			t.Errorf("%q: %v", content, err)
		} else if got := describe(table); got != want {
			t.Errorf("%q gives %s, want %s", content, got, want)
		}
	}
}

func TestReadRefusals(t *testing.T) {
	for content, want := range map[string][]string{
		"":                                     {"no rows"},
		"a,b\n":                                {"no rows"},
		"time\n1\n2\n":                         {"no column of numbers", "--separator"},
		"a,a\n1,2\n":                           {`"a"`},
		"a,b\n1,2\n1,2,3\n":                    {"line 3"},
		"time,a\n01/02/2024,1\n02/02/2024,2\n": {"--date-order"},
	} {
		_, err := read(t, content, ReadOptions{})
		t.Run(content, func(t *testing.T) { testenv.Refused(t, err, append(want, "table.csv")...) })
	}
}

func TestEveryFormatKeepsEveryNumber(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	table := &Table{TimeName: "time", TimeUnit: "s", Clock: UTC, Origin: Origin{Simulated: true}}
	anySize := Column{Name: "a, b"}
	awkward := Column{Name: "température"}
	for row := range 300 {
		table.Time = append(table.Time, 1.7e9+float64(row)/4)
		anySize.Values = append(anySize.Values, rng.NormFloat64()*math.Pow(10, float64(rng.IntN(30)-15)))
		awkward.Values = append(awkward.Values, []float64{math.NaN(), 0, 1.234, -1000}[rng.IntN(4)])
	}
	table.Columns = []Column{anySize, awkward}

	for _, name := range []string{"t.csv", "t.parquet", "t.arrow"} {
		path := filepath.Join(t.TempDir(), name)
		testenv.Must(t, table.Save(path))
		back, _, err := Read(path, ReadOptions{})
		testenv.Must(t, err)
		if describe(back) != describe(table) || !back.Origin.Simulated || back.Clock != UTC {
			t.Errorf("%s came back as %.300s", name, describe(back))
		}
	}
}

func TestReadStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()

	table, _, err := ReadContext(ctx, testenv.File(t, "table.csv", "a,b\n1,2\n"), ReadOptions{})
	if table != nil || !errors.Is(err, context.Canceled) || errors.Is(err, ErrInput) {
		t.Errorf("got %v, %v", table, err)
	}
}

// FuzzRead wants of any file a whole table or an input error.
func FuzzRead(f *testing.F) {
	samples, _ := filepath.Glob("store/testdata/exports/*")
	for _, name := range samples {
		if data, err := os.ReadFile(name); err == nil && !strings.Contains(name, "expected") {
			f.Add(data[:min(len(data), 600)])
		}
	}
	f.Add([]byte("t;x;u (°C)\n0;1,5;\"2\"\n1;2;Bad\n"))

	path := filepath.Join(f.TempDir(), "table.csv")
	f.Fuzz(func(t *testing.T, data []byte) {
		testenv.Must(t, os.WriteFile(path, data, 0o666))
		table, _, err := Read(path, ReadOptions{Zone: "Europe/London"})
		if err != nil {
			if !errors.Is(err, ErrInput) {
				t.Fatalf("no input error: %v", err)
			}
			return
		}
		checkWholeTable(t, table)
	})
}

func checkWholeTable(t *testing.T, table *Table) {
	if table.Rows() == 0 || !finite.All(table.Time) {
		t.Fatalf("the times are not usable: %s", describe(table))
	}
	for _, c := range table.Columns {
		if len(c.Values) != table.Rows() {
			t.Fatalf("%s has %d of %d rows", c.Name, len(c.Values), table.Rows())
		}
		if slices.ContainsFunc(c.Values, func(x float64) bool { return math.IsInf(x, 0) }) {
			t.Fatalf("%s has an infinite value: %s", c.Name, describe(table))
		}
	}
}
