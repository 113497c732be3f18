package report

import (
	"fmt"

	"calcine/datasets/store"
	"calcine/internal/summary"
)

// These keep the section short enough to be read. The project's folder work has all of it.
const (
	mostWarnings      = 8
	mostFileRows      = 200
	mostMaskedPeriods = 12
)

func dataQuality(in Input) []block {
	var blocks []block
	for _, s := range in.Sources {
		blocks = append(blocks, source(s))
	}
	if in.Alignment != nil {
		blocks = append(blocks, alignment(in.Alignment))
	}
	return blocks
}

// source describes one half of the store, and how its last files were read.
func source(s Source) block {
	b := block{Title: "Historian", Tables: []table{{Rows: summary.Profiles(s.Profiles, "s")}}}
	if s.Kind == store.LIMS {
		b.Title = "Laboratory"
	}

	rows := [][]string{{"file", "rows", "outcome", "read as"}}
	for _, f := range s.Ingest.Files {
		rows = append(rows, []string{f.File, fmt.Sprint(f.Rows), f.Counts.String(), summary.Join(f.Decisions)})
		for _, warning := range f.Warnings {
			b.Warnings = append(b.Warnings, f.File+": "+warning)
		}
	}

	if more := len(b.Warnings) - mostWarnings; more > 0 {
		b.Warnings = append(b.Warnings[:mostWarnings], fmt.Sprintf("and %d more, in the project's folder work", more))
	}
	if len(s.Ingest.Files) > 0 {
		b.Folded = []table{{Caption: "The files of the last ingest", Rows: rows[:min(len(rows), mostFileRows)]}}
	}
	return b
}

func alignment(a *store.Alignment) block {
	b := block{Title: "Alignment", Text: []string{a.String() + "."}, Warnings: a.Warnings()}
	if len(a.Masked) > 0 {
		b.Tables = []table{{Caption: "The longest masked periods", Rows: summary.Periods(a.Masked, mostMaskedPeriods)}}
	}
	return b
}
