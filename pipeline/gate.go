package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/durable"
	"calcine/pipeline/internal/gate"
)

// Verdict is what the gate found; docs/nightly.md describes its checks.
type Verdict = gate.Verdict

// ErrRefused matches, under errors.Is, the error of a run whose bundle the gate refused.
var ErrRefused = errors.New("the gate refused the new bundle")

const verdictFile = workDir + "/verdict.json"

func (p *Project) gateSettings() gate.Settings {
	var s gate.Settings
	if s.SetDefaults(); p.config.Gate != nil {
		return *p.config.Gate
	}
	return s
}

// addGate adds the stage that promotes. The promoted bundle is no part of its key,
// so a run with nothing new gives the same verdict again.
func (p *plan) addGate() {
	if p.bundle == nil {
		return
	}
	settings := p.gateSettings()
	settings.MaxAge = 0 // which is no matter of the gate's
	p.gate = p.add(&stage{name: "gate", section: "gate", settings: settings, needs: []*stage{p.bundle}})
	if p.evaluating != nil {
		p.gate.needs = append(p.gate.needs, p.evaluating)
	}
	// Rows that a model could not use leave it unchanged, and must still be looked at.
	if p.align != nil {
		p.gate.needs = append(p.gate.needs, p.align)
	}
	p.gate.run = func(ctx context.Context) ([]string, error) {
		promotions, err := p.Registry().Promotions()
		if err != nil {
			return nil, err
		}
		v, err := p.judge(ctx, promotions.Current())
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(promotions, func(e artifacts.Promotion) bool { return e.Withdrawn == v.Bundle }) {
			v.Notes = append(v.Notes, "this bundle was rolled back, so only a person can promote it again")
		} else if v.Passed && settings.Promote {
			err = p.Registry().Promote(v.Bundle, fmt.Sprintf("it passed the gate's %d checks", len(v.Checks)))
		}
		if err != nil {
			return nil, err
		}
		p.gate.warnings = v.Notes
		return []string{verdictFile}, durable.WriteJSON(p.path(verdictFile), v)
	}
}

func (p *plan) judge(ctx context.Context, current int) (v *Verdict, err error) {
	var fresh, promoted gate.Contender
	if fresh.Bundle, err = p.Registry().Open(packaged(p.bundle)); err != nil {
		return nil, err
	}
	var notes []string
	if current > 0 && current != fresh.Version {
		if promoted.Bundle, err = p.Registry().Open(current); err != nil {
			notes = append(notes, "the promoted bundle "+artifacts.Name(current)+" is damaged, so only the floors apply")
		}
	}
	if p.evaluating != nil {
		var e Evaluation
		if err := p.readJSON(evaluationFile, &e); err != nil {
			return nil, err
		}
		fresh.Results = e.Results
	}
	if p.evaluating != nil && promoted.Bundle != nil {
		if e, err := p.evaluate(ctx, fresh.Bundle, []*artifacts.Bundle{promoted.Bundle}, EvaluateOptions{}); errors.Is(err, datasets.ErrInput) {
			notes = append(notes, "the promoted bundle cannot run today's scenarios: "+p.relative(p.explain("", err).Error()))
		} else if err != nil {
			return nil, err
		} else {
			promoted.Results = e.Results
		}
	}
	data, err := p.tables()
	if err != nil {
		return nil, err
	}
	if v, err = gate.Judge(ctx, p.gateSettings(), fresh, promoted, data); err == nil {
		v.Notes = append(v.Notes, notes...)
	}
	return v, err
}

// refusal returns the error for a verdict, unless a person has promoted the bundle in spite of it.
func refusal(v *Verdict, promoted int) error {
	if v.Passed || v.Bundle == promoted {
		return nil
	}
	kept := "no bundle is in service"
	if promoted > 0 {
		kept = artifacts.Name(promoted) + " stays in service"
	}
	return fmt.Errorf("%w, %s; %s:\n  %s", ErrRefused, artifacts.Name(v.Bundle), kept, strings.Join(v.Failures(), "\n  "))
}
