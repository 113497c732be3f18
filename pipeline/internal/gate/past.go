package gate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/kinds"
	"calcine/internal/numeric/robust"
	"calcine/pipeline/internal/trial"
)

// The checks in this file hold today's data against the Lessons of the sensor in service.
// They find the learned rows that have changed, and the older rows that it has never seen.

const (
	// fewestKept of the learned rows must still be there, or there is nothing to go by.
	fewestKept = 8
	// A sensor that left over poorShare of some rows unexplained is no judge of them. If there are fewestCorrected,
	// their change is a correction if the new sensor leaves under correctedShare as much.
	poorShare       = 0.7
	fewestCorrected = 24
	correctedShare  = 0.75
)

// revision is the learned rows that are still there, as they were and as they are now.
type revision struct {
	was, now *Lessons
	// inputs and deviation are those of the sensor that made the estimates. The second may be zero, for unknown.
	inputs    []datasets.Signal
	deviation float64
}

// revisionOf matches rows by their times. Of rows with equal times, the first goes with the first.
func revisionOf(was, now *Lessons) revision {
	var earlier, later []int
	for i, k := 0, 0; i < len(was.Times) && k < len(now.Times); {
		switch {
		case was.Times[i] < now.Times[k]:
			i++
		case was.Times[i] > now.Times[k]:
			k++
		default:
			earlier = append(earlier, i)
			later = append(later, k)
			i++
			k++
		}
	}
	return revision{was: was.pick(earlier), now: now.pick(later)}
}

func (l *Lessons) pick(rows []int) *Lessons {
	part := &Lessons{Times: pick(l.Times, rows), Results: pick(l.Results, rows), Estimates: pick(l.Estimates, rows)}
	for _, places := range l.Inputs {
		part.Inputs = append(part.Inputs, pick(places, rows))
	}
	return part
}

func (l *Lessons) errors() []float64 {
	return floats.SubTo(make([]float64, len(l.Results)), l.Results, l.Estimates)
}

// ofResults leaves the estimates as they were.
func (r revision) ofResults() revision {
	now := *r.was
	now.Results = r.now.Results
	r.now = &now
	return r
}

// past is what the gate knows of the rows that a sensor in service has learned.
type past struct {
	lessons *Lessons
	// revisions are the views of those rows that a change may show in.
	revisions []revision
	// whole says that they show any change, of results or of inputs.
	whole bool
}

// pastOf is the zero value if the sensor has no lessons, or the data has hardly any of their rows.
func (j *judge) pastOf(ctx context.Context, p pair, data Data) past {
	lessons := j.Lessons[p.old.name]
	if lessons == nil {
		return past{}
	}
	now := seenBy(ctx, p.old.Model, data, nil)
	if now == nil || len(now.Inputs) != len(lessons.Inputs) {
		return past{}
	}
	own := revisionOf(lessons, now)
	if len(own.now.Times) < fewestKept {
		return past{}
	}
	own.inputs = p.old.Describe().Inputs

	known := past{lessons: lessons, whole: !isRealigned(p)}
	if lessons.Witness != nil {
		known.revisions = append(known.revisions, witnessed(ctx, p, data, lessons.Witness, now))
	}
	if !known.whole {
		own = own.ofResults()
	}
	known.revisions = append(known.revisions, own)
	return known
}

// witnessed is the revision of a sensor with derived inputs as its witness sees it.
// own is today's rows as the sensor itself sees them.
func witnessed(ctx context.Context, p pair, data Data, was, own *Lessons) revision {
	levels, _, err := levelsFor(ctx, p, data)
	if err != nil || was.Sensor == nil {
		return revisionOf(was, own).ofResults()
	}
	now := seenBy(ctx, was.Sensor, levels, nil)
	if now == nil {
		return revisionOf(was, own).ofResults()
	}

	r := revisionOf(was, now)
	r.inputs = was.Sensor.Inputs
	r.deviation = was.Sensor.Interval.HalfWidth / intervalDeviations
	return r
}

// isRealigned tells that the project now makes its rows with another delay or average. That changes
// every input, and the scores judge it.
func isRealigned(p pair) bool {
	old, fresh := kinds.Of(p.old.Model).SoftSensor(), kinds.Of(p.fresh.Model).SoftSensor()
	return !IsDerived(p.old.Model) && fresh != nil && !reflect.DeepEqual(old.Window, fresh.Window)
}

// weighChanges checks that no learned rows have changed for the worse. The pair is never that of a witness.
func (j *judge) weighChanges(ctx context.Context, p pair, e *evidence, known past) []symptom {
	for _, r := range known.revisions {
		deviation := max(cmp.Or(r.deviation, e.record.Ordinary), negligibleShare*e.record.Range)
		errors := trial.Past{Was: r.was.errors(), Now: r.now.errors(), Deviation: deviation, Tolerance: j.Tolerance}
		f, ok := trial.FindChange(errors)
		if !ok {
			continue
		}

		rows := rowRange(f.Row, f.Row+f.Rows)
		r.was = r.was.pick(rows)
		r.now = r.now.pick(rows)
		if f.IsBreak() && r.isCorrection(seenBy(ctx, p.fresh.Model, j.Data[p.fresh.name], nil)) {
			j.notef("learned rows of %s have changed, and the new sensor explains them far better", p.fresh.name)
			return nil
		}

		name := p.fresh.name + ": the loss of fit in learned rows that have changed, in deviations"
		j.atMost(measure{kind: dataCheck, name: name, value: f.Size}, f.Limit, "the unchanged rows about them")
		if f.IsBreak() {
			return []symptom{r.symptom(p.output, j.Promoted.Version)}
		}
	}
	return nil
}

// isCorrection takes the rows as the new sensor sees them.
func (r revision) isCorrection(fresh *Lessons) bool {
	if fresh == nil {
		return false
	}
	both := revisionOf(r.was, fresh)
	if len(both.now.Times) < fewestCorrected {
		return false
	}
	was := trial.Unexplained(both.was.Results, both.was.errors())
	return was > poorShare && trial.Unexplained(both.now.Results, both.now.errors()) < correctedShare*was
}

// symptom blames the results if they have moved more than the estimates, and else the input that has moved most.
func (r revision) symptom(output string, inService int) symptom {
	moved := func(was, now []float64) float64 {
		return robust.Median(robust.Distances(floats.SubTo(make([]float64, len(was)), now, was), 0))
	}
	size := moved(r.was.Results, r.now.Results)
	what := "results"
	signal := output

	if byInputs := moved(r.was.Estimates, r.now.Estimates); byInputs > size {
		size = byInputs
		what = "estimates"
		signal = r.mostMoved()
	}

	rows := len(r.now.Times)
	text := fmt.Sprintf("%d rows that %s learned from have changed, by about %.3g in their %s, and now fit worse",
		rows, artifacts.Name(inService), size, what)
	return symptom{text: text, signal: signal, period: &period{first: r.now.Times[0], last: r.now.Times[rows-1]}}
}

func (r revision) mostMoved() (name string) {
	most := -1.0
	for i, was := range r.was.Inputs {
		sum := 0.0
		for row, place := range was {
			sum += math.Abs(float64(r.now.Inputs[i][row]) - float64(place))
		}
		if sum > most {
			name = r.inputs[i].Name
			most = sum
		}
	}
	return name
}

// weighLateRows puts the rows on trial that the sensor has not learned, though it has learned later ones.
// Those before its first row are taken backwards, so that they too start beside what is known.
func (j *judge) weighLateRows(e *evidence, lessons *Lessons) []symptom {
	var known, earlier, within []int
	for i, seconds := range e.record.Times[:e.record.Learned] {
		switch {
		case lessons.has(seconds):
			known = append(known, i)
		case known == nil:
			earlier = append(earlier, i)
		default:
			within = append(within, i)
		}
	}
	slices.Reverse(earlier)

	var found []symptom
	for _, late := range [][]int{earlier, within} {
		if len(late) < trial.LeastRun || len(known) < fewestKept {
			continue
		}
		moved := *e
		record, order := e.record.Late(late, known)
		moved.record = record
		moved.rows = pick(e.rows, order)

		for _, s := range slices.Concat(j.weighErrors(&moved), j.weighInputs(&moved)) {
			rows := moved.rows[slices.Index(moved.rows, s.row):]
			s.row = slices.Min(rows)
			s.period = &period{first: e.data.Table.Time[s.row], last: e.data.Table.Time[slices.Max(rows)]}
			s.text = "in older rows that have come since the last training, " + s.text
			found = append(found, s)
		}
	}
	return found
}
