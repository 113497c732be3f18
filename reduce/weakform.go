package reduce

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/datasets"
)

// field is variables on a grid of times and points: an ordinary equation has one
// point. The value at time k and point i is at k·points+i.
type field struct {
	values [][]float64
	held   []bool // for each variable: whether it stays until the next time, as an input does
	points int
	period float64
	runs   []datasets.Run // of times
}

// reach is how many points a derivative in space looks to each side.
const reach = 4

// stencil returns the central weights for a derivative over 2·reach+1 points.
func stencil(order int, step float64) []float64 {
	const n = 2*reach + 1
	moments, wanted := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for power := range n {
		for i := range n {
			moments.Set(power, i, math.Pow(float64(i-reach), float64(power)))
		}
	}
	wanted.SetVec(order, math.Gamma(float64(order+1))/math.Pow(step, float64(order)))
	_ = wanted.SolveVec(moments, wanted) // a Vandermonde matrix of distinct points
	return wanted.RawVector().Data
}

// differentiate returns a derivative in space, which is NaN near the edges.
func differentiate(values []float64, points int, weights []float64) []float64 {
	derivative := make([]float64, len(values))
	for at := range values {
		if derivative[at] = math.NaN(); at%points >= reach && at%points < points-reach {
			derivative[at] = floats.Dot(weights, values[at-reach:at+reach+1])
		}
	}
	return derivative
}

// window is a smooth bump over time and space, of so many samples to each side.
//
// Both sides of an equation are averaged under it. That is the weak form
// (Messenger and Bortz 2021): summing differences under a bump is the same as
// summing the data under the bump's derivative, so noise is averaged and not amplified.
type window struct{ time, space int }

// bump sums to one, and has a zero at each end.
func bump(half int) []float64 {
	weights := make([]float64, 2*half+3)
	for i := range weights {
		s := float64(i-half-1) / float64(half+1)
		weights[i] = math.Pow(1-s*s, 4)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

// weakForm averages over windows that overlap by three quarters.
type weakForm struct {
	*field
	window
	inTime, inSpace []float64
	// corrected is inTime for means by the trapezoidal rule, and cancels that rule's leading error.
	corrected     []float64
	times, places []int // where windows start
}

func newWeakForm(f *field, w window) *weakForm {
	k := &weakForm{field: f, window: w, inTime: bump(w.time), inSpace: []float64{1}, places: []int{0}}
	k.corrected = make([]float64, len(k.inTime))
	for i, weight := range k.inTime[1 : len(k.inTime)-1] {
		floats.AddScaled(k.corrected[i:i+3], weight, []float64{-1.0 / 12, 14.0 / 12, -1.0 / 12})
	}
	if f.points > 1 {
		k.inSpace, k.places = bump(w.space), nil
		for i := reach; i+len(k.inSpace) <= f.points-reach; i += max(1, w.space/2, f.points/100) {
			k.places = append(k.places, i)
		}
	}
	stride := max(1, w.time/2, len(f.values[0])/f.points*len(k.places)/10_000)
	for _, run := range f.runs {
		for t := run.From; t+len(k.inTime) < run.To; t += stride {
			k.times = append(k.times, t)
		}
	}
	return k
}

// independent is about how many windows fit side by side.
func (k *weakForm) independent() float64 {
	count := 0.0
	for _, run := range k.runs {
		count += float64(max(0, run.To-run.From-len(k.inTime))) / float64(k.time+1)
	}
	if k.points > 1 {
		count *= float64(max(0, k.points-2*reach-len(k.inSpace))) / float64(k.space+1)
	}
	return count
}

// average returns a quantity's mean under each window. over gives its value for
// the interval from one entry of the field to the same point one time later.
func (k *weakForm) average(inTime []float64, over func(at int) float64) []float64 {
	times, line := len(k.values[0])/k.points-1, make([]float64, k.points)
	smooth := make([]float64, len(k.places)*times)
	for t := range times {
		for i := range line {
			line[i] = over(t*k.points + i)
		}
		for p, place := range k.places {
			smooth[p*times+t] = floats.Dot(k.inSpace, line[place:][:len(k.inSpace)])
		}
	}
	means := make([]float64, 0, len(k.times)*len(k.places))
	for _, t := range k.times {
		for p := range k.places {
			means = append(means, floats.Dot(inTime, smooth[p*times+t:][:len(inTime)]))
		}
	}
	return means
}

// rate returns the averaged derivative of a variable in time.
func (k *weakForm) rate(variable int) []float64 {
	x := k.values[variable]
	return k.average(k.inTime, func(at int) float64 { return (x[at+k.points] - x[at]) / k.period })
}

// term returns the averaged product.
func (k *weakForm) term(m monomial) []float64 {
	factors := m.factors()
	return k.average(k.corrected, func(at int) float64 {
		start, end := 0.5, 0.5
		for _, v := range factors {
			x := k.values[v]
			if start *= x[at]; k.held[v] {
				end *= x[at]
			} else {
				end *= x[at+k.points]
			}
		}
		return start + end
	})
}
