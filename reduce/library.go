package reduce

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

const (
	// maxDegree trades the curves that a model can follow against products that are nearly collinear.
	maxDegree = 5
	// maxDerivative is the order of the Kuramoto-Sivashinsky equation. Higher ones drown in noise.
	maxDerivative = 4
	// maxTerms bounds the time of a regression, which grows with the cube of their number.
	maxTerms = 300
)

// monomial holds a power for each variable.
type monomial []int

// library returns the products of the first plain variables up to a degree, each
// alone and times each of the remaining variables, which are derivatives in space.
func library(plain, variables, degree int) []monomial {
	products := productsUpTo(plain, variables, degree)

	terms := slices.Clone(products)
	for v := plain; v < variables; v++ {
		for _, t := range products {
			terms = append(terms, t.times(v))
		}
	}
	return terms
}

// productsUpTo returns those of the first plain variables, by rising degree and then in
// the order of the variables. It adds no further degree once there are more than maxTerms.
func productsUpTo(plain, variables, degree int) []monomial {
	products := []monomial{make(monomial, variables)}
	highest := products
	for range degree {
		if len(products) > maxTerms {
			break
		}
		highest = raised(highest, plain)
		products = append(products, highest...)
	}

	slices.SortStableFunc(products, func(a, b monomial) int {
		return cmp.Or(cmp.Compare(a.degree(), b.degree()), slices.Compare(b, a))
	})
	return products
}

// raised returns the products of the next degree. Each is made once, since a product is
// multiplied only by its own last variable and by later ones.
func raised(products []monomial, plain int) (next []monomial) {
	for _, t := range products {
		for v := plain - 1; v >= 0; v-- {
			next = append(next, t.times(v))
			if t[v] > 0 {
				break
			}
		}
	}
	return next
}

func (m monomial) times(variable int) monomial {
	higher := slices.Clone(m)
	higher[variable]++
	return higher
}

func (m monomial) degree() (sum int) {
	for _, power := range m {
		sum += power
	}
	return sum
}

// factors lists the variables, each as often as its power.
func (m monomial) factors() (list []int) {
	for v, power := range m {
		list = append(list, slices.Repeat([]int{v}, power)...)
	}
	return list
}

func (m monomial) name(variables []string) string {
	var factors []string
	for v, power := range m {
		switch {
		case power == 1:
			factors = append(factors, variables[v])
		case power > 1:
			factors = append(factors, fmt.Sprintf("%s^%d", variables[v], power))
		}
	}

	if factors == nil {
		return "1"
	}
	return strings.Join(factors, "*")
}

// term is an entry of a library: a product of powers, times a function unless that is nil.
type term struct {
	powers   monomial
	function *Function
}

func withoutFunctions(products []monomial) []term {
	terms := make([]term, len(products))
	for i, powers := range products {
		terms[i].powers = powers
	}
	return terms
}

func (t term) degree() int {
	if t.function != nil {
		return t.powers.degree() + functionDegree
	}
	return t.powers.degree()
}

func (t term) name(variables []string) string {
	switch {
	case t.function == nil:
		return t.powers.name(variables)
	case t.powers.degree() == 0:
		return t.function.text(variables)
	}
	return t.powers.name(variables) + "*" + t.function.text(variables)
}

func (t term) times(coefficient float64) product {
	return product{coefficient: coefficient, factors: t.powers.factors(), function: t.function}
}

// polynomial is a right-hand side made ready to evaluate.
type polynomial []product

// product is a coefficient times some variables, given by their indices, and times any function.
type product struct {
	coefficient float64
	factors     []int
	function    *Function
}

func compile(terms []Term) polynomial {
	p := make(polynomial, len(terms))
	for i, t := range terms {
		p[i] = t.term().times(t.Coefficient)
	}
	return p
}

// at is the inner loop of every simulation, so it makes no call for a plain product.
func (p polynomial) at(variables []float64) (sum float64) {
	for i := range p {
		value := p[i].coefficient
		for _, v := range p[i].factors {
			value *= variables[v]
		}
		if f := p[i].function; f != nil {
			value *= f.at(variables[f.Variable])
		}
		sum += value
	}
	return sum
}
