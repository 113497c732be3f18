package store

import (
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"calcine/datasets/internal/cell"
	"calcine/internal/dev/testenv"
	"calcine/internal/durable"
)

func writeDay(t *testing.T, path string, day map[string][]reading) {
	t.Helper()
	err := durable.Write(path, func(w io.Writer) error {
		out := newDayWriter(w)
		for _, tag := range slices.Sorted(maps.Keys(day)) {
			testenv.Must(t, out.write(tag, day[tag]))
		}
		return out.close()
	})
	testenv.Must(t, err)
}

func TestDayReadsBackToTheBit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	odd := []float64{math.Copysign(0, -1), 0, 1e300, -1 << 31, 1 << 29, 5e-324}

	kinds := map[string]func() float64{
		"coarse":   func() float64 { return float64(rng.IntN(200)-100) / 100 },
		"constant": func() float64 { return 7 },
		"fine":     rng.NormFloat64,
		"odd":      func() float64 { return odd[rng.IntN(len(odd))] },
	}

	// Together the tags pass the end of a row group.
	day := map[string][]reading{}
	for _, tag := range slices.Sorted(maps.Keys(kinds)) {
		for i := range groupRows / 3 {
			r := reading{Time: midnight + int64(i), Value: kinds[tag]()}
			if i%100 < 5 {
				r.Quality = cell.Quality(rng.IntN(len(cell.QualityNames)))
			}
			if !hasValue(r.Quality) {
				r.Value = math.NaN()
			}
			day[tag] = append(day[tag], r)
		}
	}

	path := filepath.Join(t.TempDir(), dataFile)
	writeDay(t, path, day)
	in, err := openDay(path)
	testenv.Must(t, err)
	defer in.close()

	same := func(a, b reading) bool {
		return a.Time == b.Time && a.Quality == b.Quality && sameBits(a.Value, b.Value)
	}
	for _, want := range slices.Sorted(maps.Keys(day)) {
		tag, readings, err := in.next(t.Context())
		testenv.Must(t, err)
		if tag != want || !slices.EqualFunc(readings, day[want], same) {
			t.Errorf("%s came back changed, as %s", want, tag)
		}
	}
	if _, readings, err := in.next(t.Context()); readings != nil || err != nil {
		t.Errorf("after the end: %d readings, %v", len(readings), err)
	}
}

func TestDictionaryTakesANarrowRangeWhole(t *testing.T) {
	var d dictionary
	d.add([]float64{0.3, 0.1, 0.1, 0.3})
	d.add([]float64{5, 5, 900}) // the range has more steps than values

	prints(t, "entries", d.entries, "[0.1 0.2 0.3 5 900]")
	prints(t, "indices", d.indices, "[2 0 0 2 3 3 4]")
}

func TestDamagedDayIsNamed(t *testing.T) {
	s := smallShelf(t)
	path := s.day("2025-01-02")
	whole, err := os.ReadFile(path)
	testenv.Must(t, err)
	month, err := os.ReadFile(filepath.Join(s.dir, partition(LIMS, midnight)))
	testenv.Must(t, err)

	flipped := slices.Clone(whole)
	flipped[40] ^= 0xff // in the page of times

	for _, content := range [][]byte{whole[:len(whole)/2], flipped, month} {
		testenv.Must(t, os.WriteFile(path, content, 0o666))
		_, err := s.open().Profile(Historian)
		testenv.Refused(t, err, path, "is damaged", "backup")
	}

	writeDay(t, path, map[string][]reading{"a": {{Time: midnight + 1}, {Time: midnight}}})
	_, err = s.open().Profile(Historian)
	testenv.Refused(t, err, path, "not in order of time")
}
