package train

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/neural"
)

// The algorithms that train one network, after Gomez Fuentes (2019, 5.4.2).
const (
	LM   = neural.LM   // Levenberg-Marquardt with early stopping
	BR   = neural.BR   // Bayesian regularisation
	BFGS = neural.BFGS // limited-memory quasi-Newton with early stopping
	Adam = neural.Adam // with early stopping
)

// Auto weighs the linear algorithms and an ensemble of small networks by
// forward-chaining validation.
const (
	Auto   = "auto"
	Linear = "linear" // least squares
	Ridge  = "ridge"
	PLS    = "pls"
)

// The names of members that are not those of a linear algorithm.
const (
	NetworkMember  = "network"
	EnsembleMember = "ensemble"
)

var (
	networkAlgorithms = []string{LM, BR, BFGS, Adam}
	linearAlgorithms  = []string{Linear, Ridge, PLS}
)

// SensorOptions steers FitSensor. Only Target is required.
type SensorOptions struct {
	Target string
	// Inputs defaults to every other column.
	Inputs []string
	// Lags, in rows, apply to every input; the default is 0 alone. MaxLag, in
	// their place, has the lags searched up to that many rows.
	Lags   []int
	MaxLag int
	// Algorithm defaults to Auto.
	Algorithm string
	// Network names an algorithm by which the full network is trained as well,
	// where Algorithm is none that does.
	Network string
	// Serve names the one member to put in service, in place of the algorithm's choice.
	Serve string
	// Hidden gives the full network's layers (20, 20, 20), and Activation their
	// function: tanh (the default), sigmoid or relu.
	Hidden     []int
	Activation string
	// Epochs limits the training of each network. The default is 1000, and 60 in an ensemble.
	Epochs int
	// Holdout is the last share of the rows, which is only ever scored.
	Holdout float64
	// RandomSplit holds out rows at random instead. On a time series, that puts
	// neighbours on both sides and flatters the score.
	RandomSplit bool
	// LabDelay is how long after its row a target value is known, where the table
	// has no column datasets.ReportDelay.
	LabDelay time.Duration
	Seed     uint64
	// Previous is the sensor that this one is to replace. The full network starts
	// from its weights where the two are alike, and the new sensor reports its Drift.
	Previous *Sensor
}

// Check refuses options that have no meaning.
func (o *SensorOptions) Check() error {
	algorithm := cmp.Or(o.Algorithm, Auto)
	members := []string{Ridge, algorithm}
	if algorithm == Auto {
		members = append(slices.Clone(linearAlgorithms), EnsembleMember)
	}
	if o.Network != "" || slices.Contains(networkAlgorithms, algorithm) {
		members = append(members, NetworkMember)
	}
	for _, c := range []struct {
		option      option.Option
		what, value string
		from        []string
	}{
		{option.Algorithm, "algorithm", o.Algorithm, slices.Concat([]string{Auto}, networkAlgorithms, linearAlgorithms)},
		{option.Network, "algorithm", o.Network, networkAlgorithms},
		{option.Activation, "activation", o.Activation, neural.Activations},
		{option.Serve, "member", o.Serve, slices.Compact(slices.DeleteFunc(members, func(m string) bool { return slices.Contains(networkAlgorithms, m) }))},
	} {
		if c.value != "" && !slices.Contains(c.from, c.value) {
			return fault.Unknown(c.option, c.what, c.value, c.from)
		}
	}
	switch {
	case o.Target == "":
		return fault.New(option.Target, "no target is named", "name the column to estimate")
	case len(o.Lags) > 0 && o.MaxLag != 0:
		return fault.New(option.MaxLag, "the lags are given too", fault.Textf("give either %v or %v", option.Lags, option.MaxLag))
	case len(o.Lags) > 0 && slices.Min(o.Lags) < 0:
		return fault.New(option.Lags, "a negative lag would look into the future", "give lags of 0 or more rows")
	case o.MaxLag < 0 || o.MaxLag > maxFeatures:
		return fault.New(option.MaxLag, "this is out of range", fmt.Sprint("give 0 to ", maxFeatures, " rows"))
	case len(o.Hidden) > 0 && (slices.Min(o.Hidden) < 1 || slices.Max(o.Hidden) > maxWeights):
		return fault.New(option.Hidden, "a layer's size is out of range", "give sizes such as 20,20,20")
	case o.Epochs < 0:
		return fault.New(option.Epochs, "this is negative", "give 1 or more")
	}
	return nil
}

// Limits that keep the matrices of a fit within a laptop's memory.
const (
	maxFeatures = 2000
	maxWeights  = 12_000
	minRows     = 10
)
