package identify

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/canceltest"
	"calcine/internal/dev/peers"
	"calcine/internal/dev/testenv"
)

// lag is gain·e^(−delay·s)/(tau·s + 1).
type lag struct{ gain, tau, delay float64 }

const period = 4.0

// respond adds up the exact step responses to held inputs, and shares nothing with the models' filters.
func respond(inputs [][]float64, lags []lag) []float64 {
	y := make([]float64, len(inputs[0]))
	for i, l := range lags {
		for k := 1; k < len(y); k++ {
			step := inputs[i][k] - inputs[i][k-1]
			for row := k; step != 0 && row < len(y); row++ {
				since := max(0, float64(row-k)*period-l.delay)
				y[row] -= step * l.gain * math.Expm1(-since/l.tau)
			}
		}
	}
	return y
}

// excited returns a table with inputs u1, u2, ..., and their values.
func excited(t testing.TB, channels, rows int) (*datasets.Table, [][]float64) {
	levels, err := TestSignal(Steps, channels, rows, 60, 1)
	testenv.Must(t, err)

	table := &datasets.Table{Name: "test", TimeName: "time", TimeUnit: "s"}
	inputs := make([][]float64, channels)
	for row, l := range levels {
		table.Time = append(table.Time, period*float64(row))
		for i := range inputs {
			inputs[i] = append(inputs[i], l[i])
		}
	}
	for i, u := range inputs {
		table.Columns = append(table.Columns, datasets.Column{Name: fmt.Sprint("u", i+1), Values: u})
	}
	return table, inputs
}

func with(table *datasets.Table, name string, values []float64, noise float64) *datasets.Table {
	rng := rand.New(rand.NewPCG(2, 2))
	for i := range values {
		values[i] += noise * rng.NormFloat64()
	}
	return table.With(append(slices.Clone(table.Columns), datasets.Column{Name: name, Values: values})...)
}

// The model is that of Gomez Fuentes (2019), equation 8.22.
func TestRecoversTheThesisModel(t *testing.T) {
	t.Parallel()
	truth := [][]lag{
		{{1.522, 101.2, 0}, {0.5125, 79.26, 0}, {-1.28, 121.8, 30}},
		{{0.6928, 116.1, 0}, {0.9869, 74.63, 0}, {-0.7519, 171.7, 62}},
	}
	table, u := excited(t, 3, 2000)
	table = with(table, "y1", respond(u, truth[0]), 0)
	table = with(table, "y2", respond(u, truth[1]), 0)

	m, err := FitTransferFunction(table, Options{Outputs: []string{"y1", "y2"}, Holdout: 0.25})
	testenv.Must(t, err)
	for o, lags := range truth {
		for i, want := range lags {
			p := m.Responses[o].Paths[i]
			name := fmt.Sprintf("u%d to y%d", i+1, o+1)
			if p.Form != "first order" {
				t.Fatalf("%s is %s", name, p.Form)
			}
			testenv.Near(t, name+": gain", p.Gain.Value/want.gain, 1, 0.01)
			testenv.Near(t, name+": time constant", p.TimeConstants[0].Value/want.tau, 1, 0.01)
			testenv.Near(t, name+": delay", p.Delay.Value, want.delay, 0.3)
		}
	}
}

func TestIntervalsHoldTheTruthAndNothingSpansAGap(t *testing.T) {
	t.Parallel()
	table, u := excited(t, 1, 3000)
	table = with(table, "y", respond(u, []lag{{2, 60, 10}}), 0.05)
	var kept []int
	for row := range table.Rows() {
		if row < 1000 || row > 1400 {
			kept = append(kept, row)
		}
	}
	m, err := FitTransferFunction(table.Pick(kept), Options{Outputs: []string{"y"}})
	testenv.Must(t, err)
	p := m.Responses[0].Paths[0]
	for want, e := range map[float64]Estimate{2: p.Gain, 60: p.TimeConstants[0], 10: p.Delay} {
		if math.Abs(e.Value-want) > 2*e.Margin || e.Margin > want/5 {
			t.Errorf("%v, want %g", e, want)
		}
	}
}

func TestFlatAndCollinearInputsAreNamed(t *testing.T) {
	t.Parallel()
	table, u := excited(t, 1, 800)
	table = with(table, "flat", make([]float64, 800), 0)
	table = with(table, "twin", slices.Clone(u[0]), 1e-4)
	table = with(table, "y", respond(u, []lag{{2, 60, 0}}), 0.01)

	m, err := FitTransferFunction(table, Options{Outputs: []string{"y"}})
	testenv.Must(t, err)
	if notes := strings.Join(m.Notes, "\n"); !strings.Contains(notes, "flat") || !strings.Contains(notes, "twin") {
		t.Errorf("notes: %s", notes)
	}
}

func TestStaticMapsAreFound(t *testing.T) {
	t.Parallel()
	table, u := excited(t, 1, 4000)
	bent := slices.Clone(u[0])
	for i, x := range bent {
		bent[i] = math.Tanh(3 * x)
	}
	y := respond([][]float64{bent}, []lag{{1, 80, 0}})
	for i := range y {
		y[i] = math.Exp(y[i])
	}
	table = with(table, "y", y, 0.005)
	o := Options{Outputs: []string{"y"}, Holdout: 0.25}

	linear, err := FitTransferFunction(table, o)
	testenv.Must(t, err)
	if fit := linear.Headline()[0].Fit; !linear.Linear() || fit > 80 {
		t.Errorf("without maps: linear is %t, and the fit is %.1f %%", linear.Linear(), fit)
	}

	mapped, err := FitHammersteinWiener(table, o)
	testenv.Must(t, err)
	testenv.Must(t, mapped.Validate())
	if fit := mapped.Headline()[0].Fit; mapped.Linear() || fit < 93 {
		t.Errorf("with maps: linear is %t, and the fit is %.1f %%", mapped.Linear(), fit)
	}
}

func TestSciPyGivesTheExportedStepResponse(t *testing.T) {
	t.Parallel()
	table, u := excited(t, 2, 1000)
	table = with(table, "y", respond(u, []lag{{2, 60, 10}, {-1, 30, 0}}), 0)
	m, err := FitTransferFunction(table, Options{Outputs: []string{"y"}})
	testenv.Must(t, err)
	s, err := Linearise(m, nil)
	testenv.Must(t, err)

	var file strings.Builder
	testenv.Must(t, WriteMAT(&file, s))

	var response []float64
	peers.Run(t, "matfile.py", testenv.File(t, "m.mat", file.String()), &response)
	for k := range 50 {
		testenv.Near(t, fmt.Sprint("step ", k), response[k], -2*math.Expm1(-max(0, period*float64(k)-10)/60), 1e-3)
	}
}

func TestFitRefusals(t *testing.T) {
	wide, _ := excited(t, maxInputs+2, 100)
	narrow := wide.With(wide.Columns[0])
	first := Options{Outputs: []string{"u1"}}

	_, err := FitTransferFunction(wide, Options{})
	testenv.Refused(t, err, "--outputs", "no output is named")

	_, err = FitTransferFunction(narrow, first)
	testenv.Refused(t, err, "no column is left")

	_, err = FitHammersteinWiener(wide, first)
	testenv.Refused(t, err, "21 inputs", "limit of 20", "--inputs")
}

func TestFitsStopWithTheirContext(t *testing.T) {
	t.Parallel()
	table, u := excited(t, 1, 150)
	table = with(table, "y", respond(u, []lag{{2, 20, 6}}), 0.02)

	type contextFitter func(context.Context, *datasets.Table, Options) (*Model, error)
	for _, fit := range []contextFitter{FitTransferFunctionContext, FitHammersteinWienerContext} {
		canceltest.Sweep(t, 25, func(ctx context.Context) error {
			m, err := fit(ctx, table, Options{Outputs: []string{"y"}})
			if err != nil && m != nil {
				t.Error("a cancelled fit returned a model")
			}
			return err
		})
	}
}
