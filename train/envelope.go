package train

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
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

func (e *Envelope) fits(inputs int) bool {
	return len(e.Whitening) == inputs && !slices.ContainsFunc(e.Whitening, func(row []float64) bool { return len(row) != inputs })
}

// leading lists each input's first feature.
func (s *Sensor) leading() []int {
	first := make([]int, len(s.Inputs))
	for i, f := range slices.Backward(s.Features) {
		first[f.Input] = i
	}
	return first
}

func (e *Envelope) distance(x []float64) float64 {
	image := make([]float64, len(x))
	for i, row := range e.Whitening {
		image[i] = floats.Dot(row, x)
	}
	return floats.Norm(image, 2)
}

func (p *problem) newEnvelope() Envelope {
	d := columnsOf(p.training, p.leading())
	m := newMoments(d)
	m.gram.ScaleSym(1/float64(m.rows), m.gram)
	for i := range m.mean {
		m.gram.SetSym(i, i, m.gram.At(i, i)+1e-4) // collinear inputs get 1 % of room
	}
	var factor mat.Cholesky
	var lower, inverse mat.TriDense
	factor.Factorize(m.gram) // positive definite by the line above
	factor.LTo(&lower)
	_ = inverse.InverseTri(&lower) // and so well conditioned
	var e Envelope
	for i := range m.mean {
		e.Whitening = append(e.Whitening, mat.Row(nil, i, &inverse))
	}
	distances := make([]float64, m.rows)
	for i := range distances {
		distances[i] = e.distance(d.X.Row(i))
	}
	e.Radius = 1.1 * magnitude(distances, 0.999)
	return e
}

// outside tells whether standardised features are unlike those of training:
// beyond an input's range by 2 % of it, or beyond the envelope.
func (s *Sensor) outside(z []float64) bool {
	for i, f := range s.Features {
		in, x := s.Inputs[f.Input], f.Mean+f.Scale*z[i]
		if margin := 0.02 * (in.Max - in.Min); x < in.Min-margin || x > in.Max+margin {
			return true
		}
	}
	x := make([]float64, len(s.Inputs))
	for input, i := range s.leading() {
		x[input] = z[i]
	}
	return s.Envelope.distance(x) > s.Envelope.Radius
}
