// Package onnx writes a soft sensor as an ONNX model, for ONNX Runtime and the
// tools and plant systems that use it.
package onnx

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"google.golang.org/protobuf/encoding/protowire"

	"calcine/train"
)

// message is an encoded protocol buffer. The field numbers below are those of onnx.proto.
type message []byte

func (m message) number(field protowire.Number, x int) message {
	return protowire.AppendVarint(protowire.AppendTag(m, field, protowire.VarintType), uint64(x))
}

func (m message) bytes(field protowire.Number, data []byte) message {
	return protowire.AppendBytes(protowire.AppendTag(m, field, protowire.BytesType), data)
}

func (m message) text(field protowire.Number, text string) message {
	return m.bytes(field, []byte(text))
}

const double = 11 // TensorProto.DataType

// graph is a GraphProto in the making. Its methods return the name of the value that they add.
type graph struct {
	message
	values int
}

func (g *graph) name() string {
	g.values++
	return fmt.Sprint("v", g.values)
}

// constant adds a matrix of so many columns, given row by row.
func (g *graph) constant(values []float64, columns int) string {
	var raw []byte
	for _, x := range values {
		raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(x))
	}
	name := g.name()
	g.message = g.bytes(5, message{}.number(1, len(values)/columns).number(1, columns).number(2, double).text(8, name).bytes(9, raw))
	return name
}

func (g *graph) node(operator, output string, inputs ...string) string {
	var node message
	for _, input := range inputs {
		node = node.text(1, input)
	}
	g.message = g.bytes(1, node.text(2, output).text(4, operator))
	return output
}

func (g *graph) apply(operator string, inputs ...string) string {
	return g.node(operator, g.name(), inputs...)
}

// layer adds x·W + b, from each node's weights and then its bias.
func (g *graph) layer(x string, weights []float64, nodes int) string {
	inputs := len(weights)/nodes - 1
	byInput := make([]float64, len(weights))
	for i, w := range weights {
		byInput[i%(inputs+1)*nodes+i/(inputs+1)] = w
	}
	return g.apply("Add", g.apply("MatMul", x, g.constant(byInput[:inputs*nodes], nodes)), g.constant(byInput[inputs*nodes:], nodes))
}

func (g *graph) network(x string, n train.Network, factor float64) string {
	weights := n.Weights
	for l := 1; l < len(n.Sizes)-1; l++ {
		count := n.Sizes[l] * (n.Sizes[l-1] + 1)
		x = g.apply(map[string]string{"tanh": "Tanh", "sigmoid": "Sigmoid", "relu": "Relu"}[n.Activation], g.layer(x, weights[:count], n.Sizes[l]))
		weights = weights[count:]
	}
	return g.layer(x, floats.ScaleTo(slices.Clone(weights), factor, weights), 1)
}

// port describes a matrix of any number of rows.
func port(name string, columns int) message {
	shape := message{}.bytes(1, message{}.text(2, "rows")).bytes(1, message{}.number(1, columns))
	return message{}.text(1, name).bytes(2, message{}.bytes(1, message{}.number(1, double).bytes(2, shape)))
}

// Write writes the members in service, with the scaling inside. The input "inputs"
// is float64 in plant units, with a row for each estimate and a column for each of
// the sensor's Features; the metadata key "inputs" names them, one to a line, as
// NAME or NAME[-LAG]. The output "estimate" has one column.
func Write(w io.Writer, s *train.Sensor) error {
	if err := s.Validate(); err != nil {
		return err
	}
	g, n := &graph{}, len(s.Features)
	var means, scales []float64
	var names []string
	for _, f := range s.Features {
		means, scales = append(means, f.Mean), append(scales, f.Scale)
		names = append(names, strings.TrimSuffix(fmt.Sprintf("%s[-%d]", s.Inputs[f.Input].Name, f.Lag), "[-0]"))
	}
	z := g.apply("Div", g.apply("Sub", "inputs", g.constant(means, n)), g.constant(scales, n))
	linear := append(make([]float64, n), s.Mean)
	for _, m := range s.Members {
		if m.Linear != nil {
			floats.AddScaled(linear, m.Weight*s.Scale, m.Linear)
		}
	}
	sum := g.layer(z, linear, 1)
	for _, m := range s.Members {
		for i := 0; m.Weight != 0 && i < len(m.Networks); i++ {
			sum = g.apply("Add", sum, g.network(z, m.Networks[i], m.Weight*s.Scale/float64(len(m.Networks))))
		}
	}
	g.node("Identity", "estimate", sum)
	body := g.text(2, s.Outputs[0].Name).bytes(11, port("inputs", n)).bytes(12, port("estimate", 1))
	model := message{}.number(1, 8).text(2, "calcine").bytes(7, body).bytes(8, message{}.number(2, 14)) // IR version 8, operator set 14
	for _, pair := range [][2]string{{"inputs", strings.Join(names, "\n")}, {"output", s.Outputs[0].Title()}, {"simulated", fmt.Sprint(s.Origin.Simulated)}} {
		model = model.bytes(14, message{}.text(1, pair[0]).text(2, pair[1]))
	}
	_, err := w.Write(model)
	return err
}
