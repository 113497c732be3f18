//go:build release

package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/internal/plant/builtin"
	"calcine/pipeline"
)

// Each release's templates must run unedited, from the demo's exports to a bundle in service.
func TestPromisedTemplatesRun(t *testing.T) {
	eachTemplate(t, func(w workFolder, tp template) {
		if tp.plant == builtin.None {
			return // it has no plant to simulate exports from
		}

		demo := filepath.Join(w.TempDir(), "demo")
		testenv.Must(w, pipeline.InitDemo(w.Context(), demo, tp.plant, 0, pipeline.DefaultSeed))
		testenv.Must(w, os.Rename(filepath.Join(demo, "exports"), filepath.Join(w.dir, "exports")))

		// The map of tag names belongs to the exports. A template has only its header.
		testenv.Must(w, os.Rename(filepath.Join(demo, "names.csv"), filepath.Join(w.dir, "names.csv")))

		var outcome pipeline.Outcome
		testenv.Must(w, json.Unmarshal(w.run("run --json"), &outcome))
		if outcome.Bundle == nil || outcome.Promoted != outcome.Bundle.Version {
			w.Fatalf("no new bundle is in service: %+v", outcome.Stages)
		}
		w.run("artifacts verify")

		w.Run("predictions", func(t *testing.T) {
			checkPredictions(workFolder{T: t, dir: w.dir}, tp, outcome.Bundle)
		})
	})
}
