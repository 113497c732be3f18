package identify

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

// lagRecord is a test on a plant with a gain of 2, a lag of 20 rows and a dead time of 4.
type lagRecord struct {
	*rand.Rand
	u, y []float64
}

const spoiledRows = 1200

func soundResponse(u []float64) []float64 {
	y := slices.Repeat([]float64{900}, len(u))
	for k := 5; k < len(u); k++ {
		y[k] = y[k-1] + (900+2*(u[k-5]-50)-y[k-1])*(1-math.Exp(-1.0/20))
	}
	return y
}

func newLagRecord(seed uint64) *lagRecord {
	r := &lagRecord{Rand: rand.New(rand.NewPCG(seed, 15)), u: slices.Repeat([]float64{50}, 30)}
	for sign := 1.0; len(r.u) < spoiledRows; sign = -sign {
		r.u = append(r.u, slices.Repeat([]float64{50 + sign*(0.4+0.6*r.Float64())}, 30+r.IntN(90))...)
	}
	r.u = r.u[:spoiledRows]

	r.y = soundResponse(r.u)
	for k := range r.y {
		r.y[k] += 0.1 * r.NormFloat64()
	}
	return r
}

func (r *lagRecord) table() *datasets.Table {
	t := &datasets.Table{TimeUnit: "min", Columns: []datasets.Column{{Name: "u", Values: r.u}, {Name: "y", Values: r.y}}}
	for k := range r.u {
		t.Time = append(t.Time, float64(k))
	}
	return t
}

func (r *lagRecord) emptyInputs() {
	for k := 1; k < len(r.u); k++ {
		if r.Float64() < 0.05 {
			r.u[k] = math.NaN()
		}
	}
}

func (r *lagRecord) spike() { r.y[100+r.IntN(300)], r.y[700], r.y[701], r.u[850] = 0, 0, 0, -9999 }

func (r *lagRecord) freeze() { copy(r.y[450:], slices.Repeat(r.y[449:450], 200)) }

func (r *lagRecord) dropRows() *datasets.Table {
	var kept []int
	for k := range r.u {
		if r.Float64() > 0.42 {
			kept = append(kept, k)
		}
	}
	return r.table().Pick(kept)
}

func TestDirtyRecordsGiveThePlant(t *testing.T) {
	t.Parallel()
	for name, spoil := range map[string]func(*lagRecord) *datasets.Table{
		"gaps in the input": func(r *lagRecord) *datasets.Table { r.emptyInputs(); return r.table() },
		"dropped rows":      (*lagRecord).dropRows,
		"spikes":            func(r *lagRecord) *datasets.Table { r.spike(); return r.table() },
		"frozen":            func(r *lagRecord) *datasets.Table { r.freeze(); return r.table() },
		"all, in two files": func(r *lagRecord) *datasets.Table {
			r.emptyInputs()
			r.spike()
			r.freeze()
			joined, _, err := datasets.Join(r.dropRows(), newLagRecord(2).dropRows())
			testenv.Must(t, err)
			return joined
		},
	} {
		m, err := FitTransferFunction(spoil(newLagRecord(1)), Options{Outputs: []string{"y"}, DT: time.Minute, Holdout: 0.25})
		testenv.Must(t, err)

		// The prediction has an empty cell just after its first move.
		fresh := newLagRecord(3)
		want := soundResponse(fresh.u)
		fresh.u[33] = math.NaN()
		predicted, err := m.Predict(fresh.table(), 0)
		testenv.Must(t, err)

		worst := 0.0
		for k, y := range predicted.Columns[0].Values {
			worst = max(worst, math.Abs(y-want[k]))
		}
		testenv.Near(t, name+": the largest error, over the gain", worst/2, 0, 0.08)
	}
}
