package neural

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/parallel"
)

// marquardt minimises ‖r‖² + decay·‖w‖² by Levenberg-Marquardt steps. With
// evidence, decay follows MacKay's (1992) rule in the Gauss-Newton form of
// Foresee and Hagan (1997), which is Bayesian regularisation.
//
// The Jacobian J is never held whole when it has more rows than weights: JᵀJ is
// summed over chunks. With fewer rows, the steps come from the smaller JJᵀ.
type marquardt struct {
	net                  Network
	data                 Data
	evidence, correlated bool

	damping, decay float64
	gamma          float64   // effective number of parameters
	history        []float64 // of the objective's relative fall

	residuals  []float64
	squares    float64
	lanes      []lane
	transposed linalg.Matrix // Jᵀ, in row space only
	gram       linalg.Matrix
	gradient   []float64 // Jᵀr
	factor     linalg.Cholesky
}

// lane sums JᵀJ over its share of the rows, so that each core keeps to its own
// memory. The number of lanes follows from the problem
// alone, so that the machine does not change the rounding.
type lane struct{ chunk, gram linalg.Matrix }

func newMarquardt(n Network, d Data, evidence, correlated bool) *marquardt {
	rows, weights := len(d.Y), len(n.Weights)
	// Heavy damping at first makes the path pass through smooth fits, where early
	// stopping can find them.
	m := &marquardt{net: n, data: d, evidence: evidence, correlated: correlated, damping: 0.05 * float64(rows),
		gradient: make([]float64, weights)}
	if evidence {
		m.decay = 0.05
	}
	size, lanes := weights+1, 1 // the last column gathers Jᵀr
	if rows < weights {
		size, m.transposed = rows, linalg.New(weights, rows)
	} else if weights <= 3000 {
		lanes = 2 << min(rows/6000, 2)
	}
	for range lanes {
		m.lanes = append(m.lanes, lane{linalg.New(linalg.Depth, weights+1), linalg.New(size, size)})
	}
	m.gram = m.lanes[0].gram
	m.residuals, m.squares = n.residuals(d)
	return m
}

func (m *marquardt) rowSpace() bool { return m.transposed.Rows > 0 }

func (m *marquardt) system() linalg.Matrix {
	n := min(len(m.data.Y), len(m.net.Weights))
	return m.gram.View(0, 0, n, n)
}

// jacobian hands use the rows of J from one to another, in chunks. Each row is
// followed by its residual.
func (m *marquardt) jacobian(chunk linalg.Matrix, from, to int, use func(first int, rows linalg.Matrix)) {
	p := m.net.NewPass()
	for first := from; first < to; first += chunk.Rows {
		rows := chunk.View(0, 0, min(chunk.Rows, to-first), chunk.Cols)
		for i := range rows.Rows {
			p.Forward(m.data.X.Row(first + i))
			p.Backward(rows.Row(i))
			rows.Row(i)[rows.Cols-1] = m.residuals[first+i]
		}
		use(first, rows)
	}
}

func (m *marquardt) linearise() {
	n, weights := len(m.data.Y), len(m.net.Weights)
	if m.rowSpace() {
		m.jacobian(m.lanes[0].chunk, 0, n, func(first int, rows linalg.Matrix) {
			for w := range weights {
				to := m.transposed.Row(w)[first:]
				for i := range rows.Rows {
					to[i] = rows.Data[i*rows.Stride+w]
				}
			}
		})
		clear(m.gram.Data)
		linalg.GramAdd(m.gram, 1, m.transposed)
		for w := range m.gradient {
			m.gradient[w] = floats.Dot(m.transposed.Row(w), m.residuals)
		}
		return
	}
	parallel.Each(len(m.lanes), func(i int) {
		l := m.lanes[i]
		clear(l.gram.Data)
		m.jacobian(l.chunk, i*n/len(m.lanes), (i+1)*n/len(m.lanes), func(_ int, rows linalg.Matrix) { linalg.GramAdd(l.gram, 1, rows) })
	})
	for w := range m.gradient {
		for _, l := range m.lanes[1:] {
			floats.Add(m.gram.Row(w)[w:], l.gram.Row(w)[w:])
		}
		m.gradient[w] = m.gram.Row(w)[weights]
	}
}

// solve replaces g by (JᵀJ + shift)⁻¹g.
func (m *marquardt) solve(g []float64, shift float64) bool {
	if !m.factor.Factor(m.system(), shift) {
		return false
	}
	if !m.rowSpace() {
		m.factor.Solve(g)
		return true
	}
	// (JᵀJ + s)⁻¹g = (g − Jᵀ(JJᵀ + s)⁻¹Jg)/s
	image := make([]float64, len(m.residuals))
	for w, x := range g {
		floats.AddScaled(image, x, m.transposed.Row(w))
	}
	m.factor.Solve(image)
	for w := range g {
		g[w] = (g[w] - floats.Dot(m.transposed.Row(w), image)) / shift
	}
	return true
}

func (m *marquardt) epoch() bool {
	m.linearise()
	if m.evidence {
		m.weighEvidence()
	}
	w := m.net.Weights
	start, step := slices.Clone(w), make([]float64, len(w))
	before := m.squares + m.decay*floats.Dot(w, w)
	for ; m.damping < 1e10; m.damping *= 4 {
		descent := floats.AddScaledTo(make([]float64, len(w)), m.gradient, -m.decay, start)
		if copy(step, descent); !m.solve(step, m.damping+m.decay) {
			continue
		}
		floats.AddTo(w, start, step)
		residuals, squares := m.net.residuals(m.data)
		fall := before - squares - m.decay*floats.Dot(w, w)
		if !(fall > 0) {
			continue
		}
		// Nielsen's (1999) rule: trust the linear model as far as it proved right.
		ratio := fall / (floats.Dot(step, descent) + m.damping*floats.Dot(step, step))
		m.damping = max(1e-9, m.damping*max(1.0/3, 1-math.Pow(2*ratio-1, 3)))
		m.residuals, m.squares = residuals, squares
		m.history = append(m.history, fall/before)
		return !m.settled()
	}
	copy(w, start)
	return false
}

// settled tells whether five epochs gained less than matters: for the evidence,
// one unit of log-likelihood or a thousandth of the objective.
func (m *marquardt) settled() bool {
	n, rows := len(m.history), float64(len(m.residuals))
	tolerance := 1e-5
	if m.evidence {
		tolerance = max(1e-3, min(2/rows, 0.01))
	}
	return m.squares < 1e-12*rows || n >= 10 && floats.Sum(m.history[n-5:]) < tolerance
}

func (m *marquardt) weighEvidence() {
	if !m.factor.Factor(m.system(), m.decay) {
		m.decay *= 10
		return
	}
	m.gamma = max(0, float64(m.system().Rows)-m.decay*m.factor.TraceInverse())
	noise := m.squares / max(1, float64(len(m.residuals))-m.gamma)
	if r := m.residuals; m.correlated && m.squares > 0 {
		// n rows whose errors follow each other tell as much as n(1−ρ)/(1+ρ) that do not.
		rho := min(max(floats.Dot(r[1:], r[:len(r)-1])/m.squares, 0), 0.98)
		noise *= (1 + rho) / (1 - rho)
	}
	// Before the network has learned anything, all looks like noise, and the full
	// correction would shrink it to a constant for good.
	wanted := m.gamma * noise / max(floats.Dot(m.net.Weights, m.net.Weights), 1e-12)
	m.decay = min(max(wanted, m.decay/3, 1e-8), 1.5*m.decay, 1e6)
}
