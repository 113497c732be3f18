package config

import (
	"encoding/json"
	"slices"

	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/format/duration"
	"calcine/train"
	"calcine/train/som"
)

// The shares of the rows that are held out unless the user says otherwise.
const (
	SensorHoldout = 0.15
	// DynamicHoldout is the last quarter, which a step test makes a record of its own.
	DynamicHoldout = 0.25
)

// Source names the file that a model learns from, if not the output of another stage.
type Source struct {
	Data Files                `json:"data,omitempty"`
	Read datasets.ReadOptions `json:"read,omitzero"`
}

// Files is one file or, for a dynamic model, one for each experiment.
type Files []string

// Given tells whether a file is named.
func (f Files) Given() bool { return len(f) > 1 || (len(f) == 1 && f[0] != "") }

// MarshalJSON writes a single file as plain text.
func (f Files) MarshalJSON() ([]byte, error) {
	if len(f) == 1 {
		return json.Marshal(f[0])
	}
	return json.Marshal([]string(f))
}

// DataSource gives the Source of any entry that embeds one.
func (s *Source) DataSource() *Source { return s }

// Sensor is an entry of the section sensors. train.SensorOptions describes the fields.
type Sensor struct {
	Source
	Target      string                `json:"target"`
	Inputs      []string              `json:"inputs,omitempty"`
	Signs       map[string]train.Sign `json:"signs,omitempty"`
	Lags        []int                 `json:"lags,omitempty"`
	MaxLag      int                   `json:"max_lag,omitempty"`
	Algo        string                `json:"algo"`
	Network     string                `json:"network"`
	Serve       string                `json:"serve,omitempty"`
	Hidden      []int                 `json:"hidden,omitempty"`
	Activation  string                `json:"activation,omitempty"`
	Epochs      int                   `json:"epochs,omitempty"`
	Holdout     float64               `json:"holdout" check:"share"`
	Refit       bool                  `json:"refit"`
	RandomSplit bool                  `json:"random_split,omitempty"`
	LabDelay    duration.Duration     `json:"lab_delay,omitempty"`
}

// SetDefaults implements yamlfile.Defaulter.
func (c *Sensor) SetDefaults() {
	c.Algo = train.Auto
	c.Network = train.LM
	c.Holdout = SensorHoldout
	c.Refit = true
}

// AutoInputs, as a sensor's only input, has it find its own.
const AutoInputs = "auto"

// FindsInputs tells whether the sensor has inputs: auto.
func (c *Sensor) FindsInputs() bool { return len(c.Inputs) == 1 && c.Inputs[0] == AutoInputs }

// Balance is an entry of the section balances.
type Balance struct {
	Source
	Quantity string  `json:"quantity"`
	Holdout  float64 `json:"holdout" check:"share"`
	Refit    bool    `json:"refit"`
}

// SetDefaults implements yamlfile.Defaulter.
func (c *Balance) SetDefaults() {
	c.Holdout = SensorHoldout
	c.Refit = true
}

// SOM is an entry of the section soms. som.Options describes the fields.
type SOM struct {
	Source
	Columns  []string          `json:"columns,omitempty"`
	Grid     som.Grid          `json:"grid,omitzero"`
	Training string            `json:"training,omitempty"`
	Epochs   int               `json:"epochs,omitempty"`
	Radius   float64           `json:"radius,omitempty"`
	Table    *som.TableOptions `json:"table,omitempty"`
}

// Dynamic is part of every dynamic model's entry.
type Dynamic struct {
	Source
	Inputs  []string          `json:"inputs,omitempty"`
	Outputs []string          `json:"outputs,omitempty"`
	DT      duration.Duration `json:"dt,omitempty"`
	Holdout float64           `json:"holdout" check:"share"`
	AsIs    bool              `json:"as_is,omitempty"`

	// Store has the model learn from the historian, though there is a step test. So do Periods
	// and Last, which store.RecordOptions describes.
	Store   bool              `json:"store,omitempty"`
	Periods []store.Period    `json:"periods,omitempty"`
	Last    duration.Duration `json:"last,omitempty"`
}

// Common gives the Dynamic of any entry that embeds one.
func (c *Dynamic) Common() *Dynamic { return c }

// Tags lists the signals of the model. It is nil if the entry does not name them all.
func (c *Dynamic) Tags() []string {
	if len(c.Inputs) == 0 {
		return nil
	}
	return slices.Concat(c.Inputs, c.Outputs)
}

// Tags is that of Dynamic, but a table of the plant takes the signals that the plant names.
func (c *HammersteinWiener) Tags() []string {
	if c.Table > 0 {
		return nil
	}
	return c.Dynamic.Tags()
}

// Tags lists the signals of the model.
func (c *Reduced) Tags() []string { return slices.Concat(c.Inputs, c.States, c.Outputs) }

// SetDefaults implements yamlfile.Defaulter.
func (c *Dynamic) SetDefaults() { c.Holdout = DynamicHoldout }

// Identified is an entry of the section transfer_functions. identify.Options describes the fields.
type Identified struct {
	Dynamic
	Gains   map[string]map[string]datasets.Range `json:"gains,omitempty"`
	Horizon duration.Duration                    `json:"horizon,omitempty"`
}

// HammersteinWiener is an entry of the section hammerstein_wiener.
type HammersteinWiener struct {
	Identified
	// Table is the points on each axis of a table of the plant's steady states. Zero asks for a black box.
	Table int `json:"table,omitempty" check:"nonnegative"`
}

// Reduced is an entry of the section reduced. reduce.Options describes the fields.
type Reduced struct {
	Dynamic
	States      []string `json:"states"`
	Space       string   `json:"space,omitempty"`
	Derivatives int      `json:"derivatives,omitempty"`
	Degree      int      `json:"degree,omitempty"`
	Functions   []string `json:"functions,omitempty"`
	Threshold   float64  `json:"threshold,omitempty"`
}
