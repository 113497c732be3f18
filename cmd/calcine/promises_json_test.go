package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/txtar"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/identify"
	"calcine/internal/dev/release"
	"calcine/internal/dev/testenv"
	"calcine/pipeline"
	"calcine/reduce"
	"calcine/train"
	"calcine/train/balance"
	"calcine/train/som"
)

// outputs gathers the fields of what the commands write.
type outputs struct {
	workFolder
	facts release.Facts
	// commands holds the lines that were run with --json.
	commands []string
}

// printed runs a command line with --json, and notes the fields of its answer under a name.
// The shapes are public types that the answer is made of: they give the fields that these
// inputs leave empty.
func (o *outputs) printed(name, line string, shapes ...any) {
	o.Helper()
	o.commands = append(o.commands, line)
	o.add(name, o.run(line+" --json"), shapes...)
}

func (o *outputs) add(name string, document []byte, shapes ...any) {
	o.Helper()
	for _, shape := range shapes {
		o.facts.AddType(name+": $", reflect.TypeOf(shape))
	}
	if err := o.facts.AddJSON(name+": $", document); err != nil {
		o.Fatalf("%s is not one JSON object: %v\n%s", name, err, document)
	}
}

// member is the shape of an object with one member.
func member(name string, shape any) any {
	field := reflect.StructField{
		Name: "Member",
		Type: reflect.TypeOf(shape),
		Tag:  reflect.StructTag(`json:"` + name + `"`),
	}
	return reflect.Zero(reflect.StructOf([]reflect.StructField{field})).Interface()
}

// remarks matches the fields that depend on how good the data or a fit is.
var remarks = regexp.MustCompile(`\.(notes|warnings|impossible_limits)\b`)

func TestPromisedOutput(t *testing.T) {
	t.Parallel()
	o := &outputs{workFolder: newWorkFolder(t), facts: release.Facts{}}
	inputs, err := txtar.ParseFile(filepath.Join("testdata", "promises", "inputs.txtar"))
	testenv.Must(t, err)
	for _, file := range inputs.Files {
		o.write(file.Name, file.Data)
	}

	o.ofPlants()
	o.ofData()
	o.ofModels()
	o.ofProjects()
	o.ofRegistry()
	o.ofServe()
	o.facts.Unsee(remarks.MatchString)
	release.Hold(t, "json-fields.txt", o.facts)

	metrics := release.Facts{}
	metrics.AddMetrics(string(o.read("run.prom")))
	release.Hold(t, "run-metrics.txt", metrics)

	if _, recording := release.Recording(t); recording {
		o.checkNoCommandIsLeftOut()
	}
}

func (o *outputs) ofPlants() {
	o.printed("steptest", "steptest --plant furnace --signals prbs --validation steps --duration 8h --hold 20m"+
		" --every 2m --amplitude 0.9 --noise --out project/steps.parquet")

	// The data cannot determine the noise, which brings out the note on a parameter.
	o.printed("calibrate", "calibrate --plant furnace --data short.csv --fit noise.feed --out fitted.yaml",
		member("scores", []datasets.Score{}), member("origin", datasets.Origin{}))
}

func (o *outputs) ofData() {
	o.printed("ingest historian", "ingest historian historian.csv --store store", store.Summary{})
	o.printed("ingest lims", "ingest lims lims.csv --store store", store.Summary{})
	o.printed("align", "align --store store --exclude 2025-03-04T06:00Z..2025-03-04T07:10Z --out aligned.csv",
		store.Alignment{})

	profiles := []datasets.Profile{}
	o.printed("inspect STORE", "inspect store", member("historian", profiles), member("lims", profiles))
	o.printed("inspect TABLE", "inspect historian.csv", member("columns", profiles), datasets.Findings{})
}

func (o *outputs) ofModels() {
	const (
		data    = " --data project/steps.parquet"
		sensor  = data + " --target t_h5 --inputs t_h4,t_h6 --hidden 2 --epochs 3"
		dynamic = data + " --inputs gas_h4 --outputs t_h4"
	)
	o.printed("train sensor", "train sensor --algo lm --out sensor.json"+sensor, train.Sensor{})
	o.printed("train compare", "train compare"+sensor, member("trials", []train.Trial{}))
	o.printed("train som", "train som --columns feed,t_h4,t_h6 --grid 3x3 --by feed=50 --set-points t_h4"+
		" --spec t_h6=0..2000 --out map.json"+data, som.Map{})

	o.printed("identify tf", "identify tf --out tf.json"+dynamic, identify.Model{})
	o.write("bent.csv", bentRecord())
	o.printed("identify hw", "identify hw --out hw.json --data bent.csv --inputs u --outputs y", identify.Model{})
	o.printed("identify hw --plant", "identify hw --plant furnace --table 2 --outputs t_h4,t_h6 --out table.json"+data,
		identify.TableModel{})
	o.printed("reduce", "reduce --states t_h6 --inputs gas_h6 --degree 1 --out sparse.json"+data, reduce.Model{})

	o.printed("convert", "convert tf.json --out linear.json")
	o.add("convert --out FILE.json", o.read("linear.json"))
}

// bentRecord is a step test of a plant that is bent before its lag and after it, so that its model has both maps.
func bentRecord() []byte {
	text := []byte("time,u [%],y [K]\n")
	start := time.Date(2025, 3, 4, 0, 0, 0, 0, time.UTC)

	state := 0.0
	for row := range 600 {
		u := float64(row / 20 * 4 % 9)
		at := start.Add(time.Duration(row) * time.Minute)
		text = fmt.Appendf(text, "%s,%g,%.4f\n", at.Format(time.RFC3339), u, math.Exp(state))
		state += (math.Sqrt(u) - state) / 6
	}
	return text
}

func (o *outputs) ofProjects() {
	stages := member("stages", []pipeline.Stage{})
	bundle := member("bundle", artifacts.Manifest{})

	o.printed("init", "init new")
	o.printed("status", "status project", stages)

	out, log := o.exits(0, "run project --json --log-json --metrics run.prom")
	o.commands = append(o.commands, "run")
	o.add("run", out, pipeline.Outcome{})
	o.addLog(log)

	// This gives a warning, and then an error.
	_, log = o.exits(2, "train sensor --data damaged.csv --max-unreadable 0.5 --target none --out x.json --log-json")
	o.addLog(log)

	// A demo that is there already is only run. It starts with a plain note.
	out, log = o.exits(0, "demo project --json --log-json")
	o.commands = append(o.commands, "demo")
	o.add("demo", out, pipeline.Outcome{})
	o.addLog(log)

	o.printed("package", "package project --seed 2", stages, bundle)
	o.printed("evaluate", "evaluate -C project", pipeline.Evaluation{})
	o.printed("history", "history project", member("runs", []pipeline.Entry{}))
	for line := range bytes.Lines(o.read("project/reports/history.jsonl")) {
		o.add("history.jsonl", line, pipeline.Entry{})
	}
}

// addLog notes the lines of --log-json, by their level. Those on a stage have fields of their own.
func (o *outputs) addLog(log []byte) {
	for line := range bytes.Lines(log) {
		var entry struct{ Level, Msg string }
		testenv.Must(o, json.Unmarshal(line, &entry))

		name := "--log-json " + entry.Level
		if entry.Msg == "stage" {
			name += " stage"
		}
		o.add(name, line)
	}
}

func (o *outputs) ofRegistry() {
	const in = " -C project"
	manifest := artifacts.Manifest{}
	o.printed("inspect BUNDLE", "inspect project/artifacts/v0001", manifest)
	o.printed("inspect BALANCE", "inspect project/artifacts/v0001/models/rate.json", balance.Sensor{})

	o.printed("artifacts show", "artifacts show"+in, manifest)
	o.printed("artifacts export", "artifacts export v0001 --out bundle.zip"+in)
	o.printed("artifacts diff", "artifacts diff v0001 v0002"+in, member("changes", []artifacts.Change{}))
	o.printed("artifacts promote", "artifacts promote v0002"+in)
	o.printed("artifacts rollback", "artifacts rollback"+in)
	o.printed("artifacts list", "artifacts list"+in,
		member("bundles", []artifacts.Manifest{}), member("promotions", artifacts.Promotions{}))

	o.printed("artifacts import", "artifacts import bundle.zip -C new", manifest)
	o.write("new/artifacts/v0001/models/rate.json", nil)
	damaged, _ := o.exits(2, "artifacts verify -C new --json")
	o.add("artifacts verify", damaged)
	o.printed("artifacts verify", "artifacts verify"+in)

	const settings = "project/calcine.yaml"
	o.write(settings, bytes.Replace(o.read(settings), []byte("algo: linear"), []byte("algo: ridge"), 1))
	o.run("package project")
	o.printed("artifacts prune", "artifacts prune --keep 1"+in)
}

// ofServe reads the address that serve prints. The tests of package live hold its routes.
func (o *outputs) ofServe() {
	const line = "serve project --simulate --listen 127.0.0.1:0"
	o.commands = append(o.commands, line)

	var log bytes.Buffer
	c := o.command(line + " --json")
	c.Stderr = &log
	out, err := c.StdoutPipe()
	testenv.Must(o, err)
	testenv.Must(o, c.Start())

	var ready json.RawMessage
	err = json.NewDecoder(out).Decode(&ready)
	_ = c.Process.Kill() // it may have ended already
	_ = c.Wait()         // it was killed
	if err == io.EOF {
		o.Fatalf("serve ended early: %s", &log)
	}
	o.add("serve", ready)
}

// checkNoCommandIsLeftOut keeps a release from being recorded without the output of a new command.
func (o *outputs) checkNoCommandIsLeftOut() {
	printsNoObject := []string{"export historian", "export lims", "predict", "simulate", "schema"}
	covered := slices.Concat(o.commands, printsNoObject)

	for _, c := range allCommands() {
		name := strings.TrimPrefix(c.CommandPath(), "calcine ")
		runsIt := func(line string) bool { return strings.HasPrefix(line+" ", name+" ") }
		if !c.HasSubCommands() && !slices.ContainsFunc(covered, runsIt) {
			o.Errorf("the output of %s is not recorded; add it to TestPromisedOutput", c.CommandPath())
		}
	}
}
