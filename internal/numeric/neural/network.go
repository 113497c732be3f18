// Package neural fits multilayer perceptrons with one linear output to
// standardised data.
package neural

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/parallel"
)

// Activations lists the functions that hidden nodes can have.
var Activations = []string{"tanh", "sigmoid", "relu"}

// Network is train.Network, which documents the fields.
type Network struct {
	Sizes      []int
	Activation string
	Weights    []float64
}

// WeightCount returns how many weights and biases layers of these sizes have.
func WeightCount(sizes []int) (n int) {
	for l := 1; l < len(sizes); l++ {
		n += sizes[l] * (sizes[l-1] + 1)
	}
	return n
}

// New returns a network with small random weights.
func New(inputs int, hidden []int, activation string, rng *rand.Rand) Network {
	n := Network{Sizes: slices.Concat([]int{inputs}, hidden, []int{1}), Activation: activation}
	gain := map[string]float64{"tanh": 0.8, "sigmoid": 2.5, "relu": 1.2}[activation]
	for l := 1; l < len(n.Sizes); l++ {
		if l == len(n.Sizes)-1 {
			gain = 0.3
		}
		for range n.Sizes[l] {
			for range n.Sizes[l-1] {
				n.Weights = append(n.Weights, gain*rng.NormFloat64()/math.Sqrt(float64(n.Sizes[l-1])))
			}
			n.Weights = append(n.Weights, 0.3*gain*rng.NormFloat64())
		}
	}
	return n
}

// Check tells whether the network can be run on this many inputs.
func (n Network) Check(inputs int) error {
	if len(n.Sizes) < 2 || n.Sizes[0] != inputs || n.Sizes[len(n.Sizes)-1] != 1 || slices.Min(n.Sizes) < 1 || slices.Max(n.Sizes) > len(n.Weights) ||
		WeightCount(n.Sizes) != len(n.Weights) || !slices.Contains(Activations, n.Activation) {
		return errors.New("a network's sizes, activation and weights do not agree")
	}
	return nil
}

// Pass holds the values of the nodes for one row.
type Pass struct {
	net    Network
	values [][]float64 // of each layer, followed by the 1 that the bias weighs
	deltas [][]float64
}

// NewPass prepares to run the network, whose weights it shares.
func (n Network) NewPass() *Pass {
	p := &Pass{net: n}
	for _, size := range n.Sizes {
		p.values = append(p.values, append(make([]float64, size, size+1), 1))
		p.deltas = append(p.deltas, make([]float64, size))
	}
	return p
}

// Forward returns the network's output.
func (p *Pass) Forward(x []float64) float64 {
	copy(p.values[0], x[:p.net.Sizes[0]])
	w, last := p.net.Weights, len(p.values)-1
	for l := 1; l <= last; l++ {
		in, out := p.values[l-1], p.values[l][:p.net.Sizes[l]]
		for j := range out {
			out[j], w = floats.Dot(w[:len(in)], in), w[len(in):]
		}
		if l < last {
			activate(p.net.Activation, out)
		}
	}
	return p.values[last][0]
}

func activate(function string, z []float64) {
	switch function {
	case "tanh":
		for i, x := range z {
			z[i] = 1 - 2/(math.Exp(2*x)+1)
		}
	case "sigmoid":
		for i, x := range z {
			z[i] = 1 / (1 + math.Exp(-x))
		}
	default:
		for i, x := range z {
			z[i] = max(x, 0)
		}
	}
}

// throughActivation multiplies deltas by the slope at the nodes' values.
func throughActivation(function string, deltas, values []float64) {
	switch function {
	case "tanh":
		for i := range deltas {
			deltas[i] *= 1 - values[i]*values[i]
		}
	case "sigmoid":
		for i := range deltas {
			deltas[i] *= values[i] * (1 - values[i])
		}
	default:
		for i := range deltas {
			if values[i] <= 0 {
				deltas[i] = 0
			}
		}
	}
}

// Backward writes the derivative of the last output by each weight.
func (p *Pass) Backward(gradient []float64) {
	end, last := len(p.net.Weights), len(p.values)-1
	p.deltas[last][0] = 1
	for l := last; l >= 1; l-- {
		in, back := p.values[l-1], p.deltas[l-1]
		end -= len(in) * len(p.deltas[l])
		clear(back)
		for j, delta := range p.deltas[l] {
			at := end + j*len(in)
			floats.ScaleTo(gradient[at:at+len(in)], delta, in)
			if l > 1 {
				floats.AddScaled(back, delta, p.net.Weights[at:at+len(back)])
			}
		}
		throughActivation(p.net.Activation, back, in)
	}
}

// Data is rows of inputs and their targets.
type Data struct {
	X linalg.Matrix
	Y []float64
}

// Pick returns a copy of the given rows.
func (d Data) Pick(rows []int) Data {
	picked := Data{linalg.New(len(rows), d.X.Cols), make([]float64, len(rows))}
	for i, row := range rows {
		copy(picked.X.Row(i), d.X.Row(row))
		picked.Y[i] = d.Y[row]
	}
	return picked
}

// Slice returns rows from up to to, which share d's memory.
func (d Data) Slice(from, to int) Data {
	return Data{d.X.View(from, 0, to-from, d.X.Cols), d.Y[from:to]}
}

// inBands shares rows out to all cores, in bands that do not depend on their number.
func (n Network) inBands(rows, size int, job func(p *Pass, from, to int)) {
	if rows*len(n.Weights) < 100_000 {
		size = max(rows, 1)
	}
	parallel.Each((rows+size-1)/size, func(i int) { job(n.NewPass(), i*size, min(rows, (i+1)*size)) })
}

// Predict returns the output for each row.
func (n Network) Predict(x linalg.Matrix) []float64 {
	y := make([]float64, x.Rows)
	n.inBands(x.Rows, 256, func(p *Pass, from, to int) {
		for i := from; i < to; i++ {
			y[i] = p.Forward(x.Row(i))
		}
	})
	return y
}

// residuals returns the targets less the outputs, and their sum of squares.
func (n Network) residuals(d Data) ([]float64, float64) {
	r := n.Predict(d.X)
	floats.SubTo(r, d.Y, r)
	return r, floats.Dot(r, r)
}
