package train

import (
	"context"
	"fmt"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/numeric/parallel"
	"calcine/train/internal/screen"
)

// Cleaning tells what a fit did about the faults of its table. It covers the held-out rows too.
type Cleaning struct {
	// The rows that were left out: without a result, with a false one, without the earlier
	// rows that the lags need, and with more than half of the features missing.
	NoResult     int `json:"no_result"`
	FalseResult  int `json:"false_result"`
	NoPast       int `json:"no_past"`
	TooFewInputs int `json:"too_few_inputs"`
	// Filled counts the rows that were used although they lack an input.
	Filled int `json:"filled"`
	// False lists the first 50 values that were taken for missing, such as -9999.
	False []FalseValue `json:"false,omitempty"`
}

// FalseValue is a cell that holds no measurement.
type FalseValue struct {
	Signal string `json:"signal"`
	// Time is that of the row, or its number if the table has no time.
	Time  string  `json:"time"`
	Value float64 `json:"value"`
}

// maxNamed is how many signals get a note of their own for one kind of fault.
const maxNamed = 10

// clean sets inputs and target to the raw columns without their false values, and makes the card. Nothing
// in the first rows is judged by later ones. Later readings are judged as the sensor will judge them in service.
func (p *problem) clean(ctx context.Context, end int) error {
	results := withoutCodes(p.rawTarget, end)
	var numbers []int
	var readings, labels [][]float64
	for i, c := range p.raw {
		if c.IsText() {
			labels = append(labels, switchesOf(c)...)
			continue
		}
		numbers = append(numbers, i)
		readings = append(readings, withoutCodes(c, end))
	}

	others := p.otherAnalytes()
	_, err := parallel.Await(ctx, func() struct{} {
		blankFalse(results, readings, labels, others, end)
		return struct{}{}
	})
	if err != nil {
		return err
	}

	p.target = p.rawTarget
	p.target.Values = results
	p.inputs = slices.Clone(p.raw)
	for k, i := range numbers {
		p.inputs[i].Values = readings[k]
	}
	p.makeCard(end)

	for k, i := range numbers {
		bounds := p.credibleInput(i)
		for row := end; row < len(results); row++ {
			if !bounds.Holds(readings[k][row]) {
				readings[k][row] = math.NaN()
			}
		}
	}
	return nil
}

// makeCard describes the first rows, and keeps the notes and scores so far.
func (p *problem) makeCard(end int) {
	card := datasets.NewCard(p.table, p.inputs, []datasets.Column{p.target}, end)
	card.Notes = p.Notes
	card.Scores = p.Scores
	p.Card = card
	p.declareLabels()
}

// otherAnalytes returns copies of the results that are neither the target nor an input.
func (p *problem) otherAnalytes() (others [][]float64) {
	for _, c := range p.table.Columns {
		isInput := slices.ContainsFunc(p.raw, func(input datasets.Column) bool { return input.Name == c.Name })
		if slices.Contains(p.table.Analytes(), c.Name) && c.Name != p.rawTarget.Name && !isInput && !c.IsText() {
			others = append(others, slices.Clone(c.Values))
		}
	}
	return others
}

// withoutCodes returns a copy of a column's values. Those in the first rows are judged by these alone.
func withoutCodes(c datasets.Column, end int) []float64 {
	later := slices.DeleteFunc(screen.Codes(c.Values), func(row int) bool { return row < end })
	return screen.Without(c.Values, append(screen.Codes(c.Values[:end]), later...))
}

// switchesOf returns, for each label of a category, a series that is 1 where it holds.
func switchesOf(c datasets.Column) [][]float64 {
	switches := make([][]float64, len(c.Labels))
	for label := range switches {
		switches[label] = make([]float64, len(c.Values))
	}
	for row, x := range c.Values {
		if !math.IsNaN(x) {
			switches[int(x)][row] = 1
		}
	}
	return switches
}

// blankFalse makes the false results missing, and the false readings of the first rows.
func blankFalse(results []float64, readings, labels, others [][]float64, end int) {
	blank := func(values []float64, rows []int) { copy(values, screen.Without(values, rows)) }
	given := slices.Clone(results)

	early := firstRows(readings, end)
	slips := screen.Results(results[:end], early, firstRows(others, end))
	slips = screen.Unexplained(slips, results[:end], firstRows(labels, end))
	blank(results, slips)
	for i, rows := range screen.Readings(early, results[:end]) {
		blank(readings[i], rows)
	}

	if end < len(results) {
		later := screen.Unexplained(screen.Results(results, readings, others), results, labels)
		later = append(later, screen.Repeats(given, slices.Concat(slips, later))...)
		blank(results, slices.DeleteFunc(later, func(row int) bool { return row < end }))
	}
}

func firstRows(series [][]float64, end int) [][]float64 {
	first := make([][]float64, len(series))
	for i, values := range series {
		first[i] = values[:end]
	}
	return first
}

// credible returns the values that a signal can have. For a category, those are the indices of its labels.
func credible(s datasets.Signal) Bounds {
	if s.Category != nil {
		return Bounds{Max: float64(len(s.Category.Labels) - 1)}
	}

	var b Bounds
	b.Min, b.Max = screen.Credible(s.Min, s.Max)
	return b
}

// credibleInput is credible, without the kinds of reading that training has often found false.
func (p *problem) credibleInput(i int) Bounds {
	input := p.Inputs[i]
	if screened := p.raw != nil; !screened || input.Category != nil {
		return credible(input)
	}

	var falseReadings []float64
	for row, x := range p.raw[i].Values {
		if !p.heldOut[row] && isFalse(p.raw[i], p.inputs[i], row) {
			falseReadings = append(falseReadings, x)
		}
	}

	var b Bounds
	b.Min, b.Max = screen.Narrowed(input.Min, input.Max, falseReadings)
	return b
}

func (p *problem) credibleInputs() []Bounds {
	bounds := make([]Bounds, len(p.Inputs))
	for i := range p.Inputs {
		bounds[i] = p.credibleInput(i)
	}
	return bounds
}

// reportCleaning completes Cleaning, and puts it into words.
func (p *problem) reportCleaning() {
	p.reportFalse(p.rawTarget, p.target)

	var unnamed []string
	named := 0
	for i, c := range p.inputs {
		switch {
		case countFalse(p.raw[i], c) == 0:
		case named < maxNamed:
			p.reportFalse(p.raw[i], c)
			named++
		default:
			unnamed = append(unnamed, c.Name)
		}
	}
	if unnamed != nil {
		p.Notef("more inputs with false values, which count as missing: %s", fault.List(unnamed))
	}

	p.reportHoles()
	p.reportLeftOut()
}

func isFalse(raw, clean datasets.Column, row int) bool {
	return math.IsNaN(clean.Values[row]) && !math.IsNaN(raw.Values[row])
}

func countFalse(raw, clean datasets.Column) (count int) {
	for row := range raw.Values {
		if isFalse(raw, clean, row) {
			count++
		}
	}
	return count
}

func (p *problem) reportFalse(raw, clean datasets.Column) {
	count := countFalse(raw, clean)
	noted := false
	for row, x := range raw.Values {
		if !isFalse(raw, clean, row) || noted && len(p.Cleaning.False) >= maxOutliers {
			continue
		}

		value := FalseValue{Signal: raw.Name, Time: p.table.TimeText(row), Value: x}
		if len(p.Cleaning.False) < maxOutliers {
			p.Cleaning.False = append(p.Cleaning.False, value)
		}
		if !noted {
			const format = "false values of %s, which count as missing: %d, the first %.6g at %s"
			p.Notef(format, raw.Name, count, x, value.Time)
			noted = true
		}
	}
}

// reportHoles names the inputs with most holes in the rows that were used.
func (p *problem) reportHoles() {
	counts := make([]int, len(p.inputs))
	for _, holes := range p.holes {
		for _, input := range p.inputsOf(holes) {
			counts[input]++
		}
		if holes != nil {
			p.Cleaning.Filled++
		}
	}
	if p.Cleaning.Filled == 0 {
		return
	}

	order := slices.DeleteFunc(indices(len(counts)), func(i int) bool { return counts[i] == 0 })
	slices.SortStableFunc(order, func(a, b int) int { return counts[b] - counts[a] })
	var each []string
	for _, i := range order[:min(len(order), maxNamed)] {
		each = append(each, fmt.Sprintf("%s in %d", p.inputs[i].Name, counts[i]))
	}
	if more := len(order) - maxNamed; more > 0 {
		each = append(each, fmt.Sprintf("and %d more", more))
	}
	p.Notef("%d of %d rows lack an input, which was filled in: %s", p.Cleaning.Filled, len(p.rows), fault.List(each))
}

func (p *problem) reportLeftOut() {
	var causes []string
	for _, cause := range []struct {
		rows  int
		words string
	}{
		{p.Cleaning.NoResult, "without a result"},
		{p.Cleaning.FalseResult, "with a false result"},
		{p.Cleaning.NoPast, "without the earlier rows that the lags need"},
		{p.Cleaning.TooFewInputs, "with most inputs missing"},
	} {
		if cause.rows > 0 {
			causes = append(causes, fmt.Sprint(cause.rows, " ", cause.words))
		}
	}

	if causes != nil {
		p.Notef("%d of %d rows were left out: %s", p.table.Rows()-len(p.rows), p.table.Rows(), fault.List(causes))
	}
}
