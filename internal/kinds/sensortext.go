package kinds

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/format/duration"
	"calcine/internal/format/number"
	"calcine/train"
)

// tiedShare is the difference in error within which a sensor and the last value are called level.
const tiedShare = 0.02

// againstLastValue says whether a sensor beats the last laboratory value, and by how much.
func againstLastValue(card *datasets.Card) string {
	headline := card.Headline()
	if len(headline) == 0 || headline[0].LastValueRMSE == 0 {
		return ""
	}
	s := headline[0]

	how := ""
	for _, biased := range card.Scores {
		if biased.Method == datasets.WithBias && biased.On == s.On && biased.RMSE < s.RMSE {
			s.RMSE = biased.RMSE
			how = ", with bias update,"
		}
	}

	rows := fmt.Sprintf("On %d held-out results", s.Rows)
	if s.On == datasets.Training {
		rows = fmt.Sprintf("On the %d results that it learned, which flatters it", s.Rows)
	}
	text := fmt.Sprintf("%s. %s, its error%s is %s against %s.",
		verdict(s.RMSE/s.LastValueRMSE), rows, how, number.Short(s.RMSE), number.Short(s.LastValueRMSE))

	if s.ResultsKnown != "" {
		text += " Results count as known " + s.ResultsKnown + "."
	}
	return text
}

func verdict(share float64) string {
	switch {
	case share < 1-tiedShare:
		return fmt.Sprintf("It beats the last laboratory value by %.0f %%", 100*(1-share))
	case share > 1+tiedShare:
		return fmt.Sprintf("It does NOT beat the last laboratory value: it is %.0f %% worse", 100*(share-1))
	}
	return "It does NOT beat the last laboratory value: the two are level"
}

// slopes returns, for each input, about how far the estimate moves for each unit
// of it, at all of its lags together. It is nil for a sensor of the first release.
func (k sensorKind) slopes() []float64 {
	if k.m.Filling == nil {
		return nil
	}

	slopes := make([]float64, len(k.m.Inputs))
	for j, f := range k.m.Features {
		slopes[f.Input] += k.m.Filling.Slopes[j] * k.m.Scale / f.Scale
	}
	return slopes
}

func direction(slope float64) string {
	switch {
	case slope > 0:
		return "raises it"
	case slope < 0:
		return "lowers it"
	}
	return ""
}

// delayOf says when a named input is read: by the sensor's window, and at which lags.
func (k sensorKind) delayOf(input int) string {
	var lags []string
	for _, f := range k.m.Features {
		if f.Input == input {
			lags = append(lags, fmt.Sprint(f.Lag))
		}
	}
	lags = slices.Compact(lags)

	var parts []string
	if k.m.Window != nil && lags != nil {
		parts = append(parts, windowText(*k.m.Window))
	}
	if len(lags) > 1 || len(lags) == 1 && lags[0] != "0" {
		parts = append(parts, strings.Join(lags, ", ")+" rows back")
	}
	return strings.Join(parts, "; ")
}

func timeText(seconds float64) string { return duration.FromSeconds(math.Round(seconds)).String() }

func windowText(w datasets.Window) string {
	switch {
	case w.Average == 0 && w.Delay == 0:
		return "latest value"
	case w.Average == 0:
		return "value " + timeText(w.Delay) + " ago"
	case w.Delay == 0:
		return "mean of the last " + timeText(w.Average)
	}
	return "mean from " + timeText(w.Delay+w.Average) + " to " + timeText(w.Delay) + " ago"
}

func sourceText(s datasets.Source) string {
	if s.Results == 0 {
		return windowText(s.Window)
	}

	text := "latest result"
	if s.Results > 1 {
		text = fmt.Sprintf("mean of the latest %d results", s.Results)
	}
	if s.Window.Delay > 0 {
		text += " sampled over " + timeText(s.Window.Delay) + " ago"
	}
	return text
}

// rankedLosses returns the sensor's, the largest first.
func (k sensorKind) rankedLosses() []train.Loss {
	losses := slices.Clone(k.m.Losses)
	slices.SortStableFunc(losses, func(a, b train.Loss) int { return cmp.Compare(b.Rise, a.Rise) })
	return losses
}

// sourceRows lists what a sensor derives its inputs from, the most important first. Sources that
// were left out together, as the windows of one tag are, have their importance on the first line.
func (k sensorKind) sourceRows() [][]string {
	d := k.m.Derivation
	slopes := make([]float64, len(d.Sources))
	for i, slope := range k.slopes() {
		if in := d.Inputs[i]; in.Form == datasets.Change || in.Form == datasets.Value {
			slopes[in.Source] += slope
		}
	}

	rows := [][]string{{"input", "taken as", "more of it", "by about", "importance", "error without it"}}
	for _, loss := range k.rankedLosses() {
		share := 0.0
		var sources []int
		for _, i := range loss.Inputs {
			share += k.m.Importance[i]
			sources = append(sources, d.Inputs[i].Source)
		}

		worth := []string{fmt.Sprintf("%.0f %%", 100*share), "+" + number.Short(loss.Rise)}
		for _, source := range slices.Compact(sources) {
			rows = append(rows, append(k.sourceCells(d.Sources[source], slopes[source]), worth...))
			worth = []string{"with the above", ""}
		}
	}
	return rows
}

func (k sensorKind) sourceCells(s datasets.Source, slope float64) []string {
	name := datasets.Signal{Name: s.Name, Unit: s.Unit}.Title()
	if s.Name == k.m.Derivation.Target && s.Results > 0 {
		return []string{name, "past results", "", ""}
	}

	size := number.Short(math.Abs(slope)) + " per " + cmp.Or(s.Unit, "unit")
	if s.Label != "" {
		name = s.Name + " = " + s.Label
		size = number.Short(math.Abs(slope))
	}
	return []string{name, sourceText(s), direction(slope), size}
}

// derivedSummary is that of a sensor that has found its own inputs.
func (k sensorKind) derivedSummary() Summary {
	target := k.m.Derivation.Target
	var others []string
	for _, s := range k.m.Derivation.Sources {
		if s.Name != target && !slices.Contains(others, s.Name) {
			others = append(others, s.Name)
		}
	}

	method := fmt.Sprintf("It goes by the past results of %s alone: no tag or other analyte adds to them.", target)
	if others != nil {
		method = fmt.Sprintf("It goes by the past results of %s, and by what has changed since in %s.",
			target, fault.List(others))
	}

	interval := k.intervalText() + ". It follows the recent noise, and widens as the last result ages."
	return Summary{
		Opening: againstLastValue(&k.m.Card),
		Text:    append([]string{method, interval}, refitText(k.m.Refit)...),
		Tables:  []Table{{Caption: "Inputs", Rows: k.sourceRows()}},
	}
}

func (k sensorKind) intervalText() string {
	interval := k.m.Interval
	text := fmt.Sprintf("The %.0f %% interval is ± %s", 100*interval.Level, number.Short(interval.HalfWidth))
	if interval.Coverage != nil {
		coverage := *interval.Coverage
		text += fmt.Sprintf(", and held %.0f %% of the held-out results", 100*coverage)
	}
	return text
}
