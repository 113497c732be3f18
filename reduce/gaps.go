package reduce

import (
	"fmt"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/numeric/glitch"
	"calcine/internal/numeric/timegrid"
)

// smoothedRows is the longest gap in a state that the regression runs across. A window with a single
// missing value is lost, so scattered gaps would leave no wide one. Longer curves would invent dynamics.
const smoothedRows = timegrid.BridgedRows / 2

// bridged returns the states with their short gaps filled by cubics. Scores never see these values.
func bridged(states []datasets.Column, runs []datasets.Run) []datasets.Column {
	states = slices.Clone(states)
	for i, c := range states {
		states[i].Values = slices.Clone(c.Values)
		for _, run := range runs {
			fillByCubics(states[i].Values[run.From:run.To])
		}
	}
	return states
}

// fillByCubics draws each curve through the two known values on either side of its gap.
func fillByCubics(values []float64) {
	var known []int
	for row, x := range values {
		if !math.IsNaN(x) {
			known = append(known, row)
		}
	}

	for k := 2; k+1 < len(known); k++ {
		if known[k]-known[k-1]-1 > smoothedRows {
			continue
		}
		for row := known[k-1] + 1; row < known[k]; row++ {
			values[row] = lagrange(values, known[k-2:k+2], row)
		}
	}
}

// lagrange returns, at one row, the polynomial through the values of some others.
func lagrange(values []float64, through []int, row int) (sum float64) {
	for _, i := range through {
		weight := 1.0
		for _, j := range through {
			if j != i {
				weight *= float64(row-j) / float64(i-j)
			}
		}
		sum += weight * values[i]
	}
	return sum
}

// mend returns a note for each state that had spikes.
func (g *grid) mend(states []datasets.Column, o Options) (notes []string) {
	if o.AsIs {
		return nil
	}
	for _, c := range states {
		if note := g.mendSpikes(c); note != "" {
			notes = append(notes, note)
		}
	}
	return notes
}

// mendSpikes replaces the values of a field that are spikes both in time and in space, by a curve in
// space. It returns a note, or "" if there are none. A narrow wave is a spike in time alone.
func (g *grid) mendSpikes(c datasets.Column) string {
	points := len(g.positions)
	series := make([]float64, len(g.times))
	var first string
	count := 0

	for time := range g.times {
		line := c.Values[time*points:][:points]
		for _, spike := range glitch.Spikes(line) {
			for k := range series {
				series[k] = c.Values[k*points+spike.From]
			}
			now := func(s glitch.Stretch) bool { return s.From <= time && time < s.To }
			if !slices.ContainsFunc(glitch.Spikes(series), now) {
				continue
			}

			if count == 0 {
				first = fmt.Sprintf("%.6g at time %.6g and position %.6g",
					line[spike.From], g.times[time], g.positions[spike.From])
			}
			count++
			copy(line, glitch.Without(line, []glitch.Stretch{spike}))
			fillByCubics(line)
		}
	}

	if count == 0 {
		return ""
	}
	return fmt.Sprintf("spikes in %s are set aside: %d, the first %s", c.Name, count, first)
}
