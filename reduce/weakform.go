package reduce

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// window is a smooth bump over time and space, of so many samples to each side.
//
// Both sides of an equation are averaged under it. That is the weak form
// (Messenger and Bortz 2021): summing differences under a bump is the same as
// summing the data under the bump's derivative, so noise is averaged and not amplified.
type window struct{ time, space int }

const (
	// bumpPower makes a bump and its first three derivatives zero at its ends.
	// A higher power is smoother still, but averages fewer samples.
	bumpPower = 4

	// Windows move on by more than usual once there would be over about usualPlaces along
	// the grid, or usualWindows in all. Further ones would cost time and add little.
	usualPlaces  = 100
	usualWindows = 10_000
)

// trapezoidCorrection takes off a twelfth of the second difference, which is the trapezoidal rule's leading error.
var trapezoidCorrection = []float64{-1.0 / 12, 14.0 / 12, -1.0 / 12}

// bump sums to one, and has a zero at each end.
func bump(half int) []float64 {
	weights := make([]float64, 2*half+3)
	for i := range weights {
		s := float64(i-half-1) / float64(half+1) // from −1 to 1
		weights[i] = math.Pow(1-s*s, bumpPower)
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
	k := &weakForm{field: f, window: w, inTime: bump(w.time)}

	k.corrected = make([]float64, len(k.inTime))
	for i, weight := range k.inTime[1 : len(k.inTime)-1] {
		floats.AddScaled(k.corrected[i:i+3], weight, trapezoidCorrection)
	}

	k.placeInSpace()
	k.placeInTime()
	return k
}

func (k *weakForm) placeInSpace() {
	if k.points == 1 {
		k.inSpace = []float64{1}
		k.places = []int{0}
		return
	}

	k.inSpace = bump(k.space)
	stride := max(1, k.space/2, k.points/usualPlaces)
	for i := reach; i+len(k.inSpace) <= k.points-reach; i += stride {
		k.places = append(k.places, i)
	}
}

func (k *weakForm) placeInTime() {
	times := len(k.values[0]) / k.points
	stride := max(1, k.time/2, times*len(k.places)/usualWindows)
	for _, run := range k.runs {
		for t := run.From; t+len(k.inTime) < run.To; t += stride {
			k.times = append(k.times, t)
		}
	}
}

// independent is about how many windows fit side by side.
func (k *weakForm) independent() float64 {
	count := 0.0
	for _, run := range k.runs {
		room := max(0, run.To-run.From-len(k.inTime))
		count += float64(room) / float64(k.time+1)
	}

	if k.points > 1 {
		room := max(0, k.points-2*reach-len(k.inSpace))
		count *= float64(room) / float64(k.space+1)
	}
	return count
}

// average returns a quantity's mean under each window. over gives its value for
// the interval from one entry of the field to the same point one time later.
func (k *weakForm) average(inTime []float64, over func(at int) float64) []float64 {
	intervals := len(k.values[0])/k.points - 1

	// First in space, into a series in time for each place.
	line := make([]float64, k.points)
	smooth := make([]float64, len(k.places)*intervals)
	for t := range intervals {
		for i := range line {
			line[i] = over(t*k.points + i)
		}
		for p, place := range k.places {
			smooth[p*intervals+t] = floats.Dot(k.inSpace, line[place:][:len(k.inSpace)])
		}
	}

	means := make([]float64, 0, len(k.times)*len(k.places))
	for _, t := range k.times {
		for p := range k.places {
			means = append(means, floats.Dot(inTime, smooth[p*intervals+t:][:len(inTime)]))
		}
	}
	return means
}

// rate returns the averaged derivative of a variable in time.
func (k *weakForm) rate(variable int) []float64 {
	x := k.values[variable]
	return k.average(k.inTime, func(at int) float64 { return (x[at+k.points] - x[at]) / k.period })
}

// term returns the averaged product. Over one interval, that is the mean of its two ends.
func (k *weakForm) term(t term) []float64 {
	var factors [][]float64
	var held []bool
	for _, v := range t.powers.factors() {
		factors = append(factors, k.values[v])
		held = append(held, k.held[v])
	}
	if f := t.function; f != nil {
		mapped := make([]float64, len(k.values[f.Variable]))
		for at, x := range k.values[f.Variable] {
			mapped[at] = f.at(x)
		}
		factors = append(factors, mapped)
		held = append(held, k.held[f.Variable])
	}

	return k.average(k.corrected, func(at int) float64 {
		start, end := 0.5, 0.5
		for i, x := range factors {
			start *= x[at]
			if held[i] {
				end *= x[at]
			} else {
				end *= x[at+k.points]
			}
		}
		return start + end
	})
}
