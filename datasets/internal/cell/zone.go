package cell

import (
	"math"
	"time"
	_ "time/tzdata" // Windows has no zone database

	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// Zone turns wall-clock times into UTC. It remembers the last offset, so it is not
// safe for concurrent use.
type Zone struct {
	// Location holds the zone's rules.
	Location *time.Location

	// Wall times in [from, to) all have this offset.
	from, to, offset int64
}

// LoadZone takes a name such as Europe/Berlin or UTC, or an offset such as +01:00.
func LoadZone(name string) (*Zone, error) {
	var s Stamp
	r := scanner{text: name}
	if r.zone(&s) && s.Zoned {
		return &Zone{Location: time.FixedZone(name, s.Offset)}, nil
	}

	// "Local" is refused because it would mean another zone on each machine.
	location, err := time.LoadLocation(name)
	if err != nil || name == "Local" {
		return nil, fault.New(option.Zone, "there is no time zone "+fault.Quote(name),
			"use a name such as Europe/London, America/Chicago or UTC, or an offset such as +01:00")
	}
	return &Zone{Location: location}, nil
}

// Instants returns the moments at which the clock showed wall: none in the
// hour that spring skips, and two, in order, in the hour that autumn repeats.
func (z *Zone) Instants(wall int64) (instants [2]int64, n int) {
	if wall >= z.from && wall < z.to {
		return [2]int64{wall - z.offset}, 1
	}

	// No offset is as large as a day, so these two lie on either side of a change at wall.
	before := z.offsetAt(wall - Day)
	after := z.offsetAt(wall + Day)
	offsets := []int64{before, after}
	if before == after {
		offsets = offsets[:1]
		z.remember(wall, before)
	}

	for _, offset := range offsets {
		if z.offsetAt(wall-offset) == offset {
			instants[n] = wall - offset
			n++
		}
	}
	return instants, n
}

// offsetAt is how far the clock was ahead of UTC at an instant.
func (z *Zone) offsetAt(instant int64) int64 {
	_, seconds := time.UnixMicro(instant).In(z.Location).Zone()
	return int64(seconds) * Second
}

// remember keeps the offset for the times around wall, up to a day from the nearest changes.
func (z *Zone) remember(wall, offset int64) {
	start, end := time.UnixMicro(wall).In(z.Location).ZoneBounds()
	z.offset = offset

	z.from = math.MinInt64
	if !start.IsZero() {
		z.from = start.UnixMicro() + Day
	}
	z.to = math.MaxInt64
	if !end.IsZero() {
		z.to = end.UnixMicro() - Day
	}
}
