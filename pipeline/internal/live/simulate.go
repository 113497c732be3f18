package live

import (
	"context"
	"math"
	"math/rand/v2"
	"sync"
	"time"

	"calcine/internal/control"
	"calcine/internal/plant"
	"calcine/internal/plant/campaign"
)

// Simulation is a plant that its operators run in real time.
type Simulation struct {
	mutex   sync.Mutex
	running *campaign.Running
	spec    *plant.Spec
	rng     *rand.Rand
	// truth holds until next.
	truth map[string]float64
	next  time.Time
}

// NewSimulation starts a plant as long before now as a screen remembers.
func NewSimulation(m plant.Model, r campaign.Recipe, seed uint64, now time.Time) (*Simulation, error) {
	running, err := campaign.Start(m, r, seed)
	if err != nil {
		return nil, err
	}
	s := &Simulation{running: running, spec: m.Spec(), rng: rand.New(rand.NewPCG(seed, 1)), next: now.Add(-memory)}
	return s, s.advance(s.next)
}

func (s *Simulation) advance(to time.Time) error {
	for ; !s.next.After(to); s.next = s.next.Add(time.Minute) {
		row, err := s.running.Minute()
		if s.truth = map[string]float64{}; err != nil {
			return err
		}
		// Assays are tags here, since no laboratory samples this plant.
		for i, g := range s.spec.Signals {
			if g.Online() && g.Usual() || g.Assayed {
				s.truth[g.Name] = row[i]
			}
		}
		for _, l := range s.running.Loops {
			s.truth[l.Output+control.SetPointSuffix] = s.running.SetPoint(l.Output)
		}
		s.truth[campaign.GradeTag] = row[len(row)-1]
	}
	return nil
}

// Tags lists what the plant shows.
func (s *Simulation) Tags() []string {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return sorted(s.truth)
}

// At returns a tag's noisy reading at a time, which must not go back.
func (s *Simulation) At(name string, now time.Time) float64 {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	err := s.advance(now)
	x, known := s.truth[name]
	if i := s.spec.Index(name); err != nil || !known {
		return math.NaN()
	} else if i >= 0 {
		x += s.spec.Signals[i].Noise * s.rng.NormFloat64()
	}
	return math.Round(x*1e4) / 1e4
}

// WarmUp gives a screen a reading for each minute that it has not recorded, up to now.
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
	screen.rebias()
	return screen.history.save()
}
