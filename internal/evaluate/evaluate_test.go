package evaluate

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/internal/format/duration"
)

func TestRunsMeetTheSameDisturbancesOnTheSameSeedAlone(t *testing.T) {
	jobs := slices.Repeat([]Job{piJob(t, "{duration: 30m, wander: {damp: 1}}")}, 3)
	jobs[1].Controller = "hotter"
	jobs[2].Seed = 2
	setup := mirrorSetup(t)
	setup.Control.Variants = parseSettings(t, "variants: {hotter: {of: pi, set_points: {heat: 20}}}").Variants

	results, err := Run(t.Context(), setup, jobs)
	testenv.Must(t, err)

	first := column(t, results[0], "damp")
	same(t, "damp under another controller", column(t, results[1], "damp"), first...)
	if slices.Equal(column(t, results[2], "damp"), first) {
		t.Error("another seed met the same disturbance")
	}
	testenv.Near(t, "heat", column(t, results[0], "heat")[30], 10, 0)
	testenv.Near(t, "heat under the variant", column(t, results[1], "heat")[30], 20, 0.1)
}

func TestCancelledRunStopsAndStartsNoFurtherJobs(t *testing.T) {
	// Each core may have one job under way, which may finish the step that it is in.
	cores := int64(runtime.GOMAXPROCS(0))
	for name, cancelAt := range map[string]int64{"beforehand": 0, "during a run": 100} {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		if cancelAt == 0 {
			cancel()
		}

		var starts, steps, lateSteps atomic.Int64
		p := &mirror{starts: func() { starts.Add(1) }}
		p.steps = func() {
			if ctx.Err() != nil {
				lateSteps.Add(1)
			}
			if steps.Add(1) == cancelAt {
				cancel()
			}
		}
		setup := mirrorSetup(t)
		setup.Plant = p.load

		results, err := Run(ctx, setup, slices.Repeat([]Job{piJob(t, "duration: 300d")}, int(10*cores)))
		if !errors.Is(err, context.Canceled) || results != nil {
			t.Errorf("%s: %v, with %d results", name, err, len(results))
		}
		if starts.Load() > min(cores, cancelAt) || lateSteps.Load() > cores {
			t.Errorf("%s: %d jobs started, and %d steps were made too late", name, starts.Load(), lateSteps.Load())
		}
	}
}

func TestCancellingReachesTheSetUpOfAController(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	setup := mirrorSetup(t)
	setup.Plant = (&mirror{starts: cancel}).load

	_, err := setup.newLoop(ctx, piJob(t, "duration: 1h"))
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestIntervalIsAWholeNumberOfThePlantsSteps(t *testing.T) {
	check := func(seconds float64) error {
		setup := mirrorSetup(t)
		setup.Control.Interval = duration.FromSeconds(seconds)
		_, err := setup.Check(parse(t, "duration: 1h"))
		return err
	}

	for _, seconds := range []float64{19.2, 20, 59.2, 60.8} {
		testenv.Must(t, check(seconds))
	}
	for _, seconds := range []float64{0.5, 18.8, 30, 58.8, 61.2} {
		testenv.Refused(t, check(seconds), "control.interval", "not a multiple of the plant's step of 20 s")
	}
}
