package pipeline

import (
	"io"
	"time"

	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/control"
	"calcine/internal/durable"
	"calcine/internal/evaluate"
	"calcine/internal/format/duration"
	"calcine/internal/format/yamlfile"
	"calcine/internal/plant/steptest"
	"calcine/pipeline/internal/gate"
	"calcine/pipeline/internal/source/sql"
	"calcine/train"
	"calcine/train/som"
)

// config is calcine.yaml. docs/project.md describes every key.
type config struct {
	Format int          `json:"format"`
	Seed   uint64       `json:"seed"`
	Plant  *plantConfig `json:"plant"`

	Historian *sourceConfig    `json:"historian"`
	LIMS      *sourceConfig    `json:"lims"`
	Align     alignConfig      `json:"align"`
	Calibrate *calibrateConfig `json:"calibrate"`
	Steptest  *steptest.Design `json:"steptest"`

	Sensors           map[string]sensorConfig  `json:"sensors"`
	Balances          map[string]balanceConfig `json:"balances"`
	SOMs              map[string]somConfig     `json:"soms"`
	TransferFunctions map[string]linearConfig  `json:"transfer_functions"`
	HammersteinWiener map[string]hwConfig      `json:"hammerstein_wiener"`
	Reduced           map[string]reducedConfig `json:"reduced"`

	Control  control.Settings `json:"control"`
	Evaluate *evaluateConfig  `json:"evaluate"`
	Gate     *gate.Settings   `json:"gate"`
	Serve    serveConfig      `json:"serve"`
}

// WriteSchema writes the JSON Schema of calcine.yaml, with which an editor checks and completes it.
func WriteSchema(w io.Writer) error { return durable.EncodeJSON(w, yamlfile.SchemaOf[config]()) }

type plantConfig struct {
	Kind       string `json:"kind"`
	Parameters string `json:"parameters"`
}

type sourceConfig struct {
	Files []string `json:"files"`
	// Quiet is how long a file must have lain unchanged.
	Quiet duration.Duration `json:"quiet"`
	SQL   *sql.Source       `json:"sql"`
	store.IngestOptions
}

type alignConfig struct {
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

func (c *alignConfig) options() *store.AlignOptions {
	return &store.AlignOptions{Delay: time.Duration(c.Delay), Average: time.Duration(c.Average), Fill: store.Fill(c.Fill), MaxGap: time.Duration(c.MaxGap),
		Tags: c.Tags, Uncertain: c.Uncertain, Censored: c.Censored, Masks: store.Masks{
			Running: c.Running, Settle: time.Duration(c.Settle), Exclude: c.Exclude, Ranges: c.Range, Frozen: time.Duration(c.Frozen), Spike: c.Spike,
			Steady: c.Steady, SteadyFor: time.Duration(c.SteadyFor), SteadyOnly: c.SteadyOnly}}
}

// dataConfig names the file that a model learns from, if not the output of another stage.
type dataConfig struct {
	Data string               `json:"data,omitempty"`
	Read datasets.ReadOptions `json:"read,omitzero"`
}

type sensorConfig struct {
	dataConfig
	Target      string            `json:"target"`
	Inputs      []string          `json:"inputs,omitempty"`
	Lags        []int             `json:"lags,omitempty"`
	MaxLag      int               `json:"max_lag,omitempty"`
	Algo        string            `json:"algo"`
	Network     string            `json:"network"`
	Serve       string            `json:"serve,omitempty"`
	Hidden      []int             `json:"hidden,omitempty"`
	Activation  string            `json:"activation,omitempty"`
	Epochs      int               `json:"epochs,omitempty"`
	Holdout     float64           `json:"holdout" check:"share"`
	RandomSplit bool              `json:"random_split,omitempty"`
	LabDelay    duration.Duration `json:"lab_delay,omitempty"`
}

// The shares of the rows that are held out unless the user says otherwise.
const (
	SensorHoldout  = 0.15
	DynamicHoldout = 0.25
)

func (c *sensorConfig) SetDefaults() {
	c.Algo, c.Network, c.Holdout = train.Auto, train.LM, SensorHoldout
}

func (c *sensorConfig) options(seed uint64) train.SensorOptions {
	return train.SensorOptions{Target: c.Target, Inputs: c.Inputs, Lags: c.Lags, MaxLag: c.MaxLag, Algorithm: c.Algo, Network: c.Network, Serve: c.Serve,
		Hidden: c.Hidden, Activation: c.Activation, Epochs: c.Epochs, Holdout: c.Holdout, RandomSplit: c.RandomSplit, LabDelay: time.Duration(c.LabDelay), Seed: seed}
}

type balanceConfig struct {
	dataConfig
	Quantity string  `json:"quantity"`
	Holdout  float64 `json:"holdout" check:"share"`
}

func (c *balanceConfig) SetDefaults() { c.Holdout = SensorHoldout }

type somConfig struct {
	dataConfig
	Columns  []string          `json:"columns,omitempty"`
	Grid     som.Grid          `json:"grid,omitzero"`
	Training string            `json:"training,omitempty"`
	Epochs   int               `json:"epochs,omitempty"`
	Radius   float64           `json:"radius,omitempty"`
	Table    *som.TableOptions `json:"table,omitempty"`
}

type linearConfig struct {
	dataConfig
	Inputs  []string          `json:"inputs,omitempty"`
	Outputs []string          `json:"outputs,omitempty"`
	DT      duration.Duration `json:"dt,omitempty"`
	Holdout float64           `json:"holdout" check:"share"`
}

func (c *linearConfig) SetDefaults() { c.Holdout = DynamicHoldout }

type hwConfig struct {
	linearConfig
	Table int `json:"table,omitempty" check:"nonnegative"`
}

type reducedConfig struct {
	linearConfig
	States      []string `json:"states"`
	Space       string   `json:"space,omitempty"`
	Derivatives int      `json:"derivatives,omitempty"`
	Degree      int      `json:"degree,omitempty"`
	Threshold   float64  `json:"threshold,omitempty"`
}

type evaluateConfig struct {
	Scenarios  []string            `json:"scenarios"`
	Laboratory evaluate.Laboratory `json:"laboratory"`
	Seeds      int                 `json:"seeds" check:"positive"`
	StandIn    string              `json:"stand_in,omitempty"`
}

func (c *evaluateConfig) SetDefaults() {
	c.Seeds, c.Laboratory = 1, evaluate.Laboratory{Every: duration.Duration(2 * time.Hour), Delay: duration.Duration(4 * time.Hour)}
}
