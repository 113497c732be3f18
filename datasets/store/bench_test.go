package store

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
)

// wideCSV writes about so many bytes of 50 one-minute tags, each a noisy random walk with two decimals.
func wideCSV(t testing.TB, size int) string {
	path := filepath.Join(t.TempDir(), "wide.csv")
	f, err := os.Create(path)
	testenv.Must(t, err)
	defer f.Close()

	w := bufio.NewWriterSize(f, 1<<20)
	rng := rand.New(rand.NewPCG(1, 1))
	levels := make([]float64, 50)
	line := []byte("Timestamp")
	for i := range levels {
		line = fmt.Appendf(line, ",TAG%02d", i)
		levels[i] = 100 + 10*float64(i)
	}

	for at := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC); size > 0; at = at.Add(time.Minute) {
		n, err := w.Write(append(line, '\n'))
		if err != nil {
			t.Fatal(err)
		}
		size -= n

		line = at.AppendFormat(line[:0], time.DateTime)
		for i := range levels {
			levels[i] += 0.02 * rng.NormFloat64()
			line = strconv.AppendFloat(append(line, ','), levels[i]+0.5*rng.NormFloat64(), 'f', 2, 64)
		}
	}

	testenv.Must(t, w.Flush())
	return path
}

// BenchmarkIngest runs DuckDB on the same file, where the npm peers are installed.
func BenchmarkIngest(b *testing.B) {
	const size = 300e6
	path := wideCSV(b, size)
	b.Run("calcine", func(b *testing.B) {
		for b.SetBytes(size); b.Loop(); {
			fresh(b, Historian, path, zone("Europe/Moscow"))
		}
	})
	b.Run("duckdb", func(b *testing.B) {
		out := filepath.Join(b.TempDir(), "wide.parquet")
		var seconds float64
		for b.Loop() {
			seconds = duckDB(b, fmt.Sprintf("copy (from read_csv('%s')) to '%s' (compression zstd)", path, out)).Seconds
		}
		b.ReportMetric(size/1e6/seconds, "MB/s") // by its own clock, without the start of Node.js
	})
}
