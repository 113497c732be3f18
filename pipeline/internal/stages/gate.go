package stages

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"calcine/artifacts"
	"calcine/internal/evaluate"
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
	// A failure may leave the bundle as it was, and must still be told.
	for _, m := range g.models {
		s.Needs = append(s.Needs, m.stage)
		s.Spares = append(s.Spares, m.stage)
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
	v, err := g.judge(ctx, promotions)
	if err != nil {
		return graph.Product{}, err
	}

	if err := gate.RecordHold(registry, v); err != nil {
		return graph.Product{}, err
	}
	if err := g.promote(v, promotions); err != nil {
		return graph.Product{}, err
	}

	isWarning := func(note string) bool { return slices.Contains(v.Warnings, note) }
	notes := slices.DeleteFunc(slices.Clone(v.Notes), isWarning)
	product := graph.Product{Files: []string{VerdictFile}, Warnings: notes}
	return product, g.folder.WriteJSON(VerdictFile, v)
}

// ReadVerdict returns the gate's verdict, with the fitness of the models that are in service now.
func ReadVerdict(folder workspace.Folder) (*gate.Verdict, error) {
	var v gate.Verdict
	if err := folder.ReadJSON(VerdictFile, &v); err != nil {
		return nil, err
	}
	// There may be none in service. The gate tells of one that is damaged.
	if inService, err := openBundle(folder.Registry(), "promoted"); err == nil {
		v.Restate(inService)
	}
	return &v, nil
}

// promote puts a bundle that has passed in service, unless a person has said otherwise.
func (g *gating) promote(v *gate.Verdict, promotions artifacts.Promotions) error {
	// A bundle that is in service already cannot be refused, as when a floor has been added.
	if v.Bundle == promotions.Current() {
		for _, failure := range v.Failures() {
			v.Warn("the bundle in service fails a check: " + failure)
		}
		return nil
	}
	if !v.Passed || !g.settings.Promote {
		return nil
	}

	if slices.ContainsFunc(promotions, func(p artifacts.Promotion) bool { return p.Withdrawn == v.Bundle }) {
		v.Warn("this bundle was rolled back, so only a person can promote it again")
		return nil
	}
	if promotions.RolledBack() {
		v.Warn("a person has rolled back to " + artifacts.Name(promotions.Current()) + ", so nothing is promoted " +
			"until a person promotes again, as with: calcine artifacts promote " + artifacts.Name(v.Bundle))
		return nil
	}
	return g.folder.Registry().Promote(v.Bundle, fmt.Sprintf("%s's %d checks", artifacts.GateReason, len(v.Checks)))
}

func (g *gating) judge(ctx context.Context, promotions artifacts.Promotions) (*gate.Verdict, error) {
	c, err := g.newCase(ctx, promotions)
	if err != nil {
		return nil, err
	}

	var damage error
	if version := promotions.Current(); version > 0 && version != c.Fresh.Version {
		c.Promoted.Bundle, damage = g.folder.Registry().Open(version)
	}
	if err := g.exchangeLessons(ctx, &c, promotions); err != nil {
		return nil, err
	}
	if err := addHistories(ctx, g.models, c.Data, c.Promoted.Bundle); err != nil {
		return nil, err
	}
	if err := g.runPromoted(ctx, &c); err != nil {
		return nil, err
	}

	v, err := gate.Judge(ctx, g.settings, c)
	if err == nil && damage != nil {
		v.FailUncompared(promotions.Current(), g.folder.Describe(damage))
	}
	return v, err
}

// exchangeLessons records what the new sensors have learned, and reads that of the promoted ones.
func (g *gating) exchangeLessons(ctx context.Context, c *gate.Case, promotions artifacts.Promotions) (err error) {
	registry := g.folder.Registry()
	gate.PruneLessons(registry, promotions)
	if err := gate.RecordLessons(ctx, registry, c.Fresh.Bundle, c.Data); err != nil {
		return err
	}

	if c.Promoted.Bundle != nil {
		c.Lessons, err = gate.ReadLessons(registry, c.Promoted.Bundle)
	}
	return err
}

// newCase gathers all but the promoted bundle.
func (g *gating) newCase(ctx context.Context, promotions artifacts.Promotions) (c gate.Case, err error) {
	registry := g.folder.Registry()
	if c.Fresh.Bundle, err = registry.Open(Packaged(g.bundle)); err != nil {
		return c, err
	}
	if g.evaluation != nil {
		if c.Fresh.Results, err = readResults(g.folder); err != nil {
			return c, err
		}
	}

	for _, m := range g.models {
		if !m.stage.Succeeded() {
			c.Failed = append(c.Failed, m.name)
		}
	}
	if c.Data, err = readData(ctx, g.models); err != nil {
		return c, err
	}

	c.Accepted, err = gate.ReadAccepted(registry, promotions)
	return c, err
}

// runPromoted runs the bundle in service on today's scenarios. A model that stands in for the plant
// would judge itself, so both bundles then meet the promoted one's stand-in as well.
func (g *gating) runPromoted(ctx context.Context, c *gate.Case) (err error) {
	fresh, promoted := c.Fresh.Bundle, c.Promoted.Bundle
	if g.evaluation == nil || promoted == nil {
		return nil
	}

	c.Promoted.Results, err = g.results(ctx, fresh, promoted)
	if errors.Is(err, fault.ErrInput) {
		c.LoopTrouble = "the promoted bundle cannot run today's scenarios: " + g.folder.Describe(g.explain("", err))
		return nil
	}
	if err != nil || g.loop.section.StandIn == "" {
		return err
	}

	var crossed gate.Crossed
	crossed.Promoted, err = g.results(ctx, promoted, promoted)
	if err == nil {
		crossed.Fresh, err = g.results(ctx, promoted, fresh)
	}
	if errors.Is(err, fault.ErrInput) {
		c.LoopTrouble = "the promoted bundle's stand-in cannot be run: " + g.folder.Describe(g.explain("", err))
		return nil
	}
	c.Crossed = &crossed
	return err
}

// results runs a bundle, with any stand-in taken from host.
func (g *gating) results(ctx context.Context, host, b *artifacts.Bundle) ([]*evaluate.Result, error) {
	e, err := g.loop.run(ctx, host, []*artifacts.Bundle{b}, LoopOptions{})
	if err != nil {
		return nil, err
	}
	return e.Results, nil
}
