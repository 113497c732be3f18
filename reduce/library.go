package reduce

import (
	"fmt"
	"slices"
	"strings"
)

const (
	maxDegree     = 5
	maxDerivative = 4
	maxTerms      = 300
)

// monomial holds a power for each variable.
type monomial []int

// library returns the products of the first plain variables up to a degree, each
// alone and times each of the remaining variables, which are derivatives in space.
func library(plain, variables, degree int) []monomial {
	terms := []monomial{make(monomial, variables)}
	for from, d := 0, 0; d < degree && len(terms) <= maxTerms; d++ {
		to := len(terms)
		for _, t := range terms[from:to] {
			for v := plain - 1; v >= 0; v-- {
				if terms = append(terms, t.times(v)); t[v] > 0 {
					break
				}
			}
		}
		from = to
	}
	slices.SortStableFunc(terms, func(a, b monomial) int {
		if d := a.degree() - b.degree(); d != 0 {
			return d
		}
		return slices.Compare(b, a)
	})
	products := len(terms)
	for v := plain; v < variables; v++ {
		for _, t := range terms[:products] {
			terms = append(terms, t.times(v))
		}
	}
	return terms
}

func (m monomial) times(variable int) monomial {
	product := slices.Clone(m)
	product[variable]++
	return product
}

func (m monomial) degree() (sum int) {
	for _, p := range m {
		sum += p
	}
	return sum
}

// factors lists the variables, each as often as its power.
func (m monomial) factors() (list []int) {
	for v, p := range m {
		list = append(list, slices.Repeat([]int{v}, p)...)
	}
	return list
}

func (m monomial) name(variables []string) string {
	var factors []string
	for v, p := range m {
		if p == 1 {
			factors = append(factors, variables[v])
		} else if p > 1 {
			factors = append(factors, fmt.Sprintf("%s^%d", variables[v], p))
		}
	}
	if factors == nil {
		return "1"
	}
	return strings.Join(factors, "*")
}

// polynomial is a right-hand side made ready to evaluate.
type polynomial []struct {
	coefficient float64
	factors     []int
}

func compile(terms []Term) polynomial {
	p := make(polynomial, len(terms))
	for i, t := range terms {
		p[i].coefficient, p[i].factors = t.Coefficient, monomial(t.Powers).factors()
	}
	return p
}

func (p polynomial) at(variables []float64) (sum float64) {
	for i := range p {
		product := p[i].coefficient
		for _, v := range p[i].factors {
			product *= variables[v]
		}
		sum += product
	}
	return sum
}
