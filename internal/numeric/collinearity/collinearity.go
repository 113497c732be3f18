// Package collinearity finds the signals that a fit can learn nothing from, or cannot
// tell apart.
package collinearity

import (
	"context"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/numeric/parallel"
)

const (
	// rounding is the relative spread that sums and conversions can leave in a constant
	// signal. No instrument resolves twelve digits.
	rounding = 1e-12
	// maxInflation is the variance inflation, 1/(1 − R²), of a column of which the others explain 99.9 %.
	maxInflation = 1000
	// minEigenvalue stands in for an eigenvalue that is zero, or negative by rounding.
	minEigenvalue = 1e-15
	// spareRows is how many more rows than columns are needed. With no more rows than
	// columns, the others explain any column exactly.
	spareRows = 2
)

// Constant tells whether values, missing ones aside, differ by rounding at most.
func Constant(values []float64) bool {
	low, high := math.Inf(1), math.Inf(-1)
	for _, x := range values {
		if !math.IsNaN(x) {
			low = min(low, x)
			high = max(high, x)
		}
	}

	varies := high-low > rounding*max(math.Abs(low), math.Abs(high))
	return !varies
}

// Collinear names the columns of which the others explain 99.9 % or more in the
// first rows, with the condition number. It returns "" if there are none.
func Collinear(columns []datasets.Column, rows int) string {
	note, _ := CollinearContext(context.Background(), columns, rows) // fails only if the context ends
	return note
}

// CollinearContext is Collinear, which gives up with the context's error once ctx ends.
func CollinearContext(ctx context.Context, columns []datasets.Column, rows int) (string, error) {
	n := len(columns)
	if n < 2 {
		return "", nil
	}

	data, err := completeRows(ctx, columns, rows)
	if err != nil {
		return "", err
	}
	if len(data)/n < n+spareRows {
		return "", nil
	}

	names := make([]string, n)
	for i, c := range columns {
		names[i] = c.Name
	}
	return parallel.Await(ctx, func() string { return describe(names, mat.NewDense(len(data)/n, n, data)) })
}

// completeRows copies, row by row, those of the first rows in which no value is missing.
func completeRows(ctx context.Context, columns []datasets.Column, rows int) ([]float64, error) {
	data := make([]float64, 0, rows*len(columns))
	for row := range rows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}

		start := len(data)
		for _, c := range columns {
			if math.IsNaN(c.Values[row]) {
				data = data[:start]
				break
			}
			data = append(data, c.Values[row])
		}
	}
	return data, nil
}

// describe words the note for a matrix that has a column for each name.
func describe(names []string, data *mat.Dense) string {
	var correlation mat.SymDense
	stat.CorrelationMatrix(&correlation, data, nil)
	if someConstant := math.IsNaN(mat.Sum(&correlation)); someConstant {
		return ""
	}

	var eigen mat.EigenSym
	if !eigen.Factorize(&correlation, true) {
		return ""
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil) // in rising order

	var collinear []string
	for i, name := range names {
		if inflation(vectors.RawRowView(i), values) >= maxInflation {
			collinear = append(collinear, name)
		}
	}
	if len(collinear) == 0 {
		return ""
	}

	condition := math.Sqrt(values[len(values)-1] / max(values[0], minEigenvalue))
	short := strings.Replace(fmt.Sprintf("%.2g", condition), "e+0", "e", 1) // 1.2e3, not 1.2e+03
	return fmt.Sprintf("collinear signals, whose separate effects are uncertain: %s (condition number %s)",
		fault.List(collinear), short)
}

// inflation returns a column's variance inflation, from its entry in each eigenvector of
// the correlation matrix. That is its place on the diagonal of the matrix's inverse.
func inflation(entries, eigenvalues []float64) float64 {
	sum := 0.0
	for k, value := range eigenvalues {
		sum += entries[k] * entries[k] / max(value, minEigenvalue)
	}
	return sum
}
