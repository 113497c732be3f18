package train

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Forward-chaining validation cuts the training rows into ten blocks, and predicts each of
// the last six from all rows before it. The first four are not predicted: models on
// fewer rows say little about the one on all.
const (
	skippedBlocks = 4
	foldBlocks    = 6
)

// folds returns the starts of the blocks that validation predicts, and then the end.
func folds(rows int) []int {
	cuts := make([]int, foldBlocks+1)
	for i := range cuts {
		cuts[i] = rows * (skippedBlocks + i) / (skippedBlocks + foldBlocks)
	}
	return slices.Compact(cuts)
}

const (
	// weightPower lets a model whose squared error is 10 % above the best keep four tenths
	// of its weight. A single winner would swing with the choice of folds.
	weightPower = 10
	// squaresFloor keeps a model without error from dividing zero by zero.
	squaresFloor = 1e-30
)

// weigh gives each series of errors a weight that falls with its mean square. The weights add up to 1.
func weigh(errors [][]float64) []float64 {
	squares := make([]float64, len(errors))
	for i, e := range errors {
		squares[i] = floats.Dot(e, e) + squaresFloor
	}
	least := floats.Min(squares)

	weights := make([]float64, len(errors))
	for i := range weights {
		weights[i] = math.Pow(least/squares[i], weightPower)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

// blend returns the weighted sum of some vectors.
func blend(weights []float64, vectors [][]float64) []float64 {
	var sum []float64
	for i, v := range vectors {
		sum = addScaled(sum, weights[i], v)
	}
	return sum
}
