package store

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func atMinute(minute int) time.Time { return time.Date(2025, 1, 1, 0, minute, 0, 0, time.UTC) }

// testedPlant has three days of a noisy gas flow that steps at minutes 1000, 1100 and 3000, a spike
// in the temperature at 1050, and a stop of two minutes at 1200. It has no laboratory.
func testedPlant(t *testing.T) shelf {
	rng := rand.New(rand.NewPCG(1, 1))
	s := newShelf(t)
	s.add(Historian, "time,gas,temperature,feed\n"+minutes(3*1440, func(row int) string {
		gas, temperature, feed := 50.0, 900.0, 100
		if (row >= 1000 && row < 1100) || row >= 3000 {
			gas = 55
		}
		if row == 1050 {
			temperature = 0
		}
		if row/2 == 600 {
			feed = 0
		}
		return fmt.Sprintf("%.2f,%.2f,%d", gas+0.3*rng.NormFloat64(), temperature+rng.NormFloat64(), feed)
	}))
	return s
}

func minutesOf(t *datasets.Table) (list []int) {
	for _, seconds := range t.Time {
		list = append(list, int(seconds-float64(atMinute(0).Unix()))/60)
	}
	return list
}

func TestRecordKeepsTheStretchesThatMoved(t *testing.T) {
	masks := Masks{Running: map[string]datasets.Range{"feed": {Min: new(80.0)}}, Spike: 25}
	o := RecordOptions{Tags: []string{"gas", "temperature"}, Moving: []string{"gas"}, Masks: masks}
	r, err := testedPlant(t).open().Record(t.Context(), o)
	testenv.Must(t, err)

	if len(r.Moved) != 2 {
		t.Fatalf("the stretches are %v", r.Moved)
	}
	for i, want := range [][2]int{{940, 1461}, {2940, 3361}} {
		testenv.Near(t, "the start", r.Moved[i].From.Sub(atMinute(0)).Minutes(), float64(want[0]), 3)
		testenv.Near(t, "the end", r.Moved[i].To.Sub(atMinute(0)).Minutes(), float64(want[1]), 3)
	}

	kept := minutesOf(r.Table)
	if slices.Contains(kept, 2000) || slices.Contains(kept, 1210) || !slices.Contains(kept, 1199) {
		t.Error("a quiet row, or one just after the stop, is kept, or one before it is not")
	}
	if spike := r.Table.Columns[1].Values[slices.Index(kept, 1050)]; !math.IsNaN(spike) {
		t.Errorf("the spike is %g", spike)
	}
	if notes := strings.Join(r.Notes(), "\n"); strings.Count(notes, "moves: gas") != 2 {
		t.Error(notes)
	}
}

func TestRecordTakesTheChosenTime(t *testing.T) {
	s := testedPlant(t).open()
	periods := []Period{{From: atMinute(2000), To: atMinute(2020)}, {From: atMinute(1430), To: atMinute(1450)}}

	r, err := s.Record(t.Context(), RecordOptions{DT: 10 * time.Minute, Periods: periods, Moving: []string{"gas"}})
	testenv.Must(t, err)
	if got := minutesOf(r.Table); !slices.Equal(got, []int{1430, 1440, 2000, 2010}) {
		t.Errorf("the rows are at %v", got)
	}

	_, err = s.Record(t.Context(), RecordOptions{Last: 12 * time.Hour, Moving: []string{"gas"}})
	testenv.Refused(t, err, "nothing moved beyond its noise: gas")
	_, err = s.Record(t.Context(), RecordOptions{Periods: []Period{{From: atMinute(9000), To: atMinute(9100)}}})
	testenv.Refused(t, err, "no usable process data")
	_, err = s.Record(t.Context(), RecordOptions{Periods: []Period{{From: atMinute(9), To: atMinute(1)}}})
	testenv.Refused(t, err, "--period")
}

func TestRecordIsNoFinerThanItsSlowestTag(t *testing.T) {
	s := newShelf(t)
	text := "time,slow\n"
	for row := range 30 {
		text += fmt.Sprintf("%s,%d\n", atMinute(5*row).Format(time.DateTime), row)
	}
	s.add(Historian, text)

	r, err := s.open().Record(t.Context(), RecordOptions{})
	testenv.Must(t, err)
	if got := minutesOf(r.Table); len(got) != 30 || got[1] != 5 {
		t.Errorf("the rows are at %v", got)
	}
}

func TestATimeSeriesNeedsNoLaboratory(t *testing.T) {
	s := testedPlant(t)
	a := s.align(AlignOptions{Every: time.Minute, Masks: Masks{Spike: 25}})
	if temperature := s.column(a, "temperature"); len(temperature) != 3*1440 || !math.IsNaN(temperature[1050]) {
		t.Errorf("there are %d rows, and the spike is %g", len(temperature), temperature[1050])
	}

	_, err := s.open().Align(AlignOptions{})
	testenv.Refused(t, err, "holds no lims data", "--every")
}
