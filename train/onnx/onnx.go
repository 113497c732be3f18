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
// the sensor's inputs at each of its lags; the metadata key "inputs" names them, one to a
// line, as NAME or NAME[-LAG]. The output "estimate" has one column.
//
// A category is given as the index of its label in the metadata key "labels of NAME", which has one
// to a line, and as −1 for any other. A sensor with a Filling takes NaN for a missing input, and fills it and
// any that is not credible as Predict does. Its estimate is NaN where too little is left.
//
// A sensor with a Derivation takes the columns that Sensor.Derive returns; the graph does not make them. The
// key "features" describes them, one to a line, and "derivation" has their exact recipe as JSON.
func Write(w io.Writer, s *train.Sensor) error {
	if err := s.Validate(); err != nil {
		return err
	}

	g := &graph{}
	sources, _ := sourcesOf(s)
	g.node("Identity", outputName, g.run(inputName, s))
	body := g.text(graphName, s.Outputs[0].Name).
		bytes(graphInput, port(inputName, len(sources))).
		bytes(graphOutput, port(outputName, 1))

	model := message{}.
		number(modelIRVersion, irVersion).
		text(modelProducer, "calcine").
		bytes(modelGraph, body).
		bytes(modelOpset, message{}.number(opsetVersion, operatorSet)).
		bytes(modelMetadata, entry("inputs", strings.Join(featureNames(s), "\n"))).
		bytes(modelMetadata, entry("output", s.Outputs[0].Title())).
		bytes(modelMetadata, entry("simulated", strconv.FormatBool(s.Origin.Simulated)))
	for _, input := range s.Inputs {
		if input.Category != nil {
			labels := strings.Join(input.Category.Labels, "\n")
			model = model.bytes(modelMetadata, entry("labels of "+input.Name, labels))
		}
	}

	var err error
	if s.Derivation != nil {
		if model, err = describeDerived(model, s.Derivation); err != nil {
			return err
		}
	}

	_, err = w.Write(model)
	return err
}

func featureNames(s *train.Sensor) []string {
	sources, _ := sourcesOf(s)
	names := make([]string, len(sources))
	for i, from := range sources {
		names[i] = s.Inputs[from.input].Name
		if from.lag > 0 {
			names[i] += fmt.Sprintf("[-%d]", from.lag)
		}
	}
	return names
}
