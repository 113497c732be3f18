package neural

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/dev/peers"
	"calcine/internal/dev/testenv"
	"calcine/internal/numeric/linalg"
)

func wave(rng *rand.Rand, rows, inputs int, noise float64) Data {
	d := Data{linalg.New(rows, inputs), make([]float64, rows)}
	for i := range d.X.Data {
		d.X.Data[i] = 3.4*rng.Float64() - 1.7
	}
	for i := range d.Y {
		x := d.X.Row(i)
		d.Y[i] = math.Sin(1.5*x[0]) + 0.5*x[0]*x[1] + noise*rng.NormFloat64()
	}
	return d
}

func TestGradientsByFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, activation := range Activations {
		n, d := New(3, []int{5, 4, 3}, activation, rng), wave(rng, 20, 3, 0)
		_, gradient := n.loss(d)
		for i, w := range n.Weights {
			n.Weights[i] = w + 1e-6
			above, _ := n.loss(d)
			n.Weights[i] = w - 1e-6
			below, _ := n.loss(d)
			n.Weights[i] = w
			testenv.Near(t, activation+" gradient", gradient[i], (above-below)/2e-6, 1e-7)
		}
	}
}

func TestBothSpacesGiveTheGaussNewtonStep(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, rows := range []int{30, 400} { // on either side of the 57 weights
		n, d := New(2, []int{6, 5}, "tanh", rng), wave(rng, rows, 2, 0.1)
		m := newMarquardt(n, d, true, false)
		m.linearise()
		j, p := mat.NewDense(rows, len(n.Weights), nil), n.NewPass()
		for i := range rows {
			p.Forward(d.X.Row(i))
			p.Backward(j.RawRowView(i))
		}
		var a, inverse mat.Dense
		a.Mul(j.T(), j)
		for i := range n.Weights {
			a.Set(i, i, a.At(i, i)+m.decay)
		}
		testenv.Must(t, inverse.Inverse(&a))
		var want mat.Dense
		want.Product(&inverse, j.T(), mat.NewVecDense(rows, m.residuals))
		got := slices.Clone(m.gradient)
		if !m.solve(got, m.decay) || !floats.EqualApprox(got, want.RawMatrix().Data, 1e-7) {
			t.Errorf("%d rows: wrong step", rows)
		}
		gamma := float64(len(n.Weights)) - m.decay*mat.Trace(&inverse)
		m.weighEvidence()
		testenv.Near(t, "effective parameters", m.gamma, gamma, 1e-6)
	}
}

func TestEveryAlgorithmLearns(t *testing.T) {
	for _, algorithm := range []string{LM, BR, BFGS, Adam} {
		rng := rand.New(rand.NewPCG(3, 3))
		n, o := New(2, []int{20, 20, 20}, "tanh", rng), Options{Algorithm: algorithm, Epochs: 500, Rand: rng}
		if algorithm != BR {
			o.Validation = wave(rng, 80, 2, 0.1)
		}
		r := Fit(n, wave(rng, 400, 2, 0.1), o)
		_, squares := n.residuals(wave(rng, 1000, 2, 0))
		t.Logf("%s: %+v, error %.3f", algorithm, r, math.Sqrt(squares/1000))
		testenv.Near(t, algorithm+"'s error against the truth", math.Sqrt(squares/1000), 0, 0.075)
		if r.Stop == EpochLimit || algorithm == BR && (r.Parameters < 10 || r.Parameters > 100) {
			t.Errorf("%s: %+v", algorithm, r)
		}
	}
}

func TestThreadsDoNotChangeTheModel(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, algorithm := range []string{BR, BFGS} {
		var weights [][]float64
		for _, threads := range []int{1, 5} {
			runtime.GOMAXPROCS(threads)
			rng := rand.New(rand.NewPCG(4, 4))
			n := New(2, []int{20, 20, 20}, "tanh", rng)
			Fit(n, wave(rng, 1200, 2, 0.1), Options{Algorithm: algorithm, Epochs: 3})
			weights = append(weights, n.Weights)
		}
		if !slices.Equal(weights[0], weights[1]) {
			t.Errorf("%s depends on the number of threads", algorithm)
		}
	}
}

func BenchmarkEpoch(b *testing.B) {
	rng := rand.New(rand.NewPCG(5, 5))
	d := wave(rng, 5000, 5, 0.1)
	var m *marquardt
	for i := 0; b.Loop(); i++ {
		if i%20 == 0 {
			m = newMarquardt(New(5, []int{20, 20, 20}, "tanh", rng), d, true, false)
		}
		m.epoch()
	}
	ours := b.Elapsed().Seconds() / float64(b.N)
	var theirs float64
	peers.Run(b, "openblas.py", []int{5000, 981}, &theirs)
	b.ReportMetric(1000*theirs, "openblas-ms")
	b.ReportMetric(ours/theirs, "times-openblas")
}
