// Package report writes a run's report: one HTML file that needs nothing else.
package report

import (
	"bytes"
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
	"calcine/internal/format/chart"
	"calcine/internal/numeric/parallel"
	"calcine/internal/plant/calibrate"
	"calcine/internal/summary"
	"calcine/internal/version"
	"calcine/pipeline/internal/detach"
	"calcine/pipeline/internal/gate"
)

// Input is what a run left. Any part may be absent.
type Input struct {
	// Project is the title of the report.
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
	Data map[string]*datasets.Table
	// Results are the closed-loop runs, which were made with Control. Their profits are in Currency.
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

// page is what the template shows.
type page struct {
	Project   string
	Origin    string
	Headline  headline
	Simulated string
	Sections  []section
}

// section is left out of the page if it has no blocks.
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

	// charts describes the figures, until they are drawn.
	charts []chart.Figure
}

type table = summary.Table

//go:embed report.html
var layoutText string

var layout = template.Must(template.New("report").Parse(layoutText))

// Write writes the report. If ctx ends first, it returns at once and writes nothing;
// the input may then still be read for a while, and must not be changed.
func Write(ctx context.Context, w io.Writer, in Input) error {
	html, err := detach.Run(ctx, func() ([]byte, error) { return render(ctx, in) })
	if err != nil {
		return err
	}

	_, err = w.Write(html)
	return err
}

func render(ctx context.Context, in Input) ([]byte, error) {
	models, err := modelSections(ctx, in)
	if err != nil {
		return nil, err
	}

	sections := []section{
		{Title: "Verdict", Blocks: verdict(in)},
		{Title: "Summary", Blocks: overview(in)},
		{Title: "Data quality", Blocks: dataQuality(in)},
		{Title: "Calibration", Blocks: calibration(in.Calibration)},
	}
	sections = append(sections, models...)
	sections = append(sections, section{Title: "Closed loop", Blocks: closedLoop(in)})

	for _, s := range sections {
		err := parallel.Do(len(s.Blocks), func(i int) error { return s.Blocks[i].draw(ctx) })
		if err != nil {
			return nil, err
		}
	}

	var html bytes.Buffer
	err = layout.Execute(&html, page{
		Project:   in.Project,
		Origin:    origin(in),
		Headline:  in.headline(),
		Simulated: simulated(in),
		Sections:  sections,
	})
	return html.Bytes(), err
}

// draw makes a block's figures from its charts.
func (b *block) draw(ctx context.Context) error {
	for _, c := range b.charts {
		if err := ctx.Err(); err != nil {
			return err
		}
		b.Figures = append(b.Figures, drawFigure(c))
	}
	return nil
}

// origin says when, by what and of which bundle the report was written.
func origin(in Input) string {
	now := time.Now().UTC().Format("2 January 2006, 15:04 UTC")
	written := fmt.Sprintf("Written %s by calcine %s.", now, version.String())
	if in.Bundle == nil {
		return written
	}
	return "Bundle " + artifacts.Name(in.Bundle.Version) + ". " + written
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

func overview(in Input) []block {
	var blocks []block
	if in.Bundle != nil {
		models := table{
			Caption: "Each model beside the error of always answering the training mean",
			Rows:    summary.Bundle(&in.Bundle.Manifest),
		}
		blocks = append(blocks, block{Tables: []table{models}})
	}
	if len(in.Results) > 0 {
		loops := table{Caption: "Closed loop, simulated", Rows: evaluate.Overview(in.Results, in.Currency)}
		blocks = append(blocks, block{Tables: []table{loops}})
	}
	return blocks
}
