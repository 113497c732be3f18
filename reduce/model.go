// Package reduce finds small differential equations in data by sparse
// identification (Brunton, Proctor and Kutz 2016; Wei et al. 2023, 3.2): ordinary
// ones with inputs, and partial ones in one dimension of space.
//
// Three parts know nothing of each other: the library of candidate terms, the
// weak form that turns data into derivatives, and the sparse regression.
package reduce

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"calcine/datasets"
	"calcine/internal/numeric/statespace"
)

// Model is a set of equations. Its Outputs are its states, then its readings.
type Model struct {
	datasets.Card
	// Sampling is the time from one row to the next, and gives the equations their unit of time.
	Sampling datasets.Sampling `json:"sampling"`
	// Variables names what terms are made of: the states, the inputs and, in space,
	// the derivatives of each state.
	Variables []string `json:"variables"`
	// Equations gives each state's rate of change, in the time unit of Sampling.
	Equations map[string][]Term `json:"equations"`
	// Readings gives the outputs that follow the variables at once.
	Readings map[string][]Term `json:"readings,omitempty"`
	// Initial holds the states at the first training row; in space, state by state along the grid.
	Initial []float64 `json:"initial"`
	// Substeps is how many Runge-Kutta steps make one period.
	Substeps int `json:"substeps"`
	// Space is nil for ordinary equations.
	Space *Space `json:"space,omitempty"`
}

// Term is a coefficient times a product of powers of the variables, and perhaps times a function of one.
type Term struct {
	// Term is the product as text, such as u^2*u_x, v*sin(x) or 1.
	Term        string  `json:"term"`
	Coefficient float64 `json:"coefficient"`
	// Powers has one entry for each of the model's Variables.
	Powers []int `json:"powers"`
	// Function is nil in a polynomial.
	Function *Function `json:"function,omitempty"`
	// Stability is the share of resamplings of the data in which the term earned its place.
	Stability float64 `json:"stability"`
}

func (t Term) term() term { return term{powers: t.Powers, function: t.Function} }

// Space is the grid of a partial differential equation.
type Space struct {
	// Name is that of the column of positions.
	Name string `json:"name"`
	// There are so many Points, Step apart, and From is the first.
	From   float64 `json:"from"`
	Step   float64 `json:"step"`
	Points int     `json:"points"`
	// Derivatives is the highest order among the variables.
	Derivatives int `json:"derivatives"`
	// Periodic says that the field runs on smoothly from its end to its start.
	Periodic bool `json:"periodic"`
}

func (m *Model) states() []datasets.Signal { return m.Outputs[:len(m.Equations)] }

// variableNames returns what Variables holds if the first so many outputs are states.
func (m *Model) variableNames(states int) []string {
	stateNames := datasets.SignalNames(m.Outputs[:states])
	names := slices.Concat(stateNames, datasets.SignalNames(m.Inputs))
	if m.Space == nil {
		return names
	}

	letter := m.Space.Name
	if len(letter) > 1 {
		letter = "x"
	}
	for _, state := range stateNames {
		for order := 1; order <= m.Space.Derivatives; order++ {
			names = append(names, state+"_"+strings.Repeat(letter, order))
		}
	}
	return names
}

// terms returns the right-hand side for an output.
func (m *Model) terms(output int) (terms []Term, ok bool) {
	sides := m.Readings
	if output < len(m.Equations) {
		sides = m.Equations
	}
	terms, ok = sides[m.Outputs[output].Name]
	return terms, ok
}

// Lines returns the equations as text.
func (m *Model) Lines() []string {
	var lines []string
	for i, output := range m.Outputs {
		left := output.Name
		if i < len(m.Equations) {
			left = rateText(output.Name)
		}

		terms, _ := m.terms(i)
		lines = append(lines, left+" = "+sumText(terms))
	}
	return lines
}

func rateText(state string) string {
	if len(state) > 1 {
		return "d(" + state + ")/dt"
	}
	return "d" + state + "/dt"
}

func sumText(terms []Term) string {
	if len(terms) == 0 {
		return "0"
	}

	var text strings.Builder
	for i, t := range terms {
		negative := math.Signbit(t.Coefficient)
		switch {
		case i > 0 && negative:
			text.WriteString(" - ")
		case i > 0:
			text.WriteString(" + ")
		case negative:
			text.WriteString("-")
		}

		fmt.Fprintf(&text, "%.6g", math.Abs(t.Coefficient))
		if t.Term != "1" {
			text.WriteString(" " + t.Term)
		}
	}
	return text.String()
}

// Predict runs the model freely on t. With inputs it starts from rest at the
// first of them, and without from Initial. The measured states of the first
// warmup rows, and no others, replace that start.
func (m *Model) Predict(t *datasets.Table, warmup int) (*datasets.Table, error) {
	if m.Space != nil {
		return m.predictField(t, warmup)
	}
	return statespace.Predict(m, t, warmup)
}
