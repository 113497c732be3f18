package train

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/numeric/parallel"
)

// Envelope is the cloud of the training inputs. Inputs can each be in their
// range and yet lie outside it, as full feed does with little gas.
type Envelope struct {
	// Whitening maps the standardised inputs, each at its shortest lag, to a
	// vector whose length is the Mahalanobis distance.
	Whitening [][]float64 `json:"whitening"`
	// Radius is a tenth more than the distance within which 99.9 % of the training rows lie.
	Radius float64 `json:"radius"`
}

// More room means fewer false alarms at the edge of normal operation, and a later warning beyond it.
const (
	// envelopeShare leaves out the furthest rows, so that a few wild ones do not widen the envelope.
	envelopeShare = 0.999
	envelopeRoom  = 1.1
	// rangeRoom is the share of its range by which an input may leave it.
	rangeRoom = 0.02
	// collinearRoom is a variance that gives collinear inputs 1 % of a deviation to move apart.
	collinearRoom = 1e-4
)

func (p *problem) newEnvelope(ctx context.Context) (Envelope, error) {
	d, err := columnsOf(ctx, p.training, p.leading())
	if err != nil {
		return Envelope{}, err
	}
	m, err := newMoments(ctx, d)
	if err != nil {
		return Envelope{}, err
	}

	var e Envelope
	e.Whitening, err = parallel.Await(ctx, m.whitening)
	if err != nil {
		return Envelope{}, err
	}

	distances := make([]float64, m.rows)
	for i := range distances {
		if err := ctx.Err(); err != nil {
			return Envelope{}, err
		}
		distances[i] = e.distance(d.X.Row(i))
	}
	e.Radius = envelopeRoom * magnitude(distances, envelopeShare)
	return e, nil
}

// whitening returns the rows of the inverse of the covariance's lower Cholesky factor.
func (m *moments) whitening() [][]float64 {
	var covariance mat.SymDense
	covariance.ScaleSym(1/float64(m.rows), m.gram)
	for i := range m.mean {
		covariance.SetSym(i, i, covariance.At(i, i)+collinearRoom)
	}

	// The added room makes the matrix positive definite and well conditioned, so neither step fails.
	var factor mat.Cholesky
	var lower, inverse mat.TriDense
	factor.Factorize(&covariance)
	factor.LTo(&lower)
	_ = inverse.InverseTri(&lower)

	rows := make([][]float64, len(m.mean))
	for i := range rows {
		rows[i] = mat.Row(nil, i, &inverse)
	}
	return rows
}

func (e *Envelope) distance(x []float64) float64 {
	image := make([]float64, len(x))
	for i, row := range e.Whitening {
		image[i] = floats.Dot(row, x)
	}
	return floats.Norm(image, 2)
}

// leading lists each input's first feature.
func (s *Sensor) leading() []int {
	first := make([]int, len(s.Inputs))
	for i, f := range slices.Backward(s.Features) {
		first[f.Input] = i
	}
	return first
}

// outside tells whether standardised features are unlike those of training:
// beyond an input's range, or beyond the envelope.
func (s *Sensor) outside(z []float64) bool {
	for i, f := range s.Features {
		input := s.Inputs[f.Input]
		room := rangeRoom * (input.Max - input.Min)
		if x := f.Mean + f.Scale*z[i]; x < input.Min-room || x > input.Max+room {
			return true
		}
	}

	x := make([]float64, len(s.Inputs))
	for input, i := range s.leading() {
		x[input] = z[i]
	}
	return s.Envelope.distance(x) > s.Envelope.Radius
}
