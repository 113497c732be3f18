package pipeline

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"calcine/artifacts"
	"calcine/internal/version"
)

func (p *plan) addPackage() error {
	if len(p.models) == 0 {
		return nil
	}
	draft := artifacts.Draft{Program: version.String(), Models: map[string]artifacts.Model{}, Settings: map[string]json.RawMessage{}, PlantKind: p.kind.Name}
	p.bundle = p.add(&stage{name: "package"})
	p.usePlant(p.bundle)
	for _, m := range p.models {
		p.bundle.needs, draft.Settings[m.model] = append(p.bundle.needs, m.stage), m.recorded
	}
	p.bundle.settings = []any{draft.Settings, p.kind.Name}
	p.bundle.run = func(context.Context) (outputs []string, err error) {
		for _, m := range p.models {
			if draft.Models[m.model], err = artifacts.Load(p.path(modelFile(m.model))); err != nil {
				return nil, err
			}
		}
		if p.kind.Load != nil {
			parameters, err := p.parameters()
			if draft.Parameters = parameters.Data; err != nil {
				return nil, err
			}
		}
		b, _, err := p.Registry().Add(draft)
		if err != nil {
			return nil, err
		}
		for _, name := range b.Paths() {
			outputs = append(outputs, artifactsDir+"/"+artifacts.Name(b.Version)+"/"+name)
		}
		return outputs, nil
	}
	return nil
}

// packaged returns the version of the bundle that the stage package left.
func packaged(s *stage) (version int) {
	_, _ = fmt.Sscanf(strings.TrimPrefix(s.outputs()[0], artifactsDir+"/v"), "%d", &version) // zero names no bundle
	return version
}

// previous returns the promoted bundle, which a new one starts from, if there is an
// intact one. It is no part of any cache key, or no run would be up to date.
func (p *Project) previous() *artifacts.Bundle {
	version, err := p.Registry().Find("promoted")
	if err != nil {
		return nil
	}
	b, _ := p.Registry().Open(version)
	return b
}
