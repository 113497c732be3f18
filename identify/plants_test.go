package identify

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

// bench makes simulated plants and signals, a row a minute. It shares no code with the models.
type bench struct{ *rand.Rand }

func newBench(seed int) bench { return bench{rand.New(rand.NewPCG(uint64(seed), 15))} }

func (b bench) between(low, high float64) float64 { return low + (high-low)*b.Float64() }

// firstOrder is a lag with a dead time of whole rows.
type firstOrder struct {
	gain, tau float64
	delay     int
}

func (b bench) plant() firstOrder {
	return firstOrder{gain: b.between(1.5, 3), tau: b.between(14, 26), delay: 2 + b.IntN(6)}
}

// of returns the response to u, from rest at its first value.
func (p firstOrder) of(u []float64) []float64 {
	kept := math.Exp(-1 / p.tau)
	y := make([]float64, len(u))
	for k := p.delay + 1; k < len(y); k++ {
		y[k] = kept*y[k-1] + p.gain*(1-kept)*(u[k-1-p.delay]-u[0])
	}
	return y
}

// moves returns steps up and down in turn, each held for 30 to 120 rows.
func (b bench) moves(rows int) []float64 {
	var u []float64
	for sign := 1.0; len(u) < rows; sign = -sign {
		level := sign * b.between(0.4, 1)
		for range 30 + b.IntN(90) {
			u = append(u, level)
		}
	}
	return u[:rows]
}

// red returns noise of some deviation that keeps a share of itself from row to row.
func (b bench) red(rows int, deviation, kept float64) []float64 {
	v := make([]float64, rows)
	x := b.NormFloat64()
	for k := range v {
		x = kept*x + math.Sqrt(1-kept*kept)*b.NormFloat64()
		v[k] = deviation * x
	}
	return v
}

func (b bench) white(rows int, deviation float64) []float64 { return b.red(rows, deviation, 0) }

func (b bench) walk(rows int, step float64) []float64 { return summed(b.white(rows, step)) }

func summed(x []float64) []float64 { return floats.CumSum(make([]float64, len(x)), x) }

func scaledBy(scale float64, x []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(x)), scale, x)
}

func sum(signals ...[]float64) []float64 {
	total := make([]float64, len(signals[0]))
	for _, signal := range signals {
		floats.Add(total, signal)
	}
	return total
}

// loop is the plant x' = kept·x + drive·u under a PI controller, which acts in the row of its reading.
type loop struct {
	kept, drive, gain, reset float64
	delay                    int
}

func (p firstOrder) underPI() loop {
	kept := math.Exp(-1 / p.tau)
	return loop{kept: kept, drive: p.gain * (1 - kept), delay: p.delay, gain: 2 / p.gain, reset: 2 / p.gain / p.tau}
}

func (l loop) run(setPoint, noise []float64) (u, y []float64) {
	u = make([]float64, len(noise))
	y = make([]float64, len(noise))
	var x, integral float64
	for k := range y {
		y[k] = x + noise[k]
		integral += l.reset * (setPoint[k] - y[k])
		u[k] = l.gain*(setPoint[k]-y[k]) + integral

		x *= l.kept
		if k >= l.delay {
			x += l.drive * u[k-l.delay]
		}
	}
	return u, y
}

// setPoints returns moves of some size, after a quiet start.
func (b bench) setPoints(rows int, size float64) []float64 {
	setPoint := scaledBy(size, b.moves(rows))
	clear(setPoint[:20])
	return setPoint
}

// trial is a record with the true gain from each input.
type trial struct {
	y     []float64
	u     [][]float64
	gains []float64
}

func single(u, y []float64, gain float64) trial {
	return trial{y: y, u: [][]float64{u}, gains: []float64{gain}}
}

// table has the inputs u1, u2, ... about 50, and y about 900.
func (r trial) table() *datasets.Table {
	t := &datasets.Table{Name: "trial", TimeName: "time", TimeUnit: "s"}
	t.Time = floats.Span(make([]float64, len(r.y)), 0, 60*float64(len(r.y)-1))

	add := func(name string, level float64, values []float64) {
		t.Columns = append(t.Columns, datasets.Column{Name: name, Values: sum(values, scaledBy(level, ones(len(values))))})
	}
	for i, u := range r.u {
		add(fmt.Sprint("u", i+1), 50, u)
	}
	add("y", 900, r.y)
	return t
}

var trialOptions = Options{Outputs: []string{"y"}, Holdout: 0.25}

func (r trial) fit(t testing.TB) *Model {
	t.Helper()
	m, err := FitTransferFunction(r.table(), trialOptions)
	testenv.Must(t, err)
	testenv.Must(t, m.Validate())
	return m
}

// stepTest returns a maker of step tests of first-order plants, whose noise is for a gain of two.
func stepTest(rows int, noise func(b bench, rows int) []float64) func(bench) trial {
	return func(b bench) trial {
		p, u := b.plant(), b.moves(rows)
		return single(u, sum(p.of(u), scaledBy(p.gain/2, noise(b, rows))), p.gain)
	}
}

func whiteNoise(b bench, rows int) []float64 { return b.white(rows, 0.1) }
func slowNoise(b bench, rows int) []float64  { return sum(b.red(rows, 0.2, 0.98), b.white(rows, 0.05)) }
func wander(b bench, rows int) []float64     { return sum(b.walk(rows, 0.03), b.white(rows, 0.05)) }

func drift(b bench, rows int) []float64 {
	return sum(floats.Span(make([]float64, rows), 0, b.between(3, 6)), b.white(rows, 0.05))
}

func loopWithSetPoints(b bench) trial {
	const rows = 2000
	p := b.plant()
	u, y := p.underPI().run(b.setPoints(rows, 1.5), sum(b.red(rows, 1, 0.995), b.white(rows, 0.02)))
	return single(u, y, p.gain)
}

func stillLoop(b bench) trial {
	const rows = 1200
	p := b.plant()
	u, y := p.underPI().run(make([]float64, rows), sum(b.red(rows, 0.7, 0.99), b.white(rows, 0.02)))
	return single(sum(u, b.white(rows, 0.003)), y, p.gain)
}

// tank has its gain per second.
func tank(b bench) trial {
	const rows = 1200
	rate, u := b.between(0.03, 0.08), b.moves(rows)
	flow := append(make([]float64, 3+b.IntN(5)), u...)[:rows]
	return single(u, sum(summed(scaledBy(rate, flow)), b.white(rows, 0.1)), rate/60)
}

func runaway(b bench) trial {
	const rows = 1200
	l := loop{kept: b.between(1.015, 1.025), drive: 0.04, delay: 2, gain: 3, reset: 0.05}
	u, y := l.run(b.setPoints(rows, 1), b.white(rows, 0.005))
	return single(u, y, math.Inf(1))
}

// twoInputs has a path of second order and one of first, under a wandering disturbance, with rows missing.
func twoInputs(b bench) trial {
	const rows = 1600
	p, q := b.plant(), b.plant()
	u, v := b.moves(rows), b.moves(rows)
	q.gain = -q.gain

	y := sum(firstOrder{gain: 1, tau: 8}.of(p.of(u)), q.of(v), wander(b, rows))
	for k := range y {
		if b.Float64() < 0.2 {
			y[k] = math.NaN()
		}
	}
	return trial{y: y, u: [][]float64{u, v}, gains: []float64{p.gain, q.gain}}
}

// misleading holds records on which a model is easily wrong.
var misleading = map[string]func(bench) trial{
	"still loop": stillLoop,
	"still loop, noisy meter": func(b bench) trial {
		r := stillLoop(b)
		r.u[0] = sum(r.u[0], b.white(len(r.y), 0.1))
		return r
	},
	"proportional loop": func(b bench) trial {
		p := b.plant()
		l := p.underPI()
		l.reset = 0
		u, y := l.run(make([]float64, 1200), b.red(1200, 0.7, 0.99))
		return single(sum(u, b.white(1200, 0.003)), y, p.gain)
	},
	"operator": func(b bench) trial {
		p := b.plant()
		u, v := make([]float64, 1500), wander(b, 1500)
		for k := 40; k < len(u); k += 40 {
			next := u[k-1] - 0.7*(p.of(u)[k-1]+v[k-1])/p.gain
			for row := k; row < len(u); row++ {
				u[row] = next
			}
		}
		return single(u, sum(p.of(u), v), p.gain)
	},
	"slow tail": func(b bench) trial {
		p, u := b.plant(), b.moves(1000)
		tail := firstOrder{gain: p.gain * b.between(0.4, 1), tau: b.between(100, 400)}
		return single(u, sum(p.of(u), tail.of(u), slowNoise(b, 1000)), p.gain+tail.gain)
	},
	"slow tail, wander": func(b bench) trial {
		p, u := b.plant(), b.moves(1600)
		tail := firstOrder{gain: p.gain * b.between(0.4, 1), tau: b.between(100, 400)}
		return single(u, sum(p.of(u), tail.of(u), scaledBy(0.5, wander(b, 1600))), p.gain+tail.gain)
	},
	"short record": func(b bench) trial {
		p, u := b.plant(), b.moves(400)
		p.tau = b.between(100, 600)
		return single(u, sum(p.of(u), b.red(400, 0.02, 0.9)), p.gain)
	},
	"echo": func(b bench) trial {
		p, u := b.plant(), b.moves(1200)
		echo := firstOrder{gain: p.gain * b.between(-0.6, 0.8), tau: p.tau, delay: 40 + b.IntN(100)}
		return single(u, sum(p.of(u), echo.of(u), scaledBy(0.5, wander(b, 1200))), p.gain+echo.gain)
	},
	"common cause": func(b bench) trial {
		p, ore := b.plant(), b.red(1500, 1, 0.98)
		u := sum(ore, b.red(1500, b.between(0.1, 1), 0.98))
		upset := firstOrder{gain: b.between(-3, 3), tau: b.between(5, 30), delay: b.IntN(8)}
		return single(u, sum(p.of(u), upset.of(ore), b.white(1500, 0.05)), p.gain)
	},
	"common cause, steps": func(b bench) trial {
		p, ore := b.plant(), b.red(1500, 1, 0.99)
		u := sum(ore, b.moves(1500))
		upset := firstOrder{gain: b.between(-3, 3), tau: b.between(5, 30), delay: b.IntN(8)}
		return single(u, sum(p.of(u), upset.of(ore), b.white(1500, 0.05)), p.gain)
	},
	"common cause in steps": func(b bench) trial {
		p, ore := b.plant(), b.moves(1500)
		u := sum(ore, b.moves(1500))
		upset := firstOrder{gain: b.between(-3, 3), tau: b.between(5, 30), delay: b.IntN(8)}
		return single(u, sum(p.of(u), upset.of(ore), b.white(1500, 0.05)), p.gain)
	},
	"noisy meter": func(b bench) trial {
		p, u := b.plant(), b.moves(1200)
		return single(sum(u, b.white(1200, b.between(0.02, 0.5))), sum(p.of(u), slowNoise(b, 1200)), p.gain)
	},
	"ratio": func(b bench) trial {
		p, q, u := b.plant(), b.plant(), b.moves(1000)
		v := sum(u, b.white(1000, b.between(0, 0.3)))
		y := sum(p.of(u), q.of(u), whiteNoise(b, 1000))
		return trial{y: y, u: [][]float64{u, v}, gains: []float64{p.gain, q.gain}}
	},
	"load steps": func(b bench) trial {
		p, u := b.plant(), b.moves(1200)
		return single(u, sum(p.of(u), b.plant().of(scaledBy(0.5, b.moves(1200))), whiteNoise(b, 1200)), p.gain)
	},
}
