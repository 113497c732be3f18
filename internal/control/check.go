package control

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// Key names a key of the control settings as the place of an error. The project
// turns it into a line of its file.
func Key(key string) option.Option { return option.Key("control." + key) }

// Signals lists what a plant shows and takes.
type Signals struct{ Inputs, Instruments, Laboratory []string }

// Check refuses settings that do not suit a plant.
func (s *Settings) Check(plant Signals) error {
	if s.Interval == 0 || len(s.Loops) == 0 {
		return fault.New(Key("loops"), "closed-loop runs need an interval and at least one loop", "give control.interval and control.loops")
	}
	type use struct {
		key, what    string
		names, among []string
	}
	shown := slices.Concat(plant.Instruments, keys(s.Inferred))
	uses := []use{
		{"inferred", "laboratory value", keys(s.Inferred), plant.Laboratory},
		{"estimator.adaptive", "instrument", keys(s.Estimator.Adaptive), shown},
		{"estimator.method", "method", []string{cmp.Or(s.Estimator.Method, "kalman")}, []string{"kalman", movingHorizonMethod}},
		{"mpc.solver", "solver", []string{cmp.Or(s.MPC.Solver, "active-set")}, []string{"active-set", projectedGradient}},
		{"mpc.limit_weights", "limit", keys(s.MPC.LimitWeights), keys(s.Limits)},
		{"mpc.maximise", "input with limits", keys(s.MPC.Maximise), keys(s.Inputs)},
		{"mpc.targets", "input with limits", keys(s.MPC.Targets), keys(s.Inputs)},
		{"manual.loops", "loop", keys(s.Manual.Loops), keys(s.Loops)},
		{"economics.cost", "instrument", s.Economics.Cost.Signals(), shown},
		{"inputs", "input", keys(s.Inputs), plant.Inputs},
		{"loops", "instrument", keys(s.Loops), shown},
		{"limits", "instrument", keys(s.Limits), shown},
		{"quality", "laboratory value", keys(s.Quality), plant.Laboratory},
		{"economics.fuel", "input", keys(s.Economics.Fuel), plant.Inputs},
		{"pi.gains", "loop", keys(s.PI.Gains), s.Controlled()},
	}
	if name := s.Economics.Throughput; name != "" {
		uses = append(uses, use{"economics.throughput", "input", []string{name}, plant.Inputs})
	}
	if name := s.PI.Tuning; name != "" {
		uses = append(uses, use{"pi.tuning", "tuning", []string{name}, []string{"optimal", zieglerNichols}})
	}
	var moved []string
	for _, output := range keys(s.Loops) {
		if slices.Contains(moved, s.Loops[output]) {
			return fault.New(Key("loops."+output), s.Loops[output]+" is moved by two loops", "give each loop its own input")
		}
		moved = append(moved, s.Loops[output])
	}
	uses = append(uses, use{"loops", "input with limits", moved, keys(s.Inputs)})
	for name, p := range map[string]PredictiveSettings{"mpc": s.MPC.PredictiveSettings, "nmpc": s.NMPC, "empc": s.EMPC} {
		uses = append(uses, use{name + ".weights", "loop", keys(p.Weights), s.Controlled()}, use{name + ".move_weights", "input with limits", keys(p.MoveWeights), keys(s.Inputs)})
		for _, r := range p.Ratios {
			uses = append(uses, use{name + ".ratios", "input", slices.Concat(r.Of, r.To), plant.Inputs})
		}
	}
	for name, v := range s.Variants {
		key, loops := "variants."+name, v.Loops
		if len(loops) == 0 {
			loops = s.Loops
		}
		if strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789-_") != "" { // it names a trace's file
			return fault.New(Key(key), "this cannot name a controller", "use small letters, digits, - and _")
		}
		uses = append(uses, use{key + ".of", "controller", []string{v.Of}, Names()}, use{key + ".loops", "instrument", keys(loops), shown},
			use{key + ".loops", "input with limits", slices.Collect(maps.Values(loops)), keys(s.Inputs)}, use{key + ".set_points", "loop", keys(v.SetPoints), keys(loops)})
	}
	for name, habit := range s.Manual.Loops {
		if habit.Step == 0 {
			return fault.New(Key("manual.loops."+name), "the step is missing", "give the least that the operator moves the input by")
		}
	}
	for _, u := range uses {
		for _, name := range u.names {
			if !slices.Contains(u.among, name) {
				return fault.Unknown(Key(u.key), u.what, name, u.among)
			}
		}
	}
	for _, name := range keys(s.Inputs) {
		if a := s.Inputs[name]; a.Min >= a.Max || a.Rate == 0 {
			return fault.New(Key("inputs."+name), "the limits leave no room to move", "give min, a higher max, and a rate")
		}
	}
	for key, limits := range map[string]map[string]Limit{"limits.": s.Limits, "quality.": s.Quality} {
		for name, l := range limits {
			if low, high := l.aim(); low > high {
				return fault.New(Key(key+name), "no value can meet this limit with its margin", "widen it, or lower the margin")
			}
		}
	}
	return nil
}

// aim returns the bounds that a controller keeps to.
func (l Limit) aim() (low, high float64) {
	low, high = math.Inf(-1), math.Inf(1)
	if l.Min != nil {
		low = *l.Min + l.Margin
	}
	if l.Max != nil {
		high = *l.Max - l.Margin
	}
	return low, high
}

// model is a dynamic model bound to a task.
type model struct {
	datasets.System
	card            *datasets.Card
	inputs, outputs []string
}

// model returns the named model, which must cover the loops at the control interval.
func (t *Task) model(key, name string) (*model, error) {
	d, ok := t.Models.Dynamic[name]
	if !ok {
		return nil, fault.Unknown(Key(key), "dynamic model in the bundle named", name, keys(t.Models.Dynamic))
	}
	system, sampling, err := d.NewSystem()
	if err != nil {
		return nil, fault.At(Key(key), err)
	}
	if math.Abs(sampling.Period/t.Interval.Seconds()-1) > 0.05 {
		return nil, fault.New(Key("interval"), fmt.Sprintf("model %s takes steps of %v, and the interval is %v", name, sampling, t.Interval), "make them the same")
	}
	m := &model{system, d.Describe(), datasets.SignalNames(d.Describe().Inputs), datasets.SignalNames(d.Describe().Outputs)}
	for _, output := range keys(t.Loops) {
		if !slices.Contains(m.outputs, output) || !slices.Contains(m.inputs, t.Loops[output]) {
			return nil, fault.New(Key(key), fmt.Sprintf("model %s does not lead from %s to %s", name, t.Loops[output], output), "add them to its inputs and outputs")
		}
	}
	for _, input := range m.inputs {
		if _, known := t.Start[input]; !known {
			return nil, fault.New(Key(key), fmt.Sprintf("model %s needs %s, which the plant does not show", name, input), "leave that input out of the model")
		}
	}
	return m, nil
}

// vector returns values in the order of names.
func vector(names []string, values Values) []float64 {
	v := make([]float64, len(names))
	for i, name := range names {
		v[i] = values[name]
	}
	return v
}

// planned returns a model's inputs as they will be if the controller does nothing.
func (t *Task) planned(m *model, o Observation, ahead float64) []float64 {
	u := make([]float64, len(m.inputs))
	for i, name := range m.inputs {
		var commanded bool
		if u[i], commanded = o.Inputs[name]; !commanded {
			u[i] = o.Readings[name]
		} else if !t.moves(name) {
			u[i] = o.Plan(name, ahead)
		}
	}
	return u
}

// moves tells whether an input belongs to the controller.
func (t *Task) moves(input string) bool {
	for _, moved := range t.Loops {
		if moved == input {
			return true
		}
	}
	return slices.Contains(t.Free, input)
}
