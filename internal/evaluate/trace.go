package evaluate

import (
	"math"
	"slices"
	"strings"

	"calcine/datasets"
	"calcine/internal/control"
	"calcine/internal/plant"
)

// CostName is the column of a trace that holds control.Cost.
const CostName = "cost"

// recording is a trace while the run goes on. It has a row for each move.
type recording struct {
	times  []float64
	truths [][]float64 // all of the plant's signals
	// shown holds what the controller showed. A column ends at the last row in which it did.
	shown map[string][]float64
}

// newRecording gives each output a column of set points, so that the traces of
// all controllers have these columns, if only empty.
func newRecording(controlled []string) recording {
	r := recording{shown: map[string][]float64{}}
	for _, output := range controlled {
		r.shown[output+control.SetPointSuffix] = nil
	}
	return r
}

func (r *recording) add(time float64, truth []float64, shown control.Values) {
	for name, x := range shown {
		earlier := padded(r.shown[name], len(r.times))
		r.shown[name] = append(earlier, x)
	}
	r.times = append(r.times, time)
	r.truths = append(r.truths, slices.Clone(truth))
}

// padded appends NaN, which stands for no value, up to a length.
func padded(values []float64, length int) []float64 {
	for len(values) < length {
		values = append(values, math.NaN())
	}
	return values
}

// table returns the trace of a run: true signals, the cost, and what the controller showed.
func (r *recording) table(l *loop) *datasets.Table {
	t := &datasets.Table{TimeName: "time", TimeUnit: "s", Time: r.times, Origin: datasets.Origin{Simulated: true}}

	for i, s := range l.spec.Signals {
		if r.includes(l, s) {
			values := r.column(func(truth []float64) float64 { return truth[i] })
			t.Columns = append(t.Columns, datasets.Column{Name: s.Name, Unit: s.Unit, Values: values})
		}
	}

	if cost := l.settings.Economics.Cost; cost.Given() {
		values := r.column(func(truth []float64) float64 {
			return cost.Of(func(name string) float64 { return truth[l.spec.Index(name)] })
		})
		t.Columns = append(t.Columns, datasets.Column{Name: CostName, Values: values})
	}

	for _, name := range keys(r.shown) {
		values := padded(r.shown[name], len(r.times))
		t.Columns = append(t.Columns, datasets.Column{Name: name, Unit: shownUnit(l.spec, name), Values: values})
	}
	return t
}

// includes tells whether a signal belongs in the trace. Minor instruments do if the controller used a trim.
func (r *recording) includes(l *loop, s plant.Signal) bool {
	_, estimated := r.shown[s.Name+control.EstimateSuffix]
	if s.Usual() || estimated || slices.Contains(l.Scenario.Watch, s.Name) {
		return true
	}

	usedTrim := func(g plant.Signal) bool { return g.Role == plant.Trim && l.moved[g.Name] }
	return s.Minor && slices.ContainsFunc(l.spec.Signals, usedTrim)
}

// column returns a function of the true signals, for each row.
func (r *recording) column(value func(truth []float64) float64) []float64 {
	values := make([]float64, len(r.truths))
	for row, truth := range r.truths {
		values[row] = value(truth)
	}
	return values
}

// shownUnit returns the unit of the signal that a set point or an estimate is named after.
func shownUnit(spec *plant.Spec, name string) string {
	for _, suffix := range []string{control.SetPointSuffix, control.EstimateSuffix} {
		signal, found := strings.CutSuffix(name, suffix)
		if i := spec.Index(signal); found && i >= 0 {
			return spec.Signals[i].Unit
		}
	}
	return ""
}
