package store

import "math"

// dictionary codes a row group's values as indices into entries.
//
// An instrument reads to a few decimals and stays within a narrow range for a day,
// so a tag's entries can simply be every step of that range. An index is then a
// subtraction, where a hash table took a tenth of the whole ingest.
type dictionary struct {
	entries []float64
	indices []int32
}

const (
	// finestScale allows six decimals. With more, a range seldom has fewer steps than values.
	finestScale = 1e6
	// stepLimit bounds the size of a step's number, so that differences and indices fit an int32.
	stepLimit = 1 << 29
)

// add takes the values of one tag.
func (d *dictionary) add(values []float64) {
	if len(values) == 0 {
		return
	}

	from := len(d.indices)
	d.indices = extend(d.indices, len(values))
	indices := d.indices[from:]

	if !d.addRange(indices, values) {
		d.addChanges(indices, values)
	}
}

// addRange enters every step from the lowest value to the highest. It does not if the
// values have too many decimals, or if that would make more entries than there are values.
func (d *dictionary) addRange(indices []int32, values []float64) bool {
	for scale := 1.0; scale <= finestScale; scale *= 10 {
		low, high, exact := quantise(indices, values, scale)
		if !exact {
			continue
		}
		if int(high-low) >= len(values) {
			return false
		}

		shift := int32(len(d.entries)) - low
		for i := range indices {
			indices[i] += shift
		}
		for step := low; step <= high; step++ {
			d.entries = append(d.entries, float64(step)/scale)
		}
		return true
	}
	return false
}

// addChanges enters each value that differs from the one before.
func (d *dictionary) addChanges(indices []int32, values []float64) {
	for i, x := range values {
		if i == 0 || !sameBits(x, values[i-1]) {
			d.entries = append(d.entries, x)
		}
		indices[i] = int32(len(d.entries) - 1)
	}
}

func (d *dictionary) reset() {
	d.entries = d.entries[:0]
	d.indices = d.indices[:0]
}

// quantise writes the values in steps of 1/scale, if that gives each back to the bit.
func quantise(steps []int32, values []float64, scale float64) (low, high int32, exact bool) {
	low = math.MaxInt32
	high = math.MinInt32

	for i, x := range values {
		step := int32(x*scale + math.Copysign(0.5, x)) // rounds to the nearest
		if !sameBits(float64(step)/scale, x) || step < -stepLimit || step >= stepLimit {
			return 0, 0, false
		}

		steps[i] = step
		low = min(low, step)
		high = max(high, step)
	}
	return low, high, true
}

// sameBits tells 0 from -0, which == does not.
func sameBits(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
