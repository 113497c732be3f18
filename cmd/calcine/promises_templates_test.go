package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"calcine/internal/dev/release"
	"calcine/internal/dev/testenv"
	"calcine/internal/evaluate"
	"calcine/internal/plant/builtin"
	"calcine/pipeline"
)

// template is a project as a release's init wrote it.
type template struct {
	release release.Release
	plant   string
}

// eachTemplate runs a subtest for each recorded template, in a folder that holds a copy of it.
// While a release is being recorded, its templates are written first, and are among them.
func eachTemplate(t *testing.T, test func(workFolder, template)) {
	releases := slices.Clone(release.All)
	if r, recording := release.Recording(t); recording {
		recordTemplates(t, r)
		releases = append(releases, r)
	}

	for _, r := range releases {
		plants, err := os.ReadDir(r.Path(t, "templates"))
		testenv.Must(t, err)

		for _, plant := range plants {
			t.Run(r.Name+"/"+plant.Name(), func(t *testing.T) {
				w := newWorkFolder(t)
				testenv.Must(t, os.CopyFS(w.dir, os.DirFS(r.Path(t, "templates", plant.Name()))))
				test(w, template{release: r, plant: plant.Name()})
			})
		}
	}
}

func recordTemplates(t *testing.T, r release.Release) {
	w := workFolder{T: t, dir: r.Path(t, "templates")}
	testenv.Must(t, os.RemoveAll(w.dir))
	testenv.Must(t, os.MkdirAll(w.dir, 0o777))

	for _, plant := range append(builtin.Names(), builtin.None) {
		w.run("init " + plant + " --plant " + plant)
	}
}

func TestPromisedTemplatesOpenAndPlan(t *testing.T) {
	eachTemplate(t, func(w workFolder, tp template) {
		parseScenarios(w)
		if tp.plant == builtin.None {
			// It has no stage until its user makes one.
			w.run("history")
			w.write("data/table.csv", []byte("flow,quality\n1,2\n"))
			sensor := "sensors: {quality: {data: data/table.csv, target: quality}}\n"
			w.write("calcine.yaml", append(w.read("calcine.yaml"), sensor...))
		} else {
			steady := w.run("simulate --steady --plant " + tp.plant + " --params " + tp.plant + ".yaml")
			w.write("exports/historian/simulated.csv", steady)
			w.write("exports/lims/simulated.csv", steady)
		}

		var plan pipeline.Outcome
		testenv.Must(w, json.Unmarshal(w.run("status --json"), &plan))
		if !slices.ContainsFunc(plan.Stages, func(s pipeline.Stage) bool { return s.Name == "package" }) {
			w.Errorf("the plan makes no bundle: %+v", plan.Stages)
		}
	})
}

// parseScenarios reads all scenario files, since a project file names only some of them.
func parseScenarios(w workFolder) {
	files, err := os.ReadDir(filepath.Join(w.dir, "scenarios"))
	testenv.Must(w, err)

	for _, file := range files {
		_, err := evaluate.ParseScenario(file.Name(), file.Name(), w.read("scenarios/"+file.Name()))
		testenv.Must(w, err)
	}
}
