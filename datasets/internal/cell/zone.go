package cell

import (
	"math"
	"time"
	_ "time/tzdata" // Windows has no zone database

	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// Zone turns wall-clock times into UTC.
type Zone struct {
	Location *time.Location
	// Wall times in [from, to) all have this offset.
	from, to, offset int64
}

// LoadZone takes a name such as Europe/Berlin or UTC, or an offset such as +01:00.
func LoadZone(name string) (*Zone, error) {
	var s Stamp
	if r := (reader{name}); r.zone(&s) && s.Zoned {
		return &Zone{Location: time.FixedZone(name, s.Offset)}, nil
	}
	location, err := time.LoadLocation(name)
	if err != nil || name == "Local" {
		return nil, fault.New(option.Zone, "there is no time zone "+fault.Quote(name), "use a name such as Europe/London, America/Chicago or UTC, or an offset such as +01:00")
	}
	return &Zone{Location: location}, nil
}

// Instants returns the moments at which the clock showed wall: none in the
// hour that spring skips, and two, in order, in the hour that autumn repeats.
func (z *Zone) Instants(wall int64) (instants [2]int64, n int) {
	if wall >= z.from && wall < z.to {
		return [2]int64{wall - z.offset}, 1
	}
	offsetAt := func(t int64) int64 {
		_, offset := time.UnixMicro(t).In(z.Location).Zone()
		return int64(offset) * Second
	}
	before, after := offsetAt(wall-Day), offsetAt(wall+Day)
	for i, offset := range []int64{before, after} {
		if offsetAt(wall-offset) == offset && (i == 0 || before != after) {
			instants[n] = wall - offset
			n++
		}
	}
	if before == after {
		start, end := time.UnixMicro(wall).In(z.Location).ZoneBounds()
		z.from, z.to, z.offset = math.MinInt64, math.MaxInt64, before
		if !start.IsZero() {
			z.from = start.UnixMicro() + Day
		}
		if !end.IsZero() {
			z.to = end.UnixMicro() - Day
		}
	}
	return instants, n
}
