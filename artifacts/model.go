// Package artifacts reads and writes model files, and keeps a project's bundles:
// numbered sets of models that never change once written. docs/formats.md gives
// the layouts.
package artifacts

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/format/charset"
	"calcine/internal/physics/hearth"
	"calcine/reduce"
	"calcine/train"
	"calcine/train/balance"
	"calcine/train/som"
)

// Format is the version of the model files and bundles that this package writes.
const Format = 1

// Model is any kind of model.
type Model interface {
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
func KindOf(m Model) Kind {
	switch m := m.(type) {
	case *train.Sensor:
		return Sensor
	case *balance.Sensor:
		return BalanceSensor
	case *som.Map:
		return SOM
	case *identify.Model:
		if m.Linear() {
			return TransferFunction
		}
		return HammersteinWiener
	case *identify.TableModel:
		return TableModel
	case *reduce.Model:
		return Reduced
	}
	return ""
}

func blank(kind Kind) Model {
	return map[Kind]Model{Sensor: &train.Sensor{}, BalanceSensor: &balance.Sensor{}, SOM: &som.Map{}, TransferFunction: &identify.Model{},
		HammersteinWiener: &identify.Model{}, TableModel: &identify.TableModel{}, Reduced: &reduce.Model{}}[kind]
}

// attach gives a model the physics that its snapshot names.
func attach(m Model) error {
	switch m := m.(type) {
	case *identify.TableModel:
		if m.Physics.Kind == hearth.Kind {
			return m.Attach(&hearth.Gas{})
		}
	case *balance.Sensor:
		if m.Physics.Kind == hearth.BalanceKind {
			return m.Attach(&hearth.Balance{})
		}
	}
	return nil
}

type header struct {
	Format int  `json:"format"`
	Kind   Kind `json:"kind"`
}

// Encode returns a model's file: one JSON object, with its format and kind first.
func Encode(m Model) ([]byte, error) {
	if KindOf(m) == "" {
		return nil, fmt.Errorf("a %T cannot be saved", m)
	}
	if err := m.Validate(); err != nil {
		return nil, fmt.Errorf("the model cannot be saved: %w", err)
	}
	var head, body bytes.Buffer
	if err := errors.Join(durable.EncodeJSON(&head, header{Format, KindOf(m)}), durable.EncodeJSON(&body, m)); err != nil {
		return nil, fmt.Errorf("the model cannot be saved: %w", err)
	}
	return append(append(bytes.TrimSuffix(head.Bytes(), []byte("\n}\n")), ','), body.Bytes()[1:]...), nil
}

// Save writes a model's file, whole or not at all.
func Save(path string, m Model) error {
	data, err := Encode(m)
	if err != nil {
		return err
	}
	return durable.WriteBytes(path, data)
}

// Load reads a model's file.
func Load(path string) (Model, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fault.File(path, err)
	}
	m, err := Decode(data)
	return m, fault.At(path, err)
}

// Decode undoes Encode.
func Decode(data []byte) (Model, error) {
	data, err := charset.Bytes(data) // a shell on Windows may have saved it again
	if err != nil {
		return nil, err
	}
	var h header
	if err := json.Unmarshal(data, &h); err != nil || h.Format < 1 {
		return nil, fault.New("", "this is no model file, or a damaged one", "name a file that calcine train, identify or reduce wrote")
	}
	m := blank(h.Kind)
	if h.Format > Format {
		return nil, errNewer("model", h.Format)
	} else if m == nil {
		return nil, fault.New("", fmt.Sprintf("this calcine knows no model of the kind %q", h.Kind), "use a newer calcine")
	}
	if err = json.Unmarshal(data, m); err == nil {
		err = attach(m)
	}
	if err == nil {
		err = m.Validate()
	}
	if err != nil {
		return nil, fault.New("", "the model file is damaged: "+err.Error(), "restore it, or make the model again")
	}
	return m, nil
}

func errNewer(what string, format int) error {
	return fault.New("", fmt.Sprintf("the %s has format %d, and this calcine reads up to %d", what, format, Format), "use a newer calcine")
}
