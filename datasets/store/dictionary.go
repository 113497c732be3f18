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

// add takes the values of one tag.
func (d *dictionary) add(values []float64) {
	from := len(d.indices)
	d.indices = extend(d.indices, len(values))
	indices := d.indices[from:]
	for scale := 1.0; scale <= 1e6 && len(values) > 0; scale *= 10 {
		low, high, exact := quantise(indices, values, scale)
		if !exact {
			continue
		} else if int(high-low) >= len(values) {
			break
		}
		shift := int32(len(d.entries)) - low
		for i := range indices {
			indices[i] += shift
		}
		for step := low; step <= high; step++ {
			d.entries = append(d.entries, float64(step)/scale)
		}
		return
	}
	for i, x := range values {
		if i == 0 || math.Float64bits(x) != math.Float64bits(values[i-1]) {
			d.entries = append(d.entries, x)
		}
		indices[i] = int32(len(d.entries) - 1)
	}
}

// quantise writes the values in steps of 1/scale, if that gives each back to the bit.
func quantise(steps []int32, values []float64, scale float64) (low, high int32, exact bool) {
	low, high = math.MaxInt32, math.MinInt32
	for i, x := range values {
		step := int32(x*scale + math.Copysign(0.5, x))
		if math.Float64bits(float64(step)/scale) != math.Float64bits(x) || uint32(step+1<<29) >= 1<<30 {
			return 0, 0, false
		}
		steps[i], low, high = step, min(low, step), max(high, step)
	}
	return low, high, true
}
