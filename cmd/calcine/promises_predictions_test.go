//go:build release

package main

// That a template's models predict what the release's did is no promise to users: it guards
// against changing a fit by accident. Work that improves the fits on purpose relaxes this
// file, and no other.

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/txtar"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/dev/release"
	"calcine/internal/dev/testenv"
	"calcine/pipeline"
	"calcine/train/som"
)

const (
	// fixedRows is how many rows each model is tried on.
	fixedRows = 8
	// predictionTolerance is a share of how far an output moves over those rows. It is not
	// zero, because processors round differently, and a fit carries that on.
	predictionTolerance = 0.01

	inputsFile  = "inputs.csv"
	outputsFile = "outputs.csv"
)

// A sensor's or a balance's entry is known by its required key, on a line of its own or within braces.
var (
	blockEntry = regexp.MustCompile(`(?m)^( +)(target|quantity):`)
	flowEntry  = regexp.MustCompile(`\{(target|quantity):`)
)

// withoutRefit runs the project again with sensors that are fitted once, as those of the first release were.
func withoutRefit(w workFolder) *artifacts.Manifest {
	settings := blockEntry.ReplaceAll(w.read("calcine.yaml"), []byte("${1}refit: false\n$0"))
	w.write("calcine.yaml", flowEntry.ReplaceAll(settings, []byte("{refit: false, $1:")))
	testenv.Must(w, os.RemoveAll(filepath.Join(w.dir, "artifacts")))

	var outcome pipeline.Outcome
	testenv.Must(w, json.Unmarshal(w.run("run --json"), &outcome))
	return outcome.Bundle
}

func checkPredictions(w workFolder, tp template, bundle *artifacts.Manifest) {
	if tp.release == release.All[0] {
		bundle = withoutRefit(w)
	}

	record := path.Join("predictions", tp.plant+".txtar")
	if r, recording := release.Recording(w); recording && r == tp.release {
		r.Write(w, record, recordPredictions(w, bundle))
	}

	recorded, err := txtar.ParseFile(tp.release.Path(w, record))
	testenv.Must(w, err)
	if len(recorded.Files) == 0 {
		w.Fatalf("%s is empty", record)
	}

	for pair := range slices.Chunk(recorded.Files, 2) {
		model := path.Dir(pair[0].Name)
		if why := whyFittedOtherwise(tp, model, w.read(modelPath(bundle, model))); why != "" {
			w.Logf("%s is not compared: %s", model, why)
			continue
		}

		got := predictRows(w, bundle, model, pair[0].Data)
		comparePredictions(w, model, readCSV(w, got), readCSV(w, pair[1].Data))
	}
}

// otherData matches the notes of a sensor that filled holes, set values aside or chose among its inputs.
var otherData = regexp.MustCompile("lone wild results|which was filled in|false values of|clearly prefers")

// whyFittedOtherwise is empty for a model that must predict what the release's did.
func whyFittedOtherwise(tp template, model string, file []byte) string {
	switch {
	case otherData.Match(file):
		return "it learned from other rows or inputs than the release could"
	case tp.release == release.All[0] && tp.plant == "cement-kiln" && model == "tf":
		return "the search among forms has changed, and ends at another for two outputs"
	}
	return ""
}

func modelPath(bundle *artifacts.Manifest, model string) string {
	return path.Join("artifacts", artifacts.Name(bundle.Version), bundle.Models[model].File)
}

func predictRows(w workFolder, bundle *artifacts.Manifest, model string, inputs []byte) []byte {
	w.write(inputsFile, inputs)
	return w.run("predict " + modelPath(bundle, model) + " --time none --data " + inputsFile)
}

func readCSV(w workFolder, data []byte) *datasets.Table {
	options := datasets.ReadOptions{Columns: map[string]string{"time": "none"}}
	table, _, err := datasets.Read(testenv.File(w, "table.csv", string(data)), options)
	testenv.Must(w, err)
	return table
}

func comparePredictions(w workFolder, model string, got, want *datasets.Table) {
	for _, wanted := range want.Columns {
		columns, err := got.Select(wanted.Name)
		testenv.Must(w, err)

		known := slices.DeleteFunc(slices.Clone(wanted.Values), math.IsNaN)
		if len(known) == 0 {
			continue
		}
		tolerance := predictionTolerance * (slices.Max(known) - slices.Min(known))

		for row, x := range wanted.Values {
			bothEmpty := math.IsNaN(x) && math.IsNaN(columns[0].Values[row])
			if !bothEmpty {
				what := fmt.Sprintf("%s: %s in row %d", model, wanted.Name, row+1)
				testenv.Near(w, what, columns[0].Values[row], x, tolerance)
			}
		}
	}
}

func recordPredictions(w workFolder, bundle *artifacts.Manifest) []byte {
	archive := &txtar.Archive{Comment: []byte("Rows of simulated data, and what each model predicted for them.\n\n")}
	for _, model := range bundle.Names() {
		m, err := artifacts.Load(filepath.Join(w.dir, modelPath(bundle, model)))
		testenv.Must(w, err)

		inputs := pickRows(w, neededColumns(m))
		archive.Files = append(archive.Files,
			txtar.File{Name: path.Join(model, inputsFile), Data: inputs},
			txtar.File{Name: path.Join(model, outputsFile), Data: predictRows(w, bundle, model, inputs)},
		)
	}
	return txtar.Format(archive)
}

// neededColumns lists a model's inputs, and the conditions of a map's table.
func neededColumns(m artifacts.Model) []string {
	names := datasets.SignalNames(m.Describe().Inputs)
	if m, isMap := m.(*som.Map); isMap && m.Table != nil {
		for _, axis := range m.Table.By {
			if !slices.Contains(names, axis.Name) {
				names = append(names, axis.Name)
			}
		}
	}
	return names
}

// pickRows takes rows from all over the first of the run's tables that has the columns.
func pickRows(w workFolder, names []string) []byte {
	for _, file := range []string{"aligned.parquet", "steptest.parquet"} {
		table, _, err := datasets.Read(filepath.Join(w.dir, "work", file), datasets.ReadOptions{})
		testenv.Must(w, err)
		if columns, err := table.Select(names...); err == nil {
			return spreadRows(names, columns)
		}
	}
	w.Fatalf("no table of the run has %q", names)
	return nil
}

func spreadRows(names []string, columns []datasets.Column) []byte {
	var complete []string
	for row := range columns[0].Values {
		var cells []string
		for _, c := range columns {
			cells = append(cells, fmt.Sprintf("%.6g", c.Values[row]))
		}
		if !slices.Contains(cells, "NaN") {
			complete = append(complete, strings.Join(cells, ","))
		}
	}

	var text bytes.Buffer
	fmt.Fprintln(&text, strings.Join(names, ","))
	for i := range fixedRows {
		fmt.Fprintln(&text, complete[i*len(complete)/fixedRows])
	}
	return text.Bytes()
}
