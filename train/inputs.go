package train

import (
	"context"
	"fmt"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/collinearity"
	"calcine/train/internal/screen"
)

const (
	// No instrument follows a laboratory as closely as copyLikeness, so such a column is the result itself.
	copyLikeness = 0.9999
	// From closeLikeness on, it may be a rounded copy or a very good instrument. Only its user knows which.
	closeLikeness = 0.98
)

// offeredInputs returns the columns that the options name, or else all that are known when an estimate is due.
func (p *problem) offeredInputs() ([]datasets.Column, error) {
	t := p.table
	names := p.options.Inputs
	if !p.named() {
		names = slices.Concat(t.Names(p.options.Target), t.Categories())
	}
	columns, err := t.SelectAny(append([]string{p.options.Target}, names...)...)
	if err != nil {
		return nil, err
	}

	var offered []datasets.Column
	var analytes []string
	for _, c := range columns[1:] {
		sameSample := slices.Contains(t.Analytes(), c.Name)
		if t.Aligned == nil && !p.named() {
			sameSample = screen.SameSample(c.Values, p.rawTarget.Values) && p.mostlyThere(c)
		}
		if sameSample {
			analytes = append(analytes, c.Name)
		}
		if !sameSample || p.named() {
			offered = append(offered, c)
		}
	}

	switch {
	case analytes == nil:
	case p.named():
		p.Notef("inputs that are results of the same sample, and so not known before the target: %s",
			fault.List(analytes))
	case t.Aligned == nil && offered == nil:
		return columns[1:], nil // the other rows are simply empty
	default:
		p.Notef("left out as results of the same sample, which are not known before the target: %s; "+
			"name the inputs to use them", fault.List(analytes))
	}
	return offered, nil
}

// named tells whether the user chose the inputs.
func (p *problem) named() bool { return len(p.options.Inputs) > 0 }

// labelled lists those of the first rows that have the target.
func (p *problem) labelled(end int) []int {
	return slices.DeleteFunc(indices(end), func(row int) bool { return math.IsNaN(p.rawTarget.Values[row]) })
}

// countIn counts those of some rows in which there is a value.
func countIn(values []float64, rows []int) (count int) {
	for _, row := range rows {
		if !math.IsNaN(values[row]) {
			count++
		}
	}
	return count
}

// mostlyThere tells whether a column has a value beside at least half of the results.
func (p *problem) mostlyThere(c datasets.Column) bool {
	labelled := p.labelled(len(c.Values))
	return 2*countIn(c.Values, labelled) >= len(labelled)
}

// screenInputs sets raw to those of some columns that can help, by the first rows.
func (p *problem) screenInputs(ctx context.Context, columns []datasets.Column, end int) error {
	labelled := p.labelled(end)
	if len(labelled) < minRows {
		return p.tooFew(len(labelled))
	}

	for _, c := range columns {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := p.screenInput(c, labelled, end); err != nil {
			return err
		}
	}
	if len(p.raw) == 0 {
		remedy := fault.Textf("give other %v, or data in which they move", option.Inputs)
		return fault.New(p.table.Name, "no input varies in the training rows", remedy)
	}
	return nil
}

// screenInput takes a column as an input, or notes why not. labelled lists the training rows that have the target.
func (p *problem) screenInput(c datasets.Column, labelled []int, end int) error {
	values := c.Values[:end]
	if !c.IsText() {
		values = screen.Without(values, screen.Codes(values))
	}
	present := countIn(values, labelled)

	// An input that the user named is not dropped for its gaps.
	switch {
	case 2*present < len(labelled) && !p.named():
		const format = "input %s is missing in %d of %d training rows, and is left out"
		p.Notef(format, c.Name, len(labelled)-present, len(labelled))
	case present > 0 && present < len(labelled) && c.IsText() && collinearity.Constant(values):
		p.Notef("input %s has one label in the training rows, and is left out; "+
			"empty cells and words such as Bad, Fail or None count as missing", c.Name)
	case present > 0 && collinearity.Constant(values):
		p.Notef("input %s is constant in the training rows, and is left out", c.Name)
	case present < minRows && p.named():
		cause := fmt.Sprintf("only %d training rows have both %s and the input %s, and %d are needed",
			present, p.rawTarget.Name, c.Name, minRows)
		return fault.New(p.table.Name, cause, fault.Textf("give more data, or other %v", option.Inputs))
	case c.IsText():
		p.screenCategory(c, labelled)
	default:
		p.raw = append(p.raw, c)
	}
	return nil
}

// dropCopies leaves out the default inputs that are the target in another form, unless no others are left.
// It judges by inputs and target, which are the raw columns or the cleaned ones.
func (p *problem) dropCopies(ctx context.Context, inputs []datasets.Column, target datasets.Column, end int) error {
	var others []datasets.Column
	var copies []string
	for i, c := range inputs {
		if err := ctx.Err(); err != nil {
			return err
		}
		if !p.named() && !c.IsText() && screen.Likeness(c.Values, target.Values[:end]) >= copyLikeness {
			copies = append(copies, c.Name)
		} else {
			others = append(others, p.raw[i])
		}
	}

	if copies != nil && others != nil {
		p.Notef("left out as a copy of %s: %s; name the inputs to use it", p.rawTarget.Name, fault.List(copies))
		p.raw = others
	}
	return nil
}

// cleanWithoutCopies is clean, and then leaves out the copies that false values had hidden.
func (p *problem) cleanWithoutCopies(ctx context.Context, end int) error {
	if err := p.clean(ctx, end); err != nil {
		return err
	}
	if err := p.dropCopies(ctx, p.inputs, p.target, end); err != nil || len(p.raw) == len(p.inputs) {
		return err
	}
	return p.clean(ctx, end)
}

// noteRelations names the default inputs that nearly copy the target, and the inputs that move together.
func (p *problem) noteRelations(ctx context.Context, end int) error {
	var numbers []datasets.Column
	for _, c := range p.inputs {
		if err := ctx.Err(); err != nil {
			return err
		}
		if c.IsText() {
			continue
		}
		numbers = append(numbers, c)

		if likeness := screen.Likeness(c.Values, p.target.Values[:end]); likeness >= closeLikeness && !p.named() {
			p.Notef("input %s alone explains %.1f %% of %s; if it is a copy, or a result of the same sample, "+
				"name the inputs without it", c.Name, 100*likeness, p.target.Name)
		}
	}

	note, err := collinearity.CollinearContext(ctx, numbers, end)
	if note != "" {
		p.Notef("%s", note)
	}
	return err
}
