package pipeline

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/dev/testenv"
	"calcine/internal/plant/campaign"
	"calcine/pipeline/internal/stages"
	"calcine/train/som"
)

var demoDir string

func TestMain(m *testing.M) {
	if dir := os.Getenv(runEnv); dir != "" {
		p, err := Open(dir)
		if err == nil {
			_, err = p.Run(context.Background(), RunOptions{})
		}
		if err != nil {
			panic(err)
		}
		return
	}
	var err error
	if demoDir, err = os.MkdirTemp("", "calcine-demo"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(demoDir)
	m.Run()
}

var runDemo = sync.OnceValues(func() (*Outcome, error) {
	if err := InitDemo(context.Background(), demoDir, "furnace", 0, DefaultSeed); err != nil {
		return nil, err
	}
	p, err := Open(demoDir)
	if err != nil {
		return nil, err
	}
	return p.Run(context.Background(), RunOptions{})
})

// demo is the demo project after its run. Each test has its own copy of the settings.
type demo struct {
	testing.TB
	*Project
	outcome *Outcome
	models  map[string]artifacts.Model
}

func openDemo(t testing.TB) demo {
	outcome, err := runDemo()
	testenv.Must(t, err)
	p, err := Open(demoDir)
	testenv.Must(t, err)
	b, err := p.Registry().Open(1)
	testenv.Must(t, err)
	return demo{t, p, outcome, b.Loaded}
}

func values(t testing.TB, table *datasets.Table, name string) []float64 {
	t.Helper()
	columns, err := table.Select(name)
	testenv.Must(t, err)
	return columns[0].Values
}

func TestDemoIsUpToDateAndLabelledSimulated(t *testing.T) {
	t.Parallel()
	d := openDemo(t)
	folder{t, demoDir}.reruns()
	for name, m := range d.models {
		if !m.Describe().Origin.Simulated {
			t.Errorf("%s is not labelled simulated", name)
		}
	}
	page, err := os.ReadFile(d.outcome.Report)
	testenv.Must(t, err)
	for pattern, want := range map[string]bool{`(?i)simulated`: true, `<svg|image/svg`: true, `(src|href)="(https?:)?//`: false, `>[^<]*\b(NaN|Inf)\b[^<]*</td`: false} {
		if regexp.MustCompile(pattern).Match(page) != want {
			t.Errorf("the report matches %s: %t", pattern, !want)
		}
	}
}

func (d demo) aligned() *datasets.Table {
	table, _, err := datasets.Read(filepath.Join(demoDir, stages.AlignedFile), datasets.ReadOptions{})
	testenv.Must(d, err)
	return table
}

func TestDemoMapFindsTheProducts(t *testing.T) {
	t.Parallel()
	d := openDemo(t)
	table := d.aligned()
	bare := d.models["set_points"].(*som.Map)
	bare.Table = nil
	placed, err := bare.Predict(table, 0)
	testenv.Must(t, err)
	counts, grades := map[float64]*[3]float64{}, values(t, table, campaign.GradeTag)
	for row, cluster := range values(t, placed, "cluster") {
		if counts[cluster] == nil {
			counts[cluster] = new([3]float64)
		}
		if grade := grades[row]; grade == 1 || grade == 2 {
			counts[cluster][int(grade)]++
		}
	}
	agreeing := 0.0
	for _, byGrade := range counts {
		agreeing += slices.Max(byGrade[:]) / float64(table.Rows())
	}
	if t.Logf("%d clusters, which tell the product of %.1f %% of the samples", len(counts), 100*agreeing); len(counts) != 2 || agreeing < 0.9 {
		t.Error("the clusters are not the two products")
	}
}

func TestDemoDynamicModelsInFreeRun(t *testing.T) {
	t.Parallel()
	d := openDemo(t)
	for _, name := range []string{"tf", "hw", "sparse"} {
		for _, s := range d.models[name].Describe().Scores {
			if s.On != datasets.HeldOut || s.Output != "t_h4" && s.Output != "t_h6" {
				continue
			}
			t.Logf("%s, %s: R² %.3f, RMSE %.2f K", strings.TrimSpace(name+" "+s.Method), s.Output, s.R2, s.RMSE)
			floor := 0.9534
			if name == "tf" && s.Output == "t_h6" {
				floor = 0.75 // docs/identify.md says why
			}
			if name == "sparse" && s.RMSE > 3 || name != "sparse" && s.Method != identify.SingleLag && s.R2 < floor {
				t.Errorf("%s misses its mark on %s", name, s.Output)
			}
		}
	}
}
