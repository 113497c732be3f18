package control

import (
	"context"
	"errors"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

// everySetting lets each controller be built.
const everySetting = `
economics: {throughput: u2, value: 1, cost: {prices: {u1: 1}}}
rto: {every: 1h}
manual: {every: 30m, loops: {y1: {step: 1}}}
strategy: {table: table, trim: y1}
burners: {loop: y1, trims: [u2, u3], thermocouples: [y2, y3], scale: 1, max: 9}
`

func TestNewRefusesWhatAControllerCannotRunOn(t *testing.T) {
	const window = "estimator: {method: moving-horizon, horizon: "
	for controller, cases := range map[string][]bothSides{
		"mpc": {
			{bad: "mpc: {model: n}", key: "mpc.model", says: `no dynamic model in the bundle named "n"`},
			{good: "interval: 62s", bad: "interval: 64s", key: "interval", says: "takes steps of"},
			{bad: "loops: {y3: u1}", key: "mpc.model", says: "does not predict y3"},
			{bad: "loops: {y2: u3}", key: "mpc.model", says: "does not take u3"},
			{bad: "mpc: {horizon: 0s}", key: "mpc.horizon", says: "missing"},
			{good: "mpc: {horizon: 2m, moves: 1m}", bad: "mpc: {horizon: 119s}", key: "mpc.horizon", says: "shorter"},
			{good: "mpc: {horizon: 2000m}", bad: "mpc: {horizon: 2001m}", key: "mpc.horizon", says: "longer"},
			{bad: "mpc: {moves: 0s}", key: "mpc.moves", says: "missing"},
			{good: "mpc: {moves: 1m}", bad: "mpc: {moves: 59s}", key: "mpc.moves", says: "shorter"},
			{good: "mpc: {moves: 45m}", bad: "mpc: {moves: 46m}", key: "mpc.moves", says: "longer"},
			{
				good: "{mpc: {solver: projected-gradient}, limits: {y1: {max: 1}}}",
				bad:  "{mpc: {solver: projected-gradient, limit_weights: {y1: 1}}, limits: {y1: {max: 1}}}",
				key:  "mpc.solver", says: "soft limits",
			},
			{good: window + "2m}", bad: window + "1m}", key: "estimator.horizon", says: "shorter"},
			{good: window + "100m}", bad: window + "101m}", key: "estimator.horizon", says: "from 2m to 1h40m"},
			{bad: "estimator: {adaptive: {y3: {input: u1}}}", key: "estimator.adaptive.y3", says: "no output"},
			{bad: "estimator: {adaptive: {y1: {input: u3}}}", key: "estimator.adaptive.y1", says: "no input"},
			{bad: "estimator: {adaptive: {y2: {input: u1}}}", key: "estimator.adaptive.y2", says: "term of y1 already"},
			{bad: "estimator: {corrected: {y1: 1}}", key: "estimator.corrected", says: "have no names"},
			{
				good: "{estimator: {corrected: {y2: 1}}, mpc: {model: reduced}}",
				bad:  "{estimator: {corrected: {y3: 1}}, mpc: {model: reduced}}",
				key:  "estimator.corrected", says: "no state",
			},
		},
		"empc": {
			{bad: `economics: {throughput: ""}`, key: "economics", says: "empc needs prices"},
			{good: "limits: {y2: {max: 1}}", bad: "limits: {y3: {max: 1}}", key: "limits", says: "no output of model"},
			{good: "quality: {q: {max: 1}}", bad: "quality: {r: {max: 1}}", key: "quality.r", says: "predicts none"},
			{bad: "quality: {s: {max: 1}}", key: "quality.s", says: "no soft sensor"},
		},
		"rto-mpc": {
			{bad: "rto: {every: 0s}", key: "rto.every", says: "time between"},
			{bad: "economics: {cost: {prices: {u3: 1}}}", key: "economics.cost", says: `named "u3"`},
			{good: "limits: {u1: {max: 1}}", bad: "limits: {y3: {max: 1}}", key: "limits", says: `named "y3"`},
		},
		"manual": {
			{bad: "manual: {every: 0s}", key: "manual.every", says: "missing"},
			{good: "inferred: {q: [by_y1]}", bad: "inferred: {q: [z]}", key: "inferred.q", says: "no soft sensor"},
			{bad: "inferred: {r: [by_y1]}", key: "inferred.r", says: "estimates q, not r"},
			{bad: "inferred: {q: [by_lab]}", key: "inferred.q", says: "does not show on line"},
		},
		"strategy": {
			{bad: "strategy: {table: z}", key: "strategy.table", says: "no map"},
			{bad: "strategy: {table: plain}", key: "strategy.table", says: "has no table"},
			{bad: "strategy: {trim: y3}", key: "strategy.trim", says: "no loop"},
			{bad: "strategy: {slopes: {s: 1}}", key: "strategy.slopes", says: "no soft sensor"},
			{bad: "strategy: {feedforward: {sensor: s}}", key: "strategy.feedforward.sensor", says: "no soft sensor"},
		},
		"burner-pi": {
			{bad: `burners: {loop: ""}`, key: "burners", says: "not described"},
			{bad: "burners: {loop: y3}", key: "burners.loop", says: "no loop"},
			{bad: "burners: {trims: [u2]}", key: "burners.trims", says: "at least two"},
			{bad: "burners: {trims: [u2, z]}", key: "burners.trims", says: "no signal"},
			{bad: "burners: {thermocouples: [y2]}", key: "burners.thermocouples", says: "for 2 burners"},
			{bad: "burners: {thermocouples: [y2, z]}", key: "burners.thermocouples", says: "no signal"},
			{good: "burners: {min: 8}", bad: "burners: {min: 9}", key: "burners", says: "not above min"},
		},
	} {
		for _, c := range cases {
			t.Run(controller+"/"+c.key, func(t *testing.T) {
				build(t, controller, pairTask(t, everySetting, givenGains, c.good))

				_, err := New(t.Context(), controller, pairTask(t, everySetting, givenGains, c.bad))
				testenv.Refused(t, err, "key control."+c.key+":", c.says)
			})
		}
	}
}

func TestNewNamesWhatIsLeftOut(t *testing.T) {
	for _, c := range []struct{ controller, settings, says string }{
		{controller: "pid", says: `--controller: there is no controller "pid" (nearest: "pi")`},
		{controller: "rto-mpc", settings: "rto: {every: 1h}", says: "needs a cost"},
		{controller: "manual", settings: "manual: {every: 1h}", says: "no loop to look at"},
		{
			controller: "burner-mean",
			settings:   "burners: {loop: y1, trims: [u2, u3], thermocouples: [y2, y3]}",
			says:       "the scale is missing",
		},
	} {
		_, err := New(t.Context(), c.controller, pairTask(t, c.settings))
		testenv.Refused(t, err, c.says)
	}

	task := pairTask(t)
	delete(task.Start, "u2")
	_, err := New(t.Context(), "pi", task)
	testenv.Refused(t, err, "needs u2, which the plant does not show")
}

// cancellingPair ends a context at one of its steps.
type cancellingPair struct {
	*pair
	steps, cancelAt int
	cancel          context.CancelFunc
}

func (p *cancellingPair) NewSystem() (datasets.System, datasets.Sampling, error) {
	_, sampling, err := p.pair.NewSystem()
	return p, sampling, err
}

func (p *cancellingPair) Step(x, u []float64) {
	p.steps++
	if p.steps == p.cancelAt {
		p.cancel()
	}
	p.pair.Step(x, u)
}

// setUp builds a controller under a context that ends at some step of its model, and counts those steps.
func setUp(t *testing.T, name string, cancelAt int) (steps int, err error) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	model := &cancellingPair{pair: newPair(), cancelAt: cancelAt, cancel: cancel}

	task := pairTask(t, everySetting, "estimator: {method: moving-horizon, horizon: 10m}")
	task.Models.Dynamic["m"] = model
	_, err = New(ctx, name, task)
	return model.steps, err
}

func TestSetUpStopsSoonAfterTheContextEnds(t *testing.T) {
	// The first step is in the estimator's design or the first loop's test, and the later one in the optimal tuning.
	for _, cancelAt := range []int{1, 3 * responseLength} {
		for _, name := range []string{"pi", "mpc", "nmpc", "empc-setpoints", "rto-mpc", "strategy", "burner-pi"} {
			steps, err := setUp(t, name, cancelAt)
			if !errors.Is(err, context.Canceled) || steps > cancelAt+responseLength {
				t.Errorf("%s, cancelled at step %d: %v after %d steps", name, cancelAt, err, steps)
			}
		}
	}

	const never = -1
	steps, err := setUp(t, "pi", never)
	if err != nil || steps < 10*responseLength {
		t.Errorf("a whole set-up gave %v after %d steps, so the above shows nothing", err, steps)
	}
}

func TestNoControllerIsBuiltUnderAnEndedContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, name := range Names() {
		c, err := New(ctx, name, pairTask(t))
		if c != nil || !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
