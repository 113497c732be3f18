package evaluate

import (
	"cmp"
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
	Rows              [][]string
}

// Scorecards groups results by scenario, in the order that they come.
func Scorecards(results []*Result, currency string) []Scorecard {
	var cards []Scorecard
	for _, runs := range group(results, func(r *Result) string { return r.Scenario }) {
		several := slices.ContainsFunc(runs, func(r *Result) bool { return r.Bundle != runs[0].Bundle })
		title := func(r *Result) string {
			if several {
				return r.Controller + " " + artifacts.Name(r.Bundle)
			}
			return r.Controller
		}
		t := table{columns: group(runs, title), rows: [][]string{{runs[0].Scenario}}}
		for _, c := range t.columns {
			t.rows[0] = append(t.rows[0], title(c[0]))
		}
		t.fill(runs, currency)
		caption := fmt.Sprintf("simulated; scored over %.3g h", runs[0].Hours)
		if seeds := len(t.columns[0]); seeds > 1 {
			caption += fmt.Sprintf("; mean ± deviation of %d seeds", seeds)
		}
		cards = append(cards, Scorecard{runs[0].Scenario, caption, t.rows})
	}
	return cards
}

// Overview gives each scenario and controller one row, with the means over the seeds.
func Overview(results []*Result, currency string) [][]string {
	var rows [][]string
	for _, runs := range group(results, func(r *Result) string { return r.Scenario + " " + r.Controller }) {
		t := table{columns: [][]*Result{runs}, rows: [][]string{{"scenario", runs[0].Scenario}, {"controller", runs[0].Controller}}}
		if runs[0].Throughput > 0 {
			t.add("profit, "+currency+"/h", "%.1f", func(r *Result) float64 { return r.Profit })
			t.add("feed, kg/min", "%.1f", func(r *Result) float64 { return r.Throughput })
			t.add("fuel/t", "%.1f", func(r *Result) float64 { return r.Fuel })
			t.add("off spec., %", "%.1f", func(r *Result) float64 { return 100 * r.OffSpecShare })
		}
		if _, costed := runs[0].Watched[CostName]; costed {
			t.add(CostName, "%.4g", func(r *Result) float64 { return r.Watched[CostName].Mean })
		}
		t.add("RMS error", "%.2f", func(r *Result) (sum float64) {
			for _, squares := range r.SquaredError {
				sum += squares
			}
			return math.Sqrt(sum / float64(len(r.SquaredError)))
		})
		t.add("violations", "%.0f", func(r *Result) float64 { return float64(r.Violations) })
		t.add("failures", "%.0f", func(r *Result) float64 { return float64(r.Failures) })
		var header, row []string
		for _, pair := range t.rows {
			header, row = append(header, pair[0]), append(row, pair[1])
		}
		if rows == nil {
			rows = [][]string{header}
		}
		rows = append(rows, row)
	}
	return rows
}

func group(results []*Result, key func(*Result) string) (groups [][]*Result) {
	for _, r := range results {
		i := slices.IndexFunc(groups, func(g []*Result) bool { return key(g[0]) == key(r) })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], r)
	}
	return groups
}

type table struct {
	columns [][]*Result
	rows    [][]string
}

func (t *table) add(label, format string, score func(*Result) float64) {
	row := []string{label}
	for _, runs := range t.columns {
		var values []float64
		for _, r := range runs {
			values = append(values, score(r))
		}
		mean, deviation := stat.MeanStdDev(values, nil)
		text := fmt.Sprintf(format, mean)
		if floats.HasNaN(values) {
			text = "-"
		} else if deviation > 1e-9*math.Abs(mean) {
			text += fmt.Sprintf(" ± %.2g", deviation)
		}
		row = append(row, text)
	}
	t.rows = append(t.rows, row)
}

// each adds a row for every name that has a score above zero in some run.
func (t *table) each(runs []*Result, label, format string, factor float64, scores func(*Result) map[string]float64) {
	names := map[string]bool{}
	for _, r := range runs {
		for name, x := range scores(r) {
			if x > 0 {
				names[name] = true
			}
		}
	}
	for _, name := range keys(names) {
		t.add(fmt.Sprintf(label, name), format, func(r *Result) float64 {
			if x, ok := scores(r)[name]; ok {
				return factor * x
			}
			return math.NaN()
		})
	}
}

func (t *table) fill(runs []*Result, currency string) {
	if runs[0].Throughput > 0 {
		t.add("profit, "+currency+"/h", "%.1f", func(r *Result) float64 { return r.Profit })
		t.add("throughput, kg/min", "%.1f", func(r *Result) float64 { return r.Throughput })
		t.add("fuel for each tonne", "%.1f", func(r *Result) float64 { return r.Fuel })
		t.add("CO2, kg/t", "%.1f", func(r *Result) float64 { return r.CO2 })
		t.add("off specification, % of time", "%.1f", func(r *Result) float64 { return 100 * r.OffSpecShare })
		t.add("off specification, t", "%.1f", func(r *Result) float64 { return r.OffSpecTonnes })
	}
	for _, name := range keys(runs[0].Watched) {
		t.add(name+": mean", "%.5g", func(r *Result) float64 { return r.Watched[name].Mean })
		t.add(name+": deviation", "%.3g", func(r *Result) float64 { return r.Watched[name].Deviation })
		for i, label := range []string{"below its limit", "above its limit", "within 0.5 % of its set point", "within 1 % of its set point"} {
			share := func(r *Result) *float64 {
				w := r.Watched[name]
				return []*float64{w.Below, w.Above, w.WithinHalf, w.WithinOne}[i]
			}
			if slices.ContainsFunc(runs, func(r *Result) bool { return share(r) != nil }) {
				t.add(name+": % of time "+label, "%.1f", func(r *Result) float64 { return 100 * *cmp.Or(share(r), new(math.NaN())) })
			}
		}
	}
	t.each(runs, "squared error of %s", "%.3g", 1, func(r *Result) map[string]float64 { return r.SquaredError })
	t.each(runs, "%s past its limit, %% of time", "%.1f", 100, func(r *Result) map[string]float64 { return r.Outside })
	t.each(runs, "travel of %s in an hour", "%.3g", 1, func(r *Result) map[string]float64 { return r.Travel })
	t.add("hard-limit violations", "%.0f", func(r *Result) float64 { return float64(r.Violations) })
	t.add("solver failures", "%.0f", func(r *Result) float64 { return float64(r.Failures) })
	t.add("mean solve time, ms", "%.3f", func(r *Result) float64 { return r.MeanSolve })
	if slices.ContainsFunc(runs, func(r *Result) bool { return r.Impossible != nil }) {
		row := []string{"limits out of reach"}
		for _, c := range t.columns {
			row = append(row, strings.Join(c[0].Impossible, ", "))
		}
		t.rows = append(t.rows, row)
	}
}
