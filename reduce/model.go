// Package reduce finds small differential equations in data by sparse
// identification (Brunton, Proctor and Kutz 2016; Wei et al. 2023, 3.2): ordinary
// ones with inputs, and partial ones in one dimension of space.
//
// Three parts know nothing of each other: the library of candidate terms, the
// weak form that turns data into derivatives, and the sparse regression.
package reduce

import (
	"errors"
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
	Substeps int    `json:"substeps"`
	Space    *Space `json:"space,omitempty"`
}

// Term is a coefficient times a product of powers of the variables.
type Term struct {
	// Term is the product as text, such as u^2*u_x, or 1.
	Term        string  `json:"term"`
	Coefficient float64 `json:"coefficient"`
	Powers      []int   `json:"powers"`
	// Stability is the share of resamplings of the data in which the term earned its place.
	Stability float64 `json:"stability"`
}

// Space is the grid of a partial differential equation.
type Space struct {
	Name   string  `json:"name"`
	From   float64 `json:"from"`
	Step   float64 `json:"step"`
	Points int     `json:"points"`
	// Derivatives is the highest order among the variables.
	Derivatives int `json:"derivatives"`
	// Periodic says that the field runs on smoothly from its end to its start.
	Periodic bool `json:"periodic"`
}

func (m *Model) states() []datasets.Signal { return m.Outputs[:len(m.Equations)] }

// Validate tells whether a model that was read from a file can be run.
func (m *Model) Validate() error {
	n := len(m.Equations)
	variables, initial := n+len(m.Inputs), n
	if s := m.Space; s != nil {
		if s.Derivatives < 1 || s.Derivatives > maxDerivative || s.Points < minPoints || !(s.Step > 0) || len(m.Readings) > 0 {
			return errors.New("the grid is broken")
		}
		variables, initial = variables+n*s.Derivatives, n*s.Points
	}
	if n == 0 || len(m.Outputs) != n+len(m.Readings) || len(m.Variables) != variables || len(m.Initial) != initial || m.Substeps < 1 || m.Substeps > maxSubsteps || !(m.Sampling.Period > 0) {
		return errors.New("the model's signals, equations, initial state and sampling do not agree")
	}
	for i := range m.Outputs {
		terms, ok := m.terms(i)
		if !ok || slices.ContainsFunc(terms, func(t Term) bool {
			return len(t.Powers) != variables || slices.Min(t.Powers) < 0 || slices.Max(t.Powers) > maxDegree
		}) {
			return fmt.Errorf("the equation of %s is missing or has a broken term", m.Outputs[i].Name)
		}
	}
	return nil
}

// terms returns the right-hand side for an output.
func (m *Model) terms(output int) (terms []Term, ok bool) {
	if output < len(m.Equations) {
		terms, ok = m.Equations[m.Outputs[output].Name]
	} else {
		terms, ok = m.Readings[m.Outputs[output].Name]
	}
	return terms, ok
}

// Lines returns the equations as text.
func (m *Model) Lines() []string {
	var lines []string
	for i, o := range m.Outputs {
		var text strings.Builder
		terms, _ := m.terms(i)
		for _, t := range terms {
			fmt.Fprintf(&text, " %c %.6g%s", "+-"[math.Float64bits(t.Coefficient)>>63], math.Abs(t.Coefficient), strings.TrimSuffix(" "+t.Term, " 1"))
		}
		right := strings.TrimPrefix(strings.TrimPrefix(text.String(), " +"), " ")
		if rest, negative := strings.CutPrefix(right, "- "); negative {
			right = "-" + rest
		} else if right == "" {
			right = "0"
		}
		left := o.Name
		if i < len(m.Equations) {
			if len(left) > 1 {
				left = "(" + left + ")"
			}
			left = "d" + left + "/dt"
		}
		lines = append(lines, left+" = "+right)
	}
	return lines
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
