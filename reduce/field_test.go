package reduce

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/internal/numeric/finite"
)

var fieldOptions = Options{States: []string{"u"}, Space: "x"}

// The bounds are the mean errors that Rudy et al. (2017) reach on these records in their
// notebook, clean and with 1 % noise. shared/data/README.md quotes them under "burgers".
func TestBurgers(t *testing.T) {
	t.Parallel()
	for file, tolerance := range map[string]float64{"burgers": 0.0016, "burgers_noise1": 0.0197} {
		table, _, err := datasets.Read(testenv.Shared(t, "data/burgers/"+file+".csv.gz"), datasets.ReadOptions{})
		testenv.Must(t, err)
		m := recovers(t, table, fieldOptions, truth{"u": {"u*u_x": -1, "u_xx": 0.1}}, tolerance)

		predicted, err := m.Predict(table, 0)
		testenv.Must(t, err)
		u, err := table.Select("u")
		testenv.Must(t, err)
		testenv.Near(t, "R² of a run from the first field", r2(u[0], predicted), 1, 0.002)
	}
}

func emptyField() *datasets.Table {
	return &datasets.Table{Time: []float64{}, Columns: []datasets.Column{{Name: "u"}, {Name: "x"}}}
}

func addCell(table *datasets.Table, time, x, u float64) {
	table.Time = append(table.Time, time)
	table.Columns[0].Values = append(table.Columns[0].Values, u)
	table.Columns[1].Values = append(table.Columns[1].Values, x)
}

// ring is u_t = L u − advection·u·u_x on a ring.
type ring struct {
	length, advection float64
	// linear is L at a wave number.
	linear func(k float64) complex128
	start  func(x float64) float64
}

// sample solves the equation in Fourier space with an integrating factor: a method that
// has nothing in common with the package's.
func (r ring) sample(points, times int, period float64) *datasets.Table {
	const steps = 200
	fft := fourier.NewFFT(points)
	position := func(i int) float64 { return r.length * float64(i) / float64(points) }

	values := func(spectrum []complex128) []float64 {
		u := fft.Sequence(nil, spectrum)
		for i := range u {
			u[i] /= float64(points)
		}
		return u
	}

	// advance makes the first half of a midpoint step, or the whole step, with the advection taken from at.
	advance := func(from, at []complex128, h float64, whole bool) []complex128 {
		square := values(at)
		for i := range square {
			square[i] *= square[i]
		}

		next := fft.Coefficients(nil, square)
		for n := range next {
			k := 2 * math.Pi * float64(n) / r.length
			half := cmplx.Exp(r.linear(k) * complex(period/steps/2, 0))
			push := complex(0, -r.advection*k*h/2) * next[n]
			if whole {
				next[n] = half * (half*from[n] + push)
			} else {
				next[n] = half * (from[n] + push)
			}
		}
		return next
	}

	start := make([]float64, points)
	for i := range start {
		start[i] = r.start(position(i))
	}
	spectrum := fft.Coefficients(nil, start)

	table := emptyField()
	for k := range times {
		for i, u := range values(spectrum) {
			addCell(table, float64(k)*period, position(i), u)
		}
		for range steps {
			middle := advance(spectrum, spectrum, period/steps/2, false)
			spectrum = advance(spectrum, middle, period/steps, true)
		}
	}
	return table
}

func TestThirdAndFourthDerivatives(t *testing.T) {
	t.Parallel()
	soliton := func(x, speed float64) float64 { return speed / 2 / math.Pow(math.Cosh(math.Sqrt(speed)/2*x), 2) }
	kortewegDeVries := ring{
		length:    60,
		advection: 6,
		linear:    func(k float64) complex128 { return complex(0, k*k*k) },
		start:     func(x float64) float64 { return soliton(x-15, 1.5) + soliton(x-28, 0.5) },
	}.sample(256, 160, 0.1)
	kuramotoSivashinsky := ring{
		length:    32 * math.Pi,
		advection: 1,
		linear:    func(k float64) complex128 { return complex(k*k-k*k*k*k, 0) },
		start:     func(x float64) float64 { return math.Cos(x/16) * (1 + math.Sin(x/16)) },
	}.sample(256, 250, 0.4)

	for _, noise := range []float64{0, 0.01} {
		want := truth{"u": {"u*u_x": -6, "u_xxx": -1}}
		recovers(t, addNoise(kortewegDeVries, 1, noise), fieldOptions, want, 0.01)

		want = truth{"u": {"u*u_x": -1, "u_xx": -1, "u_xxxx": -1}}
		recovers(t, addNoise(kuramotoSivashinsky, 1, noise), fieldOptions, want, 0.01)
	}
}

const heatPoints = 40

// heat is the exact solution of u_t = 0.1 u_xx from x = 0 to length. It is a ring if that is 2π.
func heat(length float64) *datasets.Table {
	table := emptyField()
	for k := range 60 {
		for i := range heatPoints {
			t := 0.1 * float64(k)
			x := length * float64(i) / heatPoints
			addCell(table, t, x, math.Exp(-0.1*t)*math.Sin(x)+math.Exp(-0.4*t)*math.Cos(2*x))
		}
	}
	return table
}

var (
	heatOptions = Options{States: []string{"u"}, Space: "x", Degree: 1, Derivatives: 2}
	heatTruth   = truth{"u": {"u_xx": 0.1}}
)

func TestAFieldWithEndsIsScoredBetweenThem(t *testing.T) {
	for length, horizon := range map[float64]string{2 * math.Pi: "free run", 5: "free run between measured ends"} {
		m := recovers(t, heat(length), heatOptions, heatTruth, 1e-3)

		score := m.Headline()[0]
		testenv.Near(t, "held-out RMSE", score.RMSE, 0, 1e-4)
		if score.Horizon != horizon {
			t.Errorf("the horizon is %q, want %q", score.Horizon, horizon)
		}
	}
}

// rowsWhere returns the rows of a table that pass a test.
func rowsWhere(table *datasets.Table, keep func(row int) bool) *datasets.Table {
	var rows []int
	for row := range table.Rows() {
		if keep(row) {
			rows = append(rows, row)
		}
	}
	return table.Pick(rows)
}

func TestAFieldIsPredictedFromItsWarmUpAtAnyPace(t *testing.T) {
	table := heat(2 * math.Pi)
	m := recovers(t, table, heatOptions, heatTruth, 1e-3)

	lateAndSlow := rowsWhere(table, func(row int) bool {
		time := row / heatPoints
		return time >= 20 && time%3 == 0
	})
	predicted, err := m.Predict(lateAndSlow, 2*heatPoints+5)
	testenv.Must(t, err)
	testenv.Near(t, "R²", r2(lateAndSlow.Columns[0], predicted), 1, 1e-6)

	_, err = m.Predict(table, heatPoints-1)
	testenv.Refused(t, err, "no complete field", "--warmup 40")

	_, err = m.Predict(heat(5), 0)
	testenv.Refused(t, err, "positions are not the model's")

	_, _, err = m.NewSystem()
	testenv.Refused(t, err, "--space")

	m.Equations["u"][0].Coefficient = -1
	_, err = m.Predict(table, 0)
	testenv.Refused(t, err, "diverges")
}

func TestBadFieldsAreRefused(t *testing.T) {
	for want, damage := range map[string]func(table *datasets.Table){
		"name it with --time":            func(table *datasets.Table) { table.Time = nil },
		"position is missing":            func(table *datasets.Table) { table.Columns[1].Values[7] = math.NaN() },
		"position 0 is there twice":      func(table *datasets.Table) { table.Columns[1].Values[1] = 0 },
		"41 positions in x are not even": func(table *datasets.Table) { table.Columns[1].Values[1] = 0.01 },
		"not complete at its first time": func(table *datasets.Table) { table.Columns[0].Values[7] = math.NaN() },
		"u is flat":                      func(table *datasets.Table) { clear(table.Columns[0].Values) },
		"do not fill a grid":             func(table *datasets.Table) { table.Time = table.Columns[0].Values },
		"0 positions in x are too few":   func(table *datasets.Table) { *table = *emptyField() },
	} {
		table := heat(5)
		damage(table)
		_, err := Fit(table, heatOptions)
		testenv.Refused(t, err, want)
	}

	narrow := rowsWhere(heat(5), func(row int) bool { return row%heatPoints < minPoints-1 })
	_, err := Fit(narrow, heatOptions)
	testenv.Refused(t, err, "23 positions in x are too few")

	_, err = Fit(heat(5), Options{States: []string{"u"}})
	testenv.Refused(t, err, "times repeat", "--space")
}

func TestFitOfAFieldStopsWithItsContext(t *testing.T) { stopsWithContext(t, heat(5), heatOptions) }

func TestStencilsDifferentiateASine(t *testing.T) {
	const points, step = 20, 0.1
	sine := make([]float64, points)
	for i := range sine {
		sine[i] = math.Sin(step * float64(i))
	}

	for order := 1; order <= maxDerivative; order++ {
		derivative := differentiate(sine, points, stencil(order, step))
		for i := reach; i < points-reach; i++ {
			testenv.Near(t, "derivative", derivative[i], math.Sin(step*float64(i)+float64(order)*math.Pi/2), 1e-6)
		}

		edges := slices.Concat(derivative[:reach], derivative[points-reach:])
		if slices.ContainsFunc(edges, finite.Is) {
			t.Errorf("the edges are %v", edges)
		}
	}
}
