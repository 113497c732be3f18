package reduce

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/units"
	"calcine/internal/numeric/finite"
)

// The functions that a term can hold, and that Options.Functions can ask for.
const (
	Sine       = "sin"
	Cosine     = "cos"
	SquareRoot = "sqrt" // zero for a negative variable
	Reciprocal = "reciprocal"
	Arrhenius  = "arrhenius"
	// NoFunctions asks for polynomials alone.
	NoFunctions = "none"
)

var functionNames = []string{Sine, Cosine, SquareRoot, Reciprocal, Arrhenius}

// Function is a factor of a term that is no power.
type Function struct {
	// Name is Sine, Cosine, SquareRoot, Reciprocal or Arrhenius.
	Name string `json:"name"`
	// Variable is an index of the model's Variables: a state or an input.
	Variable int `json:"variable"`
	// An Arrhenius factor is exp(−Activation/(variable + Offset)). Activation is E/R in the
	// variable's degrees, and Offset is how far its zero lies above absolute zero.
	Activation float64 `json:"activation,omitempty"`
	Offset     float64 `json:"offset,omitempty"`
}

func (f *Function) at(x float64) float64 {
	switch f.Name {
	case Sine:
		return math.Sin(x)
	case Cosine:
		return math.Cos(x)
	case SquareRoot:
		return math.Sqrt(max(x, 0))
	case Reciprocal:
		return 1 / x
	}
	return math.Exp(-f.Activation / max(x+f.Offset, 0))
}

func (f *Function) text(variables []string) string {
	x := variables[f.Variable]
	switch {
	case f.Name == Reciprocal:
		return x + "^-1"
	case f.Name != Arrhenius:
		return f.Name + "(" + x + ")"
	case f.Offset != 0:
		x = fmt.Sprintf("(%s+%.6g)", x, f.Offset)
	}
	return fmt.Sprintf("exp(-%.6g/%s)", f.Activation, x)
}

func (f *Function) validate(plain int) error {
	switch {
	case f == nil:
		return nil
	case !slices.Contains(functionNames, f.Name):
		return fmt.Errorf("the function %q is not among %s", f.Name, fault.List(functionNames))
	case f.Variable < 0 || f.Variable >= plain:
		return fmt.Errorf("the function's variable is %d, and must be 0 to %d", f.Variable, plain-1)
	case f.Name == Arrhenius && (f.Activation <= 0 || !finite.Is(f.Activation+f.Offset)):
		return fmt.Errorf("the activation is %g, and must be above zero", f.Activation)
	}
	return nil
}

// HasFunctions tells whether some term is more than a product of powers.
func (m *Model) HasFunctions() bool {
	for i := range m.Outputs {
		terms, _ := m.terms(i)
		if slices.ContainsFunc(terms, func(t Term) bool { return t.Function != nil }) {
			return true
		}
	}
	return false
}

// checkFunctions refuses entries that name no function, or no state or input.
func (o *Options) checkFunctions() error {
	signals := slices.Concat(o.States, o.Inputs)
	for _, entry := range o.Functions {
		name, signal, named := strings.Cut(entry, ":")
		switch {
		case entry == NoFunctions && len(o.Functions) == 1:
		case !slices.Contains(functionNames, name):
			return fault.Unknown(option.Functions, "function", name, functionNames)
		case named && !slices.Contains(signals, signal):
			return fault.Unknown(option.Functions, "state or input", signal, signals)
		}
	}
	return nil
}

// leastAngle is the range, in radians, below which a sine is a cubic to within any noise.
const leastAngle = 1

// functions lists those of the library, each with its variable.
func (m *Model) functions(o Options) (list []*Function, err error) {
	entries := o.Functions
	if len(entries) == 0 && o.Degree != 1 {
		entries = []string{Sine, Cosine}
	}

	for _, entry := range entries {
		name, wanted, named := strings.Cut(entry, ":")
		found := false
		for v, signal := range slices.Concat(m.Outputs[:len(o.States)], m.Inputs) {
			f := Function{Name: name, Variable: v}
			meant := !named || strings.EqualFold(signal.Name, wanted)
			if !meant || !f.suit(signal, named) {
				continue
			}

			found = true
			if !slices.ContainsFunc(list, func(other *Function) bool { return *other == f }) {
				list = append(list, &f)
			}
		}

		if !found && len(o.Functions) > 0 && name != NoFunctions {
			return nil, fault.New(option.Functions, "no state or input suits "+entry+", which needs "+needs[name],
				"name the signal, as in "+name+":"+o.States[0]+", or leave the function out")
		}
	}
	return list, nil
}

var needs = map[string]string{
	Sine:       "an angle in radians",
	Cosine:     "an angle in radians",
	SquareRoot: "a signal that is not negative",
	Reciprocal: "a signal that keeps away from zero",
	Arrhenius:  "a temperature, with its unit or in kelvins",
}

// suit tells whether the function has a meaning for a signal, and completes it. One that the
// user has named is taken at their word, as far as it can be.
func (f *Function) suit(s datasets.Signal, named bool) bool {
	switch f.Name {
	case Sine, Cosine:
		return named || ((s.Unit == "" || s.Unit == "rad") && s.Max-s.Min >= leastAngle)
	case SquareRoot:
		return s.Min >= 0 || (named && s.Max > 0)
	case Reciprocal:
		return s.Min > 0 || s.Max < 0
	case Arrhenius:
		fromKelvin, isTemperature := units.Convert("K", s.Unit)
		if isTemperature && s.Unit != "" {
			f.Offset = 0 - fromKelvin.Apply(0)
		} else if !named {
			return false
		}
		return s.Min+f.Offset > 0
	}
	return false
}
