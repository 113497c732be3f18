package train

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/neural"
	"calcine/internal/numeric/qp"
)

// Sign is the way in which an input may move the estimate.
type Sign string

// With Positive, more of an input never lowers the estimate, whatever the other inputs are.
// With Negative, it never raises it. Its effect adds to that of the others: as a curve
// under Auto, and else as a straight line.
const (
	Positive Sign = "positive"
	Negative Sign = "negative"
)

// factor is 1, −1, or 0 for an effect that is free.
func (s Sign) factor() float64 {
	switch s {
	case Positive:
		return 1
	case Negative:
		return -1
	}
	return 0
}

func (o *SensorOptions) checkSigns() error {
	for _, name := range slices.Sorted(maps.Keys(o.Signs)) {
		if sign := o.Signs[name]; sign.factor() == 0 {
			choices := []string{string(Positive), string(Negative)}
			return fault.Unknown(option.Signs.Of(name), "sign", string(sign), choices)
		}
	}
	return nil
}

// resolveSigns finds the column that each of SensorOptions.Signs means.
func (p *problem) resolveSigns(offered []datasets.Column) error {
	p.signs = map[string]Sign{}
	inputs := p.table.With(offered...)
	for _, name := range slices.Sorted(maps.Keys(p.options.Signs)) {
		if !inputs.Has(name) {
			return fault.Unknown(option.Signs, "input", name, inputs.Names())
		}
		columns, err := inputs.Select(name)
		if err != nil {
			cause := fmt.Sprintf("input %q is text, which has no direction", name)
			return fault.New(option.Signs, cause, "give signs only for numbers")
		}
		p.signs[columns[0].Name] = p.options.Signs[name]
	}
	return nil
}

// signFactors returns that of each feature, or nil if all are free.
func (s *Sensor) signFactors() []float64 {
	factors := make([]float64, len(s.Features))
	for j, f := range s.Features {
		factors[j] = f.Sign.factor()
	}
	if floats.Norm(factors, 1) == 0 {
		return nil
	}
	return factors
}

// constrain moves a model to the nearest one whose coefficients have some signs, as measured by the
// penalised sum of squares. For ridge and least squares, that is the best fit with those signs.
func (b *eigenbasis) constrain(model, signs []float64, penalty float64) {
	var fixed []int
	var margins []float64
	for j, sign := range signs {
		if sign != 0 {
			fixed = append(fixed, j)
			margins = append(margins, sign*model[j])
		}
	}
	if len(fixed) == 0 || floats.Min(margins) >= 0 {
		return
	}

	// A push of one on a fixed coefficient moves the model by its row of moves, along the eigenvectors.
	var coupling mat.Dense
	normals := mat.NewDense(len(fixed), len(signs), nil)
	normals.Apply(func(i, k int, _ float64) float64 { return signs[fixed[i]] * b.vectors.At(fixed[i], k) }, normals)
	moves := mat.DenseCopyOf(normals)
	moves.Apply(func(_, k int, x float64) float64 { return x / (b.values[k] + penalty) }, moves)
	coupling.Mul(moves, normals.T())

	rotated := make([]float64, len(signs))
	for i, push := range leastPushes(mat.NewSymDense(len(fixed), coupling.RawMatrix().Data), margins) {
		floats.AddScaled(rotated, push, moves.RawRowView(i))
	}
	coefficients := model[:len(signs)]
	floats.Add(coefficients, b.model(rotated)[:len(signs)])

	// A coefficient that was pushed to its bound is there but for rounding.
	const rounding = 1e-10
	for _, j := range fixed {
		if signs[j]*model[j] < rounding {
			model[j] = 0
		}
	}
	model[len(signs)] = b.meanY - floats.Dot(coefficients, b.mean)
}

// leastPushes solves the dual problem: it minimises ½ xᵀ·coupling·x + marginsᵀx for x ≥ 0.
// It returns nil if that fails, and the wrong coefficients are then simply set to zero.
func leastPushes(coupling *mat.SymDense, margins []float64) []float64 {
	n := len(margins)
	identity := make([][]float64, n)
	for i := range identity {
		identity[i] = make([]float64, n)
		identity[i][i] = 1
	}

	solver, err := qp.New(coupling, identity)
	if err != nil {
		return nil
	}
	result, err := solver.Solve(margins, make([]float64, n), slices.Repeat([]float64{math.Inf(1)}, n))
	if err != nil || result.Status != qp.Optimal {
		return nil
	}
	return result.X
}

// withoutSigned returns some rows with zero for each feature of fixed sign.
func (s *Sensor) withoutSigned(x linalg.Matrix) linalg.Matrix {
	if s.signFactors() == nil {
		return x
	}

	free := linalg.New(x.Rows, x.Cols)
	for i := range x.Rows {
		copy(free.Row(i), x.Row(i))
		s.clearSigned(free.Row(i))
	}
	return free
}

// clearSigned sets to zero the entries of the features of fixed sign.
func (s *Sensor) clearSigned(values []float64) {
	for j, f := range s.Features {
		if f.Sign != "" {
			values[j] = 0
		}
	}
}

// cutSigned cuts a network off from the features of fixed sign.
func (s *Sensor) cutSigned(n neural.Network) {
	for _, node := range n.FirstLayer() {
		s.clearSigned(node)
	}
}

// signedPart returns a linear model without its free features and its intercept, or nil if all are free.
func (s *Sensor) signedPart(model []float64) []float64 {
	if s.signFactors() == nil {
		return nil
	}

	part := make([]float64, len(model))
	for j, f := range s.Features {
		if f.Sign != "" {
			part[j] = model[j]
		}
	}
	return part
}

// noteSigns names the inputs that their signs leave without effect.
func (p *problem) noteSigns() {
	effects := make([]float64, len(p.Inputs))
	var signed []int
	for j, f := range p.Features {
		if f.Sign != "" {
			signed = append(signed, j)
			effects[f.Input] += math.Abs(p.Filling.Slopes[j])
		}
	}

	// Blending leaves a trace of settings that hardly count.
	const noEffect = 1e-3
	idle := slices.DeleteFunc(p.inputsOf(signed), func(input int) bool { return effects[input] > noEffect })
	if len(idle) > 0 {
		names := datasets.SignalNames(pickOf(p.Inputs, idle))
		p.Notef("inputs without effect, since the data is against the sign that was given: %s", fault.List(names))
	}
}
