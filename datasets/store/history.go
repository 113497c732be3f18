package store

import (
	"context"
	"math"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/handentry"
)

// HistoryOptions says what History reads. The zero value reads everything.
type HistoryOptions struct {
	// Tags and Analytes limit the signals. Nil stands for all, and an empty list for none.
	Tags, Analytes []string
	// From and To limit the time, unless they are zero. The process data may start a little earlier and end later.
	From, To time.Time

	// These are as in AlignOptions.
	MaxGap    time.Duration
	Uncertain bool
	Censored  string
	Masks     Masks
	// Lead is how long before a sample the plant must have run for the result to be fit to learn from.
	Lead time.Duration

	// MostValues, if not zero, bounds the memory. Where the tags have more samples than that, they are
	// replaced by their means over steps that are long enough. A step ends at each laboratory sample too,
	// so such a history is only for estimates at the sampling times, which it keeps free of later data.
	MostValues int
	// Cache, if set, is the path of a folder that spares working out those means again for unchanged
	// days. It serves only the version of calcine that wrote it, and must hold nothing else.
	Cache string
	// Progress, if set, is told the share of the days that have been read.
	Progress func(done float64)
}

// MostValuesToLearn is a HistoryOptions.MostValues that keeps a history within about 200 MB.
const MostValuesToLearn = 25_000_000

// History returns the options by which History reads the data as Align does, for a sensor to learn from.
func (o *AlignOptions) History() HistoryOptions {
	return HistoryOptions{
		Tags:       o.Tags,
		MaxGap:     o.MaxGap,
		Uncertain:  o.Uncertain,
		Censored:   o.Censored,
		Masks:      o.Masks,
		Lead:       o.Delay + o.Average,
		MostValues: MostValuesToLearn,
	}
}

// Check refuses options that have no meaning.
func (o *HistoryOptions) Check() error {
	return (&AlignOptions{Average: o.Lead, MaxGap: o.MaxGap, Censored: o.Censored, Masks: o.Masks}).Check()
}

// History returns process data and laboratory results as they were known in their time.
//
// Each sample of a tag counts until the next, and a NaN marks where Align would no longer use it. The masks
// look only back: a spike is judged by the samples before it, and a tag is frozen only once it has stood
// still for long enough. Results of an excluded period are left out, as are entries by hand that the
// laboratory has overruled. Those of a shutdown, or of a plant that was not steady, are Unfit.
func (s *Store) History(ctx context.Context, o HistoryOptions) (*datasets.History, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	if o.Tags == nil {
		o.Tags = s.tags()
	}

	h := &datasets.History{Name: s.dir, Clock: datasets.UTC, Filled: true, Origin: s.origin()}
	var err error
	if h.Analytes, err = s.analytesFor(ctx, &o); err != nil {
		return nil, err
	}
	if len(o.Tags) == 0 {
		return h, nil
	}

	r, err := s.newHistoryReader(o, h.Analytes)
	if err != nil {
		return nil, err
	}
	if err := r.readInto(ctx, h); err != nil {
		return nil, err
	}
	return h, nil
}

// Tags lists the historian's tags, in order.
func (s *Store) Tags() []string { return s.tags() }

func (s *Store) origin() datasets.Origin {
	origin := datasets.Origin{Simulated: s.Simulated()}
	for _, source := range s.allSources() {
		origin.Files = append(origin.Files, source.File)
	}
	return origin
}

// analytesFor has an entry for each wanted analyte of the store, even if none of its results is left.
func (s *Store) analytesFor(ctx context.Context, o *HistoryOptions) ([]datasets.Analyte, error) {
	results, err := s.results(ctx)
	if err != nil {
		return nil, err
	}
	results = s.withoutOverruled(results)

	var list []datasets.Analyte
	labels := labelsOf(results)
	places := map[string]int{}
	for _, name := range analytes(results) {
		if o.Analytes == nil || slices.Contains(o.Analytes, name) {
			places[name] = len(list)
			list = append(list, datasets.Analyte{Name: name, Labels: labels[name]})
		}
	}

	for _, r := range results {
		place, wanted := places[r.Analyte]
		if !wanted {
			continue
		}

		a := &list[place]
		a.Unit = r.Unit
		past := r.Past(o.Censored)
		if a.Labels != nil {
			past.Value = labelIndex([]Result{r}, a.Name, a.Labels)
		}
		if !math.IsNaN(past.Value) && o.takes(r.Sampled) {
			a.Results = append(a.Results, past)
		}
	}
	return list, nil
}

func (o *HistoryOptions) takes(sampled time.Time) bool {
	inPeriod := (o.From.IsZero() || !sampled.Before(o.From)) && (o.To.IsZero() || !sampled.After(o.To))
	return inPeriod && !covered(o.Masks.Exclude, allTags, sampled.UnixMicro())
}

// Past returns the result as a history holds it. censored is as in AlignOptions. The value
// is NaN if that leaves the result out.
func (r Result) Past(censored string) datasets.Result {
	past := datasets.Result{Sampled: secondsOf(r.Sampled.UnixMicro())}
	if censored == "" {
		censored = omitCensored
	}
	past.Value, _ = analyteValue([]Result{r}, r.Analyte, censored)

	past.Reported = math.NaN()
	if !r.Reported.IsZero() {
		past.Reported = secondsOf(r.Reported.UnixMicro())
	}
	// An entry for "now" is known from then on, though its two times are the same.
	if handentry.IsID(r.Sample) && past.Reported <= past.Sampled {
		past.Reported = past.Sampled + secondsOf(1)
	}
	return past
}
