package auto

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
)

// exam is the sums of the rows before a fold, and the bounds of that fold.
type exam struct {
	sums
	from, to int
}

func (d *design) exams(halfLife float64) []exam {
	exams := make([]exam, len(foldCuts)-1)
	for fold := range exams {
		from := int(foldCuts[fold] * float64(len(d.y)))
		exams[fold] = exam{sums: d.sums(from, halfLife), from: from, to: int(foldCuts[fold+1] * float64(len(d.y)))}
	}
	return exams
}

// validatedError returns the RMSE of a setting without the terms that leftOut names, if that is not nil.
func (d *design) validatedError(exams []exam, how setting, leftOut func(term int) bool) float64 {
	var squares, weight float64
	for _, e := range exams {
		penalties := d.penalties(e.sums, how)
		for j := range d.terms {
			if leftOut != nil && leftOut(j) {
				penalties[j] = never
			}
		}

		for i, miss := range d.errors(d.solve(e.sums, penalties), e.from, e.to) {
			squares += d.weights[e.from+i] * miss * miss
			weight += d.weights[e.from+i]
		}
	}
	return math.Sqrt(squares / (weight + tiny))
}

// withoutPast returns the validated RMSE of a regression on the values of the picks alone.
func (d *design) withoutPast() float64 {
	static := *d
	static.y = floats.AddTo(make([]float64, len(d.y)), d.y, d.table.Columns[forecastInput].Values)
	floats.AddConst(-d.terms[forecastInput].centre, static.y)

	how := setting{halfLife: never, penalties: [groups]float64{levelGroup: 1}}
	notValue := func(j int) bool { return d.derivation.Inputs[j].Form != datasets.Value }
	return static.validatedError(static.exams(never), how, notValue)
}

// alikeCorrelation is that from which two signals' changes are one piece of evidence.
const alikeCorrelation = 0.9

// alike groups the sources but the target: those of one signal, and those whose changes move together.
func (d *design) alike() [][]int {
	changes := make([][]float64, len(d.derivation.Sources))
	for j, in := range d.derivation.Inputs {
		if in.Form == datasets.Change {
			for _, row := range d.x {
				changes[in.Source] = append(changes[in.Source], row[j])
			}
			floats.Scale(1/(floats.Norm(changes[in.Source], 2)+tiny), changes[in.Source])
		}
	}

	var all [][]int
	for source := 1; source < len(changes); source++ {
		together := func(other int) bool {
			sameName := d.derivation.Sources[source].Name == d.derivation.Sources[other].Name
			return sameName || math.Abs(floats.Dot(changes[source], changes[other])) >= alikeCorrelation
		}

		joined := []int{source}
		all = slices.DeleteFunc(all, func(sources []int) bool {
			joins := slices.ContainsFunc(sources, together)
			if joins {
				joined = append(joined, sources...)
			}
			return joins
		})
		slices.Sort(joined)
		all = append(all, joined)
	}
	return all
}
