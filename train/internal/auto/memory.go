package auto

import (
	"math"

	"calcine/internal/numeric/tracking"
)

// memory is the shape of a tracking.Model, on scales on which it can be searched. The quick part
// and the noise have a variance of 1 together, and times count intervals between samples.
type memory [3]float64

// The places in a memory.
const (
	quickOdds = iota // the logarithm of the quick part's variance over that of the noise
	quickTime        // that of its time constant
	slowRate         // that of the variance which the slow part gains in an interval
)

var (
	// usualMemory is where few results leave it: as much noise as signal, three samples long, and a slight drift.
	usualMemory = memory{0.5, 1.2, -4}
	// The lowest rate keeps the level moving, since a plant drifts sooner or later even if it did not in training.
	lowestMemory  = memory{-4, -0.7, -7}
	highestMemory = memory{7, 4.6, 5}
	// Starts for the search: a level that wanders, one that soon returns, and one that stands.
	firstMemories = []memory{usualMemory, {3, 3, -5}, {2, 1, -2}, {0, 1, 1}, {-2, 1, -6}}
)

const (
	// slowSpacings is the slow part's time constant. It is so long that the part is all but a random walk.
	slowSpacings = 2000
	// memoryPull weighs the squared distance from usualMemory against twice the log-likelihood.
	memoryPull = 0.15
	// The search ends at steps that change the error by far less than a per cent.
	firstStride = 1.0
	lastStride  = 0.2
	// leastProgress, in twice the log-likelihood, is not worth a further step.
	leastProgress = 0.05
	// tiny keeps a divisor or the argument of a logarithm above zero.
	tiny = 1e-300
)

// model returns the memory's model for samples some time apart, with its variances multiplied by a scale.
func (m memory) model(spacing, scale float64) tracking.Model {
	noise := 1 / (1 + math.Exp(m[quickOdds]))
	return tracking.Model{
		Quick:     scale * (1 - noise),
		QuickTime: spacing * math.Exp(m[quickTime]),
		Slow:      scale * math.Exp(m[slowRate]) * slowSpacings / 2,
		SlowTime:  spacing * slowSpacings,
		Noise:     scale * noise,
	}
}

// filter forecasts each result of a campaign from those that were known when it was sampled. It is quicker than
// datasets.Derivation, and close to it: it takes all results before the newest known one as known too.
type filter struct {
	newest []int
	steps  []tracking.Step
	// For each result: the decay since the newest known sample, and the variance of the forecast's error.
	decays    []tracking.Decay
	variances []float64
}

func (c *Campaign) newFilter(m memory) *filter {
	model := m.model(c.base.Spacing, 1)
	times := c.results.Sampled
	f := &filter{newest: c.newest, steps: make([]tracking.Step, len(times))}
	f.decays = make([]tracking.Decay, len(times))
	f.variances = make([]float64, len(times))

	// Samples are often evenly spaced, and exponentials are most of the cost.
	var gaps, ages decayCache
	doubts := make([]tracking.Doubt, len(times))
	doubt := model.Start()
	for i, now := range times {
		f.steps[i], doubt = model.Sample(doubt, gaps.decay(model, now-times[max(i-1, 0)]))
		doubts[i] = doubt

		known := model.Start()
		if newest := c.newest[i]; newest >= 0 {
			known = doubts[newest]
			f.decays[i] = ages.decay(model, now-times[newest])
		}
		f.variances[i] = model.Variance(known, f.decays[i])
	}
	return f
}

type decayCache struct {
	time float64
	last tracking.Decay
}

func (d *decayCache) decay(model tracking.Model, time float64) tracking.Decay {
	if time != d.time || time == 0 {
		d.time = time
		d.last = model.Decay(time)
	}
	return d.last
}

// changes writes to out each value of now, less the forecast from the values then. Both are about
// zero, and a missing one gives no change. states is scratch of the same length as out.
func changes[T float32 | float64](f *filter, out []float64, now, then []T, states []tracking.State) {
	var state tracking.State
	for i := range out {
		if x := float64(then[i]); !math.IsNaN(x) {
			state = state.Take(f.steps[i], x)
		} else {
			state = state.Pass(f.steps[i])
		}
		states[i] = state

		out[i] = 0
		if newest := f.newest[i]; newest >= 0 && !math.IsNaN(float64(now[i]+then[newest])) {
			out[i] = float64(now[i]) - states[newest].After(f.decays[i])
		}
	}
}

// residual is what the sources leave of the results: as that is known at each sampling, and once the result is in.
type residual struct{ now, then []float64 }

// errors returns those of the forecasts of a residual, each over its deviation.
func (f *filter) errors(r residual) []float64 {
	errors := make([]float64, len(f.steps))
	changes(f, errors, r.now, r.then, make([]tracking.State, len(errors)))
	for i := range errors {
		errors[i] /= math.Sqrt(f.variances[i])
	}
	return errors
}

// deviance returns minus twice the log-likelihood of a memory, but for a constant. weights has one for each result.
func (c *Campaign) deviance(m memory, r residual, weights []float64) float64 {
	f := c.newFilter(m)

	var squares, logs, rows float64
	for i, e := range f.errors(r) {
		if weights[i] > 0 {
			squares += weights[i] * e * e
			logs += math.Log(f.variances[i])
			rows++
		}
	}

	deviance := rows*math.Log(squares+tiny) + logs
	for i := range m {
		deviance += memoryPull * (m[i] - usualMemory[i]) * (m[i] - usualMemory[i])
	}
	return deviance
}

// fitMemory returns the memory that best forecasts a residual, by a compass search from the best of some starts.
func (c *Campaign) fitMemory(r residual, weights []float64, starts []memory) memory {
	best := starts[0]
	least := math.Inf(1)
	try := func(m memory) bool {
		deviance := c.deviance(m, r, weights)
		better := deviance < least-leastProgress
		if better {
			best = m
			least = deviance
		}
		return better
	}
	for _, m := range starts {
		try(m)
	}

	for stride := firstStride; stride >= lastStride; {
		moved := false
		for i := range best {
			moved = try(best.moved(i, stride)) || try(best.moved(i, -stride)) || moved
		}
		if !moved {
			stride /= 2
		}
	}
	return best
}

func (m memory) moved(place int, by float64) memory {
	m[place] = min(max(m[place]+by, lowestMemory[place]), highestMemory[place])
	return m
}
