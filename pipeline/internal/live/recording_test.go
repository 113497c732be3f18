package live

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
)

func TestEachHourWithAValueGetsAFile(t *testing.T) {
	dir := t.TempDir()
	start := time.Date(2025, 3, 4, 7, 0, 0, 0, time.UTC)
	h, err := openHistory(dir, []string{"a"}, false, start)
	testenv.Must(t, err)

	// Every half hour. The hour from 8:00 has no value, and that from 9:00 starts without one.
	for i, a := range []float64{1, math.NaN(), math.NaN(), math.NaN(), math.NaN(), 2} {
		h.add(seconds(start)+1800*float64(i), map[string]float64{"a": a})
	}
	h.add(seconds(start), map[string]float64{"a": 3}) // the clock has gone back
	testenv.Must(t, h.save())

	files, _ := filepath.Glob(filepath.Join(dir, "*"))
	want := []string{filepath.Join(dir, "2025-03-04T07Z.csv"), filepath.Join(dir, "2025-03-04T09Z.csv")}
	if !slices.Equal(files, want) {
		t.Errorf("the files are %q", files)
	}

	back, err := openHistory(dir, []string{"a"}, false, start.Add(3*time.Hour))
	testenv.Must(t, err)
	if back.Rows() != 3 || back.latest("a") != 2 {
		t.Errorf("read back %v", back.Columns[0].Values)
	}
}

func TestRunSavesWhatIsLeftWhenItsContextEnds(t *testing.T) {
	s, _ := warm(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()

	readings := 0
	s.Every = 2 * time.Millisecond
	s.Read = func(context.Context) (map[string]float64, error) {
		readings++
		if readings == 4 {
			cancel()
			return nil, ctx.Err()
		}
		time.Sleep(s.Every) // two rows cannot share a millisecond
		return map[string]float64{"a": float64(readings)}, nil
	}
	testenv.Must(t, s.Run(ctx))

	back, err := New(s.Setup, time.Now())
	testenv.Must(t, err)
	if back.history.latest("a") != 3 || len(s.problems) > 0 {
		t.Errorf("the last saved reading is %g, with the problems %v", back.history.latest("a"), s.problems)
	}
}

func TestAProblemIsReportedOnceAndSoIsItsEnd(t *testing.T) {
	s, now := warm(t)
	var reports []string
	s.Report = func(text string) { reports = append(reports, text) }

	for _, failure := range []error{errors.New("gone"), errors.New("still gone"), nil, nil} {
		now = now.Add(time.Second)
		s.Observe(now, nil, failure)
	}
	if !slices.Equal(reports, []string{"connection: gone", "connection: in order again"}) {
		t.Errorf("reported %q", reports)
	}
}

func TestTimesAreCheckedOnBothSidesOfEachLimit(t *testing.T) {
	now := time.Now()
	testenv.Must(t, checkSampled(now.Add(time.Minute), now))
	testenv.Must(t, checkSampled(now.Add(-72*time.Hour), now))
	testenv.Refused(t, checkSampled(now.Add(61*time.Second), now), "future")
	testenv.Refused(t, checkSampled(now.Add(-72*time.Hour-time.Second), now), "three days")
}

func TestADamagedFileOfResultsIsNotWrittenOver(t *testing.T) {
	s, now := warm(t)
	testenv.Must(t, enter(s, 10.5, now, now))
	path := s.entryFile(now)
	whole, err := os.ReadFile(path)
	testenv.Must(t, err)

	for _, damaged := range []string{
		"",
		"a,b\n1,2\n",
		strings.Replace(string(whole), ",10.5,", ",ten,", 1),
		strings.Replace(string(whole), "Z,", ",", 1),
		strings.Replace(string(whole), accepted, "perhaps", 1),
	} {
		testenv.Must(t, os.WriteFile(path, []byte(damaged), 0o666))
		testenv.Refused(t, enter(s, 11, now, now), "damaged")
		if left, _ := os.ReadFile(path); string(left) != damaged {
			t.Errorf("%q became %q", damaged, left)
		}
	}
}

func TestLoopback(t *testing.T) {
	for address, want := range map[string]bool{
		"localhost":         true,
		"127.0.0.1:8080":    true,
		"[::1]":             true,
		":8080":             false,
		"0.0.0.0:8080":      false,
		"localhost.example": false,
	} {
		if Loopback(address) != want {
			t.Errorf("%q: want %v", address, want)
		}
	}
}
