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

// The other algorithms. Auto weighs the three linear ones and an ensemble of small
// networks by forward-chaining validation.
const (
	Auto   = "auto"
	Linear = "linear" // least squares
	Ridge  = "ridge"  // least squares with a penalty on the coefficients
	PLS    = "pls"    // partial least squares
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

// Limits that keep the matrices of a fit within a laptop's memory.
const (
	maxFeatures = 2000
	maxWeights  = 12_000
)

// minRows is the fewest training rows that give each fold of the validation a row.
const minRows = skippedBlocks + foldBlocks

// SensorOptions steers FitSensor. Only Target is required.
type SensorOptions struct {
	// Target names the column to estimate.
	Target string
	// Inputs defaults to every other column, but for copies of the target and other results of its samples.
	Inputs []string
	// Signs fixes, by the name of an input, the way in which it moves the estimate.
	Signs map[string]Sign
	// Lags, in rows, apply to every input; the default is 0 alone.
	Lags []int
	// MaxLag, in place of Lags, has the lags searched up to that many rows.
	MaxLag int
	// Algorithm defaults to Auto.
	Algorithm string
	// Network names an algorithm by which the full network is trained as well,
	// where Algorithm itself trains none.
	Network string
	// Serve names the one member to put in service, in place of the algorithm's choice.
	Serve string
	// Hidden gives the sizes of the full network's layers. The default is 20, 20, 20.
	Hidden []int
	// Activation is the function of those layers: tanh (the default), sigmoid or relu.
	Activation string
	// Epochs limits the training of each network. The default is 1000, and 60 in an ensemble.
	Epochs int
	// Holdout is the last share of the rows, which the sensor is scored on and not fitted to.
	Holdout float64
	// Refit fits the sensor again on all rows once it is scored. Holdout is then a share
	// of the rows that have the target, and every input if most of them do.
	Refit bool
	// RandomSplit holds out rows at random instead. On a time series, that puts
	// neighbours on both sides and flatters the score.
	RandomSplit bool
	// LabDelay is how long after its row a target value is known, where the table
	// has no column datasets.ReportDelay.
	LabDelay time.Duration
	// Seed settles every random choice.
	Seed uint64
	// Previous is the sensor that this one is to replace. The full network starts
	// from its weights where the two are alike, and the new sensor reports its Drift.
	Previous *Sensor
}

// Check refuses options that have no meaning.
func (o *SensorOptions) Check() error {
	if err := o.checkChoices(); err != nil {
		return err
	}
	if err := o.checkSigns(); err != nil {
		return err
	}

	switch {
	case o.Target == "":
		return fault.New(option.Target, "no target is named", "name the column to estimate")
	case len(o.Lags) > 0 && o.MaxLag != 0:
		remedy := fault.Textf("give either %v or %v", option.Lags, option.MaxLag)
		return fault.New(option.MaxLag, "the lags are given too", remedy)
	case len(o.Lags) > 0 && slices.Min(o.Lags) < 0:
		return fault.New(option.Lags, "a negative lag would look into the future", "give lags of 0 or more rows")
	case o.MaxLag < 0 || o.MaxLag > maxFeatures:
		return fault.New(option.MaxLag, "this is out of range", fmt.Sprintf("give 0 to %d rows", maxFeatures))
	case len(o.Hidden) > 0 && (slices.Min(o.Hidden) < 1 || slices.Max(o.Hidden) > maxWeights):
		return fault.New(option.Hidden, "a layer's size is out of range", "give sizes such as 20,20,20")
	case o.Epochs < 0:
		return fault.New(option.Epochs, "this is negative", "give 1 or more")
	}
	return nil
}

// checkChoices checks the options that name one of a few things.
func (o *SensorOptions) checkChoices() error {
	algorithms := slices.Concat([]string{Auto}, networkAlgorithms, linearAlgorithms)
	if err := checkChoice(option.Algorithm, "algorithm", o.Algorithm, algorithms); err != nil {
		return err
	}
	if err := checkChoice(option.Network, "algorithm", o.Network, networkAlgorithms); err != nil {
		return err
	}
	if err := checkChoice(option.Activation, "activation", o.Activation, neural.Activations); err != nil {
		return err
	}
	return checkChoice(option.Serve, "member", o.Serve, o.memberNames())
}

// checkChoice lets an empty value pass, since it stands for the default.
func checkChoice(setting option.Option, what, value string, choices []string) error {
	if value != "" && !slices.Contains(choices, value) {
		return fault.Unknown(setting, what, value, choices)
	}
	return nil
}

func (o *SensorOptions) algorithm() string { return cmp.Or(o.Algorithm, Auto) }

// networkAlgorithm returns the algorithm that trains the full network, or "" if there is to be none.
func (o *SensorOptions) networkAlgorithm() string {
	if slices.Contains(networkAlgorithms, o.Algorithm) {
		return o.Algorithm
	}
	return o.Network
}

// memberNames lists the members that the sensor will have. Ridge is always there, to compare with.
func (o *SensorOptions) memberNames() []string {
	names := []string{Ridge}
	switch o.algorithm() {
	case Auto:
		names = append(slices.Clone(linearAlgorithms), EnsembleMember)
	case Linear, PLS:
		names = append(names, o.Algorithm)
	}

	if o.networkAlgorithm() != "" {
		names = append(names, NetworkMember)
	}
	return names
}

// soleMember names the one member that is in service, or returns "" if Auto weighs them.
func (o *SensorOptions) soleMember() string {
	switch {
	case o.Serve != "":
		return o.Serve
	case o.algorithm() == Auto:
		return ""
	case slices.Contains(networkAlgorithms, o.Algorithm):
		return NetworkMember
	}
	return o.Algorithm
}

// lags returns, in rising order, the lags that every input starts with.
func (o *SensorOptions) lags() []int {
	if len(o.Lags) > 0 {
		return slices.Compact(slices.Sorted(slices.Values(o.Lags)))
	}
	return indices(o.MaxLag + 1)
}

// indices returns 0 to n−1.
func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}
