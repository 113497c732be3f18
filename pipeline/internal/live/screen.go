// Package live runs the promoted bundle's soft sensors on a plant's readings, and
// serves them as the screen of Gomez Fuentes (2019, 7.1). It never writes to the plant.
package live

import (
	"cmp"
	"context"
	"errors"
	"math"
	"path/filepath"
	"sync"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/fault"
)

// Setup is what a screen is made from.
type Setup struct {
	// Title is the project's name.
	Title string
	// Registry holds the bundles. The screen follows the promoted one.
	Registry artifacts.Registry
	// Dir is where readings and entered results are recorded.
	Dir string
	// Store is the folder of the project's store, which has the laboratory's results.
	Store string
	// Simulated says that the readings are not a real plant's.
	Simulated bool

	// Read returns the present value of each tag.
	Read func(context.Context) (map[string]float64, error)
	// Tags names the signals that Read returns.
	Tags []string
	// Every is the time between readings.
	Every time.Duration

	// BiasGain, if not zero, replaces each sensor's own.
	BiasGain float64
	// Layout says what the page shows.
	Layout Layout
	// Conditions gives the look-up table the values that neither a tag nor a result does.
	Conditions map[string]float64
	// Report is told when something goes wrong, and when it is in order again.
	Report func(string)
}

// Layout names the signals of each part of the page.
type Layout struct {
	// Flows are shown as numbers.
	Flows []string `json:"flows,omitempty"`
	// Profile is the temperatures along the plant, in order.
	Profile []string `json:"profile,omitempty"`
	// Trends get a chart of the last hours, with their set points.
	Trends []string `json:"trends,omitempty"`
	// Quality gets a chart of the last days, of estimates and laboratory results.
	Quality []string `json:"quality,omitempty"`
}

// The parts of a screen that can have a problem.
const (
	connectionPart = "connection"
	bundlePart     = "bundle"
	recordingPart  = "recording"
)

const (
	// saveEvery is the most that a crash can lose. Saving more often writes the hour's file more often.
	saveEvery = time.Minute
	// gatherEvery is how late a result from the store may show, where a file system hides that
	// the store has changed. Each time reads all of its results.
	gatherEvery = 10 * time.Minute
	// A reading counts as fresh until missedReadings are due, and for readingSlack after
	// that, so that one slow answer does not blank the page.
	missedReadings = 2
	readingSlack   = 2 * time.Second
)

// Screen is the live state. It is safe for concurrent use.
type Screen struct {
	Setup

	mutex sync.Mutex
	*models
	history *history
	// stored is the store's recent results, and entries those that were entered here.
	stored  []store.Result
	entries []entry
	// followed are those of both that count, from followedFrom on and in order of sampling.
	// results are their last days'.
	followed, results []store.Result
	followedFrom      time.Time
	// archive is what the sensors need of the store from before all that.
	archive datasets.History
	// problems holds a message for each part that has one.
	problems map[string]string
	// saved and gathered are when the readings were last written, and the results last read.
	saved, gathered time.Time
	// storeSeen is when the store had last changed, as of that reading.
	storeSeen time.Time
}

// New returns a screen with what was recorded before.
func New(setup Setup, now time.Time) (*Screen, error) {
	recorded := filepath.Join(setup.Dir, string(store.Historian))
	history, err := openHistory(recorded, setup.Tags, setup.Simulated, now)
	if err != nil {
		return nil, err
	}

	s := &Screen{Setup: setup, history: history, problems: map[string]string{}, saved: now}
	return s, s.refresh(now)
}

// Run reads the plant until ctx ends, and then saves what is left. That end is not an error.
func (s *Screen) Run(ctx context.Context) error {
	tick := time.Tick(s.Every)
	for ctx.Err() == nil {
		values, err := s.Read(ctx)
		if ctx.Err() != nil {
			break // a reading that was cut short says nothing of the connection
		}
		s.Observe(time.Now(), values, err)

		select {
		case <-ctx.Done():
		case <-tick:
		}
	}

	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.history.save()
}

// Observe takes one reading, or the failure to get one.
func (s *Screen) Observe(now time.Time, values map[string]float64, failure error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()

	s.note(connectionPart, failure)
	s.history.add(seconds(now), values)
	s.note(bundlePart, s.refresh(now))

	if apart(now, s.saved) >= saveEvery {
		s.saved = now
		s.note(recordingPart, s.history.save())
	}
}

// apart has no sign, since the clock may have been set back.
func apart(a, b time.Time) time.Duration { return a.Sub(b).Abs() }

// note records whether a part has a problem, and reports a change.
func (s *Screen) note(part string, err error) {
	_, had := s.problems[part]
	if err == nil {
		if had {
			delete(s.problems, part)
			s.Report(part + ": in order again")
		}
		return
	}

	s.problems[part] = part + ": " + fault.Message(err)
	if !had {
		s.Report(s.problems[part])
	}
}

// refresh picks up a newly promoted bundle, and the store's new results.
// If a new bundle cannot be used, the one before it stays.
func (s *Screen) refresh(now time.Time) error {
	bundleErr := s.followPromotion()
	changed := s.storeChanged()
	upToDate := changed.Equal(s.storeSeen) && apart(now, s.gathered) < gatherEvery
	if s.models == nil || upToDate {
		return bundleErr
	}

	isNews := s.gathered.IsZero() || !changed.Equal(s.storeSeen)
	if err := s.gatherResults(now, isNews); err != nil {
		return errors.Join(bundleErr, err) // a new bundle makes do with what was read before
	}
	s.gathered = now
	s.storeSeen = changed
	return bundleErr
}

func (s *Screen) followPromotion() error {
	version, err := s.Registry.Find("promoted")
	if err != nil {
		return err
	}
	if s.models != nil && s.bundle.Version == version {
		return nil
	}

	bundle, err := s.Registry.Open(version)
	if err != nil {
		return err
	}
	promoted, err := modelsOf(bundle, s.Tags)
	if err != nil {
		return err
	}

	for _, m := range promoted.sensors {
		m.BiasGain = cmp.Or(s.BiasGain, m.BiasGain)
	}

	s.models = promoted
	s.gathered = time.Time{} // so that the new sensors get their past at once
	return nil
}

// fresh tells whether the last reading is recent enough to be shown.
func (s *Screen) fresh(now time.Time) bool {
	if s.history.Rows() == 0 || s.problems[connectionPart] != "" {
		return false
	}
	return apart(now, moment(s.history.lastTime())) < missedReadings*s.Every+readingSlack
}

// reading returns a tag's present value, or NaN.
func (s *Screen) reading(name string, now time.Time) float64 {
	if !s.fresh(now) {
		return math.NaN()
	}
	return s.history.latest(name)
}
