package live

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"calcine/internal/control"
	"calcine/internal/plant"
	"calcine/internal/plant/campaign"
)

// Simulation is a plant that its operators run in real time. It is safe for concurrent use.
type Simulation struct {
	mutex   sync.Mutex
	running *campaign.Running
	spec    *plant.Spec
	// noise is that of the instruments.
	noise *rand.Rand
	// truth is by tag, and holds until next.
	truth map[string]float64
	next  time.Time
}

// readingScale rounds a reading to four decimals, which keeps the recorded files short.
const readingScale = 1e4

// NewSimulation starts a plant as long before now as a screen remembers.
func NewSimulation(m plant.Model, r campaign.Recipe, seed uint64, now time.Time) (*Simulation, error) {
	running, err := campaign.Start(m, r, seed)
	if err != nil {
		return nil, err
	}

	s := &Simulation{
		running: running,
		spec:    m.Spec(),
		noise:   rand.New(rand.NewPCG(seed, 1)),
		next:    now.Add(-memory),
	}
	return s, s.advance(s.next)
}

// advance runs the plant, a minute at a time, until the truth holds at a time.
func (s *Simulation) advance(to time.Time) error {
	for !s.next.After(to) {
		row, err := s.running.Minute()
		if err != nil {
			s.truth = nil
			return err
		}
		s.truth = s.tagsOf(row)
		s.next = s.next.Add(time.Minute)
	}
	return nil
}

// tagsOf names the values of a campaign's row, which has each signal and then the grade.
func (s *Simulation) tagsOf(row []float64) map[string]float64 {
	tags := map[string]float64{}
	for i, signal := range s.spec.Signals {
		isInstrument := signal.Online() && signal.Usual()
		// Assays are tags here, since no laboratory samples this plant.
		if isInstrument || signal.Assayed {
			tags[signal.Name] = row[i]
		}
	}

	for _, loop := range s.running.Loops {
		tags[loop.Output+control.SetPointSuffix] = s.running.SetPoint(loop.Output)
	}
	tags[campaign.GradeTag] = row[len(row)-1]
	return tags
}

// Tags lists what the plant shows.
func (s *Simulation) Tags() []string {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return slices.Sorted(maps.Keys(s.truth))
}

// At returns a tag's noisy reading at a time, which must not go back. It is NaN if
// there is no such tag, or if the plant's model has failed.
func (s *Simulation) At(name string, now time.Time) float64 {
	s.mutex.Lock()
	defer s.mutex.Unlock()

	if err := s.advance(now); err != nil {
		return math.NaN()
	}
	x, known := s.truth[name]
	if !known {
		return math.NaN()
	}

	if i := s.spec.Index(name); i >= 0 { // set points and the grade are not signals, and have no noise
		x += s.spec.Signals[i].Noise * s.noise.NormFloat64()
	}
	return math.Round(x*readingScale) / readingScale
}

// WarmUp gives a screen a reading for each minute that it has not recorded, up to now.
// If ctx ends, it saves the minutes so far. As in Run, that end is not an error.
func (s *Simulation) WarmUp(ctx context.Context, screen *Screen, now time.Time) error {
	screen.mutex.Lock()
	defer screen.mutex.Unlock()

	for at := now.Add(-memory); at.Before(now) && ctx.Err() == nil; at = at.Add(time.Minute) {
		values := map[string]float64{}
		for _, name := range screen.Tags {
			values[name] = s.At(name, at)
		}
		screen.history.add(seconds(at), values)
	}

	return screen.history.save()
}
