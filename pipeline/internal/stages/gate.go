package stages

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"calcine/artifacts"
	"calcine/internal/fault"
	"calcine/pipeline/internal/gate"
	"calcine/pipeline/internal/graph"
	"calcine/pipeline/internal/workspace"
)

// VerdictFile is the output of the stage gate.
const VerdictFile = workspace.WorkDir + "/verdict.json"

// gating weighs the new bundle against the promoted one, and promotes it if it passes.
type gating struct {
	folder   workspace.Folder
	settings gate.Settings
	models   []*model
	bundle   *graph.Stage
	// evaluation and aligned may be nil.
	evaluation *graph.Stage
	aligned    *tableInput
	loop       *ClosedLoop
	explain    func(section string, err error) error
}

// stage leaves the promoted bundle out of the key, so a run with nothing new gives the same verdict again.
func (g *gating) stage() *graph.Stage {
	key := g.settings
	key.MaxAge = 0 // which only decides a warning

	s := &graph.Stage{Name: "gate", Section: "gate", Settings: key, Needs: []*graph.Stage{g.bundle}, Run: g.run}
	if g.evaluation != nil {
		s.Needs = append(s.Needs, g.evaluation)
	}
	// Rows that a model could not use leave it unchanged, and must still be looked at.
	if g.aligned != nil {
		g.aligned.feed(s)
	}
	return s
}

func (g *gating) run(ctx context.Context, _ graph.Changes) (graph.Product, error) {
	registry := g.folder.Registry()
	promotions, err := registry.Promotions()
	if err != nil {
		return graph.Product{}, err
	}
	v, err := g.judge(ctx, promotions.Current())
	if err != nil {
		return graph.Product{}, err
	}

	rolledBack := slices.ContainsFunc(promotions, func(p artifacts.Promotion) bool { return p.Withdrawn == v.Bundle })
	if rolledBack {
		v.Notes = append(v.Notes, "this bundle was rolled back, so only a person can promote it again")
	}
	if v.Passed && g.settings.Promote && !rolledBack {
		reason := fmt.Sprintf("it passed the gate's %d checks", len(v.Checks))
		if err := registry.Promote(v.Bundle, reason); err != nil {
			return graph.Product{}, err
		}
	}
	return graph.Product{Files: []string{VerdictFile}, Warnings: v.Notes}, g.folder.WriteJSON(VerdictFile, v)
}

func (g *gating) judge(ctx context.Context, inService int) (*gate.Verdict, error) {
	fresh, err := g.fresh()
	if err != nil {
		return nil, err
	}
	promoted, note, err := g.promoted(ctx, inService, fresh.Bundle)
	if err != nil {
		return nil, err
	}
	tables, err := readTables(ctx, g.models)
	if err != nil {
		return nil, err
	}

	v, err := gate.Judge(ctx, g.settings, fresh, promoted, tables)
	if err != nil {
		return nil, err
	}
	if note != "" {
		v.Notes = append(v.Notes, note)
	}
	return v, nil
}

func (g *gating) fresh() (c gate.Contender, err error) {
	c.Bundle, err = g.folder.Registry().Open(Packaged(g.bundle))
	if err != nil || g.evaluation == nil {
		return c, err
	}
	c.Results, err = readResults(g.folder)
	return c, err
}

// promoted runs the bundle in service on today's scenarios. The note says why it cannot
// be compared in full, if so.
func (g *gating) promoted(
	ctx context.Context, version int, fresh *artifacts.Bundle,
) (c gate.Contender, note string, err error) {
	if version == 0 || version == fresh.Version {
		return c, "", nil
	}
	b, err := g.folder.Registry().Open(version)
	if err != nil {
		const text = "the promoted bundle %s cannot be opened, so only the floors apply (%s)"
		return c, fmt.Sprintf(text, artifacts.Name(version), g.folder.Describe(err)), nil
	}
	c.Bundle = b
	if g.evaluation == nil {
		return c, "", nil
	}

	e, err := g.loop.run(ctx, fresh, []*artifacts.Bundle{b}, LoopOptions{})
	if errors.Is(err, fault.ErrInput) {
		return c, "the promoted bundle cannot run today's scenarios: " + g.folder.Describe(g.explain("", err)), nil
	}
	if err != nil {
		return c, "", err
	}
	c.Results = e.Results
	return c, "", nil
}
