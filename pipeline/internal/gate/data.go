package gate

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/kinds"
	"calcine/internal/numeric/finite"
	"calcine/pipeline/internal/trial"
)

const (
	// rowSeconds stands for the time between rows without dates: a result every two hours.
	rowSeconds = 7200
	// intervalDeviations is the half-width of a 95 % interval of normal errors.
	intervalDeviations = 1.96
	// lostShare of the new results may lack an estimate without a warning. A few gaps are usual.
	lostShare = 0.5
	// The score is of the newest rows, which are on trial too. It counts up to mostFromScore times the error
	// in validation, so that a fault which has passed one night cannot widen its limits for the next.
	mostFromScore = 1.5
	// strayShare of the learned rows may leave an input's range for other reasons, such as late data.
	strayShare = 0.05
)

// evidence is a new table as the sensor in service sees it.
type evidence struct {
	pair
	data Data
	// The columns are bound to the sensor's units.
	results, estimates []float64
	inputs             []datasets.Column
	// learned and accepted count the first rows of the table.
	learned, accepted int
	// validated is the sensor's error in validation, as a standard deviation.
	validated float64

	// record has the rows with both a result and an estimate, and rows their places in the table.
	record trial.Record
	rows   []int
}

// tryData puts the rows of a sensor on trial that the one in service has not learned from.
func (j *judge) tryData(ctx context.Context, p pair) {
	screening := kinds.Of(p.old.Model).Screening()
	data, trained := j.Data[p.fresh.name]
	if screening == nil || !trained {
		return
	}
	known := j.pastOf(ctx, p, data)
	if IsDerived(p.old.Model) && !known.whole && j.tryRewrite(ctx, p, data, screening.HalfWidth) {
		return
	}

	e, err := j.evidenceFor(ctx, p, data, screening.HalfWidth)
	if err != nil {
		j.warnf("the new data of %s was not checked, since the sensor in service cannot run on it", p.fresh.name)
		return
	}
	j.warnOfLostInputs(e)

	e.record.PastChecked = known.whole
	if s, found := j.firstSymptom(ctx, p, e, known); found {
		j.hold(e, s)
		return
	}

	if d, ok := trial.FindDrift(e.record); ok {
		j.warnf("%s has drifted: since %s, its results have moved by %+.3g in all against the process data",
			p.fresh.name, e.data.Table.TimeText(e.rows[d.Row]), d.Sum)
	}
}

// firstSymptom looks at the older rows first, since the new ones are judged by those.
func (j *judge) firstSymptom(ctx context.Context, p pair, e *evidence, known past) (_ symptom, found bool) {
	first := func(list []symptom) symptom {
		return slices.MinFunc(list, func(a, b symptom) int { return a.row - b.row })
	}
	still := j.warnOfStillInputs(e)

	if changed := j.weighChanges(ctx, p, e, known); changed != nil {
		return changed[0], true
	}
	if known.lessons != nil {
		if late := j.weighLateRows(e, known.lessons); late != nil {
			return first(late), true
		}
	}

	signs := slices.Concat(j.weighErrors(e), j.weighFactor(e), j.weighInputs(e), j.weighRepeats(e))
	if len(signs) == 0 {
		signs = j.weighShifts(e)
	}
	if len(signs) == 0 {
		return symptom{}, false
	}
	return e.tracedBack(first(signs), still), true
}

// evidenceFor takes that of a witness, where the old sensor has derived inputs.
func (j *judge) evidenceFor(ctx context.Context, p pair, data Data, halfWidth float64) (_ *evidence, err error) {
	if IsDerived(p.old.Model) {
		if p, data, halfWidth, err = witnessFor(ctx, p, data); err != nil {
			return nil, err
		}
	}
	return j.newEvidence(p, data, halfWidth)
}

func (j *judge) newEvidence(p pair, data Data, halfWidth float64) (*evidence, error) {
	card, t := p.old.Describe(), data.Table
	results, err := t.Bind(card.Outputs)
	if err != nil {
		return nil, err
	}
	inputs, err := t.Bind(card.Inputs)
	if err != nil {
		return nil, err
	}

	estimates, err := literalEstimates(p.old.Model, t)
	if err != nil {
		return nil, err
	}

	e := &evidence{pair: p, data: data, inputs: inputs}
	e.results = results[0].Values
	e.estimates = estimates.Columns[0].Values
	e.learned = learnedRows(t, card)
	e.accepted = rowsThrough(t, j.Accepted.Through[p.output])
	since := max(0, rowsThrough(t, j.Accepted.Breaks[p.output])-1)
	e.fillRecord(since)

	e.record.Tolerance = j.Tolerance
	e.record.Range = card.Outputs[0].Max - card.Outputs[0].Min
	e.validated = halfWidth / intervalDeviations
	e.fillKnownErrors(e.validated)
	return e, nil
}

// literalEstimates takes every reading at its word, where a sensor would set a false one aside.
func literalEstimates(m artifacts.Model, t *datasets.Table) (*datasets.Table, error) {
	if screening := kinds.Of(m).Screening(); screening != nil { // a witness may have none
		return screening.Literal.Predict(t, 0)
	}
	return m.Predict(t, 0)
}

// fillKnownErrors takes the sensor's error in validation, which is on rows before those of its score.
func (e *evidence) fillKnownErrors(validated float64) {
	r := &e.record
	score, _ := e.old.score(e.output)
	r.Known = max(validated, score.RMSE)

	r.Ordinary = min(r.Known, mostFromScore*validated)
	if scoredOnBreak := r.Since > 0 && r.Since >= r.Learned-score.Rows; scoredOnBreak {
		r.Ordinary = validated
	}
}

// fillRecord takes the row of the last accepted break.
func (e *evidence) fillRecord(since int) {
	t, r := e.data.Table, &e.record
	for row, y := range e.results {
		miss := y - e.estimates[row]
		if !finite.Is(miss) {
			continue
		}

		seconds := float64(row * rowSeconds)
		if t.Clock != datasets.Elapsed {
			seconds = t.Time[row]
		}
		e.rows = append(e.rows, row)
		r.Times = append(r.Times, seconds)
		r.Errors = append(r.Errors, miss)
	}

	r.Learned, _ = slices.BinarySearch(e.rows, e.learned)
	r.Accepted, _ = slices.BinarySearch(e.rows, e.accepted)
	r.Since, _ = slices.BinarySearch(e.rows, since)
}

// learnedRows counts the first rows of a sorted table that lie within a model's origin.
// Without times, it passes over the rows without a result or most inputs, which the origin does not count.
func learnedRows(t *datasets.Table, card *datasets.Card) int {
	if t.Time != nil {
		return t.RowsUpTo(card.Origin.To)
	}
	// Where the table lacks a signal, none of its kind is missed.
	inputs, _ := t.Bind(card.Inputs)
	outputs, _ := t.Bind(card.Outputs)

	rows := 0
	for left := card.Origin.Rows; left > 0 && rows < t.Rows(); rows++ {
		isMissing := func(c datasets.Column) bool { return math.IsNaN(c.Values[rows]) }
		present := len(slices.DeleteFunc(slices.Clone(inputs), isMissing))
		if 2*present >= len(inputs) && !slices.ContainsFunc(outputs, isMissing) {
			left--
		}
	}
	return rows
}

// rowsThrough counts the rows up to the latest of some times.
func rowsThrough(t *datasets.Table, times []string) (rows int) {
	for _, text := range times {
		if t.Time != nil {
			rows = max(rows, t.RowsUpTo(text))
			continue
		}

		// Rows are numbered from zero. A time from another kind of table accepts nothing.
		if number, err := strconv.Atoi(text); err == nil {
			rows = max(rows, min(number+1, t.Rows()))
		}
	}
	return rows
}

// warnOfLostInputs names the inputs for lack of which the new results cannot be checked.
func (j *judge) warnOfLostInputs(e *evidence) {
	var results, lost int
	var missing []string
	for row := e.learned; row < len(e.results); row++ {
		if math.IsNaN(e.results[row]) {
			continue
		}
		results++
		if math.IsNaN(e.estimates[row]) {
			lost++
		}
		for _, c := range e.inputs {
			if math.IsNaN(c.Values[row]) && !slices.Contains(missing, c.Name) {
				missing = append(missing, c.Name)
			}
		}
	}

	if lost >= trial.LeastRun && float64(lost) > lostShare*float64(results) && len(missing) > 0 {
		j.warnf("%s has no sound estimate for %d of %d new results, which lack %s; they were not checked",
			e.old.name, lost, results, strings.Join(withoutNumbers(missing), " or "))
	}
}

// symptom is a sign of a break, from a row of the table.
type symptom struct {
	row  int
	text string
	// signal is the one at fault, if the symptom itself tells that.
	signal string
	// period is nil for a break that lasts from its row to the last.
	period *period
}

// period is the times of the first and last rows of a break, in seconds.
type period struct{ first, last float64 }

// weighErrors checks the sensor's errors against their own history.
func (j *judge) weighErrors(e *evidence) []symptom {
	f, ok := trial.Examine(e.record)
	if !ok {
		if len(e.rows) > max(e.record.Learned, e.record.Accepted) {
			j.notef("the new results of %s were not checked for a break: there are too few", e.fresh.name)
		}
		return nil
	}

	inService := artifacts.Name(j.Promoted.Version)
	var what, text, signal string
	switch f.Sign {
	case trial.Step:
		what = "the step"
		text = fmt.Sprintf("the results have moved by %+.3g against the estimates of %s", f.Size, inService)
	case trial.Scatter:
		what = "the scatter"
		text = fmt.Sprintf("the results scatter by %.3g about the estimates of %s", f.Size, inService)
	case trial.Rewrite:
		what = "the change"
		text = fmt.Sprintf("rows that %s learned from have changed, and are now %.3g from its estimates",
			inService, f.Size)
		signal = e.rewritten(f.Row)
	}

	row := e.rows[f.Row]
	name := fmt.Sprintf("%s: %s in %d errors from %s", e.fresh.name, what, f.Rows, e.data.Table.TimeText(row))
	j.atMost(measure{kind: dataCheck, name: name, value: math.Abs(f.Size)}, f.Limit, "the earlier errors")
	if !f.IsBreak() {
		return nil
	}
	return []symptom{{row: row, text: fmt.Sprintf("%s, where up to %.3g is usual", text, f.Limit), signal: signal}}
}

// rewritten names the signal that has changed in the learned rows, from a row of the record on. It is
// the input that is most often outside the range which the sensor learned from those very rows, or else the result.
func (e *evidence) rewritten(from int) string {
	rows := e.rows[from:e.record.Learned]
	name, most := e.output, int(strayShare*float64(len(rows)))

	for i, s := range e.old.Describe().Inputs {
		outside := 0
		for _, x := range pick(e.inputs[i].Values, rows) {
			if x < s.Min || x > s.Max {
				outside++
			}
		}
		if outside > most {
			name = s.Name
			most = outside
		}
	}
	return name
}

// hold records a break, with the signal most likely at fault.
func (j *judge) hold(e *evidence, s symptom) {
	t, first := e.data.Table, s.row
	if s.period != nil {
		t = &datasets.Table{Clock: t.Clock, Time: []float64{s.period.first, s.period.last}}
		first = 0
	}

	b := Break{
		Model:   e.fresh.name,
		Output:  e.output,
		From:    t.TimeText(first),
		To:      t.TimeText(t.Rows() - 1),
		Signal:  s.signal,
		Symptom: s.text,
	}
	if b.Signal == "" {
		b.Signal = e.blame(s.row)
	}
	if aligned := e.data.Analytes != nil && t.Time != nil; aligned {
		b.Exclude = exclusion(t.Time[first], t.Time[t.Rows()-1])
	}
	j.Breaks = append(j.Breaks, b)
}

// exclusion writes the period that covers two times, as align.exclude takes it. Its end is no part of it.
func exclusion(first, last float64) string {
	text := func(seconds float64) string { return time.Unix(int64(seconds), 0).UTC().Format(time.RFC3339) }
	return fmt.Sprintf("{from: %s, to: %s}", text(first), text(last+1))
}

func (e *evidence) blame(row int) string {
	signals := trial.Signals{Results: e.results}
	taken := slices.Concat(e.data.Analytes, []string{e.output, datasets.ReportDelay})
	for _, c := range e.inputs {
		signals.Inputs = append(signals.Inputs, c.Values)
		taken = append(taken, c.Name)
	}
	// Where the laboratory's columns are not known, any other could share its fault.
	if e.data.Analytes != nil {
		signals.Others = valuesOf(e.data.Table, e.data.Table.Names(taken...))
	}

	if input := trial.Blame(signals, row); input >= 0 {
		return e.inputs[input].Name
	}
	return e.output
}
