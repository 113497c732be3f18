package train

import (
	"context"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/train/internal/auto"
)

// takeResults sets the target to the results that are learned from or scored on, and returns their times.
func (f *historyFit) takeResults() (times []float64) {
	analyte := f.history.Analyte(f.search.Target)
	f.target = datasets.Column{Name: analyte.Name, Unit: analyte.Unit}
	f.Cleaning = &Cleaning{}

	wild := auto.Wild(f.Derivation, analyte, f.end)
	for i, r := range analyte.Results {
		switch {
		case math.IsNaN(r.Value) || r.Unfit:
			f.Cleaning.NoResult++
		case wild[i]:
			f.Cleaning.FalseResult++
			f.addFalse(analyte.Name, r.Sampled, r.Value)
		default:
			times = append(times, r.Sampled)
			f.target.Values = append(f.target.Values, r.Value)
		}
	}
	return times
}

func (f *historyFit) addFalse(name string, at, value float64) {
	if len(f.Cleaning.False) < maxOutliers && !math.IsInf(value, 0) {
		found := FalseValue{Signal: name, Time: f.history.TimeText(at), Value: value}
		f.Cleaning.False = append(f.Cleaning.False, found)
	}
}

// rateAll scores the sensor and each member, by the code that runs in service.
func (f *historyFit) rateAll(ctx context.Context) error {
	measured := f.target.Values
	last, err := f.table.Select(datasets.LastResult)
	if err != nil {
		return err
	}
	rival := slices.Clone(last[0].Values)
	for i, x := range rival {
		if math.IsNaN(x) {
			rival[i] = f.Mean
		}
	}

	predicted, err := f.predictWith(ctx, f.Members)
	if err != nil {
		return err
	}
	f.rate("", measured, predicted[estimateColumn].Values, rival)
	f.measureCoverage(predicted)

	for _, m := range f.Members {
		if len(f.Members) == 1 {
			break
		}
		m.Weight = 1
		alone, err := f.predictWith(ctx, []Member{m})
		if err != nil {
			return err
		}
		f.rate(m.Name, measured, alone[estimateColumn].Values, rival)
	}

	for i := range f.Scores {
		f.Scores[i].ResultsKnown = f.resultsKnown()
	}
	return f.compareOnHistory(ctx, predicted[estimateColumn].Values)
}

func (f *historyFit) predictWith(ctx context.Context, members []Member) ([]datasets.Column, error) {
	s := *f.Sensor
	s.Members = members
	s.Envelope = Envelope{} // it is found last, and no estimate depends on it
	predicted, err := s.predict(ctx, f.table)
	if err != nil {
		return nil, err
	}
	return predicted.Columns, nil
}

func (f *historyFit) resultsKnown() string {
	results := f.history.Analyte(f.search.Target).Results
	reported := 0
	for _, r := range results {
		if r.HasReportTime() {
			reported++
		}
	}
	return knownWhen(reported, len(results), f.options.LabDelay)
}

func (f *historyFit) measureCoverage(predicted []datasets.Column) {
	split := len(f.training.Y)
	inside := 0.0
	for i, y := range f.target.Values[split:] {
		if predicted[lowColumn].Values[split+i] <= y && y <= predicted[highColumn].Values[split+i] {
			inside++
		}
	}

	if heldOut := len(f.rows) - split; heldOut > 0 {
		f.Interval.Coverage = new(inside / float64(heldOut))
	}
}

// compareOnHistory sets Drift, if there is a previous sensor of the same kind and target.
func (f *historyFit) compareOnHistory(ctx context.Context, estimated []float64) error {
	old := f.options.Previous
	if old == nil {
		return nil
	}

	predicted, err := old.PredictHistory(ctx, f.history, f.table.Time)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil || old.Outputs[0].Name != f.target.Name || old.Outputs[0].Unit != f.target.Unit {
		f.Notef("the previous sensor has other signals, so the two are not compared")
		return nil
	}

	before := predicted.Columns[estimateColumn].Values
	after := slices.Clone(estimated)
	seen := f.firstUnseen(old)
	for row := range seen {
		before[row] = math.NaN()
		after[row] = math.NaN()
	}

	unseen := f.rows[seen:]
	measured := f.target.Values
	f.Drift = &Drift{Rows: len(unseen), Shifts: map[string]float64{}}
	if len(unseen) > 0 {
		f.Drift.Offset = meanOver(unseen, func(i int) float64 { return measured[i] - before[i] })
		mean := meanOver(unseen, func(i int) float64 { return measured[i] })
		f.Drift.Shifts[f.target.Name] = (mean - old.Mean) / old.Scale
		f.noteShift(f.target.Name)
		f.scoreBoth(old, measured, before, after)
	}
	return nil
}

// shareLosses sets Losses and Importance. The inputs that are derived from one signal are one group.
func (f *historyFit) shareLosses() {
	losses := f.fit.Losses()
	total := 0.0
	for _, loss := range losses {
		total += loss.Rise
	}

	f.Importance = make([]float64, len(f.Inputs))
	for _, loss := range losses {
		var inputs []int
		for i, in := range f.Derivation.Inputs {
			if slices.Contains(loss.Sources, in.Source) {
				inputs = append(inputs, i)
			}
		}

		f.Losses = append(f.Losses, Loss{Inputs: inputs, Rise: loss.Rise})
		for _, i := range inputs {
			f.Importance[i] = loss.Rise / (total + tiny) / float64(len(inputs))
		}
	}
}

// finish tells of the faults in the data, and of what is usual.
func (f *historyFit) finish(ctx context.Context) error {
	estimated, err := f.estimates(ctx, f.Members)
	if err != nil {
		return err
	}
	split := len(f.training.Y)
	f.findOutliers(f.target.Values[:split], estimated[:split])
	f.noteFalseValues()
	f.noteOutages()
	f.noteUnusedSigns()
	return f.setUsual(ctx)
}

func (f *historyFit) noteFalseValues() {
	if c := f.Cleaning; c.FalseResult > 0 && len(c.False) > 0 {
		f.Notef("wild results of %s, which were neither learned nor scored: %d, the first at %s (%.6g)",
			f.target.Name, c.FalseResult, c.False[0].Time, c.False[0].Value)
	}

	noted := map[string]bool{f.target.Name: true}
	for _, s := range f.Derivation.Sources {
		if noted[s.Name] {
			continue
		}
		noted[s.Name] = true

		if count, at, value := auto.Invalid(f.history, s); count > 0 {
			f.addFalse(s.Name, at, value)
			f.Notef("values of %s far outside its range, which count as missing: %d, the first at %s (%.6g)",
				s.Name, count, f.history.TimeText(at), value)
		}
	}
}

func (f *historyFit) noteOutages() {
	var names []string
	for _, holes := range f.holes {
		if holes != nil {
			f.Cleaning.Filled++
		}
		for _, input := range holes {
			if name := f.signalName(input); !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}

	if names != nil {
		f.Notef("at %d of %d results an input was missing, and the estimate went on without it: %s",
			f.Cleaning.Filled, len(f.rows), fault.List(names))
	}
}

func (f *historyFit) noteUnusedSigns() {
	var unused []string
	for name := range f.search.Signs {
		if !slices.ContainsFunc(f.Derivation.Sources, func(s datasets.Source) bool { return s.Name == name }) {
			unused = append(unused, name)
		}
	}

	if unused != nil {
		slices.Sort(unused)
		f.Notef("left out, since no effect with the sign that was fixed was found: %s", fault.List(unused))
	}
}

// setUsual makes only the signals' own values count as unlike those of training. Changes and
// departures have long tails, and would flag many sound rows.
func (f *historyFit) setUsual(ctx context.Context) (err error) {
	var unjudged []int
	for i, in := range f.Derivation.Inputs {
		if in.Form != datasets.Value {
			unjudged = append(unjudged, i)
		}

		input := &f.Inputs[i]
		switch width := f.Outputs[0].Max - f.Outputs[0].Min; {
		case in.Form == datasets.Expected && in.Limits.Min == nil:
			input.Min = min(input.Min, f.Outputs[0].Min)
			input.Max = max(input.Max, f.Outputs[0].Max)
		case in.Form != datasets.Value && in.Limits.Min != nil:
			input.Min = *in.Limits.Min
			input.Max = *in.Limits.Max
		case in.Form != datasets.Value:
			input.Min = -width
			input.Max = width
		}
	}

	values := *f.problem
	if values.training, err = columnsOf(ctx, f.training, indices(len(f.Features))); err != nil {
		return err
	}
	for row := range values.training.Y {
		zero(values.training.X.Row(row), unjudged)
	}
	if f.Envelope, err = values.newEnvelope(ctx); err != nil {
		return err
	}
	for _, row := range f.Envelope.Whitening {
		zero(row, unjudged)
	}
	return nil
}

func zero(values []float64, places []int) {
	for _, i := range places {
		values[i] = 0
	}
}
