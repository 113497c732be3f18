package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Curve is a piecewise linear map through Values at evenly spaced points from
// From to To. It goes on straight beyond them. A nil Curve changes nothing.
type Curve struct {
	From   float64   `json:"from"`
	To     float64   `json:"to"`
	Values []float64 `json:"values"`
}

// At returns the map's value.
func (c *Curve) At(x float64) float64 {
	if c == nil {
		return x
	}
	i, share := locate(x, c.From, c.To, len(c.Values))
	return c.Values[i] + share*(c.Values[i+1]-c.Values[i])
}

// apply returns the map's value for each of a signal, written over mapped unless there is no map.
func (c *Curve) apply(mapped, signal []float64) []float64 {
	if c == nil {
		return signal
	}

	last := len(c.Values) - 2
	perUnit := float64(last+1) / (c.To - c.From)
	for k, x := range signal {
		at := (x - c.From) * perUnit
		i := min(max(int(at), 0), last)
		mapped[k] = c.Values[i] + (at-float64(i))*(c.Values[i+1]-c.Values[i])
	}
	return mapped
}

// locate returns the interval of n evenly spaced points that x is in or beyond,
// and how far along it.
func locate(x, from, to float64, n int) (interval int, share float64) {
	at := (x - from) / (to - from) * float64(n-1)
	if at > 0 {
		interval = int(math.Min(at, float64(n-2)))
	}
	return interval, at - float64(interval)
}

func (c *Curve) clone() *Curve {
	if c == nil {
		return nil
	}
	return &Curve{From: c.From, To: c.To, Values: slices.Clone(c.Values)}
}

// scaled returns a copy with both axes multiplied by scale.
func (c *Curve) scaled(scale float64) *Curve {
	if c == nil {
		return nil
	}

	scaled := c.clone()
	scaled.From *= scale
	scaled.To *= scale
	floats.Scale(scale, scaled.Values)
	return scaled
}

// inner lists a curve's points but for its ends, which stay put: scale and
// offset belong to the linear part.
func (c *Curve) inner() []*float64 {
	if c == nil {
		return nil
	}
	return pointers(c.Values[1 : len(c.Values)-1])
}
