package live

import (
	"context"
	"math"
	"slices"
	"sort"
	"time"

	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/format/units"
	"calcine/internal/handentry"
	"calcine/internal/online"
)

const (
	// A reading counts for heldReadings periods if no other follows, as in a store, and at least for leastHold.
	heldReadings = 5
	leastHold    = 5 * time.Minute
	// mostStoredValues bounds what is kept of the store's process data, since each estimate copies it.
	mostStoredValues = 2_000_000
	// simulatedSampling is the time between the assays of a simulated plant, which shows them as tags.
	simulatedSampling = 2 * time.Hour
)

// readArchive takes from the store what the sensors need from before the screen's own readings.
func (s *Screen) readArchive(from *store.Store, now time.Time) (err error) {
	o := store.HistoryOptions{Tags: []string{}, Analytes: []string{}, To: now, MostValues: mostStoredValues}
	stored := from.Tags()

	reach := 0.0
	for _, m := range s.sensors {
		reach = max(reach, m.Reach())
		o.Analytes = append(o.Analytes, m.Analytes()...)
		for _, tag := range m.Tags() {
			if i := m.FindTag(stored, tag); i >= 0 && !slices.Contains(o.Tags, stored[i]) {
				o.Tags = append(o.Tags, stored[i])
			}
		}
	}
	o.From = moment(seconds(now) - reach)

	archive, err := from.History(context.Background(), o)
	if err == nil {
		s.archive = *archive
	}
	return err
}

// past returns the history that a sensor runs on, as of now.
func (s *Screen) past(m *sensor, now time.Time) *datasets.History {
	h := &datasets.History{Name: "the readings", Clock: datasets.UTC, Filled: true}
	for _, tag := range m.Tags() {
		h.Tags = append(h.Tags, s.series(m, tag))
	}
	for _, name := range m.Analytes() {
		h.Analytes = append(h.Analytes, s.analyte(name, now))
	}
	return h
}

// series returns a tag's readings, with the store's samples wherever there are none.
func (s *Screen) series(m *sensor, tag string) datasets.Series {
	var names []string
	for _, stored := range s.archive.Tags {
		names = append(names, stored.Name)
	}
	stored := datasets.Series{Name: tag}
	if i := m.FindTag(names, tag); i >= 0 {
		stored = s.archive.Tags[i]
	}

	read := m.FindTag(s.Tags, tag)
	if read < 0 {
		return stored
	}

	// Readings are numbers in the bundle's units.
	conversion, ok := units.Convert(stored.Unit, s.units[tag])
	if !ok || stored.Labels != nil {
		stored = datasets.Series{}
	}

	j := joined{Series: datasets.Series{Name: tag}, stored: stored, conversion: conversion}
	j.join(s.history.Time, s.history.Columns[read].Values, max(leastHold, heldReadings*s.Every).Seconds())
	return j.Series
}

// joined is a series of readings and stored samples in the making.
type joined struct {
	datasets.Series
	stored     datasets.Series
	conversion units.Conversion
}

func (j *joined) join(times, values []float64, hold float64) {
	j.Times = make([]float64, 0, len(times)+len(j.stored.Times)+2)
	j.Values = make([]float64, 0, cap(j.Times))

	end := math.Inf(-1) // of the time for which the last reading counts
	for row, at := range times {
		if at > end {
			j.addStored(end, at)
		}
		j.add(at, values[row])
		end = at + hold + justAfter
	}
	j.addStored(end, math.Inf(1))
}

// addStored fills the time from one moment to another, which is a hole where the store has nothing.
func (j *joined) addStored(from, to float64) {
	times := j.stored.Times
	next := sort.Search(len(times), func(i int) bool { return times[i] > from })
	if next > 0 {
		j.add(from, j.conversion.Apply(j.stored.Values[next-1]))
	} else if len(j.Times) > 0 {
		j.add(from, math.NaN())
	}

	for ; next < len(times) && times[next] < to; next++ {
		j.add(times[next], j.conversion.Apply(j.stored.Values[next]))
	}
}

func (j *joined) add(at, value float64) {
	j.Times = append(j.Times, at)
	j.Values = append(j.Values, value)
}

// analyte returns the store's older results, and then those that the screen follows itself.
func (s *Screen) analyte(name string, now time.Time) datasets.Analyte {
	a := datasets.Analyte{Name: name}
	if stored := s.archive.Analyte(name); stored != nil {
		a = *stored
	}
	if a.Labels != nil {
		return a // text cannot be entered
	}

	isFollowed := func(r datasets.Result) bool { return r.Sampled >= seconds(s.followedFrom) }
	a.Results = slices.DeleteFunc(slices.Clone(a.Results), isFollowed)
	for _, r := range s.followed {
		if conversion, ok := units.Convert(r.Unit, a.Unit); ok && r.Analyte == name {
			r.Value = conversion.Apply(r.Value)
			a.Results = append(a.Results, s.asOfLastReading(r, now))
		}
	}

	if len(a.Results) == 0 && s.Simulated && s.sensors[name] == nil {
		return s.simulatedAssays(name)
	}
	return a
}

// asOfLastReading lets a result count at once that has come in since the last reading, which an estimate is for.
func (s *Screen) asOfLastReading(r store.Result, now time.Time) datasets.Result {
	past := r.Past("")
	last := s.history.lastTime()

	hasCome := handentry.IsID(r.Sample) || !r.Reported.After(now)
	if hasCome && past.Reported >= last && s.history.Rows() > 0 {
		return online.AtHand(past, last)
	}
	return past
}

// simulatedAssays samples the tag of an analyte's name, if there is one.
func (s *Screen) simulatedAssays(name string) datasets.Analyte {
	a := datasets.Analyte{Name: name}
	tag := slices.Index(s.Tags, name)
	if tag < 0 {
		return a
	}

	every := simulatedSampling.Seconds()
	due := 0.0
	for row, at := range s.history.Time {
		if x := s.history.Columns[tag].Values[row]; at >= due && !math.IsNaN(x) {
			a.Results = append(a.Results, datasets.Result{Value: x, Sampled: at, Reported: at + every})
			due = (math.Floor(at/every) + 1) * every
		}
	}
	return a
}
