package gate

import (
	"fmt"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/pipeline/internal/trial"
)

// The checks in this file catch a wrong unit or a stuck result, whatever the errors did before.

const (
	// mostWidths is how many widths of its trained range an input's daily median may lie outside
	// that range. Fewer would catch smaller slips of unit, and hold more real changes of operation.
	mostWidths = 3
	// grossDeviations is the error from which a factor counts. A small estimate is easily off by a
	// factor, so the error must be large as well.
	grossDeviations = 4
	// largestFactor stands for the infinite factor beside a zero, which JSON could not hold.
	largestFactor = 1e9
)

// newDays cuts the rows that are neither learned nor accepted into days. A day with too few
// results to be more than an outlier is pooled with the next, and the last with those before.
func (e *evidence) newDays() []datasets.Run {
	times := e.record.Times
	day := func(i int) float64 { return math.Floor(times[i] / trial.Day) }

	var days []datasets.Run
	from := max(e.record.Learned, e.record.Accepted)
	for i := from + 1; i <= len(times); i++ {
		if ends := i == len(times) || day(i) != day(i-1); ends && i-from >= trial.LeastRun {
			days = append(days, datasets.Run{From: from, To: i})
			from = i
		}
	}
	if from < len(times) && len(days) > 0 {
		days = append(days, datasets.Run{From: len(times) - trial.LeastRun, To: len(times)})
	}
	return days
}

// medianOn takes a column of the table, and a run of the record.
func (e *evidence) medianOn(column []float64, day datasets.Run) float64 {
	values := pick(column, e.rows[day.From:day.To])
	slices.Sort(values)
	return values[len(values)/2]
}

// factorOn is that between the results of a day and their estimates, or 1 if the error is small.
func (e *evidence) factorOn(day datasets.Run) float64 {
	result, estimate := e.medianOn(e.results, day), e.medianOn(e.estimates, day)
	small := grossDeviations * e.record.Known
	// A result that is divided by ten errs by less than its own size, but is lower than any before it.
	if learned := e.old.Describe().Outputs[0]; result < learned.Min || result > learned.Max {
		small = e.record.Known
	}

	if math.Abs(result-estimate) <= small {
		return 1
	}
	return min(max(math.Abs(result/estimate), math.Abs(estimate/result)), largestFactor)
}

// weighFactor checks each new day's results against their estimates, as a factor.
func (j *judge) weighFactor(e *evidence) []symptom {
	days := e.newDays()
	if len(days) == 0 {
		return nil
	}
	// A factor that a person has accepted lasts until the sensor has caught up.
	if first := days[0].From; e.record.Since > 0 && first >= trial.LeastRun {
		if e.factorOn(datasets.Run{From: first - trial.LeastRun, To: first}) > math.Sqrt(j.UnitFactor) {
			return nil
		}
	}

	factor, row := e.firstBeyond(days, j.UnitFactor, e.factorOn)
	from := e.data.Table.TimeText(row)
	name := fmt.Sprintf("%s: the factor between results and estimates from %s", e.fresh.name, from)
	j.atMost(measure{kind: dataCheck, name: name, value: factor}, j.UnitFactor, "a wrong unit would exceed it")
	if factor <= j.UnitFactor {
		return nil
	}
	text := fmt.Sprintf("the results differ from their estimates by a factor of %.3g", factor)
	return []symptom{{row: row, text: text}}
}

// weighInputs checks each new day's inputs against the ranges that the sensor in service has learned.
func (j *judge) weighInputs(e *evidence) []symptom {
	days := e.newDays()
	if len(days) == 0 {
		return nil
	}

	var found []symptom
	worst := measure{kind: dataCheck, name: e.fresh.name + ": the inputs' distance from their ranges, in widths"}
	for i, s := range e.old.Describe().Inputs {
		if s.Max <= s.Min {
			continue
		}
		distance, row := e.firstBeyond(days, mostWidths, func(day datasets.Run) float64 {
			x := e.medianOn(e.inputs[i].Values, day)
			return max(s.Min-x, x-s.Max) / (s.Max - s.Min)
		})

		worst.value = max(worst.value, distance)
		if distance > mostWidths {
			text := fmt.Sprintf("%s is far outside the %.4g to %.4g that the sensor has learned", s.Name, s.Min, s.Max)
			found = append(found, symptom{row: row, text: text, signal: s.Name})
		}
	}
	j.atMost(worst, mostWidths, "the ranges of the sensor in service")
	return found
}

// weighRepeats checks that the laboratory does not give one value again and again.
func (j *judge) weighRepeats(e *evidence) []symptom {
	results := pick(e.results, e.rows)
	f, found := trial.FindStuck(e.record, results)
	if !found {
		return nil
	}

	row := e.rows[f.Row]
	from := e.data.Table.TimeText(row)
	name := fmt.Sprintf("%s: the number of equal results in a row from %s", e.fresh.name, from)
	j.atMost(measure{kind: dataCheck, name: name, value: f.Size}, f.Limit, "the earlier results")

	text := fmt.Sprintf("the result %.4g is repeated %d times", results[f.Row], f.Rows)
	return []symptom{{row: row, text: text, signal: e.output}}
}

// firstBeyond returns the measure of the first day that is beyond a limit, or else the largest.
// The row is that day's first in the table which is itself beyond the limit, if any is.
func (e *evidence) firstBeyond(days []datasets.Run, limit float64, of func(datasets.Run) float64) (float64, int) {
	worst, at := math.Inf(-1), days[0]
	for _, day := range days {
		if value := of(day); value > worst {
			worst, at = value, day
		}
		if worst > limit {
			break
		}
	}

	for i := at.From; i < at.To; i++ {
		if of(datasets.Run{From: i, To: i + 1}) > limit {
			return max(worst, 0), e.rows[i]
		}
	}
	return max(worst, 0), e.rows[at.From]
}
