package train

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/canceltest"
	"calcine/internal/dev/testenv"
	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/neural"
)

func TestOptionsAreRefused(t *testing.T) {
	for _, c := range []struct {
		options SensorOptions
		want    string
	}{
		{SensorOptions{Algorithm: "ridg"}, "--algo"},
		{SensorOptions{Network: Ridge}, "--network"},
		{SensorOptions{Activation: "step"}, "--activation"},
		{SensorOptions{Algorithm: PLS, Serve: NetworkMember}, "choose from ridge, pls"},
		{SensorOptions{Lags: []int{0}, MaxLag: 1}, "give either --lags or --max-lag"},
		{SensorOptions{Lags: []int{0, -1}}, "--lags"},
		{SensorOptions{MaxLag: -1}, "--max-lag"},
		{SensorOptions{MaxLag: maxFeatures + 1}, "--max-lag: this is out of range"},
		{SensorOptions{MaxLag: maxFeatures / 2}, "2 inputs at 1001 lags"},
		{SensorOptions{Hidden: []int{4, 0}}, "--hidden"},
		{SensorOptions{Algorithm: LM, Hidden: []int{3000}}, "12001 weights"},
		{SensorOptions{Epochs: -1}, "--epochs"},
		{SensorOptions{Lags: []int{11}}, "only 9 training rows"},
	} {
		c.options.Target = "y"
		_, err := FitSensor(process(20, plane), c.options)
		testenv.Refused(t, err, c.want)
	}

	_, err := FitSensor(process(20, plane), SensorOptions{})
	testenv.Refused(t, err, "--target")
	_, err = FitSensor(process(20, plane), SensorOptions{Target: "y", Algorithm: Ridge, Lags: []int{10}})
	testenv.Must(t, err)
}

func TestEachMemberCanServeAlone(t *testing.T) {
	table := process(40, noisy(0.1, plane))
	for _, o := range []SensorOptions{{Network: Adam}, {Algorithm: PLS}, {Algorithm: Ridge}, {Algorithm: LM}} {
		o.Hidden = []int{2}
		o.Epochs = 1
		for _, name := range o.memberNames() {
			o.Serve = name
			s := fitted(t, table, o)
			testenv.Near(t, "RMSE with "+name+" in service", heldOut(s, "").RMSE, heldOut(s, name).RMSE, 0)
		}
	}
}

// On these rows XᵀX is 4·I and Xᵀy is (8, −4), once the means are taken out.
func TestRegressionsByHand(t *testing.T) {
	x := linalg.Matrix{Rows: 4, Cols: 2, Stride: 2, Data: []float64{2, 1, 0, 1, 2, -1, 0, -1}}
	basis, err := newEigenbasis(t.Context(), neural.Data{X: x, Y: []float64{6, 2, 8, 4}})
	testenv.Must(t, err)

	for _, c := range []struct {
		name      string
		got, want []float64
	}{
		{"least squares", basis.path(Linear)[0], []float64{2, -1, 3}},
		{"ridge", basis.ridge(4), []float64{1, -0.5, 4}},
		{"one component", basis.path(PLS)[0], []float64{2, -1, 3}},
		{"a component with nothing left to fit", basis.path(PLS)[1], []float64{2, -1, 3}},
	} {
		for i, want := range c.want {
			testenv.Near(t, c.name, c.got[i], want, 1e-12)
		}
	}
}

func TestWarmStartKeepsTheEstimates(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	n := neural.New(2, []int{3, 2}, neural.Tanh, rng)
	random := func() *Sensor {
		s := &Sensor{Mean: rng.NormFloat64(), Scale: 1 + rng.Float64()}
		s.Inputs = make([]datasets.Signal, 2)
		s.Members = []Member{{Weight: 1, Networks: []Network{Network(n)}}}
		for input := range 2 {
			s.Features = append(s.Features, Feature{Input: input, Mean: rng.NormFloat64(), Scale: 1 + rng.Float64()})
		}
		return s
	}

	old := random()
	for range 20 {
		inputs := []float64{rng.NormFloat64(), rng.NormFloat64()}
		want := old.Estimator()(inputs)

		p := &problem{Sensor: random()}
		p.restandardise(Network(n), old)
		testenv.Near(t, "the estimate", p.Estimator()(inputs), want, 1e-10)
		old = p.Sensor
	}
}

func TestValidationRulesByHand(t *testing.T) {
	if got, want := folds(25), []int{10, 12, 15, 17, 20, 22, 25}; !slices.Equal(got, want) {
		t.Errorf("folds: got %v, want %v", got, want)
	}

	_, apart := splitForStopping(neural.Data{X: linalg.New(12, 1), Y: []float64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}})
	same(t, "the rows of early stopping", apart.Y, 2, 5, 8, 11)

	weights := weigh([][]float64{{1}, {math.Sqrt(1.1)}})
	testenv.Near(t, "the weight of a model that is 10 % worse", weights[1]/weights[0], 0.3855, 1e-4)
	testenv.Near(t, "the sum of the weights", weights[0]+weights[1], 1, 1e-15)

	sizes := []float64{3, -1, 4, -2}
	testenv.Near(t, "the magnitude of half", magnitude(sizes, 0.5), 3, 0)
	testenv.Near(t, "the magnitude of nearly all", magnitude(sizes, 0.95), 4, 0)
}

func TestACorrectionEarnsItsShare(t *testing.T) {
	// The errors are 1 plus a noise that cancels within each block, so the share has no standard error.
	withGain := func(gain float64) []float64 {
		noise := math.Sqrt(1/gain - 1)
		return slices.Repeat([]float64{1 + noise, 1 - noise}, errorBlocks)
	}

	for _, c := range []struct {
		name                   string
		gain, correction, want float64
	}{
		{"exact", 1, 1, 1},
		{"twice too large", 1, 2, 0.5},
		{"half as large", 1, 0.5, 1},
		{"of the wrong sign", 1, -1, 0},
		{"zero", 1, 0, 0},
		{"of little gain", 0.07, 1, 0},
		{"of middling gain", 0.14, 1, 0.5},
	} {
		correction := slices.Repeat([]float64{c.correction}, 2*errorBlocks)
		testenv.Near(t, "the share of a correction that is "+c.name, earned(withGain(c.gain), correction), c.want, 1e-9)
	}
}

func TestFitStopsWhenCancelled(t *testing.T) {
	table := process(60, noisy(0.1, saddle))
	previous := fitted(t, table, SensorOptions{Algorithm: Ridge})

	for _, o := range []SensorOptions{
		{Network: LM},
		{Algorithm: BR},
		{Algorithm: Ridge, MaxLag: 2, Previous: previous},
	} {
		o.Target = "y"
		o.Hidden = []int{3}
		o.Epochs = 1
		canceltest.Sweep(t, 25, func(ctx context.Context) error {
			s, err := FitSensorContext(ctx, table, o)
			if err != nil && s != nil {
				t.Error("a sensor came with the error")
			}
			return err
		})
	}
}

func TestCompareStopsWhenCancelled(t *testing.T) {
	table := process(30, noisy(0.1, saddle))
	o := SensorOptions{Target: "y", Hidden: []int{3}, Epochs: 1}
	canceltest.Sweep(t, 8, func(ctx context.Context) error {
		_, err := CompareContext(ctx, table, o)
		return err
	})

	ctx, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	if trials, err := CompareContext(ctx, table, o); !errors.Is(err, context.DeadlineExceeded) || trials != nil {
		t.Errorf("past the deadline: %d trials, and the error is %v", len(trials), err)
	}
}
