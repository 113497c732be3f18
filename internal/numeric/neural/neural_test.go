package neural

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/dev/canceltest"
	"calcine/internal/dev/peers"
	"calcine/internal/dev/testenv"
	"calcine/internal/numeric/linalg"
)

// wave is a smooth function of the first two inputs, with noise.
func wave(rng *rand.Rand, rows, inputs int, noise float64) Data {
	d := Data{X: linalg.New(rows, inputs), Y: make([]float64, rows)}
	for i := range d.X.Data {
		d.X.Data[i] = 3.4*rng.Float64() - 1.7
	}
	for i := range d.Y {
		x := d.X.Row(i)
		d.Y[i] = math.Sin(1.5*x[0]) + 0.5*x[0]*x[1] + noise*rng.NormFloat64()
	}
	return d
}

func fit(t *testing.T, n Network, d Data, o Options) Report {
	t.Helper()
	report, err := Fit(t.Context(), n, d, o)
	testenv.Must(t, err)
	return report
}

func rmse(t *testing.T, n Network, d Data) float64 {
	t.Helper()
	_, squares, err := n.Residuals(t.Context(), d)
	testenv.Must(t, err)
	return math.Sqrt(squares / float64(len(d.Y)))
}

// byHand is 3·f(x₀ − x₁ + 0.5) − 2·f(2·x₁ − 3) + 1.
func byHand(activation string) Network {
	return Network{Sizes: []int{2, 2, 1}, Activation: activation, Weights: []float64{1, -1, 0.5, 0, 2, -3, 3, -2, 1}}
}

func TestForwardByHand(t *testing.T) {
	for activation, f := range map[string]func(float64) float64{
		Tanh:    math.Tanh,
		Sigmoid: func(x float64) float64 { return (1 + math.Tanh(x/2)) / 2 },
		ReLU:    func(x float64) float64 { return (x + math.Abs(x)) / 2 },
	} {
		p := byHand(activation).NewPass()
		testenv.Near(t, activation, p.Forward([]float64{2, 1}), 3*f(1.5)-2*f(-1)+1, 1e-12)
		testenv.Near(t, activation+" far out", p.Forward([]float64{0, 1000}), 3*f(-999.5)-2*f(1997)+1, 1e-12)
	}
}

func TestCheck(t *testing.T) {
	testenv.Must(t, byHand(Tanh).Check(2))

	for want, spoil := range map[string]func(n *Network){
		"fewer than two layers": func(n *Network) { n.Sizes = nil },
		"takes 3 inputs":        func(n *Network) { n.Sizes[0] = 3 },
		"has 2 outputs":         func(n *Network) { n.Sizes[2] = 2 },
		"without nodes":         func(n *Network) { n.Sizes[1] = 0 },
		"has 8 weights":         func(n *Network) { n.Weights = n.Weights[1:] },
		// The count of this one's weights overflows to 9.
		"has 9 weights":       func(n *Network) { n.Sizes[1] = math.MaxInt/2 + 3 },
		"not a finite number": func(n *Network) { n.Weights[4] = math.NaN() },
		"unknown activation":  func(n *Network) { n.Activation = "" },
	} {
		n := byHand(Tanh)
		spoil(&n)
		if err := n.Check(2); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestGradientsByFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, activation := range Activations {
		n := New(3, []int{5, 4, 3}, activation, rng)
		d := wave(rng, 20, 3, 0)
		loss := func() (float64, []float64) {
			value, gradient, err := n.loss(t.Context(), d)
			testenv.Must(t, err)
			return value, gradient
		}

		_, gradient := loss()
		for i, w := range n.Weights {
			n.Weights[i] = w + 1e-6
			above, _ := loss()
			n.Weights[i] = w - 1e-6
			below, _ := loss()
			n.Weights[i] = w
			testenv.Near(t, activation+" gradient", gradient[i], (above-below)/2e-6, 1e-7)
		}
	}
}

// gaussNewton returns (JᵀJ + decay)⁻¹Jᵀr and the effective number of parameters, by way of gonum.
func gaussNewton(t *testing.T, m *marquardt) (step []float64, gamma float64) {
	rows, weights := len(m.data.Y), len(m.net.Weights)
	j := mat.NewDense(rows, weights, nil)
	p := m.net.NewPass()
	for i := range rows {
		p.Forward(m.data.X.Row(i))
		p.Backward(j.RawRowView(i))
	}

	var a, inverse, product mat.Dense
	a.Mul(j.T(), j)
	for i := range weights {
		a.Set(i, i, a.At(i, i)+m.decay)
	}
	testenv.Must(t, inverse.Inverse(&a))
	product.Product(&inverse, j.T(), mat.NewVecDense(rows, m.residuals))
	return product.RawMatrix().Data, float64(weights) - m.decay*mat.Trace(&inverse)
}

func TestBothSpacesGiveTheGaussNewtonStep(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, rows := range []int{30, 400} { // on either side of the number of weights
		n := New(2, []int{6, 5}, Tanh, rng)
		m, err := newMarquardt(t.Context(), n, wave(rng, rows, 2, 0.1), Options{Algorithm: BR})
		testenv.Must(t, err)
		step, gamma := gaussNewton(t, m)

		testenv.Must(t, m.equations.linearise(t.Context(), m.residuals))
		positive, err := m.equations.factorise(t.Context(), m.decay)
		testenv.Must(t, err)
		if !positive || !floats.EqualApprox(m.equations.solve(m.equations.gradient), step, 1e-7) {
			t.Errorf("%d rows: wrong step", rows)
		}

		testenv.Must(t, m.weighEvidence(t.Context()))
		testenv.Near(t, "effective parameters", m.gamma, gamma, 1e-6)
	}
}

func TestEveryAlgorithmLearns(t *testing.T) {
	for _, algorithm := range []string{LM, BR, BFGS, Adam} {
		rng := rand.New(rand.NewPCG(3, 3))
		n := New(2, []int{20, 20, 20}, Tanh, rng)
		o := Options{Algorithm: algorithm, Epochs: 500, Rand: rng}
		if algorithm != BR {
			o.Validation = wave(rng, 80, 2, 0.1)
		}

		r := fit(t, n, wave(rng, 400, 2, 0.1), o)
		missed := rmse(t, n, wave(rng, 1000, 2, 0))
		t.Logf("%s: %+v, error %.3f", algorithm, r, missed)

		testenv.Near(t, algorithm+"'s error against the truth", missed, 0, 0.075)
		if r.Stop == EpochLimit {
			t.Errorf("%s did not stop by itself: %+v", algorithm, r)
		}
		if algorithm == BR && (r.Parameters < 10 || r.Parameters > 100) {
			t.Errorf("%.0f effective parameters", r.Parameters)
		}
	}
}

// The validation rows want the opposite of the training rows, so their error soon rises.
func TestEarlyStoppingKeepsTheBestWeights(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	d := wave(rng, 100, 2, 0)
	opposite := Data{X: d.X, Y: floats.ScaleTo(make([]float64, len(d.Y)), -1, d.Y)}
	stopped := New(2, []int{4}, Tanh, rng)
	shorter := Network{Sizes: stopped.Sizes, Activation: Tanh, Weights: slices.Clone(stopped.Weights)}

	report := fit(t, stopped, d, Options{Algorithm: LM, Epochs: 100, Validation: opposite})
	best := report.Epochs - marquardtPatience
	if report.Stop != Validation || best < 1 || best > 3 {
		t.Fatalf("got %+v, want the validation error to rise within three epochs", report)
	}

	report = fit(t, shorter, d, Options{Algorithm: LM, Epochs: best})
	if report.Stop != EpochLimit || !slices.Equal(stopped.Weights, shorter.Weights) {
		t.Errorf("the weights are not those of a run of %d epochs, which ended with %+v", best, report)
	}
}

func TestThreadsDoNotChangeTheModel(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, algorithm := range []string{BR, BFGS} {
		var weights [][]float64
		for _, threads := range []int{1, 5} {
			runtime.GOMAXPROCS(threads)
			rng := rand.New(rand.NewPCG(4, 4))
			n := New(2, []int{20, 20, 20}, Tanh, rng)
			fit(t, n, wave(rng, 1200, 2, 0.1), Options{Algorithm: algorithm, Epochs: 3})
			weights = append(weights, n.Weights)
		}

		if !slices.Equal(weights[0], weights[1]) {
			t.Errorf("%s depends on the number of threads", algorithm)
		}
	}
}

func TestOneEpochStopsWhenCancelled(t *testing.T) {
	for _, algorithm := range []string{LM, BR, BFGS, Adam} {
		for _, rows := range []int{50, 1000} { // on either side of the number of weights
			polls := canceltest.Sweep(t, 12, func(ctx context.Context) error {
				rng := rand.New(rand.NewPCG(7, 7))
				n := New(2, []int{8, 8}, Tanh, rng)
				o := Options{Algorithm: algorithm, Epochs: 1, Validation: wave(rng, 10, 2, 0), Rand: rng}
				_, err := Fit(ctx, n, wave(rng, rows, 2, 0), o)
				return err
			})

			if polls < rows/linalg.Depth {
				t.Errorf("%s polled %d times in %d rows", algorithm, polls, rows)
			}
		}
	}
}

// This network has only four weights, so nearly all polls come from the sum over the rows.
func TestJacobianStopsBetweenChunks(t *testing.T) {
	const chunks = 30
	rng := rand.New(rand.NewPCG(8, 8))
	d := wave(rng, chunks*linalg.Depth, 2, 0)
	e := newNormalEquations(New(1, []int{1}, Tanh, rng), d)
	err := e.sumLane(canceltest.At(t, 10), 0, d.Y)

	// The derivative by the output's bias is 1, so its square counts the rows.
	bias := len(e.gradient) - 1
	summed := e.gram.Row(bias)[bias]
	if !errors.Is(err, context.Canceled) || summed == 0 || summed > 10*linalg.Depth {
		t.Errorf("%g rows were summed, and the error is %v", summed, err)
	}
}

func BenchmarkEpoch(b *testing.B) {
	rng := rand.New(rand.NewPCG(5, 5))
	d := wave(rng, 5000, 5, 0.1)

	var m *marquardt
	var err error
	for i := 0; b.Loop(); i++ {
		if i%20 == 0 {
			m, err = newMarquardt(b.Context(), New(5, []int{20, 20, 20}, Tanh, rng), d, Options{Algorithm: BR})
			testenv.Must(b, err)
		}
		_, err = m.epoch(b.Context())
		testenv.Must(b, err)
	}
	ours := b.Elapsed().Seconds() / float64(b.N)

	var theirs float64
	peers.Run(b, "openblas.py", []int{5000, 981}, &theirs)
	b.ReportMetric(1000*theirs, "openblas-ms")
	b.ReportMetric(ours/theirs, "times-openblas")
}
