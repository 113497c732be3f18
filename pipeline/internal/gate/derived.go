package gate

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/stat"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/kinds"
	"calcine/internal/online"
	"calcine/pipeline/internal/trial"
	"calcine/train"
)

// A sensor with derived inputs follows the laboratory within a result or two, so its own errors hide a break.
// A witness stands trial in its place: a plain sensor on the same signals, without the target's past results.

// witnessRows is the most learned rows that a witness is fitted to. The trial looks no further back.
const witnessRows = 1500

// IsDerived tells whether a model makes its own inputs, and so needs Data.History.
func IsDerived(m artifacts.Model) bool {
	sensor := kinds.Of(m).SoftSensor()
	return sensor != nil && sensor.Derivation != nil
}

// TableFor returns the table that a model's Predict takes, with the results beside its inputs.
func (d Data) TableFor(ctx context.Context, m artifacts.Model) (*datasets.Table, error) {
	if !IsDerived(m) || d.History == nil {
		return d.Table, nil
	}

	sensor := kinds.Of(m).SoftSensor()
	results, err := d.Table.Select(sensor.Output.Name)
	if err != nil {
		return nil, err
	}
	t, err := sensor.Table(ctx, d.History, d.Table.Time)
	if err != nil {
		return nil, err
	}
	return d.Table.With(append(t.Columns, results...)...), nil
}

// WithoutWild returns a history without some results, so that they do not serve as past inputs either.
// The table is the one that they were found in.
func WithoutWild(h *datasets.History, t *datasets.Table, wild []WildResult) *datasets.History {
	other := *h
	other.Analytes = slices.Clone(h.Analytes)

	for _, w := range wild {
		if a := other.Analyte(w.Analyte); a != nil {
			isWild := func(r datasets.Result) bool { return r.Sampled == t.Time[w.Row] }
			a.Results = slices.DeleteFunc(slices.Clone(a.Results), isWild)
		}
	}
	return &other
}

// servedEstimates are those of a sensor in service, with past results and bias, at the times of the data's rows.
func servedEstimates(ctx context.Context, m member, d Data) (*datasets.Table, error) {
	sensor := kinds.Of(m.Model).SoftSensor()
	if sensor == nil || d.History == nil {
		return nil, fmt.Errorf("%s cannot run on this data", m.name)
	}
	return sensor.Estimates(ctx, d.History, d.Table.Time)
}

// witnessFor returns a pair whose old model is the witness of a sensor with derived inputs, the
// data that it takes, and the half-width of its interval. It learns the same rows as that sensor.
func witnessFor(ctx context.Context, p pair, d Data) (pair, Data, float64, error) {
	d, names, err := levelsFor(ctx, p, d)
	if err != nil {
		return p, d, 0, err
	}

	var halfWidth float64
	learned := learnedRows(d.Table, p.old.Describe())
	p.old.Model, halfWidth, err = fitWitness(ctx, p, d.Table.Pick(rowRange(0, learned)), names)
	return p, d, halfWidth, err
}

// levelsFor returns the data that a witness takes, and the names of its inputs.
func levelsFor(ctx context.Context, p pair, d Data) (Data, []string, error) {
	if d.History == nil {
		return d, nil, fmt.Errorf("%s needs a history", p.old.name)
	}

	first := max(0, learnedRows(d.Table, p.old.Describe())-witnessRows)
	t := d.Table.Pick(rowRange(first, d.Table.Rows()))
	levels, err := unguarded(p.old.Model).Levels(ctx, d.History, t.Time)
	if err != nil {
		return d, nil, err
	}

	names := nameApart(levels.Columns, p.output)
	isLevel := func(c datasets.Column) bool { return slices.Contains(names, c.Name) }
	d.Table = t.With(slices.Concat(levels.Columns, slices.DeleteFunc(t.Columns, isLevel))...)
	return d, names, nil
}

// unguarded returns a sensor with derived inputs that takes any value for valid, so that a fault shows as it is.
func unguarded(m artifacts.Model) *online.Sensor {
	s := kinds.Of(m).SoftSensor().Sensor
	s.Derivation = new(*s.Derivation)
	s.Derivation.Sources = slices.Clone(s.Derivation.Sources)
	for i := range s.Derivation.Sources {
		s.Derivation.Sources[i].Valid = datasets.Range{}
	}
	return &s
}

func rowRange(from, to int) []int {
	rows := make([]int, to-from)
	for i := range rows {
		rows[i] = from + i
	}
	return rows
}

// nameApart numbers the columns whose names are taken, and returns all names.
func nameApart(columns []datasets.Column, output string) (names []string) {
	for i, c := range columns {
		for n := 2; columns[i].Name == output || slices.Contains(names, columns[i].Name); n++ {
			columns[i].Name = fmt.Sprintf("%s (%d)", c.Name, n)
		}
		names = append(names, columns[i].Name)
	}
	return names
}

// withoutNumbers returns some names less those that nameApart has made of another among them.
func withoutNumbers(names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		base := nameNumber.ReplaceAllString(name, "")
		return base != name && slices.Contains(names, base)
	})
}

var nameNumber = regexp.MustCompile(` \(\d+\)$`)

// witnessHoldout is that of a project's sensors, so that the limits are as for those.
const witnessHoldout = 0.15

// fitWitness falls back on the mean where there are no inputs, or too few rows with them.
func fitWitness(ctx context.Context, p pair, t *datasets.Table, inputs []string) (artifacts.Model, float64, error) {
	o := train.SensorOptions{Target: p.output, Inputs: inputs, Holdout: witnessHoldout, Refit: true}
	if sensor, ok := p.old.Model.(*train.Sensor); ok && sensor.Algorithm == train.Ridge {
		o.Algorithm = train.Ridge
	}

	if len(inputs) > 0 {
		if witness, err := train.FitSensorContext(ctx, t, o); err == nil {
			witness.Origin.To = t.TimeText(t.Rows() - 1)
			return witness, witness.Interval.HalfWidth, nil
		}
	}

	results, err := t.Select(p.output)
	if err != nil {
		return nil, 0, err
	}
	known := slices.DeleteFunc(slices.Clone(results[0].Values), math.IsNaN)
	mean, deviation := stat.MeanStdDev(known, nil)
	if math.IsNaN(deviation) {
		return nil, 0, fmt.Errorf("%s has too few results", p.output)
	}

	witness := &constant{Card: datasets.NewCard(t, nil, results, t.Rows()), value: mean}
	return witness, intervalDeviations * deviation, ctx.Err()
}

// constant is the witness of a sensor that has nothing but past results.
type constant struct {
	datasets.Card
	value float64
}

func (*constant) Validate() error { return nil }

func (c *constant) Predict(t *datasets.Table, _ int) (*datasets.Table, error) {
	y := c.Outputs[0]
	return t.With(datasets.Column{Name: y.Name, Unit: y.Unit, Values: slices.Repeat([]float64{c.value}, t.Rows())}), nil
}

// tryRewrite holds a bundle if the rows have changed that a sensor with derived inputs learned from.
// Its witness cannot see that, since it is fitted to those rows as they are now.
func (j *judge) tryRewrite(ctx context.Context, p pair, d Data, halfWidth float64) (held bool) {
	var err error
	if d.Table, err = d.TableFor(ctx, p.old.Model); err != nil {
		return false
	}
	e, err := j.newEvidence(p, d, halfWidth)
	if err != nil {
		return false
	}

	f, ok := trial.FindRewrite(e.record)
	if !ok {
		return false
	}
	signal := "its tags or " + e.output
	if moved := e.rangeMoved(); moved > f.Limit {
		f = trial.Finding{Size: moved, Limit: f.Limit}
		signal = e.output
	}

	name := fmt.Sprintf("%s: the change in the rows that were learned", p.fresh.name)
	j.atMost(measure{kind: dataCheck, name: name, value: f.Size}, f.Limit, "the errors of the sensor in service")
	if f.IsBreak() {
		text := fmt.Sprintf("rows that %s learned from have changed, by about %.3g in %s",
			artifacts.Name(j.Promoted.Version), f.Size, e.output)
		j.hold(e, symptom{row: e.rows[f.Row], text: text, signal: signal})
	}
	return f.IsBreak()
}

// rangeMoved is how far both ends of the learned results' range have gone the same way. Rows
// that have come late or been excluded since only widen or narrow it.
func (e *evidence) rangeMoved() float64 {
	learned := pick(e.results, e.rows[:e.record.Learned])
	was := e.old.Describe().Outputs[0]

	low := slices.Min(learned) - was.Min
	high := slices.Max(learned) - was.Max
	if low*high <= 0 {
		return 0
	}
	return min(math.Abs(low), math.Abs(high))
}
