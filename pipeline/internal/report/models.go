package report

import (
	"context"
	"fmt"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/kinds"
	"calcine/internal/numeric/parallel"
	"calcine/internal/summary"
)

const (
	// mostOpenRows is the longest table that stands open. A longer one would push the figures out of sight.
	mostOpenRows = 20
	// mostFoldedRows bounds the size of the report.
	mostFoldedRows = 1000
)

// modelSections sorts a bundle's models into the sections that their kinds name.
func modelSections(ctx context.Context, in Input) ([]section, error) {
	if in.Bundle == nil {
		return nil, nil
	}

	names := in.Bundle.Names()
	blocks := make([]block, len(names))
	err := parallel.Do(len(names), func(i int) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		name := names[i]
		blocks[i] = model(name, in.Bundle.Loaded[name], in.Data[name])
		return nil
	})
	if err != nil {
		return nil, err
	}

	var sections []section
	for _, title := range kinds.Sections() {
		s := section{Title: string(title)}
		for i, name := range names {
			if kinds.Of(in.Bundle.Loaded[name]).Section() == title {
				s.Blocks = append(s.Blocks, blocks[i])
			}
		}
		sections = append(sections, s)
	}
	return sections, nil
}

// model describes one model. Without the table that it learned from, it has no figures.
func model(name string, m artifacts.Model, data *datasets.Table) block {
	kind := kinds.Of(m)
	description := summary.Describe(m)
	b := block{
		Title:    fmt.Sprintf("%s (%s)", name, kind.Name()),
		Text:     description.Text,
		Warnings: m.Describe().Notes,
		Code:     description.Equations,
	}

	for _, t := range description.Tables {
		if len(t.Rows) <= mostOpenRows {
			b.Tables = append(b.Tables, t)
			continue
		}
		t.Rows = t.Rows[:min(len(t.Rows), mostFoldedRows)]
		b.Folded = append(b.Folded, t)
	}

	if data != nil {
		sorted, _ := data.Sorted()
		b.charts = kind.Figures(sorted)
	}
	return b
}
