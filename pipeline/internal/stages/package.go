package stages

import (
	"context"
	"encoding/json"
	"fmt"

	"calcine/artifacts"
	"calcine/internal/version"
	"calcine/pipeline/internal/config"
	"calcine/pipeline/internal/graph"
	"calcine/pipeline/internal/workspace"
)

// packageStage returns the stage that writes the models as a bundle. In place of one that
// failed to train, it takes the version in service.
func packageStage(folder workspace.Folder, p plantInput, models []*model) *graph.Stage {
	stage := &graph.Stage{Name: "package", Settings: []any{recordedSettings(models), p.Kind.Name}}
	p.feed(stage)
	for _, m := range models {
		stage.Needs = append(stage.Needs, m.stage)
		stage.Spares = append(stage.Spares, m.stage)
	}

	stage.Run = func(context.Context, graph.Changes) (graph.Product, error) {
		draft, err := newDraft(folder, p.Plant, models)
		if err != nil {
			return graph.Product{}, err
		}
		b, _, err := folder.Registry().Add(draft)
		if err != nil {
			return graph.Product{}, err
		}

		var product graph.Product
		for _, name := range b.Paths() {
			product.Files = append(product.Files, workspace.ArtifactsDir+"/"+artifacts.Name(b.Version)+"/"+name)
		}
		return product, nil
	}
	return stage
}

func recordedSettings(models []*model) map[string]json.RawMessage {
	settings := map[string]json.RawMessage{}
	for _, m := range models {
		settings[m.name] = m.recorded
	}
	return settings
}

func newDraft(folder workspace.Folder, p config.Plant, models []*model) (artifacts.Draft, error) {
	draft := artifacts.Draft{
		Program:   version.String(),
		Models:    map[string]artifacts.Model{},
		Settings:  recordedSettings(models),
		PlantKind: p.Kind.Name,
	}
	for _, m := range models {
		if !m.stage.Succeeded() {
			carryForward(folder.Registry(), m.name, &draft)
			continue
		}
		loaded, err := artifacts.Load(folder.Path(m.file()))
		if err != nil {
			return draft, err
		}
		draft.Models[m.name] = loaded
	}
	if !p.Exists() {
		return draft, nil
	}

	parameters, err := p.Parameters()
	draft.Parameters = parameters.Data
	return draft, err
}

// carryForward adds the promoted model of a name to a draft, if there is an intact one.
func carryForward(registry artifacts.Registry, name string, draft *artifacts.Draft) {
	b, err := openBundle(registry, "promoted")
	if err != nil || b.Loaded[name] == nil {
		return
	}
	draft.Models[name] = b.Loaded[name]
	draft.Settings[name] = b.Models[name].Settings
}

// Packaged returns the version of the bundle that the stage package left.
func Packaged(stage *graph.Stage) (version int) {
	// If the record is not as it was written, version stays zero, which names no bundle.
	_, _ = fmt.Sscanf(stage.Outputs()[0], workspace.ArtifactsDir+"/v%d", &version)
	return version
}

// openBundle opens a bundle by a name such as v0003, latest or promoted.
func openBundle(registry artifacts.Registry, name string) (*artifacts.Bundle, error) {
	version, err := registry.Find(name)
	if err != nil {
		return nil, err
	}
	return registry.Open(version)
}
