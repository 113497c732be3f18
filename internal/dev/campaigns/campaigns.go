// Package campaigns simulates the histories of simple plants whose truth is known, for tests of soft sensors.
package campaigns

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"calcine/datasets"
)

// Seconds in longer times.
const (
	Minute = 60.0
	Hour   = 60 * Minute
	Day    = 24 * Hour
)

// The names of the analytes, and of the tag that is text.
const (
	Target = "quality"
	Assay  = "assay"
	Grade  = "grade"
)

// Start is when every campaign begins: 2025-01-01, in seconds since 1970.
const Start = 1735689600

// leadIn is how long the tags run before the first sample.
const leadIn = 2 * Day

// Level is the mean of the target and of each tag. A tag has a deviation of 1.
const Level = 50

// Plant describes a campaign. Sizes are deviations, in the unit of the target.
type Plant struct {
	// Results are about Spacing apart. Each is reported between Report and twice as long
	// after its sampling. If Report is zero, none has a report time.
	Results         int
	Spacing, Report float64
	// Tags are logged every Step. Each forgets its past in a time between a third of Wander and three times it.
	Tags         int
	Step, Wander float64
	// Common is the share of each tag's variance that comes from one of three common causes.
	Common float64

	// Effects are those of the first tags.
	Effects []Effect
	// Bend, if set, turns the sum of the effects into the target's departure from Level.
	Bend func(sum float64) float64
	// Grade and Assay are the sizes of the effects of a product grade, and of a property of the feed
	// that only the laboratory measures. That acts after three intervals between samples.
	Grade, Assay float64

	// Noise is that of the laboratory, Upsets that of a disturbance which lasts some samples,
	// and Drift how far the level walks from one sample to the next.
	Noise, Upsets, Drift float64
	// Shift is added to the target from 85 % of the campaign on.
	Shift float64

	// Outages is the share of the time in which each tag is missing, and Slips that of the
	// results with a slipped decimal point. With Slips, the tags also hold some -9999.
	Outages, Slips float64
}

// Effect is how a tag moves the target: by Gain, after a dead time and a first-order lag.
type Effect struct{ Gain, Delay, Lag float64 }

// Campaign is a simulated history and its truth.
type Campaign struct {
	*datasets.History
	// Truth is the target without the laboratory's noise, at each of Times.
	Times, Truth []float64
}

// TagName returns that of a tag by its index.
func TagName(i int) string { return fmt.Sprintf("tag%03d", i) }

type simulation struct {
	Plant
	Campaign
	rng *rand.Rand
}

// Simulate runs the plant.
func (p Plant) Simulate(seed uint64) Campaign {
	s := &simulation{Plant: p, rng: rand.New(rand.NewPCG(seed, 0))}
	s.History = &datasets.History{Name: "the simulated campaign", Clock: datasets.UTC}
	s.Origin.Simulated = true
	for at := 0.0; at <= leadIn+float64(p.Results)*p.Spacing; at += p.Step {
		s.Times = append(s.Times, Start+at)
	}

	s.Truth = make([]float64, len(s.Times))
	s.addTags()
	s.addGrade()
	feed := s.wandering(6 * p.Spacing)
	s.addDisturbances(feed)

	s.sample(feed)
	s.spoilTags()
	return s.Campaign
}

// wandering returns a signal of unit deviation that forgets its past in some time.
func (s *simulation) wandering(time float64) []float64 {
	kept := math.Exp(-s.Step / time)
	fresh := math.Sqrt(1 - kept*kept)
	values := make([]float64, len(s.Times))
	x := s.rng.NormFloat64()
	for row := range values {
		x = kept*x + fresh*s.rng.NormFloat64()
		values[row] = x
	}
	return values
}

func (s *simulation) addTags() {
	causes := [][]float64{s.wandering(s.Wander), s.wandering(2 * s.Wander), s.wandering(4 * s.Wander)}
	for i := range s.Plant.Tags {
		values := s.wandering(s.Wander * math.Pow(3, 2*s.rng.Float64()-1))
		for row, cause := range causes[i%len(causes)] {
			values[row] = math.Sqrt(1-s.Common)*values[row] + math.Sqrt(s.Common)*cause
		}
		if i < len(s.Effects) {
			s.addEffect(s.Effects[i], values)
		}

		const instrumentNoise = 0.05
		for row := range values {
			values[row] += Level + instrumentNoise*s.rng.NormFloat64()
		}
		s.History.Tags = append(s.History.Tags, datasets.Series{Name: TagName(i), Times: s.Times, Values: values})
	}

	for row, sum := range s.Truth {
		if s.Bend != nil {
			s.Truth[row] = s.Bend(sum)
		}
	}
}

func (s *simulation) addEffect(e Effect, values []float64) {
	kept := math.Exp(-s.Step / e.Lag)
	delay := int(e.Delay / s.Step)
	state := values[0]
	for row := range s.Truth {
		state = kept*state + (1-kept)*values[max(0, row-delay)]
		s.Truth[row] += e.Gain * state
	}
}

// addGrade changes between three grades about every tenth sample. The historian logs only the changes.
func (s *simulation) addGrade() {
	if s.Plant.Grade == 0 {
		return
	}

	tag := datasets.Series{Name: Grade, Labels: []string{"coarse", "fine", "special"}}
	effects := []float64{0, 1, -1}
	grade := 0
	for row, at := range s.Times {
		if row == 0 || s.rng.Float64() < s.Step/(10*s.Spacing) {
			grade = s.rng.IntN(len(effects))
			tag.Times = append(tag.Times, at)
			tag.Values = append(tag.Values, float64(grade))
		}
		s.Truth[row] += s.Plant.Grade * effects[grade]
	}
	s.History.Tags = append(s.History.Tags, tag)
}

func (s *simulation) addDisturbances(feed []float64) {
	upsets := s.wandering(4 * s.Spacing)
	delay := int(3 * s.Spacing / s.Step)
	level := float64(Level)
	for row := range s.Truth {
		level += s.Drift * math.Sqrt(s.Step/s.Spacing) * s.rng.NormFloat64()
		s.Truth[row] += level + s.Upsets*upsets[row] + s.Plant.Assay*feed[max(0, row-delay)]
		if float64(row) >= 0.85*float64(len(s.Truth)) {
			s.Truth[row] += s.Shift
		}
	}
}

func (s *simulation) sample(feed []float64) {
	target := datasets.Analyte{Name: Target, Unit: "%"}
	assay := datasets.Analyte{Name: Assay}
	for i := range s.Results {
		row := int((leadIn + (float64(i)+0.2*s.rng.Float64())*s.Spacing) / s.Step)
		r := datasets.Result{Sampled: s.Times[row], Reported: math.NaN()}
		if s.Report > 0 {
			r.Reported = r.Sampled + s.Report*(1+s.rng.Float64())
		}

		const assayNoise = 0.1
		r.Value = Level + feed[row] + assayNoise*s.rng.NormFloat64()
		assay.Results = append(assay.Results, r)

		r.Value = s.Truth[row] + s.Noise*s.rng.NormFloat64()
		if s.rng.Float64() < s.Slips {
			r.Value *= 10
		}
		target.Results = append(target.Results, r)
	}
	s.Analytes = []datasets.Analyte{target, assay}
}

func (s *simulation) spoilTags() {
	const outageSamples, codeShare = 10, 0.002
	length := outageSamples * s.Spacing / s.Step
	for _, tag := range s.History.Tags[:s.Plant.Tags] {
		for row := 0; row < len(tag.Values) && s.Outages+s.Slips > 0; row++ {
			if s.Slips > 0 && s.rng.Float64() < codeShare {
				tag.Values[row] = -9999
			}
			if s.rng.Float64() < s.Outages/length {
				row += copy(tag.Values[row:], slices.Repeat([]float64{math.NaN()}, int(2*length*s.rng.Float64())))
			}
		}
	}
}

// TruthAt returns the truth at one of Times.
func (c Campaign) TruthAt(at float64) float64 {
	row, _ := slices.BinarySearch(c.Times, at)
	return c.Truth[row]
}
