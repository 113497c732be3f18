//go:build soak

package pipeline

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/pipeline/internal/config"
	"calcine/pipeline/internal/gate"
	"calcine/pipeline/internal/workspace"
	"calcine/train"
)

// Whole runs are too slow for thousands of nights. The trials of the gate align a campaign once,
// and then screen, fit and judge night after night, as the stages do.

var (
	demosDir   = flag.String("demos", "", "a folder in which the gate's trials keep the campaigns that they simulate")
	replayAlgo = flag.String("algo", train.Ridge, "the algorithm of the sensors in the gate's trials")
	autoInputs = flag.Bool("auto-inputs", false, "give those sensors inputs: auto")
)

// furnaceInputs are named in place of a demo's inputs: auto.
var furnaceInputs = []string{"feed", "gas_h4", "gas_h6", "t_h4", "t_h6"}

const secondsInADay = 86400

// plantRecord is an aligned table, with the sensors that learn from it.
type plantRecord struct {
	table    *datasets.Table
	analytes []string
	// inputs is by target.
	inputs map[string][]string
}

// demoProject returns a demo whose exports are in its store.
func demoProject(t *testing.T, plant string, days int, seed uint64) *config.Project {
	dir := *demosDir
	if dir == "" {
		dir = t.TempDir()
	}
	f := folder{t, filepath.Join(dir, fmt.Sprint(plant, "-", days, "-", seed))}

	if !workspace.Folder(f.dir).Has(workspace.StoreDir) {
		testenv.Must(t, InitDemo(t.Context(), f.dir, plant, days, seed))
		exports, err := workspace.Folder(f.dir).Glob("exports/*/*")
		testenv.Must(t, err)
		for _, name := range exports {
			f.age(name)
		}
		f.fillStore()
	}

	p, err := config.Read(f.dir)
	testenv.Must(t, err)
	return p
}

// fillStore runs a demo with one cheap sensor in place of its models, and then restores its settings.
func (f folder) fillStore() {
	p, err := config.Read(f.dir)
	testenv.Must(f, err)
	target := p.Sensors[slices.Sorted(maps.Keys(p.Sensors))[0]].Target

	settings := f.read(workspace.ProjectFile)
	data, _, _ := strings.Cut(settings, "# ---- Models")
	f.write(workspace.ProjectFile, data+"sensors: {y: {algo: ridge, target: "+target+"}}\n")
	f.run()
	f.write(workspace.ProjectFile, settings)
}

// recordOf aligns a project's store, with process data that is older than it should be by some time.
func recordOf(t *testing.T, p *config.Project, older time.Duration) plantRecord {
	s, err := p.Folder.Store()
	testenv.Must(t, err)
	options := p.Align.Options()
	options.Delay += older
	a, err := s.Align(options)
	testenv.Must(t, err)

	r := plantRecord{table: a.Table, analytes: a.Analytes, inputs: map[string][]string{}}
	for _, name := range slices.Backward(slices.Sorted(maps.Keys(p.Sensors))) {
		sensor := p.Sensors[name]
		r.inputs[sensor.Target] = sensor.Inputs
		if sensor.FindsInputs() {
			r.inputs[sensor.Target] = furnaceInputs
		}
	}
	return r
}

// linearRecord is a plant on which y = 10 + 0.3 (feed - 100) + 0.1 (temp - 1000). Its laboratory's
// error is a tenth of what noise draws.
func linearRecord(seed uint64, days, perDay int, noise func(*rand.Rand) float64) plantRecord {
	rng := rand.New(rand.NewPCG(seed, 1))
	feedPeriod := 350 + 100*rng.Float64()
	tempPeriod := 235 + 65*rng.Float64()
	start := time.Date(2025, 1, 1, 1, 0, 0, 0, time.UTC)

	t := &datasets.Table{Clock: datasets.UTC, TimeUnit: "s"}
	var feeds, temps, results []float64
	for row := range days * perDay {
		minute := float64(row * 1440 / perDay)
		feed := 5 * math.Sin(minute/feedPeriod)
		temp := 20 * math.Sin(minute/tempPeriod+1)

		t.Time = append(t.Time, float64(start.Unix())+60*minute)
		feeds = append(feeds, 100+feed)
		temps = append(temps, 1000+temp)
		results = append(results, 10+0.3*feed+0.1*temp+0.1*noise(rng))
	}
	t.Columns = []datasets.Column{
		{Name: "feed", Values: feeds}, {Name: "temp", Values: temps}, {Name: "y", Values: results},
	}
	return plantRecord{table: t, analytes: []string{"y"}, inputs: map[string][]string{"y": {"feed", "temp"}}}
}

// dayOf counts from the midnight before the first row.
func (r plantRecord) dayOf(row int) float64 {
	return r.table.Time[row]/secondsInADay - math.Floor(r.table.Time[0]/secondsInADay)
}

// rowsBefore counts the rows before some day.
func (r plantRecord) rowsBefore(day float64) (rows int) {
	for rows < r.table.Rows() && r.dayOf(rows) < day {
		rows++
	}
	return rows
}

// upTo returns the table as it is on the eve of some day.
func (r plantRecord) upTo(day int) *datasets.Table {
	rows := make([]int, r.rowsBefore(float64(day)))
	for i := range rows {
		rows[i] = i
	}
	return r.table.Pick(rows)
}

func (r plantRecord) column(name string) []float64 {
	return r.table.Columns[slices.Index(r.table.Names(), name)].Values
}

// spoiled returns a copy in which a column has other values from some day on.
func (r plantRecord) spoiled(name string, from float64, value func(row int, x float64) float64) plantRecord {
	values := slices.Clone(r.column(name))
	for row := r.rowsBefore(from); row < len(values); row++ {
		if !math.IsNaN(values[row]) {
			values[row] = value(row, values[row])
		}
	}

	r.table = r.table.With(slices.Clone(r.table.Columns)...)
	r.table.Columns[slices.Index(r.table.Names(), name)].Values = values
	return r
}

// replay is a project between two nights. A copy goes on by itself.
type replay struct {
	inService, latest *artifacts.Bundle
	accepted          gate.Accepted
	// lessons are those of the bundle in service, and latestLessons those of the latest.
	lessons, latestLessons map[string]*gate.Lessons
	// algo is that of the flag, if empty.
	algo string
}

// night runs on a table, and promotes the bundle if it passes.
func (p *replay) night(t *testing.T, r plantRecord, table *datasets.Table) (*gate.Verdict, map[string]gate.Data) {
	b := &artifacts.Bundle{Loaded: map[string]artifacts.Model{}}
	b.Models = map[string]artifacts.Entry{}
	b.Files = map[string]string{}
	b.Version = 1
	if p.latest != nil {
		b.Version = p.latest.Version + 1
	}

	data := r.screen(table)
	p.latestLessons = map[string]*gate.Lessons{}
	for target, inputs := range r.inputs {
		sensor := p.fit(t, data[target], target, inputs)
		b.Loaded[target] = sensor
		p.latestLessons[target] = gate.LessonsOf(t.Context(), sensor, data[target])
		b.Models[target] = artifacts.Entry{File: target, Settings: []byte("{}"), Scores: sensor.Headline()}
		b.Files[target] = fmt.Sprint(b.Version)
	}

	v := p.judge(t, b, data)
	p.latest = b
	if v.Passed {
		p.inService = b
		p.lessons = p.latestLessons
	}
	return v, data
}

// screen returns what each sensor learns from a table.
func (r plantRecord) screen(table *datasets.Table) map[string]gate.Data {
	all := map[string]gate.Data{}
	for target, inputs := range r.inputs {
		data := gate.Data{Analytes: r.analytes}
		data.Table, data.Wild = gate.SetAside(table, []string{target}, inputs, r.analytes)
		if *autoInputs {
			data.History = r.history(data.Table)
		}
		all[target] = data
	}
	return all
}

// history takes the means of an aligned table for samples, each of which holds until the next.
func (r plantRecord) history(table *datasets.Table) *datasets.History {
	h := &datasets.History{Clock: table.Clock, Filled: true}
	delays, _ := table.Select(datasets.ReportDelay)

	for _, c := range table.Columns {
		if !slices.Contains(r.analytes, c.Name) {
			if c.Name != datasets.ReportDelay {
				h.Tags = append(h.Tags, datasets.Series{Name: c.Name, Unit: c.Unit, Times: earlier(table.Time), Values: c.Values})
			}
			continue
		}

		a := datasets.Analyte{Name: c.Name, Unit: c.Unit}
		for row, x := range c.Values {
			result := datasets.Result{Value: x, Sampled: table.Time[row]}
			if delays != nil {
				result.Reported = result.Sampled + delays[0].Values[row]
			}
			if !math.IsNaN(x) {
				a.Results = append(a.Results, result)
			}
		}
		h.Analytes = append(h.Analytes, a)
	}
	return h
}

// earlier moves each time to just after the one before it, so that a row's mean covers the time up to its sample.
func earlier(times []float64) []float64 {
	moved := []float64{times[0] - 3600}
	for _, at := range times[:len(times)-1] {
		moved = append(moved, at+1)
	}
	return moved
}

func (p *replay) judge(t *testing.T, fresh *artifacts.Bundle, data map[string]gate.Data) *gate.Verdict {
	var settings gate.Settings
	settings.SetDefaults()

	c := gate.Case{Data: data, Accepted: p.accepted, Lessons: p.lessons}
	c.Fresh.Bundle = fresh
	c.Promoted.Bundle = p.inService
	v, err := gate.Judge(t.Context(), settings, c)
	testenv.Must(t, err)
	return v
}

func (p *replay) fit(t *testing.T, data gate.Data, target string, inputs []string) *train.Sensor {
	o := train.SensorOptions{Target: target, Inputs: inputs, Algorithm: cmp.Or(p.algo, *replayAlgo), Seed: 1}
	o.Holdout = config.SensorHoldout
	o.Refit = true
	if p.inService != nil {
		o.Previous, _ = p.inService.Loaded[target].(*train.Sensor)
	}

	if *autoInputs {
		o.Inputs = nil
		sensor, err := train.FitHistory(t.Context(), data.History, train.HistoryOptions{SensorOptions: o})
		testenv.Must(t, err)
		return sensor
	}

	sensor, err := train.FitSensor(data.Table, o)
	testenv.Must(t, err)
	return sensor
}

// accept promotes the latest bundle by hand, after its verdict.
func (p *replay) accept(v *gate.Verdict) {
	through, breaks := map[string][]string{}, map[string][]string{}
	maps.Copy(through, p.accepted.Through)
	maps.Copy(breaks, p.accepted.Breaks)

	for output, m := range p.latest.Loaded {
		through[output] = append(slices.Clip(through[output]), m.Describe().Origin.To)
	}
	for _, b := range v.Breaks {
		through[b.Output] = append(through[b.Output], b.To)
		breaks[b.Output] = append(slices.Clip(breaks[b.Output]), b.From)
	}
	p.accepted = gate.Accepted{Through: through, Breaks: breaks}
	p.inService = p.latest
	p.lessons = p.latestLessons
}
