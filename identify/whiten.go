package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// A run's first rows show mostly what came before it, so they count for earlyWeight
	// only. They are one in rowsPerEarly of the run, and maxEarlyRows at most.
	earlyWeight  = 0.1
	rowsPerEarly = 20
	maxEarlyRows = 50

	// A disturbance is taken to have begun 2^startDoublings rows before a run. From longer
	// ago, the covariance of one that integrates twice would swamp the digits of a difference.
	startDoublings = 10
	// unknownLevel is the variance of an integrating disturbance's first level, beside that of a step.
	unknownLevel = 1e4
	// settledVariance is that of the filter's state at which its gain has stopped changing.
	settledVariance = 1e-12
)

type (
	vector [noiseStates]float64
	matrix [noiseStates]vector
)

// whitener turns errors into one-step prediction errors, by the Kalman filter of a noise model. The filter
// passes over rows without a measurement, and starts afresh in each run. The errors are scaled so that the
// least sum of their squares is the greatest likelihood (Ansley 1979).
type whitener struct {
	record
	designed noise
	// feedback is the first column of the state's transition matrix, which otherwise shifts the state up.
	feedback vector
	// level is the state that goes with a constant of one. It is zero unless the noise integrates.
	level vector
	// These have an entry for each row of the runs, which is zero where nothing was measured.
	importance, weights []float64
	gains               []vector
}

func newWhitener(r record, n noise) *whitener {
	w := &whitener{record: r, importance: make([]float64, 0, r.size())}
	for _, run := range r.runs {
		early := min((run.To-run.From)/rowsPerEarly, maxEarlyRows)
		for k, y := range r.y[run.From:run.To] {
			switch {
			case math.IsNaN(y):
				w.importance = append(w.importance, 0)
			case k < early:
				w.importance = append(w.importance, earlyWeight)
			default:
				w.importance = append(w.importance, 1)
			}
		}
	}

	w.weights = slices.Clone(w.importance)
	w.use(n)
	return w
}

// use changes to another noise model.
func (w *whitener) use(n noise) {
	n.hasTrend, n.trend = false, 0 // the line is no part of the filter
	if n == w.designed {
		return
	}

	w.designed = n
	copy(w.weights, w.importance)
	if !n.white() {
		w.design()
	}
}

// design finds the gain and the weight of every row.
func (w *whitener) design() {
	d, c := w.designed.polynomials()
	var drive vector
	for i := range drive {
		w.feedback[i] = -d[i+1]
		drive[i] = c[i+1] - d[i+1]
	}

	w.level = vector{}
	if w.designed.integrating {
		w.level = vector{1, 1 + d[1], 1 + d[1] + d[2]}
	}
	if w.gains == nil {
		w.gains = make([]vector, len(w.weights))
	}

	start := w.startCovariance(drive)
	logVariances := 0.0
	at := 0
	for _, run := range w.runs {
		rows := run.To - run.From
		logVariances += w.designRun(w.weights[at:at+rows], w.gains[at:at+rows], start, drive)
		at += rows
	}

	// Without this scale, a model could shrink its errors by expecting them to be large.
	all := floats.Dot(w.importance, w.importance)
	kept := tiny
	for k, weight := range w.weights {
		if weight != 0 {
			kept += w.importance[k] * w.importance[k]
		}
	}
	floats.Scale(math.Exp(logVariances/kept/2)*math.Sqrt(all/kept), w.weights)
}

// designRun writes the gains of one run, and divides its weights by the deviation of each prediction.
// It returns the weighted sum of the logarithms of their variances.
func (w *whitener) designRun(weights []float64, gains []vector, p matrix, drive vector) (logVariances float64) {
	first := true
	for k, weight := range weights {
		measured := weight != 0
		if settled := p[0][0]+p[1][1]+p[2][2] < settledVariance; settled && measured && !first {
			gains[k] = drive
			continue
		}

		variance := p[0][0] + 1
		gains[k] = w.advance(&p, drive, measured)
		switch {
		case !measured:
		case first:
			weights[k] = 0 // nothing came before it to predict it from
			first = false
		default:
			logVariances += weight * weight * math.Log(variance)
			weights[k] /= math.Sqrt(variance)
		}
	}
	return logVariances
}

// advance moves the covariance of the state on by a row, and returns that row's gain.
func (w *whitener) advance(p *matrix, drive vector, measured bool) (gain vector) {
	f := &w.feedback
	variance := p[0][0] + 1
	below := vector{p[1][0], p[2][0]}
	corner := matrix{{p[1][1], p[1][2]}, {p[2][1], p[2][2]}}

	if measured {
		for i := range gain {
			gain[i] = (f[i]*p[0][0] + below[i] + drive[i]) / variance
		}
	}

	top := p[0][0]
	for i := range p {
		for j := range i + 1 {
			moved := f[i]*f[j]*top + f[i]*below[j] + below[i]*f[j] + corner[i][j]
			p[i][j] = moved + drive[i]*drive[j] - gain[i]*gain[j]*variance
			p[j][i] = p[i][j]
		}
	}
	return gain
}

// startCovariance returns that of the state before a run. Each pass doubles the time that the noise has run for.
func (w *whitener) startCovariance(drive vector) matrix {
	transition := matrix{{w.feedback[0], 1, 0}, {w.feedback[1], 0, 1}, {w.feedback[2], 0, 0}}

	var p matrix
	p.addOuter(1, drive)
	for range startDoublings {
		earlier := transition.times(p).times(transition.transposed())
		for i := range p {
			floats.Add(p[i][:], earlier[i][:])
		}
		transition = transition.times(transition)
	}

	p.addOuter(unknownLevel, w.level)
	return p
}

// apply writes the prediction errors of a signal over e, one for each row of the runs. The signal
// has an entry for each row of the record, and must be finite where nothing was measured too.
func (w *whitener) apply(e, signal []float64) []float64 {
	at := 0
	for _, run := range w.runs {
		v := signal[run.From:run.To]
		if w.designed.white() {
			floats.MulTo(e[at:at+len(v)], v, w.weights[at:at+len(v)])
		} else {
			w.filter(e[at:at+len(v)], v, at)
		}
		at += len(v)
	}
	return e[:at]
}

// filter is apply for the run that starts at a place among the errors.
func (w *whitener) filter(e, v []float64, at int) {
	weights, gains := w.weights[at:][:len(v)], w.gains[at:][:len(v)]
	first := max(0, slices.IndexFunc(w.importance[at:][:len(v)], func(x float64) bool { return x != 0 }))

	f := w.feedback
	x0 := w.level[0] * v[first]
	x1 := w.level[1] * v[first]
	x2 := w.level[2] * v[first]
	for k := range v {
		expected := x0
		miss := v[k] - expected
		e[k] = miss * weights[k]

		gain := &gains[k]
		x0 = f[0]*expected + x1 + gain[0]*miss
		x1 = f[1]*expected + x2 + gain[1]*miss
		x2 = f[2]*expected + gain[2]*miss
	}
}

func (m *matrix) addOuter(scale float64, v vector) {
	for i := range m {
		floats.AddScaled(m[i][:], scale*v[i], v[:])
	}
}

func (m matrix) times(other matrix) (product matrix) {
	for i := range m {
		for j := range m {
			product[i][j] = m[i][0]*other[0][j] + m[i][1]*other[1][j] + m[i][2]*other[2][j]
		}
	}
	return product
}

func (m matrix) transposed() (t matrix) {
	for i := range m {
		for j := range m {
			t[i][j] = m[j][i]
		}
	}
	return t
}
