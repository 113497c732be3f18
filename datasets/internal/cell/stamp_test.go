package cell

import (
	"math"
	"slices"
	"testing"
	"time"
)

// instant reads a stamp. One without an offset counts as UTC.
func instant(text string, order Order) (time.Time, bool) {
	s, ok := ParseStamp(text)
	if !ok {
		return time.Time{}, false
	}
	wall, ok := s.Wall(order)
	return time.UnixMicro(wall - int64(s.Offset)*Second).UTC(), ok
}

func TestStamps(t *testing.T) {
	want := time.Date(2024, 3, 14, 20, 5, 0, 0, time.UTC)
	for _, text := range []string{
		"2024-03-14 20:05",
		"2024-03-14T20:05:00.000Z",
		"2024/3/14 8:05:00 PM",
		"14.03.2024 20.05.00",
		"14/03/24 20:05",
		"14-MAR-24 20:05:00.0",
		"14 März 2024 20:05",
		"Thu, 14 Mar 2024 20:05:00 GMT",
		"March 14, 2024 8:05 p.m.",
		"20240314T200500",
		"20240314 2005",
		"2024-03-14T21:05:00+01:00",
		"2024-03-14 16:35:00 -0330",
		"2024-03-14 21:05:00,000 UTC+1",
		"2024-03-14 8:05\u202fPM",
	} {
		if got, ok := instant(text, DayFirst); !ok || !got.Equal(want) {
			t.Errorf("%q: %v", text, got)
		}
	}

	for _, text := range []string{
		"2024-02-30", "1899-12-31", "2201-01-01", "14 jui 2024", "14 03 2024", "1.2.3", "14.03/2024", "192.168.10.10",
		"2024-03-14 25:00", "2024-03-14 13:00 PM", "2024-03-14 08:0", "2024-03-14 08:00 x", "2024-03-14 08:00+15",
	} {
		if got, ok := instant(text, DayFirst); ok {
			t.Errorf("%q passed as %v", text, got)
		}
	}
}

func TestCenturyOfShortYears(t *testing.T) {
	for text, want := range map[string]int{"1/1/68": 2068, "1/1/69": 1969, "1/1/00": 2000} {
		if got, _ := instant(text, DayFirst); got.Year() != want {
			t.Errorf("%q is in %d, want %d", text, got.Year(), want)
		}
	}
}

func TestOrders(t *testing.T) {
	for text, want := range map[string][]Order{
		"13/02/2024": {DayFirst},
		"02/13/2024": {MonthFirst},
		"01/02/03":   {DayFirst, MonthFirst},
		"01-02-03":   {DayFirst, MonthFirst, YearFirst},
		"13/13/2024": nil,
	} {
		s, _ := ParseStamp(text)
		if got := s.Orders(); !s.Open() || !slices.Equal(got, want) {
			t.Errorf("%q: %v, want %v", text, got, want)
		}
	}
}

func TestTimesOfDay(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"0:00":            0,
		"12:00 AM":        0,
		"12:30 pm":        12*time.Hour + 30*time.Minute,
		"00:00:59.25":     59250 * time.Millisecond,
		"0:00:00.1234567": 123456 * time.Microsecond,
		"24:00":           24 * time.Hour,
	} {
		if got, ok := ParseTimeOfDay(text); !ok || got != want.Microseconds() {
			t.Errorf("%q: %d µs, want %v", text, got, want)
		}
	}

	for _, text := range []string{"8.05", "0805", "8:60", "8:05:60", "8:05:", "8:05:1", "24:01", "8:05 UTC"} {
		if got, ok := ParseTimeOfDay(text); ok {
			t.Errorf("%q passed as %d µs", text, got)
		}
	}
}

func TestSerials(t *testing.T) {
	const second = 1.0 / 86400
	noon := time.Date(2024, 3, 14, 12, 0, 0, 0, time.UTC)
	for serial, want := range map[float64]time.Time{
		45365.5:               noon,
		45365.5 - 0.04*second: noon,
		45365.5 + 0.06*second: noon.Add(60 * time.Millisecond),
	} {
		if got, ok := FromSerial(serial); !ok || got != want.UnixMicro() {
			t.Errorf("%v: %v, want %v", serial, time.UnixMicro(got).UTC(), want)
		}
	}

	for _, serial := range []float64{MinSerial - 1, MaxSerial + 1, math.NaN()} {
		if _, ok := FromSerial(serial); ok {
			t.Errorf("%v passed as a date", serial)
		}
	}
}

func FuzzStamp(f *testing.F) {
	for _, text := range []string{
		"2024-03-14T08:00:00.5+01:00", "3/14/24 4:00 AM", "14-Mar-24", "20240314 0800", "Mon, 1 Jan 2024 24:00 CET",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		KindOf(text) // must not panic
		got, ok := instant(text, MonthFirst)
		want, err := time.Parse(time.RFC3339Nano, text)
		if ok && err == nil && got.UnixMicro() != want.UnixMicro() {
			t.Fatalf("%q: %v", text, got)
		}
	})
}
