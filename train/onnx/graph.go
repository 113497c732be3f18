package onnx

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/neural"
	"calcine/train"
)

// operators gives ONNX's name for each activation.
var operators = map[string]string{neural.Tanh: "Tanh", neural.Sigmoid: "Sigmoid", neural.ReLU: "Relu"}

// graph is a GraphProto in the making. Its methods take values by name, and return
// the name of the value that they add.
type graph struct {
	message
	values int // how many have been named
}

func (g *graph) newName() string {
	g.values++
	return fmt.Sprint("v", g.values)
}

// constant adds a matrix of so many columns, given row by row.
func (g *graph) constant(values []float64, columns int) string {
	var raw []byte
	for _, x := range values {
		raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(x))
	}

	return g.tensor(raw, double, len(values)/columns, columns)
}

func (g *graph) tensor(raw []byte, dataType int, sizes ...int) string {
	var tensor message
	for _, size := range sizes {
		tensor = tensor.number(tensorDims, size)
	}

	name := g.newName()
	tensor = tensor.number(tensorDataType, dataType).text(tensorName, name).bytes(tensorRawData, raw)
	g.message = g.bytes(graphInitializer, tensor)
	return name
}

// reshape adds x with some sizes after its first, which counts the rows of the input.
func (g *graph) reshape(x string, sizes ...int) string {
	raw := make([]byte, 8) // a size of zero stands for the one that x has
	for _, size := range sizes {
		raw = binary.LittleEndian.AppendUint64(raw, uint64(size))
	}
	return g.apply("Reshape", x, g.tensor(raw, long, 1+len(sizes)))
}

// node adds an operation whose result has the name output.
func (g *graph) node(operator, output string, inputs ...string) string {
	var node message
	for _, input := range inputs {
		node = node.text(nodeInput, input)
	}
	node = node.text(nodeOutput, output).text(nodeOperator, operator)

	g.message = g.bytes(graphNode, node)
	return output
}

func (g *graph) apply(operator string, inputs ...string) string {
	return g.node(operator, g.newName(), inputs...)
}

// standardise adds (x − mean)/scale for each feature.
func (g *graph) standardise(x string, features []train.Feature) string {
	var means, scales []float64
	for _, f := range features {
		means = append(means, f.Mean)
		scales = append(scales, f.Scale)
	}

	centred := g.apply("Sub", x, g.constant(means, len(features)))
	return g.apply("Div", centred, g.constant(scales, len(features)))
}

// layer adds x·W + b, from each node's weights and then its bias.
func (g *graph) layer(x string, weights []float64, nodes int) string {
	// ONNX wants a row for each input and a column for each node, which puts the biases in the last row.
	perNode := len(weights) / nodes
	transposed := make([]float64, len(weights))
	for i, w := range weights {
		node, input := i/perNode, i%perNode
		transposed[input*nodes+node] = w
	}
	biases := len(weights) - nodes

	product := g.apply("MatMul", x, g.constant(transposed[:biases], nodes))
	return g.apply("Add", product, g.constant(transposed[biases:], nodes))
}

// network adds factor times a network's output.
func (g *graph) network(x string, n train.Network, factor float64) string {
	weights := n.Weights
	for l := 1; l < len(n.Sizes)-1; l++ {
		count := n.Sizes[l] * (n.Sizes[l-1] + 1)
		sums := g.layer(x, weights[:count], n.Sizes[l])
		x = g.apply(operators[n.Activation], sums)
		weights = weights[count:]
	}

	output := slices.Clone(weights)
	floats.Scale(factor, output)
	return g.layer(x, output, 1)
}

// estimate adds the sum of a sensor's members, in plant units, from its standardised features z.
func (g *graph) estimate(z string, s *train.Sensor) string {
	// All linear parts make one layer, whose bias holds the mean too.
	linear := append(make([]float64, len(s.Features)), s.Mean)
	for _, m := range s.Members {
		if m.Linear != nil {
			floats.AddScaled(linear, m.Weight*s.Scale, m.Linear)
		}
	}
	sum := g.layer(z, linear, 1)

	for _, m := range s.Members {
		if m.Weight == 0 {
			continue
		}
		for _, n := range m.Networks {
			factor := m.Weight * s.Scale / float64(len(m.Networks))
			sum = g.apply("Add", sum, g.network(z, n, factor))
		}
	}
	return sum
}
