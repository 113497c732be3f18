package pipeline

import (
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/pipeline/internal/workspace"
)

// Each kiln is taken from a short step test to a closed loop, in which the set point moves.
func TestShortClosedLoopOfEachKiln(t *testing.T) {
	for _, c := range []struct {
		kiln, project, scenario string
		output                  string
		setPoint, step          float64
	}{
		{
			kiln: "cement-kiln",
			project: `
steptest: {signals: [steps], validation: steps, duration: 48h, hold: 3h, every: 2m}
transfer_functions:
  tf: {inputs: [feed, fuel, draught, speed], outputs: [o2]}
control:
  interval: 2m
  inputs: {draught: {min: 1600, max: 2200, rate: 30}}
  loops: {o2: draught}
  pi: {model: tf}
  mpc: {model: tf, horizon: 1h, moves: 20m, weights: {o2: 20}, move_weights: {draught: 0.02}}
`,
			scenario: "start: {o2: 3.65}\nevents: [{at: 30m, set: {o2: 4.15}}]",
			output:   "o2",
			setPoint: 4.15,
			step:     0.5,
		},
		{
			kiln: "zinc-kiln",
			project: `
steptest: {signals: [steps], validation: steps, duration: 72h, hold: 4h, every: 4m}
transfer_functions:
  tf: {inputs: [coal, speed], outputs: [t_zone]}
control:
  interval: 4m
  inputs: {coal: {min: 4.5, max: 7, rate: 0.1}}
  loops: {t_zone: coal}
  pi: {model: tf}
  mpc: {model: tf, horizon: 2h, moves: 40m, move_weights: {coal: 3000}}
`,
			scenario: "start: {t_zone: 1080}\nevents: [{at: 30m, set: {t_zone: 1110}}]",
			output:   "t_zone",
			setPoint: 1110,
			step:     30,
		},
	} {
		t.Run(c.kiln, func(t *testing.T) {
			t.Parallel()
			f := newFolder(t, map[string]string{
				workspace.ProjectFile: "plant: {kind: " + c.kiln + "}" + c.project,
				"scenarios/up.yaml":   "duration: 8h\ncontrollers: [pi, mpc]\n" + c.scenario,
			})
			f.run()
			e, err := f.open().Evaluate(t.Context(), EvaluateOptions{Scenarios: []string{"up"}})
			testenv.Must(t, err)

			for _, r := range e.Results {
				truth := values(t, r.Trace, c.output)
				testenv.Near(t, r.Controller+": the start", truth[0], c.setPoint-c.step, c.step/10)
				testenv.Near(t, r.Controller+": the end", truth[len(truth)-1], c.setPoint, c.step/10)
				if r.Violations > 0 || r.Failures > 0 {
					t.Errorf("%s: %d moves beyond the limits, %d failed solves", r.Controller, r.Violations, r.Failures)
				}
			}
			if len(e.Results) != 2 {
				t.Errorf("%d runs", len(e.Results))
			}
		})
	}
}
