package live

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// advise looks up the set points for the present conditions. basis says what they rest on, or why there are none.
func (s *Screen) advise(now time.Time) (advice []reading, basis string) {
	var key []float64
	var named []string
	for _, axis := range s.table.Table.By {
		x := s.condition(axis.Name, now)
		if math.IsNaN(x) {
			return nil, "No advice without a value of " + axis.Name + "."
		}
		key = append(key, x)
		named = append(named, fmt.Sprintf("%s %.4g", axis.Name, x))
	}
	conditions := strings.Join(named, ", ")

	cell := s.table.Table.Lookup(key)
	if cell == nil || cell.SetPoints == nil {
		return nil, "The table has nothing for " + conditions + "."
	}

	for i, output := range s.table.Outputs {
		advice = append(advice, reading{Name: output.Name, Unit: output.Unit, Value: number(cell.SetPoints[i])})
	}
	return advice, fmt.Sprintf("From %d samples at %s.", cell.Used, conditions)
}

// condition returns a tag, or else the last result, or else the value given in the settings, or else NaN.
func (s *Screen) condition(name string, now time.Time) float64 {
	if slices.Contains(s.Tags, name) {
		return s.reading(name, now)
	}

	for _, r := range slices.Backward(s.results) {
		if r.Analyte == name {
			return r.Value
		}
	}

	if x, given := s.Conditions[name]; given {
		return x
	}
	return math.NaN()
}
