package train

import (
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
)

const (
	// maxLabels is more than a plant has products, shifts or sources of ore.
	maxLabels = 30
	// minLabelRows is the fewest results from which a label's effect is learned.
	minLabelRows = 3
	// From serialLabels on, labels that hardly ever come back are taken for the numbers of lots.
	serialLabels = 8
	// Under idleImportance, a category hardly moves the estimate.
	idleImportance = 0.01
)

// screenCategory takes a column of text as an input, unless it only tells rows or lots apart.
// Its rare labels become missing. labelled lists the training rows that have the target.
func (p *problem) screenCategory(c datasets.Column, labelled []int) {
	counts, runs := countLabels(c, labelled)
	seen, common := 0, 0
	for _, count := range counts {
		seen += min(count, 1)
		if count >= minLabelRows {
			common++
		}
	}

	serial := seen >= serialLabels && 4*runs < 5*seen
	if common > maxLabels || 2*common < seen || serial {
		p.Notef("text column %s has %d labels in %d training rows, as an identifier has, and is left out",
			c.Name, seen, len(labelled))
		return
	}
	if common < 2 {
		p.Notef("text column %s has no two labels with %d results each, and is left out", c.Name, minLabelRows)
		return
	}

	if p.options.Refit { // the second fit will learn the labels of the held-out rows too
		counts, _ = countLabels(c, p.labelled(len(c.Values)))
	}
	p.raw = append(p.raw, p.withoutRareLabels(c, counts))
}

// countLabels returns how many of some rows have each label, and in how many unbroken runs the labels come.
func countLabels(c datasets.Column, rows []int) (counts []int, runs int) {
	counts = make([]int, len(c.Labels))
	before := math.NaN()
	for _, row := range rows {
		x := c.Values[row]
		if math.IsNaN(x) {
			continue
		}

		counts[int(x)]++
		if x != before {
			runs++
		}
		before = x
	}
	return counts, runs
}

// withoutRareLabels returns a column that has only the labels that were counted often enough, in sorted order.
func (p *problem) withoutRareLabels(c datasets.Column, counts []int) datasets.Column {
	texts := make([]string, len(c.Values))
	for row, x := range c.Values {
		if !math.IsNaN(x) && counts[int(x)] >= minLabelRows {
			texts[row] = c.Text(row)
		}
	}

	var rare []string
	for i, count := range counts {
		if count > 0 && count < minLabelRows {
			rare = append(rare, c.Labels[i])
		}
	}
	if rare != nil {
		p.Notef("labels of %s with too few results to learn from, which count as missing: %s", c.Name, fault.List(rare))
	}
	return datasets.TextColumn(c.Name, texts)
}

// declareLabels gives each category on the card all the labels that it has features for.
func (p *problem) declareLabels() {
	for i, c := range p.inputs {
		if c.IsText() {
			p.Inputs[i].Category = &datasets.Category{Labels: slices.Clone(c.Labels)}
		}
	}
}

// withIdleCategories adds an empty column for each category that t lacks and that hardly matters. Text is an
// input by default, and an estimate should not be refused for want of an operator's name.
func (s *Sensor) withIdleCategories(t *datasets.Table) *datasets.Table {
	columns := slices.Clone(t.Columns)
	for i, importance := range s.Importance {
		if input := s.Inputs[i]; input.Category != nil && importance < idleImportance && !t.Has(input.Name) {
			columns = append(columns, datasets.TextColumn(input.Name, make([]string, t.Rows())))
		}
	}
	return t.With(columns...)
}
