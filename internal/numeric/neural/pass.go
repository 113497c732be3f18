package neural

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The functions that hidden nodes can have.
const (
	Tanh    = "tanh"
	Sigmoid = "sigmoid"
	ReLU    = "relu"
)

// Activations lists those functions.
var Activations = []string{Tanh, Sigmoid, ReLU}

// Pass holds the values of the nodes for one row. It is not for concurrent use.
type Pass struct {
	net    Network
	values [][]float64 // of each layer, followed by the 1 that the bias weighs
	deltas [][]float64 // of each layer: the derivative of the output by each node's sum
}

// NewPass prepares to run the network, whose weights it shares.
func (n Network) NewPass() *Pass {
	p := &Pass{net: n}
	for _, size := range n.Sizes {
		values := make([]float64, size+1)
		values[size] = 1
		p.values = append(p.values, values)
		p.deltas = append(p.deltas, make([]float64, size))
	}
	return p
}

// Forward returns the network's output.
func (p *Pass) Forward(x []float64) float64 {
	copy(p.values[0], x[:p.net.Sizes[0]])

	weights := p.net.Weights
	last := len(p.values) - 1
	for l := 1; l <= last; l++ {
		in := p.values[l-1]
		out := p.values[l][:p.net.Sizes[l]]
		for j := range out {
			out[j] = floats.Dot(weights[:len(in)], in)
			weights = weights[len(in):]
		}

		if l < last {
			activate(p.net.Activation, out)
		}
	}
	return p.values[last][0]
}

// Backward writes the derivative, by each weight, of the output that Forward last gave.
func (p *Pass) Backward(gradient []float64) {
	last := len(p.values) - 1
	p.deltas[last][0] = 1

	layerStart := len(p.net.Weights)
	for l := last; l >= 1; l-- {
		in := p.values[l-1]
		back := p.deltas[l-1]
		layerStart -= len(in) * len(p.deltas[l])

		clear(back)
		for j, delta := range p.deltas[l] {
			at := layerStart + j*len(in)
			floats.ScaleTo(gradient[at:at+len(in)], delta, in)
			if l > 1 { // the inputs need no deltas
				floats.AddScaled(back, delta, p.net.Weights[at:at+len(back)])
			}
		}
		throughActivation(p.net.Activation, back, in)
	}
}

// accumulate adds the gradient of half the squared error of one row to sum, and
// returns that half. scratch is as long as sum.
func (p *Pass) accumulate(sum, scratch []float64, d Data, row int) float64 {
	e := p.Forward(d.X.Row(row)) - d.Y[row]
	p.Backward(scratch)
	floats.AddScaled(sum, e, scratch)
	return e * e / 2
}

// activate replaces the nodes' sums by their values.
func activate(function string, z []float64) {
	switch function {
	case Tanh:
		for i, x := range z {
			z[i] = 1 - 2/(math.Exp(2*x)+1)
		}
	case Sigmoid:
		for i, x := range z {
			z[i] = 1 / (1 + math.Exp(-x))
		}
	default: // ReLU
		for i, x := range z {
			z[i] = max(x, 0)
		}
	}
}

// throughActivation multiplies deltas by the slope at the nodes' values.
func throughActivation(function string, deltas, values []float64) {
	switch function {
	case Tanh:
		for i := range deltas {
			deltas[i] *= 1 - values[i]*values[i]
		}
	case Sigmoid:
		for i := range deltas {
			deltas[i] *= values[i] * (1 - values[i])
		}
	default: // ReLU
		for i := range deltas {
			if values[i] <= 0 {
				deltas[i] = 0
			}
		}
	}
}
