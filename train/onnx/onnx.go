// Package onnx writes a soft sensor as an ONNX model, for ONNX Runtime and the
// tools and plant systems that use it.
package onnx

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"calcine/train"
)

// The versions are old, so that the runtimes in plant systems can read the file. Operator
// set 14 has all that a sensor needs.
const (
	irVersion   = 8
	operatorSet = 14
)

// The names of the model's input and output.
const (
	inputName  = "inputs"
	outputName = "estimate"
)

// Write writes the members in service, with the scaling inside. The input "inputs"
// is float64 in plant units, with a row for each estimate and a column for each of
// the sensor's Features; the metadata key "inputs" names them, one to a line, as
// NAME or NAME[-LAG]. The output "estimate" has one column.
func Write(w io.Writer, s *train.Sensor) error {
	if err := s.Validate(); err != nil {
		return err
	}

	g := &graph{}
	z := g.standardise(inputName, s.Features)
	g.node("Identity", outputName, g.estimate(z, s))
	body := g.text(graphName, s.Outputs[0].Name).
		bytes(graphInput, port(inputName, len(s.Features))).
		bytes(graphOutput, port(outputName, 1))

	model := message{}.
		number(modelIRVersion, irVersion).
		text(modelProducer, "calcine").
		bytes(modelGraph, body).
		bytes(modelOpset, message{}.number(opsetVersion, operatorSet)).
		bytes(modelMetadata, entry("inputs", strings.Join(featureNames(s), "\n"))).
		bytes(modelMetadata, entry("output", s.Outputs[0].Title())).
		bytes(modelMetadata, entry("simulated", strconv.FormatBool(s.Origin.Simulated)))
	_, err := w.Write(model)
	return err
}

func featureNames(s *train.Sensor) []string {
	names := make([]string, len(s.Features))
	for i, f := range s.Features {
		names[i] = s.Inputs[f.Input].Name
		if f.Lag > 0 {
			names[i] += fmt.Sprintf("[-%d]", f.Lag)
		}
	}
	return names
}
