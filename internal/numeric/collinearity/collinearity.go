// Package collinearity finds the signals that a fit can learn nothing from, or cannot
// tell apart.
package collinearity

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/fault"
)

// Constant tells whether values, missing ones aside, differ by rounding at most.
func Constant(values []float64) bool {
	low, high := math.Inf(1), math.Inf(-1)
	for _, x := range values {
		if !math.IsNaN(x) {
			low, high = min(low, x), max(high, x)
		}
	}
	return !(high-low > 1e-12*max(math.Abs(low), math.Abs(high)))
}

// Collinear names the columns of which the others explain 99.9 % or more in the
// first rows, with the condition number. It returns "" if there are none.
func Collinear(columns []datasets.Column, rows int) string {
	var data []float64
	for _, run := range datasets.Complete([]datasets.Run{{From: 0, To: rows}}, columns) {
		for row := run.From; row < run.To; row++ {
			for _, c := range columns {
				data = append(data, c.Values[row])
			}
		}
	}
	n := len(columns)
	if n < 2 || len(data) < n*(n+2) {
		return ""
	}
	var correlation mat.SymDense
	stat.CorrelationMatrix(&correlation, mat.NewDense(len(data)/n, n, data), nil)
	var eigen mat.EigenSym
	if math.IsNaN(mat.Sum(&correlation)) || !eigen.Factorize(&correlation, true) {
		return ""
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	var names []string
	for i, c := range columns {
		inflation := 0.0 // of the variance: 1/(1 − R²) on the other columns
		for k, value := range values {
			inflation += vectors.At(i, k) * vectors.At(i, k) / max(value, 1e-15)
		}
		if inflation >= 1000 {
			names = append(names, c.Name)
		}
	}
	if names == nil {
		return ""
	}
	return fmt.Sprintf("collinear signals, whose separate effects are uncertain: %s (condition number %s)",
		fault.List(names), strings.Replace(fmt.Sprintf("%.2g", math.Sqrt(values[n-1]/max(values[0], 1e-15))), "e+0", "e", 1))
}
