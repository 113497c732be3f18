package option

// Reading a file: datasets.ReadOptions.
var (
	Zone          = Option{Flag: "tz", Key: "read.tz", Field: "Zone"}
	DateOrder     = Option{Flag: "date-order", Key: "read.date_order", Field: "DateOrder"}
	TimeFormat    = Option{Flag: "time-format", Key: "read.time_format", Field: "TimeFormat"}
	RepeatedHour  = Option{Flag: "repeated-hour", Key: "read.repeated_hour", Field: "RepeatedHour"}
	Encoding      = Option{Flag: "encoding", Key: "read.encoding", Field: "Encoding"}
	Separator     = Option{Flag: "separator", Key: "read.separator", Field: "Separator"}
	Decimal       = Option{Flag: "decimal", Key: "read.decimal", Field: "Decimal"}
	Sheet         = Option{Flag: "sheet", Key: "read.sheet", Field: "Sheet"}
	HeaderRow     = Option{Flag: "header-row", Key: "read.header_row", Field: "HeaderRow"}
	Layout        = Option{Flag: "layout", Key: "read.layout", Field: "Layout"}
	Column        = Option{Flag: "column", Key: "read.column", Field: "Columns"}
	TimeColumn    = Option{Flag: "time", Field: `Columns["time"]`}
	Quality       = Option{Flag: "quality", Key: "read.quality", Field: "Quality"}
	MaxUnreadable = Option{Flag: "max-unreadable", Key: "read.max_unreadable", Field: "MaxUnreadable"}
	Names         = Option{Flag: "names", Key: "read.names", Field: "Names"}
)

// Ingest: store.IngestOptions, and the files of a project.
var (
	Unit       = Option{Flag: "unit", Key: "unit", Field: "Units"}
	SourceUnit = Option{Flag: "source-unit", Key: "source_unit", Field: "SourceUnits"}
	Capacity   = Option{Flag: "capacity", Key: "capacity", Field: "Capacities"}
	Status     = Option{Flag: "status", Key: "status", Field: "Statuses"}
	Files      = Option{Key: "files"}
)

// A project from exports: pipeline.InitOptions.
var (
	HistorianPaths = Option{Flag: "historian", Field: "Historian"}
	LIMSPaths      = Option{Flag: "lims", Field: "LIMS"}
	Targets        = Option{Flag: "target", Field: "Targets"}
)

// Alignment and export: store.AlignOptions, store.Masks and store.ExportOptions.
var (
	Delay       = Option{Flag: "delay", Key: "delay", Field: "Delay"}
	Average     = Option{Flag: "average", Key: "average", Field: "Average"}
	Fill        = Option{Flag: "fill", Key: "fill", Field: "Fill"}
	MaxGap      = Option{Flag: "max-gap", Key: "max_gap", Field: "MaxGap"}
	Censored    = Option{Flag: "censored", Key: "censored", Field: "Censored"}
	Every       = Option{Flag: "every", Field: "Every"}
	Last        = Option{Flag: "last", Field: "Last"}
	RecordLast  = Option{Flag: "last", Key: "last", Field: "Last"}
	Periods     = Option{Flag: "period", Key: "periods", Field: "Periods"}
	Running     = Option{Flag: "running", Key: "running", Field: "Running"}
	Range       = Option{Flag: "range", Key: "range", Field: "Ranges"}
	Exclude     = Option{Flag: "exclude", Key: "exclude", Field: "Exclude"}
	SteadyBands = Option{Flag: "steady", Key: "steady", Field: "Steady"}
	SteadyOnly  = Option{Flag: "steady-only", Key: "steady_only", Field: "SteadyOnly"}
)

// Several kinds of model, and calibration.
var (
	Data    = Option{Flag: "data", Key: "data"}
	Store   = Option{Flag: "store"}
	Inputs  = Option{Flag: "inputs", Key: "inputs", Field: "Inputs"}
	Outputs = Option{Flag: "outputs", Key: "outputs", Field: "Outputs"}
	DT      = Option{Flag: "dt", Key: "dt", Field: "DT"}
	Holdout = Option{Flag: "holdout", Key: "holdout", Field: "Holdout"}
	Epochs  = Option{Flag: "epochs", Key: "epochs", Field: "Epochs"}
)

// Soft sensors: train.SensorOptions and balance.Options.
var (
	Target     = Option{Flag: "target", Key: "target", Field: "Target"}
	Signs      = Option{Flag: "sign", Key: "signs", Field: "Signs"}
	LabDelay   = Option{Flag: "lab-delay", Key: "lab_delay", Field: "LabDelay"}
	Lags       = Option{Flag: "lags", Key: "lags", Field: "Lags"}
	MaxLag     = Option{Flag: "max-lag", Key: "max_lag", Field: "MaxLag"}
	Algorithm  = Option{Flag: "algo", Key: "algo", Field: "Algorithm"}
	Network    = Option{Flag: "network", Key: "network", Field: "Network"}
	Serve      = Option{Flag: "serve", Key: "serve", Field: "Serve"}
	Hidden     = Option{Flag: "hidden", Key: "hidden", Field: "Hidden"}
	Activation = Option{Flag: "activation", Key: "activation", Field: "Activation"}
	Quantity   = Option{Key: "quantity", Field: "Quantity"}
)

// Self-organising maps: som.Options and som.TableOptions.
var (
	MapColumns = Option{Flag: "columns", Key: "columns", Field: "Columns"}
	MapGrid    = Option{Flag: "grid", Key: "grid", Field: "Grid"}
	Training   = Option{Flag: "training", Key: "training", Field: "Training"}
	Radius     = Option{Flag: "radius", Key: "radius", Field: "Radius"}
	By         = Option{Flag: "by", Key: "table.by", Field: "By"}
	SetPoints  = Option{Flag: "set-points", Key: "table.set_points", Field: "SetPoints"}
	Specs      = Option{Flag: "spec", Key: "table.specs", Field: "Specs"}
)

// Transfer functions and Hammerstein-Wiener models: identify.Options.
var (
	Gain    = Option{Flag: "gain", Key: "gains", Field: "Gains"}
	Horizon = Option{Flag: "horizon", Key: "horizon", Field: "Horizon"}
)

// Sparse identification: reduce.Options.
var (
	States      = Option{Flag: "states", Key: "states", Field: "States"}
	Space       = Option{Flag: "space", Key: "space", Field: "Space"}
	Derivatives = Option{Flag: "derivatives", Key: "derivatives", Field: "Derivatives"}
	Functions   = Option{Flag: "functions", Key: "functions", Field: "Functions"}
	Degree      = Option{Flag: "degree", Key: "degree", Field: "Degree"}
	Threshold   = Option{Flag: "threshold", Key: "threshold", Field: "Threshold"}
)

// Using a model or a registry. In Go these are parameters.
var (
	Warmup = Option{Flag: "warmup", Field: "warmup"}
	At     = Option{Flag: "at", Field: "at"}
	Keep   = Option{Flag: "keep", Field: "keep"}
	Out    = Option{Flag: "out", Field: "path"}
)

// Plants: simulation, step tests, calibration and the demo.
var (
	Plant       = Option{Flag: "plant", Field: "plant"}
	Days        = Option{Flag: "days", Field: "days"}
	Set         = Option{Flag: "set", Field: "Set"}
	Steady      = Option{Flag: "steady", Field: "Steady"}
	Signals     = Option{Flag: "signals", Key: "signals", Field: "Signals"}
	Validation  = Option{Flag: "validation", Key: "validation", Field: "Validation"}
	TestEvery   = Option{Flag: "every", Key: "every", Field: "Every"}
	Duration    = Option{Flag: "duration", Key: "duration", Field: "Duration"}
	Hold        = Option{Flag: "hold", Key: "hold", Field: "Hold"}
	Amplitude   = Option{Flag: "amplitude", Key: "amplitude", Field: "Amplitude"}
	TablePoints = Option{Flag: "table", Key: "table", Field: "points"}
	Fit         = Option{Flag: "fit", Key: "fit", Field: "Parameters"}
)

// Using a project: pipeline.EvaluateOptions, RunOptions and ServeOptions.
var (
	Scenario   = Option{Flag: "scenario", Field: "Scenarios"}
	Controller = Option{Flag: "controller", Field: "Controllers"}
	Seeds      = Option{Flag: "seeds", Field: "Seeds"}
	StandIn    = Option{Flag: "stand-in", Field: "StandIn"}
	Metrics    = Option{Flag: "metrics", Field: "Metrics"}
	Listen     = Option{Flag: "listen", Field: "Listen"}
	Simulate   = Option{Flag: "simulate", Field: "Simulate"}
)

// The section sql of a source.
var (
	Driver        = Option{Key: "driver"}
	ConnectionEnv = Option{Key: "connection_env"}
	Query         = Option{Key: "query"}
	Watermark     = Option{Key: "watermark"}
	Timeout       = Option{Key: "timeout"}
	Retries       = Option{Key: "retries"}
)

// The section serve.opcua.
var (
	Endpoint    = Option{Key: "endpoint"}
	Security    = Option{Key: "security"}
	Login       = Option{Key: "login"}
	UserEnv     = Option{Key: "user_env"}
	PasswordEnv = Option{Key: "password_env"}
	Tags        = Option{Key: "tags"}
)
