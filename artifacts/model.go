// Package artifacts reads and writes model files, and keeps a project's bundles:
// numbered sets of models that never change once written. docs/formats.md gives
// the layouts.
package artifacts

import (
	"bytes"
	"fmt"

	"calcine/datasets"
	"calcine/internal/durable"
	"calcine/internal/kinds"
)

const (
	// Format is the version of the bundles that this package writes, and of the model files
	// that need no later one.
	Format = 1
	// ModelFormat is the newest version of a model file. A model is written in the oldest that holds it.
	ModelFormat = kinds.SecondFormat
)

// Model is any kind of model.
type Model interface {
	// Describe returns the model's signals, origin and scores.
	Describe() *datasets.Card
	// Validate tells whether the model can be run.
	Validate() error
	// Predict returns a row of estimates for each row of t. A dynamic model may fix
	// its initial state from the measured outputs of the first warmup rows.
	Predict(t *datasets.Table, warmup int) (*datasets.Table, error)
}

// Kind names a kind of model in a file.
type Kind string

// The kinds, and the types that they are read as.
const (
	Sensor            Kind = "sensor"                   // *train.Sensor
	BalanceSensor     Kind = "balance-sensor"           // *balance.Sensor
	SOM               Kind = "som"                      // *som.Map
	TransferFunction  Kind = "transfer-function"        // *identify.Model
	HammersteinWiener Kind = "hammerstein-wiener"       // *identify.Model
	TableModel        Kind = "hammerstein-wiener-table" // *identify.TableModel
	Reduced           Kind = "reduced"                  // *reduce.Model
)

// KindOf returns a model's kind, which is empty for a type from elsewhere.
func KindOf(m Model) Kind { return Kind(kinds.Of(m).Name()) }

// header is the fields that every model file starts with.
type header struct {
	Format int  `json:"format"`
	Kind   Kind `json:"kind"`
}

// Encode returns a model's file: one JSON object, with its format and kind first.
func Encode(m Model) ([]byte, error) {
	kind := KindOf(m)
	if kind == "" {
		return nil, fmt.Errorf("a %T cannot be saved", m)
	}
	if err := validate(m); err != nil {
		return nil, fmt.Errorf("the model cannot be saved: %w", err)
	}

	var head, body bytes.Buffer
	if err := durable.EncodeJSON(&head, header{Format: kinds.Of(m).Format(), Kind: kind}); err != nil {
		return nil, err
	}
	if err := durable.EncodeJSON(&body, m); err != nil {
		return nil, fmt.Errorf("the model cannot be saved: %w", err)
	}
	return joinObjects(head.Bytes(), body.Bytes()), nil
}

// validate refuses a model that cannot be run, or that has lost a part.
func validate(m Model) error {
	// A lost part comes first, since that names the field.
	if err := kinds.Of(m).Check(); err != nil {
		return err
	}
	return m.Validate()
}

// joinObjects makes one JSON object of the fields of two. Neither may be empty.
func joinObjects(first, second []byte) []byte {
	opening := bytes.TrimRight(first, "\n")
	opening = bytes.TrimSuffix(opening, []byte("}"))
	opening = bytes.TrimRight(opening, "\n")
	closing := bytes.TrimPrefix(second, []byte("{"))
	return bytes.Join([][]byte{opening, closing}, []byte(","))
}

// Save writes a model's file, whole or not at all.
func Save(path string, m Model) error {
	data, err := Encode(m)
	if err != nil {
		return err
	}
	return durable.WriteBytes(path, data)
}
