package pipeline

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/dev/peers"
	"calcine/internal/dev/testenv"
	"calcine/pipeline/internal/serve"
	"calcine/pipeline/internal/source/opcua"
	"calcine/pipeline/internal/workspace"
)

// served is a project under serve --simulate.
type served struct {
	url             string
	stop, stopPlant func()
	startPlant      func() (opcua.Settings, error)
}

func startServing(t *testing.T, dir, address string) *served {
	p, err := Open(dir)
	testenv.Must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	ready, ended := make(chan string), make(chan error, 1)
	s := &served{stop: func() {
		cancel()
		testenv.Must(t, <-ended)
	}}

	o := serve.Options{Listen: address, Simulate: true, Ready: func(url string) { ready <- url }}
	o.StartPlant = func(server serve.PlantServer) (opcua.Settings, error) {
		s.startPlant = func() (opcua.Settings, error) {
			ctx, stop := context.WithCancel(ctx)
			s.stopPlant = stop
			return server(ctx)
		}
		return s.startPlant()
	}

	go func() { ended <- serve.Run(ctx, &p.config, o) }()
	select {
	case s.url = <-ready:
	case err := <-ended:
		t.Fatal(err)
	}
	return s
}

// servable returns a copy of the demo with only its exports' stages.
func servable(t *testing.T) folder {
	t.Parallel()
	openDemo(t)
	f := folder{t, t.TempDir()}
	for _, dir := range []string{workspace.ArtifactsDir, workspace.StoreDir} {
		testenv.Must(t, os.CopyFS(filepath.Join(f.dir, dir), os.DirFS(filepath.Join(demoDir, dir))))
	}

	// The exports are left behind, so the settings that they were read with must stay.
	names, err := os.ReadFile(filepath.Join(demoDir, "names.csv"))
	testenv.Must(t, err)
	f.write("names.csv", string(names))
	f.write(workspace.ProjectFile, `plant: {kind: furnace}
historian: {files: [none], tz: Europe/London, names: names.csv}
lims: {files: [none], tz: Europe/London, names: names.csv}
serve: {flows: [feed], trends: [t_h4, t_h6], quality: [brightness], bias_gain: 0.5}`)
	return f
}

func TestScreenInABrowser(t *testing.T) {
	chromium := testenv.Chromium(t)
	f, address := servable(t), fmt.Sprint("127.0.0.1:", testenv.FreePort(t))
	s := startServing(t, f.dir, address)
	next := peers.Start(t, "screen.mjs", map[string]string{"chromium": chromium, "url": s.url})
	var seen struct {
		Before, After      float64
		Slipped, Withdrawn float64
		Unfit              []string
		Charts, Numbers    int
		Problems           []string
	}
	step := func(what string) {
		t.Helper()
		if next(&seen); seen.Numbers > 0 || len(seen.Problems) > 0 || seen.Charts != 3 {
			t.Errorf("%s: %+v", what, seen)
		}
		testenv.Near(t, what+": the shift of the estimate", seen.After-seen.Before, 2, 0.5)
	}
	step("after a result")
	testenv.Near(t, "the estimate after a confirmed 99", seen.Slipped, (seen.Before+99)/2, 0.5)
	testenv.Near(t, "the estimate after its withdrawal", seen.Withdrawn, seen.Before, 0.5)
	for _, name := range []string{"brightness", "mullite", "soluble_alumina"} {
		fitness := f.promoted().Models[name].Fitness
		if slices.Contains(seen.Unfit, name) != (fitness.Verdict == datasets.Unfit) {
			t.Errorf("the page calls %q unfit, and %s is %+v", seen.Unfit, name, fitness)
		}
	}

	s.stopPlant()
	step("without the OPC UA server")
	_, err := s.startPlant()
	testenv.Must(t, err)
	step("with it again")
	s.stop()
	step("without calcine")
	defer startServing(t, f.dir, address).stop()
	step("after a restart")
}

func TestLiveEstimatesAreThoseOfPredictAndJoinTheStore(t *testing.T) {
	f := servable(t)
	s := startServing(t, f.dir, "127.0.0.1:0")
	f.run() // while it serves
	var estimates map[string]struct {
		Value *float64
		Time  time.Time
	}
	for start := time.Now(); estimates["mullite"].Value == nil && time.Since(start) < time.Minute; time.Sleep(100 * time.Millisecond) {
		answer, err := http.Get(s.url + "api/estimates")
		testenv.Must(t, err)
		testenv.Must(t, json.NewDecoder(answer.Body).Decode(&estimates))
		answer.Body.Close()
	}
	s.stop()
	f.run()
	stored, err := store.Open(filepath.Join(f.dir, workspace.StoreDir))
	testenv.Must(t, err)
	var export strings.Builder
	at := estimates["mullite"].Time
	testenv.Must(t, stored.Export(&export, store.Historian, store.ExportOptions{From: at.Add(-time.Hour), To: at.Add(time.Millisecond)}))
	recorded := &datasets.Table{TimeUnit: "s"}
	rows, err := csv.NewReader(strings.NewReader(export.String())).ReadAll()
	testenv.Must(t, err)
	for _, row := range rows[1:] {
		when, _ := time.Parse(time.RFC3339, row[0])
		x, _ := strconv.ParseFloat(row[2], 64)
		if !recorded.Has(row[1]) {
			recorded.Columns = append(recorded.Columns, datasets.Column{Name: row[1]})
		}
		c := &recorded.Columns[slices.Index(recorded.Names(), row[1])]
		c.Values, recorded.Time = append(c.Values, x), slices.Compact(append(recorded.Time, float64(when.UnixMilli())/1000))
	}
	for _, name := range []string{"mullite", "soluble_alumina", "reaction_rate"} {
		model := f.promoted().Loaded[name]
		windowed, err := artifacts.Windowed(model, recorded)
		testenv.Must(t, err)
		predicted, err := model.Predict(windowed, 0)
		testenv.Must(t, err)
		testenv.Near(t, name, *estimates[name].Value, predicted.Columns[0].Values[predicted.Rows()-1], 1e-9)
	}
}

func TestOtherAddressesNeedAToken(t *testing.T) {
	t.Setenv(TokenEnv, "short")
	// The refusal comes before anything listens, and this project has no bundle to go on with.
	p := newFolder(t, map[string]string{workspace.ProjectFile: ""}).open()
	testenv.Refused(t, p.Serve(t.Context(), ServeOptions{Listen: ":0"}), "--listen", TokenEnv)
}
