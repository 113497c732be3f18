package report

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"
	"testing"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/internal/evaluate"
	"calcine/pipeline/internal/gate"
)

// released is an input with the bundle that the first release wrote, and a few rows for each model.
func released(t *testing.T) Input {
	const fixtures = "../../../artifacts/testdata/format1/"
	bundle, err := artifacts.OpenBundle(fixtures + "v0001")
	testenv.Must(t, err)
	table, _, err := datasets.Read(fixtures+"inputs.csv", datasets.ReadOptions{})
	testenv.Must(t, err)

	in := Input{Project: "test", Bundle: bundle, Data: map[string]*datasets.Table{}}
	for name := range bundle.Loaded {
		in.Data[name] = table
	}
	return in
}

func write(t *testing.T, in Input) string {
	var html strings.Builder
	testenv.Must(t, Write(t.Context(), &html, in))
	return html.String()
}

func TestEachModelStandsInItsSectionWithFigures(t *testing.T) {
	html := write(t, released(t))

	var headings []string
	for _, match := range regexp.MustCompile(`<h[23][^>]*>([^<]*)`).FindAllStringSubmatch(html, -1) {
		headings = append(headings, match[1])
	}
	want := []string{
		"Summary",
		"Soft sensors", "mullite (sensor)", "reaction_rate (balance-sensor)",
		"Self-organising maps", "map (som)",
		"Dynamic models", "black_box (transfer-function)", "sparse (reduced)",
		"table (hammerstein-wiener-table)", "tf (transfer-function)",
	}
	if !slices.Equal(headings, want) {
		t.Errorf("the headings are %q", headings)
	}

	for _, model := range strings.Split(html, "<h3>")[1:] {
		if !strings.Contains(model, `<svg role="img"`) {
			t.Errorf("%.30s has no figure", model)
		}
	}
	if !strings.Contains(html, "learned from simulated data") {
		t.Error("nothing says that the data was simulated")
	}
}

func TestAnyPartMayBeAbsent(t *testing.T) {
	if html := write(t, Input{}); strings.Contains(html, "<h2") {
		t.Error("an empty report has a section")
	}

	in := released(t)
	in.Data = nil
	in.Results = []*evaluate.Result{{Scenario: "untraced", Controller: "pi"}}
	html := write(t, in)
	if strings.Contains(html, "<figure") || !strings.Contains(html, "<h3>untraced</h3>") {
		t.Error("without tables and traces, the report should have all but its figures")
	}
}

func TestHeadline(t *testing.T) {
	passed := &gate.Verdict{Bundle: 2, Passed: true}
	refused := &gate.Verdict{Bundle: 2}
	unfit := &gate.Verdict{Bundle: 2, Passed: true, Models: map[string]datasets.Fitness{"y": {Verdict: datasets.Unfit}}}
	trouble := []string{"trouble"}

	for _, c := range []struct {
		verdict *gate.Verdict
		morning Morning
		mood    mood
		text    string
	}{
		{nil, Morning{}, good, "The data is up to date."},
		{nil, Morning{Warnings: trouble}, mixed, "The run ended. See the warnings below."},
		{nil, Morning{Failures: trouble}, bad, "The run failed. No bundle is in service."},
		{passed, Morning{Promoted: 2}, good, "v0002 passed the gate, and is in service."},
		{passed, Morning{Promoted: 1}, mixed, "v0002 passed the gate, and is not promoted. v0001 stays in service."},
		{refused, Morning{Promoted: 2}, mixed, "v0002 was refused, and has been promoted by hand."},
		{unfit, Morning{Promoted: 2, Warnings: trouble}, mixed,
			"v0002 passed the gate, and is in service. Not fit for use: y."},
		{refused, Morning{Promoted: 1}, bad, "v0002 was refused. v0001 stays in service."},
		{passed, Morning{Promoted: 2, Failures: trouble}, mixed,
			"v0002 passed the gate, and is in service. Part of the run failed."},
	} {
		in := Input{Verdict: c.verdict, Morning: c.morning}
		if got := in.headline(); got.Text != c.text || got.Mood != c.mood {
			t.Errorf("got %+v, want %q, %s", got, c.text, c.mood)
		}
	}
}

func TestVerdictShowsFailuresAndFoldsRoutineChanges(t *testing.T) {
	blocks := verdict(Input{Verdict: &gate.Verdict{
		Against: 1,
		Checks:  []gate.Check{{Name: "fine", Passed: true}, {Name: "profit", Value: 1, Limit: 2, Basis: "the floor"}},
		Changes: []artifacts.Change{
			{Aspect: "data", Item: "rows"},
			{Aspect: "data", Item: "to"},
			{Aspect: "model", Item: "retrained", Old: "a", New: "b"},
			{Aspect: "model", Item: "added", New: "b"},
		},
	}})

	checks := blocks[0]
	failure := []string{"profit is 1, and must be at least 2 (the floor)"}
	if checks.Text[0] != "1 of 2 checks passed." || !slices.Equal(checks.Warnings, failure) {
		t.Errorf("got %q and %q", checks.Text, checks.Warnings)
	}

	open := blocks[1].Tables[0].Rows[1:]
	if len(open) != 2 || open[0][2] != "to" || open[1][2] != "added" {
		t.Errorf("the open table has %q", open)
	}
	if folded := blocks[1].Folded[0].Rows[1:]; len(folded) != 4 {
		t.Errorf("the folded table has %q", folded)
	}
}

// stalling is a model that ends the context when it is looked at, and then waits for the end of the test.
type stalling struct {
	artifacts.Model
	cancel func()
	until  <-chan struct{}
}

func (s stalling) Describe() *datasets.Card {
	s.cancel()
	<-s.until
	return s.Model.Describe()
}

func TestWriteStopsInTheMiddleOfAModel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	in := released(t)
	in.Bundle.Loaded["tf"] = stalling{Model: in.Bundle.Loaded["tf"], cancel: cancel, until: t.Context().Done()}

	var html strings.Builder
	if err := Write(ctx, &html, in); !errors.Is(err, context.Canceled) || html.Len() > 0 {
		t.Errorf("got %v after %d bytes", err, html.Len())
	}
}
