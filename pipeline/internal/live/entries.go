package live

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"calcine/datasets/store"
	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/handentry"
)

// The statuses of an entry. Files hold the first three, which ingest knows as a laboratory's
// words for a result that counts, and for one that is cancelled.
const (
	accepted   = "accepted"
	superseded = "superseded" // by a later entry for the same sampling time
	withdrawn  = "withdrawn"
	overruled  = "overruled" // by the laboratory's result for the same sample
)

// entry is a result that was entered by hand. One of the first release has no Sample.
type entry struct {
	store.Result
	status string
	// laboratory is the result that has overruled it, or nil.
	laboratory *store.Result
}

// oldIDLength is how much of a hash stands for an entry without a sample id.
const oldIDLength = 12

// id names an entry in the API.
func (e entry) id() string {
	if e.Sample != "" {
		return e.Sample
	}
	return durable.Hash(fmt.Append(nil, e.Sampled.Unix(), e.Analyte))[:oldIDLength]
}

// Typed is a laboratory result as somebody types it in.
type Typed struct {
	Analyte string
	Value   float64
	Sampled time.Time
	// Confirmed says that the value is meant, however far-fetched it is.
	Confirmed bool
}

// Enter stores a laboratory result, updates the bias, and returns the entry's id.
// Entering it again for the same sampling time corrects it.
func (s *Screen) Enter(typed Typed, now time.Time) (id string, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()

	signal, known := s.analytes[typed.Analyte]
	if !known {
		return "", fault.Unknown("analyte", "analyte", typed.Analyte, slices.Sorted(maps.Keys(s.analytes)))
	}
	if err := s.check(typed, signal, now); err != nil {
		return "", err
	}

	if typed.Sampled.After(now) {
		typed.Sampled = now
	}
	r := store.Result{
		Sampled:  typed.Sampled.UTC().Truncate(time.Second),
		Reported: now.UTC().Truncate(time.Second),
		Sample:   handentry.NewID(),
		Analyte:  typed.Analyte,
		Value:    typed.Value,
		Unit:     signal.Unit,
	}

	if err := s.gatherEntries(now); err != nil {
		return "", err
	}
	var changed []entry
	for _, earlier := range s.entries {
		if earlier.status == accepted && sameMoment(earlier.Result, r) {
			earlier.status = superseded
			changed = append(changed, earlier)
		}
	}
	changed = append(changed, entry{Result: r, status: accepted})
	return r.Sample, s.record(changed, now)
}

func sameMoment(a, b store.Result) bool { return a.Analyte == b.Analyte && a.Sampled.Equal(b.Sampled) }

// errNoEntry is part of the error for an id that is not listed.
var errNoEntry = errors.New("no such entry")

// Withdraw takes an entry out of the bias at once, and out of the store at the next run.
// Doing so again changes nothing.
func (s *Screen) Withdraw(id string, now time.Time) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()

	if err := s.gatherEntries(now); err != nil {
		return err
	}
	i := slices.IndexFunc(s.entries, func(e entry) bool { return e.id() == id })
	if i < 0 {
		cause := "no entry of the last two weeks has the id " + fault.Quote(id)
		return marked{fault.New("id", cause, "take one from GET /api/results"), errNoEntry}
	}

	e := s.entries[i]
	switch e.status {
	case withdrawn:
		return nil
	case superseded:
		return fault.New("id", "a later entry has corrected this one", "withdraw the later one")
	}
	e.status = withdrawn
	return s.record([]entry{e}, now)
}

// isOldAndStoredAs tells whether a result of the store is an entry of the first release.
func (e entry) isOldAndStoredAs(r store.Result) bool {
	unmarked := e.Sample == "" && r.Sample == "" && r.Point == "" && r.Qualifier == ""
	return unmarked && sameMoment(e.Result, r) && !r.Reported.IsZero() && !r.Reported.After(e.Reported)
}

// record saves changes to the entries of one sample, and brings the bias up to date.
func (s *Screen) record(changed []entry, now time.Time) error {
	if err := s.saveEntries(changed[0].Sampled, changed); err != nil {
		return err
	}
	return s.gatherEntries(now)
}

// Entry is a result that was entered by hand, as the API lists it.
type Entry struct {
	// ID names it in a withdrawal, and is its sample id in the store.
	ID      string `json:"id"`
	Analyte string `json:"analyte"`
	Value   number `json:"value"`
	Unit    string `json:"unit"`
	// Sampled is the time that was typed, and Entered when that was done.
	Sampled time.Time `json:"sampled"`
	Entered time.Time `json:"entered"`
	// Status is accepted, superseded, withdrawn or overruled.
	Status string `json:"status"`
	// Laboratory is the result that has overruled it, as the laboratory writes it, such as 3.1 or <0.05.
	Laboratory string `json:"laboratory,omitempty"`
}

// Entries lists the entries for the last two weeks' samples, the last to be entered first.
func (s *Screen) Entries() []Entry {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.listEntries()
}

func (s *Screen) listEntries() []Entry {
	list := []Entry{}
	for _, e := range slices.Backward(s.entries) {
		listed := Entry{
			ID:      e.id(),
			Analyte: e.Analyte,
			Value:   number(e.Value),
			Unit:    e.Unit,
			Sampled: e.Sampled,
			Entered: e.Reported,
			Status:  e.status,
		}
		if e.laboratory != nil {
			listed.Status = overruled
			listed.Laboratory = resultText(*e.laboratory)
		}
		list = append(list, listed)
	}

	slices.SortStableFunc(list, func(a, b Entry) int { return b.Entered.Compare(a.Entered) })
	return list
}
