package stages

import (
	"cmp"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"calcine/internal/evaluate"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/plant/builtin"
	"calcine/pipeline/internal/workspace"
)

func scenarioFile(name string) string { return workspace.ScenariosDir + "/" + name + ".yaml" }

// scenarios reads the named scenarios, or else those of the project file.
func (l *ClosedLoop) scenarios(names []string) ([]*evaluate.Scenario, error) {
	namedAt := option.Scenario
	if len(names) == 0 {
		names = l.section.Scenarios
		namedAt = scenariosKey
	}
	if len(names) == 0 {
		return nil, fault.New(scenariosKey, "no scenario is named", "list some here")
	}

	var scenarios []*evaluate.Scenario
	for _, name := range distinct(names) {
		scenario, err := l.scenario(namedAt, name)
		if err != nil {
			return nil, err
		}

		// Scores and traces are kept by the scenario's name.
		if slices.ContainsFunc(scenarios, func(other *evaluate.Scenario) bool { return other.Name == scenario.Name }) {
			cause := "two scenarios have the name " + fault.Quote(scenario.Name)
			return nil, fault.New(namedAt, cause, "rename one of the files")
		}
		scenarios = append(scenarios, scenario)
	}
	return scenarios, nil
}

// scenario finds a scenario by path, among the project's, or among the plant's own.
func (l *ClosedLoop) scenario(namedAt option.Option, name string) (*evaluate.Scenario, error) {
	file := l.folder.Path(scenarioFile(name))
	if extension := path.Ext(name); extension == ".yaml" || extension == ".yml" {
		file = name
		if !workspace.Exists(file) {
			file = l.folder.Path(name)
		}
		name = strings.TrimSuffix(workspace.BaseName(name), extension)
	}

	if data, err := os.ReadFile(file); err == nil {
		return evaluate.ParseScenario(name, file, data)
	}

	// The plant's kind was checked when the project file was read.
	template, _ := builtin.Template(cmp.Or(l.plant.Kind.Name, builtin.None))
	if data, ok := template[scenarioFile(name)]; ok {
		return evaluate.ParseScenario(name, file, data)
	}
	return nil, fault.Unknown(namedAt, "scenario", name, l.knownScenarios(template))
}

func (l *ClosedLoop) knownScenarios(template map[string][]byte) []string {
	files, _ := l.folder.Glob(scenarioFile("*")) // the pattern is valid
	files = slices.AppendSeq(files, maps.Keys(template))

	var names []string
	for _, file := range files {
		if name, ok := strings.CutPrefix(file, workspace.ScenariosDir+"/"); ok {
			names = append(names, strings.TrimSuffix(name, ".yaml"))
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
