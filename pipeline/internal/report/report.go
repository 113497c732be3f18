// Package report writes a run's report: one HTML file that needs nothing else.
package report

import (
	"context"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/control"
	"calcine/internal/evaluate"
	"calcine/internal/numeric/parallel"
	"calcine/internal/plant/calibrate"
	"calcine/internal/summary"
	"calcine/internal/version"
	"calcine/pipeline/internal/gate"
)

// Input is what a run left. Any part may be absent.
type Input struct {
	Project string
	Morning
	Verdict *gate.Verdict
	// Simulated says that the store holds simulated data.
	Simulated   bool
	Sources     []Source
	Alignment   *store.Alignment
	Calibration *calibrate.Result
	Bundle      *artifacts.Bundle
	// Data holds the table that each model learned from.
	Data     map[string]*datasets.Table
	Results  []*evaluate.Result
	Control  control.Settings
	Currency string
}

// Source is one half of the store, with its last ingest.
type Source struct {
	Kind     store.Kind
	Ingest   store.Summary
	Profiles []datasets.Profile
}

type section struct {
	Title  string
	Blocks []block
}

// block is a heading and what stands under it, in this order.
type block struct {
	Title    string
	Text     []string
	Warnings []string
	Tables   []table
	Code     []string
	Figures  []figure
	// Folded tables are long ones, which open on a click.
	Folded []table
}

type table struct {
	Caption string
	Rows    [][]string
}

//go:embed report.html
var layout string

var page = template.Must(template.New("report").Parse(layout))

// Write writes the report.
func Write(ctx context.Context, w io.Writer, in Input) error {
	sections := []section{{"Verdict", verdict(in)}, {"Summary", overview(in)}, {"Data quality", dataQuality(in)}, {"Calibration", calibration(in.Calibration)}}
	if in.Bundle != nil {
		names := in.Bundle.Names()
		blocks := make([]block, len(names))
		parallel.Each(len(names), func(i int) { blocks[i] = model(names[i], in.Bundle.Loaded[names[i]], in.Data[names[i]]) })
		for _, title := range []string{softSensors, selfOrganisingMaps, dynamicModels} {
			s := section{Title: title}
			for i, name := range names {
				if sectionOf(in.Bundle.Loaded[name]) == title {
					s.Blocks = append(s.Blocks, blocks[i])
				}
			}
			sections = append(sections, s)
		}
	}
	sections = append(sections, section{"Closed loop", closedLoop(in)})
	origin := fmt.Sprintf("Written %s by calcine %s.", time.Now().UTC().Format("2 January 2006, 15:04 UTC"), version.String())
	if in.Bundle != nil {
		origin = "Bundle " + artifacts.Name(in.Bundle.Version) + ". " + origin
	}
	return page.Execute(w, struct {
		Project, Origin, Simulated string
		Headline                   headline
		Sections                   []section
	}{in.Project, origin, simulated(in), in.headline(), sections})
}

// simulated says what in the report is not measured.
func simulated(in Input) string {
	switch {
	case in.Simulated:
		return "The plant data in this report is simulated. It says nothing about any real plant."
	case in.Bundle != nil && in.Bundle.Simulated:
		return "Some models in this report learned from simulated data; each says so."
	case len(in.Results) > 0:
		return "The closed-loop runs in this report are simulated."
	}
	return ""
}

func overview(in Input) (blocks []block) {
	if in.Bundle != nil {
		blocks = append(blocks, block{Tables: []table{{"Each model beside the error of always answering the training mean", summary.Bundle(&in.Bundle.Manifest)}}})
	}
	if len(in.Results) > 0 {
		blocks = append(blocks, block{Tables: []table{{"Closed loop, simulated", evaluate.Overview(in.Results, in.Currency)}}})
	}
	return blocks
}

func dataQuality(in Input) (blocks []block) {
	for _, s := range in.Sources {
		b := block{Title: map[store.Kind]string{store.Historian: "Historian", store.LIMS: "Laboratory"}[s.Kind], Tables: []table{{"", summary.Profiles(s.Profiles, "s")}}}
		read := [][]string{{"file", "rows", "outcome", "read as"}}
		for _, f := range s.Ingest.Files {
			read = append(read, []string{f.File, fmt.Sprint(f.Rows), f.Counts.String(), summary.Join(f.Decisions)})
			for _, w := range f.Warnings {
				b.Warnings = append(b.Warnings, f.File+": "+w)
			}
		}
		if len(b.Warnings) > 8 {
			b.Warnings = append(b.Warnings[:8], fmt.Sprintf("and %d more, in the project's folder work", len(b.Warnings)-8))
		}
		if len(read) > 1 {
			b.Folded = []table{{"The files of the last ingest", read[:min(len(read), 200)]}}
		}
		blocks = append(blocks, b)
	}
	if a := in.Alignment; a != nil {
		b := block{Title: "Alignment", Text: []string{a.String() + "."}, Warnings: a.Warnings()}
		if len(a.Masked) > 0 {
			b.Tables = []table{{"The longest masked periods", summary.Periods(a.Masked, 12)}}
		}
		blocks = append(blocks, b)
	}
	return blocks
}
