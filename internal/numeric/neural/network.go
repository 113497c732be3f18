// Package neural fits multilayer perceptrons with one linear output to
// standardised data.
package neural

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/finite"
	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/parallel"
)

// Network is train.Network, which documents the fields.
type Network struct {
	Sizes      []int
	Activation string
	Weights    []float64
}

// WeightCount returns how many weights and biases layers of these sizes have.
func WeightCount(sizes []int) int {
	count := 0
	for l := 1; l < len(sizes); l++ {
		count += sizes[l] * (sizes[l-1] + 1)
	}
	return count
}

// A node's starting weights have the deviation gain/√inputs, which keeps the size of
// its sum the same for any number of inputs.
const (
	// outputGain is small, so that a new network answers nearly the mean.
	outputGain = 0.3
	// biasShare is the deviation of a bias, as a share of the gain. It sets the nodes
	// apart without pushing them to where their function is flat.
	biasShare = 0.3
)

// hiddenGain is larger for the functions that pass on less of their input: the slope of
// sigmoid is a quarter that of tanh, and relu cuts off half.
var hiddenGain = map[string]float64{Tanh: 0.8, Sigmoid: 2.5, ReLU: 1.2}

// New returns a network with small random weights.
func New(inputs int, hidden []int, activation string, rng *rand.Rand) Network {
	n := Network{Sizes: slices.Concat([]int{inputs}, hidden, []int{1}), Activation: activation}
	for l := 1; l < len(n.Sizes); l++ {
		gain := hiddenGain[activation]
		if l == len(n.Sizes)-1 {
			gain = outputGain
		}

		fanIn := n.Sizes[l-1]
		for range n.Sizes[l] {
			for range fanIn {
				n.Weights = append(n.Weights, gain*rng.NormFloat64()/math.Sqrt(float64(fanIn)))
			}
			n.Weights = append(n.Weights, biasShare*gain*rng.NormFloat64())
		}
	}
	return n
}

// Check tells whether the network can be run on this many inputs.
func (n Network) Check(inputs int) error {
	switch {
	case len(n.Sizes) < 2:
		return errors.New("a network has fewer than two layers")
	case n.Sizes[0] != inputs:
		return fmt.Errorf("a network takes %d inputs instead of %d", n.Sizes[0], inputs)
	case n.Sizes[len(n.Sizes)-1] != 1:
		return fmt.Errorf("a network has %d outputs instead of 1", n.Sizes[len(n.Sizes)-1])
	case slices.Min(n.Sizes) < 1:
		return errors.New("a network has a layer without nodes")
	// The first test keeps the count from overflowing.
	case slices.Max(n.Sizes) > len(n.Weights) || WeightCount(n.Sizes) != len(n.Weights):
		return fmt.Errorf("a network has %d weights, which does not fit its layers", len(n.Weights))
	case !finite.All(n.Weights):
		return errors.New("a network has a weight that is not a finite number")
	case !slices.Contains(Activations, n.Activation):
		return fmt.Errorf("a network has the unknown activation %q", n.Activation)
	}
	return nil
}

// FirstLayer returns the weights and then the bias of each node of the first layer after
// the inputs. They share the network's memory.
func (n Network) FirstLayer() [][]float64 {
	perNode := n.Sizes[0] + 1
	return slices.Collect(slices.Chunk(n.Weights[:n.Sizes[1]*perNode], perNode))
}

// OutputNode returns the weights and then the bias of the output. They share the network's memory.
func (n Network) OutputNode() []float64 {
	count := n.Sizes[len(n.Sizes)-2] + 1
	return n.Weights[len(n.Weights)-count:]
}

const (
	// predictBand is how many rows one job of Predict takes: enough to repay its Pass.
	predictBand = 256
	// minParallelWork is the number of multiplications below which Predict stays on one core.
	minParallelWork = 100_000
)

// Predict returns the output for each row, or the context's error once ctx ends.
func (n Network) Predict(ctx context.Context, x linalg.Matrix) ([]float64, error) {
	band := predictBand
	if x.Rows*len(n.Weights) < minParallelWork {
		band = max(x.Rows, 1)
	}

	y := make([]float64, x.Rows)
	err := parallel.DoContext(ctx, (x.Rows+band-1)/band, func(b int) error {
		p := n.NewPass()
		for row := b * band; row < min(x.Rows, (b+1)*band); row++ {
			y[row] = p.Forward(x.Row(row))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return y, nil
}

// Residuals returns the targets less the outputs, and their sum of squares.
func (n Network) Residuals(ctx context.Context, d Data) (residuals []float64, squares float64, err error) {
	outputs, err := n.Predict(ctx, d.X)
	if err != nil {
		return nil, 0, err
	}

	residuals = floats.SubTo(outputs, d.Y, outputs)
	return residuals, floats.Dot(residuals, residuals), nil
}
