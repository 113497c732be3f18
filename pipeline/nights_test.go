//go:build soak

package pipeline

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/internal/plant"
	"calcine/internal/plant/builtin"
	"calcine/internal/plant/campaign"
	"calcine/pipeline/internal/graph"
	"calcine/pipeline/internal/stages"
	"calcine/pipeline/internal/workspace"
)

func TestSoakKills(t *testing.T)    { kill(t, 200) }
func TestSoakFullDisk(t *testing.T) { fillDisk(t, 1) }

const firstDays, nights = 22, 30

// drifting is a furnace whose ore grows more reactive and richer in iron with each night.
type drifting struct {
	plant.Model
	plant.Process
	seconds float64
}

func (d *drifting) Steady(given map[string]float64) (_ plant.Process, v []float64, err error) {
	d.Process, v, err = d.Model.Steady(given)
	return d, v, err
}

func (d *drifting) Step(v []float64) error {
	d.seconds += d.Spec().Period
	reactivity, iron, days := d.Spec().Index("reactivity"), d.Spec().Index("iron"), max(0, d.seconds/86400-firstDays)
	set := slices.Clone(v)
	v[reactivity], v[iron] = v[reactivity]+1.5*days, v[iron]+0.015*days
	err := d.Process.Step(v)
	v[reactivity], v[iron] = set[reactivity], set[iron]
	return err
}

// linesOf returns the header, and the lines of some files that hold a text.
func linesOf(files map[string][]byte, prefix, pattern string) (text string) {
	wanted := regexp.MustCompile("(?m)^" + pattern + ".*\n")
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if strings.HasPrefix(name, prefix) {
			if text == "" {
				text = strings.SplitAfter(string(files[name]), "\n")[0]
			}
			text += strings.Join(wanted.FindAllString(string(files[name]), -1), "")
		}
	}
	return text
}

func TestSoakThirtyNights(t *testing.T) {
	kind, _ := builtin.Find("", "furnace")
	model, err := kind.Load()
	testenv.Must(t, err)
	truth, err := campaign.Simulate(t.Context(), &drifting{Model: model}, kind.Campaign, firstDays+nights, 1)
	testenv.Must(t, err)
	files, err := campaign.Files(model.Spec(), kind.Campaign, truth, 1)
	testenv.Must(t, err)
	f := newFolder(t, map[string]string{"names.csv": string(files["names.csv"]), workspace.ProjectFile: `
historian: {files: [process], tz: Europe/London, names: names.csv}
lims: {files: [lab], tz: Europe/London, names: names.csv}
align: {delay: 10m, average: 20m, running: {feed: {min: 80}}, settle: 3h, frozen: 1h, spike: 25}
sensors:
  mullite: {target: mullite, inputs: [feed, gas_h4, gas_h6, t_h4, t_h6], hidden: [5, 5, 5]}
  brightness: {target: brightness, inputs: [feed, t_h4, t_h5, t_h6], hidden: [5, 5, 5]}
gate: {max_age: 20h, floors: {mullite: {max_rmse: 1}}}
`})
	midnight := func(day int) time.Time { return time.Unix(int64(truth.Time[0]), 0).UTC().AddDate(0, 0, day) }
	lab := func(day int) string {
		return linesOf(files, "exports/lims", `S-\d+,`+midnight(day).Format("02.01.2006"))
	}
	export := func(day int) {
		f.write(fmt.Sprintf("process/%02d.csv", day), linesOf(files, "exports/historian", midnight(day).Format(time.DateOnly)))
		f.write(fmt.Sprintf("lab/%02d.csv", day), lab(day))
	}
	for day := range firstDays - 1 {
		export(day)
	}
	const frozen, wrongUnit, noExport = 10, 15, 22
	var first *artifacts.Bundle
	promotions, drifts := 0, 0
	for night := 0; night <= nights; night++ {
		day := firstDays - 1 + night
		switch night {
		case wrongUnit:
			export(day)
			f.write(fmt.Sprintf("lab/%02d.csv", day), regexp.MustCompile(`(Mullite XRD,\d+)\.(\d+)`).ReplaceAllString(lab(day), "${1}${2}00"))
		case wrongUnit + 2:
			f.write(fmt.Sprintf("lab/%02d-corrected.csv", day), lab(day-2))
			export(day)
		case noExport:
		case noExport + 1:
			export(day - 1)
			fallthrough
		default:
			export(day)
		}
		p, err := Open(f.dir)
		testenv.Must(t, err)
		o, err := p.Run(t.Context(), RunOptions{Now: midnight(day + 1).Add(2 * time.Hour)})
		if err != nil && !errors.Is(err, ErrRefused) {
			t.Fatalf("night %d: %v", night, err)
		}
		t.Logf("night %d: bundle %d, %d in service %q", night, o.Bundle.Version, o.Promoted, slices.Concat(o.Verdict.Failures(), o.Warnings))
		switch {
		case night == 0:
			first = f.promoted()
		case night == frozen:
			f.reports(o, "t_h6 was last frozen from "+midnight(day).Format(time.DateOnly))
		case night == wrongUnit || night == wrongUnit+1:
			f.reports(o, "was refused", "mullite: the data has a break from "+midnight(firstDays-1+wrongUnit).Format(time.DateOnly))
		case night == noExport:
			f.reports(o, "historian data is stale")
		case err == nil:
			promotions++
		}
		if slices.ContainsFunc(o.Warnings, func(note string) bool { return strings.Contains(note, "has drifted") }) {
			drifts++
			f.reports(o, "has drifted")
		}
		if rmse := f.promoted().Models["mullite"].Scores[0].RMSE; rmse > 1 {
			t.Errorf("night %d: a sensor with an error of %g is in service", night, rmse)
		}
	}
	aligned, _, err := datasets.Read(filepath.Join(f.dir, stages.AlignedFile), datasets.ReadOptions{})
	testenv.Must(t, err)
	var errs [2]float64
	for i, b := range []*artifacts.Bundle{first, f.promoted()} {
		estimates, err := b.Loaded["brightness"].Predict(aligned, 0)
		testenv.Must(t, err)
		last := aligned.Rows() - 60
		errs[i] = datasets.Score{}.Measure(values(t, aligned, "brightness")[last:], estimates.Columns[0].Values[last:], 0).RMSE
	}
	t.Logf("%d ordinary nights promoted; drift was named on %d; on the last 60 results, the first brightness sensor is %.2f off and the last %.2f", promotions, drifts, errs[0], errs[1])
	if promotions < 15 || drifts == 0 || errs[1] > 0.8*errs[0] {
		t.Error("the drift was not followed")
	}
}

// BenchmarkOneMoreDay has 50 tags with a value each minute, and a result every two hours.
func BenchmarkOneMoreDay(b *testing.B) {
	for _, years := range []int{1, 10} {
		b.Run(fmt.Sprint(years, "y"), func(b *testing.B) {
			f := newFolder(b, map[string]string{workspace.ProjectFile: "historian: {files: [process], tz: UTC}\nlims: {files: [lab], tz: UTC}\nalign: {average: 20m, frozen: 1h, spike: 25}\n" +
				"sensors: {y: {target: y, inputs: [t0, t1, t2, t3, t4]}}\ngate: {margin: 10}\n"})
			rng, day := rand.New(rand.NewPCG(1, 1)), 0
			export := func(days int) {
				process, lab := []byte("time"), []byte("sampled_at,analyte,value\n")
				for tag := range 50 {
					process = fmt.Append(process, ",t", tag)
				}
				for minute := 1440 * day; minute < 1440*(day+days); minute++ {
					at, level := time.Date(2010, 1, 1, 0, minute, 0, 0, time.UTC).Format(time.DateTime), 500+int(100*math.Sin(float64(minute)/700))
					process = append(append(process, '\n'), at...)
					for range 50 {
						process = strconv.AppendInt(append(process, ','), int64(level+rng.IntN(20)), 10)
					}
					if minute%120 == 60 {
						lab = fmt.Appendf(lab, "%s,y,%d\n", at, level+rng.IntN(5))
					}
				}
				f.write(fmt.Sprintf("process/%05d.csv", day), string(process))
				f.write(fmt.Sprintf("lab/%05d.csv", day), string(lab))
				day += days
			}
			for range 5 * years {
				export(73)
			}
			f.run()
			time.Sleep(graph.CoarsestClock)
			f.run()
			data := 0.0
			for b.Loop() {
				export(1)
				for _, s := range f.run().Stages[:3] {
					data += s.Seconds
				}
			}
			b.ReportMetric(data/float64(b.N), "ingest+align-s")
		})
	}
}
