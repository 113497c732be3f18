package timegrid

import "slices"

const (
	// minExperiment is the fewest rows of an experiment. Shuffled rows rise for fewer.
	minExperiment = 5
	// pause is how many steps lie between experiments that are laid end to end: more than is ever bridged.
	pause = 100
)

// Restarts returns the first row of each experiment, or nil unless the time starts again.
// Rows that are merely out of order are one experiment, since their stretches do not cover the same times.
func Restarts(times []float64) []int {
	starts := []int{0}
	for row := 1; row < len(times); row++ {
		if times[row] < times[row-1] {
			starts = append(starts, row)
		}
	}

	parts := cut(times, starts)
	if slices.ContainsFunc(parts, func(part []float64) bool { return len(part) < minExperiment }) {
		return nil
	}
	for i, part := range parts {
		if slices.ContainsFunc(parts[:i], func(earlier []float64) bool { return overlap(earlier, part) }) {
			return starts
		}
	}
	return nil
}

// FieldRestarts is Restarts for a field, where an experiment starts with a time and position that were there
// before. A stray row that is there twice starts none.
func FieldRestarts(times, positions []float64) []int {
	starts := []int{0}
	seen := map[[2]float64]bool{}
	for row, time := range times {
		cell := [2]float64{time, positions[row]}
		if seen[cell] {
			starts = append(starts, row)
			clear(seen)
		}
		seen[cell] = true
	}

	parts := cut(times, starts)
	for i, part := range parts {
		parts[i] = slices.Compact(slices.Sorted(slices.Values(part)))
		if len(parts) == 1 || len(parts[i]) < minExperiment || !overlap(parts[0], parts[i]) {
			return nil
		}
	}
	return starts
}

func cut(times []float64, starts []int) (parts [][]float64) {
	for i, from := range starts {
		to := len(times)
		if i+1 < len(starts) {
			to = starts[i+1]
		}
		parts = append(parts, times[from:to])
	}
	return parts
}

// overlap tells whether two rising stretches share over half of the shorter.
func overlap(a, b []float64) bool {
	aEnd, bEnd := a[len(a)-1], b[len(b)-1]
	shared := min(aEnd, bEnd) - max(a[0], b[0])
	return shared > min(aEnd-a[0], bEnd-b[0])/2
}

// EndToEnd returns the times with each experiment moved to a while after the one before.
// Within an experiment they may repeat and be in any order, as those of a field do.
func EndToEnd(times []float64, starts []int) []float64 {
	laid := slices.Clone(times)
	parts := cut(laid, starts)

	step := 1.0
	if first := slices.Compact(slices.Sorted(slices.Values(parts[0]))); len(first) > 1 {
		step, _ = Step(first)
	}

	for i, part := range parts[1:] {
		shift := slices.Max(parts[i]) + pause*step - slices.Min(part)
		for row := range part {
			part[row] += shift
		}
	}
	return laid
}
