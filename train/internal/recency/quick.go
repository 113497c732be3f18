package recency

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/numeric/linalg"
)

const (
	// The products of the inputs are terms too, if that makes at most maxTerms, with rowsPerTerm
	// rows for each. Without them, the bends of a plant would hide all but the largest steps.
	maxTerms    = 70
	rowsPerTerm = 8
	// quickPenalty keeps collinear terms apart, and is too small to change any other fit.
	quickPenalty = 1e-3
)

// quickFit is least squares on fixed rows, which is cheap to repeat for other results.
type quickFit struct {
	terms   linalg.Matrix
	values  []float64 // the eigenvalues of termsᵀ·terms
	vectors *mat.Dense
}

func newQuickFit(ctx context.Context, x linalg.Matrix) (*quickFit, error) {
	terms, err := termsOf(ctx, x)
	if err != nil {
		return nil, err
	}
	gram := linalg.New(terms.Cols, terms.Cols)
	if err := linalg.GramAdd(ctx, gram, 1, terms); err != nil {
		return nil, err
	}

	values, vectors, err := linalg.Eigen(ctx, mat.NewSymDense(gram.Cols, gram.Data))
	return &quickFit{terms: terms, values: values, vectors: vectors}, err
}

// termsOf returns a constant, the inputs, and their products if there is room.
func termsOf(ctx context.Context, x linalg.Matrix) (linalg.Matrix, error) {
	count := 1 + x.Cols
	withProducts := count + x.Cols*(x.Cols+1)/2
	curved := withProducts <= min(maxTerms, x.Rows/rowsPerTerm)
	if curved {
		count = withProducts
	}

	terms, err := linalg.NewContext(ctx, x.Rows, count)
	if err != nil {
		return linalg.Matrix{}, err
	}
	for row := range x.Rows {
		inputs := x.Row(row)
		filled := append(terms.Row(row)[:0], 1)
		filled = append(filled, inputs...)
		if !curved {
			continue
		}

		for i, a := range inputs {
			for _, b := range inputs[i:] {
				filled = append(filled, a*b)
			}
		}
	}
	return terms, nil
}

// estimates returns those of the fit to some results.
func (q *quickFit) estimates(results []float64) []float64 {
	mean := floats.Sum(results) / float64(len(results))
	cross := make([]float64, q.terms.Cols)
	for row, y := range results {
		floats.AddScaled(cross, y-mean, q.terms.Row(row))
	}

	var rotated, model mat.VecDense
	rotated.MulVec(q.vectors.T(), mat.NewVecDense(len(cross), cross))
	for i, value := range q.values {
		rotated.SetVec(i, rotated.AtVec(i)/(value+quickPenalty))
	}
	model.MulVec(q.vectors, &rotated)

	estimates := make([]float64, len(results))
	for row := range estimates {
		estimates[row] = mean + floats.Dot(model.RawVector().Data, q.terms.Row(row))
	}
	return estimates
}
