package cell

import (
	"slices"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
)

func TestZonesAgainstTheStandardLibrary(t *testing.T) {
	for name, wantTwice := range map[string]int{
		"Europe/London":       8,
		"America/Chicago":     8,
		"Australia/Lord_Howe": 4,
		"Asia/Kolkata":        0,
	} {
		z, err := LoadZone(name)
		testenv.Must(t, err)

		twice := 0
		for at := time.Date(2023, 1, 1, 0, 0, 0, 0, time.UTC); at.Year() < 2025; at = at.Add(30 * time.Minute) {
			_, offset := at.In(z.Location).Zone()
			instants, n := z.Instants(at.UnixMicro() + int64(offset)*Second)
			if !slices.Contains(instants[:n], at.UnixMicro()) {
				t.Fatalf("%s loses %v", name, at)
			}
			twice += n - 1
		}
		if twice != wantTwice {
			t.Errorf("%s: %d half hours are shown twice, want %d", name, twice, wantTwice)
		}
	}
}

func TestSkippedHourAndFixedOffset(t *testing.T) {
	wall := time.Date(2024, 3, 31, 1, 30, 0, 0, time.UTC).UnixMicro()
	for name, want := range map[string][]int64{"Europe/London": nil, "-02:00": {wall + 2*Hour}} {
		z, err := LoadZone(name)
		testenv.Must(t, err)
		if instants, n := z.Instants(wall); !slices.Equal(instants[:n], want) {
			t.Errorf("%s: %v, want %v", name, instants[:n], want)
		}
	}
}

func TestUnknownZones(t *testing.T) {
	for _, name := range []string{"Europe/Atlantis", "Local", "+15:00"} {
		_, err := LoadZone(name)
		testenv.Refused(t, err, "--tz", name)
	}
}
