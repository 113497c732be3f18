package config

import (
	"time"

	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/control"
	"calcine/internal/evaluate"
	"calcine/internal/format/duration"
	"calcine/internal/plant/steptest"
	"calcine/pipeline/internal/gate"
	"calcine/pipeline/internal/live"
	"calcine/pipeline/internal/source/opcua"
	"calcine/pipeline/internal/source/sql"
)

// Settings is the top level of the project file. A section that is a pointer is nil if absent.
type Settings struct {
	Format int          `json:"format"`
	Seed   uint64       `json:"seed"`
	Plant  *PlantChoice `json:"plant"`

	Historian *Exports         `json:"historian"`
	LIMS      *Exports         `json:"lims"`
	Align     Align            `json:"align"`
	Calibrate *Calibrate       `json:"calibrate"`
	Steptest  *steptest.Design `json:"steptest"`

	Sensors           map[string]Sensor            `json:"sensors"`
	Balances          map[string]Balance           `json:"balances"`
	SOMs              map[string]SOM               `json:"soms"`
	TransferFunctions map[string]Identified        `json:"transfer_functions"`
	HammersteinWiener map[string]HammersteinWiener `json:"hammerstein_wiener"`
	Reduced           map[string]Reduced           `json:"reduced"`

	Control  control.Settings `json:"control"`
	Evaluate *Evaluate        `json:"evaluate"`
	Gate     *gate.Settings   `json:"gate"`
	Serve    Serve            `json:"serve"`
	Keep     Keep             `json:"keep"`
}

// ExportsOf returns the section for one half of the store, or nil.
func (s *Settings) ExportsOf(kind store.Kind) *Exports {
	if kind == store.Historian {
		return s.Historian
	}
	return s.LIMS
}

// EvaluateOrDefault returns the section evaluate, or its defaults.
func (s *Settings) EvaluateOrDefault() Evaluate {
	if s.Evaluate != nil {
		return *s.Evaluate
	}
	var defaults Evaluate
	defaults.SetDefaults()
	return defaults
}

// GateOrDefault returns the section gate, or its defaults.
func (s *Settings) GateOrDefault() gate.Settings {
	if s.Gate != nil {
		return *s.Gate
	}
	var defaults gate.Settings
	defaults.SetDefaults()
	return defaults
}

// Exports is the section historian or lims.
type Exports struct {
	Files []string `json:"files"`
	// Quiet is how long a file must have lain unchanged.
	Quiet duration.Duration `json:"quiet"`
	SQL   *sql.Source       `json:"sql"`
	store.IngestOptions
}

// Align is the section align. store.AlignOptions describes the fields.
type Align struct {
	Delay      duration.Duration         `json:"delay"`
	Average    duration.Duration         `json:"average"`
	Fill       string                    `json:"fill,omitempty"`
	MaxGap     duration.Duration         `json:"max_gap,omitempty"`
	Tags       []string                  `json:"tags,omitempty"`
	Uncertain  bool                      `json:"uncertain,omitempty"`
	Censored   string                    `json:"censored,omitempty"`
	Running    map[string]datasets.Range `json:"running,omitempty"`
	Settle     duration.Duration         `json:"settle,omitempty"`
	Exclude    []store.Period            `json:"exclude,omitempty"`
	Range      map[string]datasets.Range `json:"range,omitempty"`
	Frozen     duration.Duration         `json:"frozen,omitempty"`
	Spike      float64                   `json:"spike,omitempty" check:"nonnegative"`
	Steady     map[string]float64        `json:"steady,omitempty" check:"positive"`
	SteadyFor  duration.Duration         `json:"steady_for,omitempty"`
	SteadyOnly bool                      `json:"steady_only,omitempty"`
}

// Options returns the section as the store takes it.
func (c Align) Options() store.AlignOptions {
	return store.AlignOptions{
		Delay:     time.Duration(c.Delay),
		Average:   time.Duration(c.Average),
		Fill:      store.Fill(c.Fill),
		MaxGap:    time.Duration(c.MaxGap),
		Tags:      c.Tags,
		Uncertain: c.Uncertain,
		Censored:  c.Censored,
		Masks: store.Masks{
			Running:    c.Running,
			Settle:     time.Duration(c.Settle),
			Exclude:    c.Exclude,
			Ranges:     c.Range,
			Frozen:     time.Duration(c.Frozen),
			Spike:      c.Spike,
			Steady:     c.Steady,
			SteadyFor:  time.Duration(c.SteadyFor),
			SteadyOnly: c.SteadyOnly,
		},
	}
}

// Calibrate is the section calibrate.
type Calibrate struct {
	Source
	Fit     map[string]datasets.Range `json:"fit"`
	Outputs []string                  `json:"outputs,omitempty"`
	DT      duration.Duration         `json:"dt,omitempty"`
	// Last is how much of the store's end is used, where Data names no file.
	Last    duration.Duration `json:"last"`
	Holdout float64           `json:"holdout" check:"share"`
}

// defaultCalibrationPeriod is short, since every trial of the fit simulates all of it.
const defaultCalibrationPeriod = 7 * 24 * time.Hour

// SetDefaults implements yamlfile.Defaulter.
func (c *Calibrate) SetDefaults() {
	c.Last = duration.Duration(defaultCalibrationPeriod)
	c.Holdout = DynamicHoldout
}

// Evaluate is the section evaluate.
type Evaluate struct {
	Scenarios  []string            `json:"scenarios"`
	Laboratory evaluate.Laboratory `json:"laboratory"`
	Seeds      int                 `json:"seeds" check:"positive"`
	// StandIn names a dynamic model that takes the plant's place.
	StandIn string `json:"stand_in,omitempty"`
}

// A simulated laboratory's habits, unless the project gives its own.
const (
	defaultSampleEvery = 2 * time.Hour
	defaultResultDelay = 4 * time.Hour
)

// SetDefaults implements yamlfile.Defaulter.
func (c *Evaluate) SetDefaults() {
	c.Seeds = 1
	c.Laboratory.Every = duration.Duration(defaultSampleEvery)
	c.Laboratory.Delay = duration.Duration(defaultResultDelay)
}

// Serve is the section serve.
type Serve struct {
	OPCUA    *opcua.Settings   `json:"opcua"`
	Every    duration.Duration `json:"every"`
	BiasGain float64           `json:"bias_gain" check:"share"`
	live.Layout
}

// Keep is the section keep: how many of the newest a run leaves. A key that is absent keeps all.
type Keep struct {
	Reports int `json:"reports" check:"positive"`
	Bundles int `json:"bundles" check:"positive"`
}
