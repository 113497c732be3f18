package evaluate

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"calcine/artifacts"
)

// Scorecard is one scenario's results side by side: a row for each score, and a
// column for each controller and bundle. Several seeds give a mean ± deviation.
type Scorecard struct {
	Scenario, Caption string
	// Rows starts with the columns' titles.
	Rows [][]string
}

// Scorecards groups results by scenario, in the order that they come.
func Scorecards(results []*Result, currency string) []Scorecard {
	var cards []Scorecard
	for _, runs := range group(results, func(r *Result) string { return r.Scenario }) {
		cards = append(cards, scorecard(runs, currency))
	}
	return cards
}

func scorecard(runs []*Result, currency string) Scorecard {
	first := runs[0]
	title := columnTitle(runs)
	columns := group(runs, title)

	rows := [][]string{tableRow(first.Scenario, columns, func(seeds []*Result) string { return title(seeds[0]) })}
	for _, s := range scorecardScores(runs, currency) {
		rows = append(rows, tableRow(s.label, columns, s.cell))
	}
	if slices.ContainsFunc(runs, func(r *Result) bool { return r.Impossible != nil }) {
		impossible := func(seeds []*Result) string { return strings.Join(seeds[0].Impossible, ", ") }
		rows = append(rows, tableRow("limits out of reach", columns, impossible))
	}

	caption := fmt.Sprintf("simulated; scored over %.3g h", first.Hours)
	if seeds := len(columns[0]); seeds > 1 {
		caption += fmt.Sprintf("; mean ± deviation of %d seeds", seeds)
	}
	return Scorecard{Scenario: first.Scenario, Caption: caption, Rows: rows}
}

// columnTitle returns what names a run's column: its controller, and its bundle if there are several.
func columnTitle(runs []*Result) func(*Result) string {
	severalBundles := slices.ContainsFunc(runs, func(r *Result) bool { return r.Bundle != runs[0].Bundle })
	return func(r *Result) string {
		if severalBundles {
			return r.Controller + " " + artifacts.Name(r.Bundle)
		}
		return r.Controller
	}
}

// tableRow returns a label, and a cell for each column's runs.
func tableRow(label string, columns [][]*Result, cell func(seeds []*Result) string) []string {
	row := []string{label}
	for _, seeds := range columns {
		row = append(row, cell(seeds))
	}
	return row
}

// Overview gives each scenario and controller one row, with the means over the seeds. The first row is the header.
func Overview(results []*Result, currency string) [][]string {
	var rows [][]string
	for _, runs := range group(results, func(r *Result) string { return r.Scenario + " " + r.Controller }) {
		header := []string{"scenario", "controller"}
		row := []string{runs[0].Scenario, runs[0].Controller}
		for _, s := range overviewScores(runs[0], currency) {
			header = append(header, s.label)
			row = append(row, s.cell(runs))
		}

		if rows == nil {
			rows = [][]string{header}
		}
		rows = append(rows, row)
	}
	return rows
}

// group gathers the results that share a key, in the order that the keys come.
func group(results []*Result, key func(*Result) string) [][]*Result {
	var groups [][]*Result
	places := map[string]int{}
	for _, r := range results {
		place, seen := places[key(r)]
		if !seen {
			place = len(groups)
			places[key(r)] = place
			groups = append(groups, nil)
		}
		groups[place] = append(groups[place], r)
	}
	return groups
}

// score is one number of a result, as a table shows it.
type score struct {
	label  string
	format string
	// of returns NaN for a run that does not have this score.
	of func(*Result) float64
}

// roundingDeviation is the relative deviation below which the seeds count as the same.
const roundingDeviation = 1e-9

// cell returns the mean over some runs, with their deviation if they differ.
func (s score) cell(seeds []*Result) string {
	var values []float64
	for _, r := range seeds {
		values = append(values, s.of(r))
	}
	if floats.HasNaN(values) {
		return "-"
	}

	mean, deviation := stat.MeanStdDev(values, nil)
	text := fmt.Sprintf(s.format, mean)
	if len(values) > 1 && deviation > roundingDeviation*math.Abs(mean) {
		text += fmt.Sprintf(" ± %.2g", deviation)
	}
	return text
}

// scores is the list that a table is made from.
type scores []score

func (list *scores) add(label, format string, of func(*Result) float64) {
	*list = append(*list, score{label: label, format: format, of: of})
}

func overviewScores(first *Result, currency string) scores {
	var list scores
	if first.Throughput > 0 {
		list.add("profit, "+currency+"/h", "%.1f", func(r *Result) float64 { return r.Profit })
		list.add("feed, kg/min", "%.1f", func(r *Result) float64 { return r.Throughput })
		list.add("fuel/t", "%.1f", func(r *Result) float64 { return r.Fuel })
		list.add("off spec., %", "%.1f", func(r *Result) float64 { return 100 * r.OffSpecShare })
	}
	if _, costed := first.Watched[CostName]; costed {
		list.add(CostName, "%.4g", func(r *Result) float64 { return r.Watched[CostName].Mean })
	}

	list.add("RMS error", "%.2f", rmsError)
	list.add("violations", "%.0f", func(r *Result) float64 { return float64(r.Violations) })
	list.add("failures", "%.0f", func(r *Result) float64 { return float64(r.Failures) })
	return list
}

// rmsError is over all loops, and NaN for a controller without set points.
func rmsError(r *Result) float64 {
	sum := 0.0
	for _, output := range keys(r.SquaredError) {
		sum += r.SquaredError[output]
	}
	return math.Sqrt(sum / float64(len(r.SquaredError)))
}

func scorecardScores(runs []*Result, currency string) scores {
	var list scores
	if runs[0].Throughput > 0 {
		list.add("profit, "+currency+"/h", "%.1f", func(r *Result) float64 { return r.Profit })
		list.add("throughput, kg/min", "%.1f", func(r *Result) float64 { return r.Throughput })
		list.add("fuel per tonne", "%.1f", func(r *Result) float64 { return r.Fuel })
		list.add("CO2, kg/t", "%.1f", func(r *Result) float64 { return r.CO2 })
		list.add("off specification, % of time", "%.1f", func(r *Result) float64 { return 100 * r.OffSpecShare })
		list.add("off specification, t", "%.1f", func(r *Result) float64 { return r.OffSpecTonnes })
	}
	for _, name := range keys(runs[0].Watched) {
		list.addWatched(runs, name)
	}

	list.addEach(runs, "squared error of %s", "%.3g", 1, func(r *Result) bySignal { return r.SquaredError })
	list.addEach(runs, "%s past its limit, %% of time", "%.1f", 100, func(r *Result) bySignal { return r.Outside })
	list.addEach(runs, "travel of %s in an hour", "%.3g", 1, func(r *Result) bySignal { return r.Travel })

	list.add("hard-limit violations", "%.0f", func(r *Result) float64 { return float64(r.Violations) })
	list.add("solver failures", "%.0f", func(r *Result) float64 { return float64(r.Failures) })
	list.add("mean solve time, ms", "%.3f", func(r *Result) float64 { return r.MeanSolve })
	return list
}

// addWatched adds a signal's mean and deviation, and those of its shares of the time that some run has.
func (list *scores) addWatched(runs []*Result, name string) {
	list.add(name+": mean", "%.5g", func(r *Result) float64 { return r.Watched[name].Mean })
	list.add(name+": deviation", "%.3g", func(r *Result) float64 { return r.Watched[name].Deviation })

	addShare := func(label string, share func(*Result) *float64) {
		if !slices.ContainsFunc(runs, func(r *Result) bool { return share(r) != nil }) {
			return
		}
		list.add(name+": % of time "+label, "%.1f", func(r *Result) float64 {
			if x := share(r); x != nil {
				return *x * 100
			}
			return math.NaN()
		})
	}
	addShare("below its limit", func(r *Result) *float64 { return r.Watched[name].Below })
	addShare("above its limit", func(r *Result) *float64 { return r.Watched[name].Above })
	addShare("within 0.5 % of its set point", func(r *Result) *float64 { return r.Watched[name].WithinHalf })
	addShare("within 1 % of its set point", func(r *Result) *float64 { return r.Watched[name].WithinOne })
}

// bySignal holds one score for each of some signals.
type bySignal = map[string]float64

// addEach adds a score for every signal that is above zero in some run. The label has a %s for its name.
func (list *scores) addEach(runs []*Result, label, format string, factor float64, of func(*Result) bySignal) {
	names := map[string]bool{}
	for _, r := range runs {
		for name, x := range of(r) {
			if x > 0 {
				names[name] = true
			}
		}
	}

	for _, name := range keys(names) {
		list.add(fmt.Sprintf(label, name), format, func(r *Result) float64 {
			if x, ok := of(r)[name]; ok {
				return factor * x
			}
			return math.NaN()
		})
	}
}
