package train

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/train/internal/auto"
)

// HistoryOptions steers FitHistory. Only Target is required.
type HistoryOptions struct {
	// SensorOptions apply as to a table with a row for each result of the target. Inputs, if given, limits
	// the tags and analytes to choose from, and Signs goes by their names. Lags, MaxLag and RandomSplit are
	// refused, and so are Linear and PLS: the linear member is always Ridge.
	SensorOptions
	// Progress, if set, is told the step that is under way, and the share of the work that is done.
	Progress func(step string, done float64)
}

// Check refuses options that have no meaning.
func (o *HistoryOptions) Check() error {
	if err := o.SensorOptions.Check(); err != nil {
		return err
	}

	const own = "a sensor that finds its own inputs "
	remedy := fault.Textf("leave it out, or name the %v", option.Inputs)
	straight := []string{Linear, PLS}
	switch {
	case len(o.Lags) > 0:
		return fault.New(option.Lags, own+"finds their delays too", remedy)
	case o.MaxLag > 0:
		return fault.New(option.MaxLag, own+"finds their delays too", remedy)
	case o.RandomSplit:
		return fault.New("", own+"takes past results, so it cannot be scored on a random split", remedy)
	case slices.Contains(straight, o.Algorithm):
		return fault.New(option.Algorithm, own+"has one linear member", "give "+Ridge)
	case slices.Contains(straight, o.Serve):
		return fault.New(option.Serve, own+"has one linear member", "give "+Ridge)
	}
	return nil
}

// The shares of the work that are done when each step starts. They are rough.
const (
	searchStart   = 0.05
	fitStart      = 0.6
	secondFitFrom = 0.85
)

func (o *HistoryOptions) tell(step string, done float64) {
	if o.Progress != nil {
		o.Progress(step, done)
	}
}

// FitHistory trains a soft sensor that finds its own inputs: past results, and tags with a delay and a
// window for each. The sensor has a Derivation, and is run by PredictHistory. Nothing about it is chosen
// by the held-out results, and the same history and options give the same sensor on any number of cores.
func FitHistory(ctx context.Context, h *datasets.History, o HistoryOptions) (*Sensor, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	if err := h.Check(); err != nil {
		return nil, err
	}
	search, err := o.resolve(h)
	if err != nil {
		return nil, err
	}
	end, err := trainingEnd(h.Analyte(search.Target), o.Holdout)
	if err != nil {
		return nil, err
	}

	o.tell(fmt.Sprintf("surveying %d tags", len(h.Tags)), 0)
	campaign, err := auto.NewCampaign(ctx, h, search, end)
	if err != nil {
		return nil, err
	}

	const searching = "searching for inputs and their delays"
	o.tell(searching, searchStart)
	plan, err := campaign.Choose(ctx, func(done float64) { o.tell(searching, searchStart+done*(fitStart-searchStart)) })
	if err != nil {
		return nil, err
	}

	f := &historyFit{history: h, search: search, plan: plan, campaign: campaign, end: end}
	return f.run(ctx, o)
}

// resolve finds the signals that the options name.
func (o *HistoryOptions) resolve(h *datasets.History) (search auto.Options, err error) {
	var analytes, signals []string
	for _, a := range h.Analytes {
		analytes = append(analytes, a.Name)
	}
	for _, tag := range h.Tags {
		signals = append(signals, tag.Name)
	}
	signals = append(signals, analytes...)

	search = auto.Options{LabDelay: max(0, o.LabDelay.Seconds()), Signs: map[string]float64{}}
	if search.Target, err = lookUp(option.Target, "analyte", o.Target, analytes); err != nil {
		return search, err
	}
	if h.Analyte(search.Target).Labels != nil {
		return search, fault.New(option.Target, fmt.Sprintf("%q is text", o.Target), "name an analyte that is a number")
	}

	for _, name := range o.Inputs {
		if name, err = lookUp(option.Inputs, "tag or analyte", name, signals); err != nil {
			return search, err
		}
		search.Inputs = append(search.Inputs, name)
	}
	for _, given := range slices.Sorted(maps.Keys(o.Signs)) {
		name, err := lookUp(option.Signs, "tag or analyte", given, signals)
		if err != nil {
			return search, err
		}
		if name == search.Target || isText(h, name) {
			return search, fault.New(option.Signs, fmt.Sprintf("%q is the target, or is text", name),
				"give signs only for inputs that are numbers")
		}
		search.Signs[name] = o.Signs[given].factor()
	}
	return search, nil
}

// lookUp prefers the exact name, and then takes one that differs in case alone.
func lookUp(setting option.Option, what, name string, names []string) (string, error) {
	if slices.Contains(names, name) {
		return name, nil
	}
	if i := slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(other, name) }); i >= 0 {
		return names[i], nil
	}
	return "", fault.Unknown(setting, what, name, names)
}

func isText(h *datasets.History, name string) bool {
	if tag := h.Tag(name); tag != nil {
		return tag.Labels != nil
	}
	return h.Analyte(name).Labels != nil
}

// trainingEnd returns the sampling time of the first result that is held out, or +Inf.
func trainingEnd(target *datasets.Analyte, holdout float64) (float64, error) {
	var times []float64
	for _, r := range target.Results {
		if !r.Unfit && !math.IsNaN(r.Value) {
			times = append(times, r.Sampled)
		}
	}

	kept, err := datasets.TrainingRows(len(times), holdout)
	if err != nil || kept == len(times) {
		return math.Inf(1), err
	}
	return times[kept], nil
}
