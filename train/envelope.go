package train

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/numeric/parallel"
)

// Envelope is the cloud of the training inputs. Inputs can each be in their
// range and yet lie outside it, as full feed does with little gas.
type Envelope struct {
	// Whitening maps the standardised inputs in use, each by its first feature, to a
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
	// With fewer than rowsPerInput, the cloud fits its own rows so closely that most new ones would lie outside.
	// The radius then goes by each row's distance from the cloud of the others.
	rowsPerInput = 10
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
		if m.rows < rowsPerInput*d.X.Cols {
			leverage := distances[i] * distances[i] / float64(m.rows-1)
			distances[i] /= math.Sqrt(max(1-leverage, minVariance))
		}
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

func (e *Envelope) distance(x []float64) float64 { return floats.Norm(e.image(x), 2) }

func (e *Envelope) image(x []float64) []float64 {
	image := make([]float64, len(x))
	for i, row := range e.Whitening {
		image[i] = floats.Dot(row, x)
	}
	return image
}

// leading lists the first feature of each input that is in use, in the order of the inputs.
func (s *Sensor) leading() []int {
	first := slices.Repeat([]int{-1}, len(s.Inputs))
	for i, f := range slices.Backward(s.Features) {
		first[f.Input] = i
	}
	return slices.DeleteFunc(first, func(i int) bool { return i < 0 })
}

// offTheCloud returns nil if standardised features lie within the envelope. Otherwise it returns the
// input that is the most deviations from what the others lead one to expect, and any that are nearly as far.
func (s *Sensor) offTheCloud(z []float64) []int {
	leading := s.leading()
	image := s.Envelope.image(pickOf(z, leading))
	if beyond := floats.Norm(image, 2) > s.Envelope.Radius; !beyond {
		return nil
	}

	pulls := blend(image, s.Envelope.Whitening)
	precisions := make([]float64, len(pulls))
	for _, row := range s.Envelope.Whitening {
		for i, w := range row {
			precisions[i] += w * w
		}
	}
	for i, precision := range precisions {
		pulls[i] = math.Abs(pulls[i]) / math.Sqrt(precision+tiny)
	}

	// Of two inputs that have parted, either may be at fault.
	const nearly = 0.9
	least := nearly * floats.Max(pulls)
	var inputs []int
	for i, pull := range pulls {
		if pull >= least {
			inputs = append(inputs, s.Features[leading[i]].Input)
		}
	}
	return inputs
}
