package control

import (
	"testing"

	"calcine/internal/dev/testenv"
)

// bothSides is settings that pass, the nearest that do not, and what the refusal must say.
type bothSides struct {
	good, bad string
	key, says string
}

var checked = []bothSides{
	{good: "interval: 1s", bad: "interval: 0s", key: "interval", says: "need an interval"},
	{
		good: "inputs: {u3: {max: 1, rate: 1}}", bad: "inputs: {y3: {max: 1, rate: 1}}",
		key: "inputs", says: `no input "y3"`,
	},
	{
		good: "inputs: {u1: {min: 1, max: 1.1, rate: 1}}", bad: "inputs: {u1: {min: 1, max: 1, rate: 1}}",
		key: "inputs.u1", says: "max (1) is not above min (1)",
	},
	{
		good: "inputs: {u1: {max: 1, rate: 0.1}}", bad: "inputs: {u1: {max: 1}}",
		key: "inputs.u1", says: "the rate is missing",
	},
	{good: "inferred: {q: [a]}", bad: "inferred: {y1: [a]}", key: "inferred", says: `no laboratory value "y1"`},
	{good: "loops: {y1: u2, y2: u1}", bad: "loops: {y1: u2}", key: "loops.y2", says: "u2 is moved by two loops"},
	{
		good: "{loops: {y3: u3}, inputs: {u3: {max: 1, rate: 1}}}", bad: "loops: {y3: u3}",
		key: "loops", says: `no input with limits "u3"`,
	},
	{
		good: "{loops: {q: u3}, inputs: {u3: {max: 1, rate: 1}}, inferred: {q: [a]}}",
		bad:  "{loops: {q: u3}, inputs: {u3: {max: 1, rate: 1}}}",
		key:  "loops", says: `no instrument "q"`,
	},
	{good: "limits: {y3: {max: 1}}", bad: "limits: {q: {max: 1}}", key: "limits", says: `no instrument "q"`},
	{good: "quality: {q: {max: 1}}", bad: "quality: {y1: {max: 1}}", key: "quality", says: `no laboratory value "y1"`},
	{
		good: "limits: {y1: {min: 1, max: 1}}", bad: "limits: {y1: {min: 2, max: 1}}",
		key: "limits.y1", says: "min (2) is above max (1)",
	},
	{
		good: "quality: {q: {min: 0, max: 2, margin: 1}}", bad: "quality: {q: {min: 0, max: 2, margin: 1.1}}",
		key: "quality.q", says: "with its margin",
	},
	{
		good: "economics: {throughput: u3}", bad: "economics: {throughput: y1}",
		key: "economics.throughput", says: `no input "y1"`,
	},
	{
		good: "economics: {fuel: {u1: 1}}", bad: "economics: {fuel: {y1: 1}}",
		key: "economics.fuel", says: `no input "y1"`,
	},
	{
		good: "economics: {cost: {spoilage: {y1: {}}}}", bad: "economics: {cost: {spoilage: {q: {}}}}",
		key: "economics.cost", says: `no instrument "q"`,
	},
	{
		good: "estimator: {method: kalman}", bad: "estimator: {method: kalmann}",
		key: "estimator.method", says: `nearest: "kalman"`,
	},
	{
		good: "estimator: {adaptive: {y3: {}}}", bad: "estimator: {adaptive: {q: {}}}",
		key: "estimator.adaptive", says: `no instrument "q"`,
	},
	{
		good: "variants: {a-b_2: {of: pi}}", bad: "variants: {a/b: {of: pi}}",
		key: "variants.a/b", says: "cannot name a controller",
	},
	{good: "variants: {v: {of: mpc}}", bad: "variants: {v: {of: v}}", key: "variants.v.of", says: `no controller "v"`},
	{
		good: "variants: {v: {of: pi, loops: {y3: u1}}}", bad: "variants: {v: {of: pi, loops: {q: u1}}}",
		key: "variants.v.loops", says: `no instrument "q"`,
	},
	{
		good: "variants: {v: {of: pi, loops: {y1: u2}}}", bad: "variants: {v: {of: pi, loops: {y1: u3}}}",
		key: "variants.v.loops", says: `no input with limits "u3"`,
	},
	{
		good: "variants: {v: {of: pi, set_points: {y2: 1}}}",
		bad:  "variants: {v: {of: pi, set_points: {y2: 1}, loops: {y1: u1}}}",
		key:  "variants.v.set_points", says: `no loop "y2"`,
	},
	{
		good: "variants: {v: {of: pi, loops: {y1: u2, y3: u1}}}",
		bad:  "variants: {v: {of: pi, loops: {y1: u1, y3: u1}}}",
		key:  "variants.v.loops.y3", says: "u1 is moved by two loops",
	},
	{good: "pi: {tuning: optimal}", bad: "pi: {tuning: best}", key: "pi.tuning", says: `no tuning "best"`},
	{
		good: "{pi: {gains: {y3: {gain: 1}}}, variants: {v: {of: pi, loops: {y3: u1}}}}",
		bad:  "pi: {gains: {y3: {gain: 1}}}",
		key:  "pi.gains", says: `no loop "y3"`,
	},
	{good: "mpc: {solver: active-set}", bad: "mpc: {solver: fast}", key: "mpc.solver", says: `no solver "fast"`},
	{
		good: "{mpc: {limit_weights: {y1: 1}}, limits: {y1: {max: 1}}}", bad: "mpc: {limit_weights: {y1: 1}}",
		key: "mpc.limit_weights", says: `no limit "y1"`,
	},
	{good: "mpc: {maximise: {u1: 1}}", bad: "mpc: {maximise: {u3: 1}}", key: "mpc.maximise", says: `limits "u3"`},
	{good: "mpc: {targets: {u1: {}}}", bad: "mpc: {targets: {u3: {}}}", key: "mpc.targets", says: `limits "u3"`},
	{good: "mpc: {weights: {y1: 1}}", bad: "mpc: {weights: {y3: 1}}", key: "mpc.weights", says: `no loop "y3"`},
	{
		good: "nmpc: {move_weights: {u1: 1}}", bad: "nmpc: {move_weights: {u3: 1}}",
		key: "nmpc.move_weights", says: `no input with limits "u3"`,
	},
	{
		good: "empc: {ratios: [{of: u1, to: u3}]}", bad: "empc: {ratios: [{of: u1, to: y1}]}",
		key: "empc.ratios", says: `no input "y1"`,
	},
	{
		good: "manual: {loops: {y1: {step: 1}}}", bad: "manual: {loops: {y3: {step: 1}}}",
		key: "manual.loops", says: `no loop "y3"`,
	},
	{
		good: "manual: {loops: {y1: {step: 0.1}}}", bad: "manual: {loops: {y1: {gain: 1}}}",
		key: "manual.loops.y1", says: "the step is missing",
	},
}

func TestEachCheckFromBothSides(t *testing.T) {
	for _, c := range checked {
		t.Run(c.key, func(t *testing.T) {
			good := pairTask(t, c.good)
			testenv.Must(t, good.Check(pairSignals))

			bad := pairTask(t, c.bad)
			testenv.Refused(t, bad.Check(pairSignals), "key control."+c.key+":", c.says)
		})
	}
}

func TestSettingsNeedALoop(t *testing.T) {
	task := pairTask(t)
	task.Loops = nil
	testenv.Refused(t, task.Check(pairSignals), "control.loops:", "at least one loop")
}

func TestTheSameMistakeIsAlwaysNamedFirst(t *testing.T) {
	task := pairTask(t, "{mpc: {weights: {a: 1}}, nmpc: {weights: {b: 1}}, empc: {weights: {c: 1, d: 1}}}")
	for range 20 {
		testenv.Refused(t, task.Check(pairSignals), `no loop "c"`)
	}
}
