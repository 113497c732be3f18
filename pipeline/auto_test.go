package pipeline

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/dev/testenv"
	"calcine/pipeline/internal/live"
	"calcine/pipeline/internal/stages"
	"calcine/pipeline/internal/workspace"
	"calcine/train"
)

const namedInputs = "inputs: [feed, temp]"

// newAutoPlant is newLawPlant with inputs: auto. Its results wander, so that the past ones are of use.
func newAutoPlant(t *testing.T, days, perDay int) *lawPlant {
	t.Parallel()
	f := newFolder(t, map[string]string{workspace.ProjectFile: strings.Replace(lawProject, namedInputs, "inputs: auto", 1)})
	p := &lawPlant{folder: f, rng: rand.New(rand.NewPCG(1, 1)), perDay: perDay}
	p.pass(days, wandering(mishap{}))
	return p
}

// wandering adds to the results what no tag shows.
func wandering(m mishap) mishap {
	lab := m.lab
	m.lab = func(minute int, y float64) float64 {
		y += 0.15*math.Sin(float64(minute)/700) + 0.1*math.Sin(float64(minute)/1900)
		if lab != nil {
			return lab(minute, y)
		}
		return y
	}
	return m
}

func (p *lawPlant) ingest(kind store.Kind, name string) {
	p.Helper()
	options := store.IngestOptions{ReadOptions: datasets.ReadOptions{Zone: "UTC"}}
	_, err := store.Ingest(filepath.Join(p.dir, workspace.StoreDir), kind, []string{filepath.Join(p.dir, name)}, options)
	testenv.Must(p, err)
}

func (p *lawPlant) replay(o artifacts.ReplayOptions) *datasets.Table {
	p.Helper()
	s, err := store.Open(filepath.Join(p.dir, workspace.StoreDir))
	testenv.Must(p, err)
	replayed, err := artifacts.Replay(p.Context(), p.promoted().Loaded["y"], s, o)
	testenv.Must(p, err)
	return replayed.Table
}

func TestOffsetLaboratoryIsHeldWithAutoInputs(t *testing.T) {
	high := mishap{lab: func(_ int, y float64) float64 { return y + 1.5 }}
	newAutoPlant(t, 12, 12).hold(2, wandering(high), 12, "y")
}

// bothKinds runs a test on a plant with inputs: auto, and on one with named inputs.
func bothKinds(t *testing.T, test func(*testing.T, *lawPlant)) {
	t.Run("auto", func(t *testing.T) { test(t, newAutoPlant(t, 20, 12)) })
	t.Run("named", func(t *testing.T) { test(t, newLawPlant(t, 20, 12)) })
}

func TestScreenShowsWhatPredictGives(t *testing.T) {
	bothKinds(t, func(t *testing.T, p *lawPlant) {
		// The screen starts with nothing but the store, and then reads what the store has not got yet.
		end := 20 * minutesPerDay
		setup := live.Setup{
			Registry: p.registry(),
			Dir:      t.TempDir(),
			Store:    filepath.Join(p.dir, workspace.StoreDir),
			Tags:     []string{"feed", "temp"},
			Every:    10 * time.Minute,
			Report:   func(text string) { t.Error(text) },
		}
		screen, err := live.New(setup, lawTime(end))
		testenv.Must(t, err)

		var shown []live.Estimate
		for minute := end; minute < end+60; minute += 10 {
			feed, temp := lawTags(minute)
			readings := map[string]float64{"feed": math.Round(1000*feed) / 1000, "temp": math.Round(1000*temp) / 1000}
			screen.Observe(lawTime(minute), readings, nil)
			shown = append(shown, screen.Estimates(lawTime(minute))["y"])
		}

		p.export(1, wandering(mishap{}))
		p.ingest(store.Historian, "h/020.csv")
		replayed := p.replay(artifacts.ReplayOptions{From: lawTime(end), To: lawTime(end + 60), Every: 10 * time.Minute})
		for row, e := range shown {
			testenv.Near(t, "the estimate", float64(e.Value), replayed.Columns[0].Values[row], 1e-6)
			testenv.Near(t, "its upper end", float64(e.High), replayed.Columns[2].Values[row], 1e-6)
		}

		screen.Observe(lawTime(end+60), map[string]float64{"feed": 100}, nil)
		if e := screen.Estimates(lawTime(end + 60))["y"]; e.Stale || !slices.Equal(e.Missing, []string{"temp"}) {
			t.Errorf("without a tag: %+v", e)
		}
	})
}

func TestNothingLaterChangesAnEstimate(t *testing.T) {
	bothKinds(t, func(t *testing.T, p *lawPlant) {
		const sampled, reported = 19*minutesPerDay + 90, 19*minutesPerDay + 150
		stamp := func(minute int) string { return lawTime(minute).Format(time.DateTime) }
		o := artifacts.ReplayOptions{From: lawTime(18 * minutesPerDay), Every: 10 * time.Minute}

		// with returns the estimates once the store has taken an export.
		with := func(kind store.Kind, export string) []float64 {
			p.write("late.csv", export)
			p.ingest(kind, "late.csv")
			return p.replay(o).Columns[0].Values
		}
		// changesFrom wants the first change within some minutes after one.
		changesFrom := func(minute, within int, before, after []float64) {
			t.Helper()
			row := 0
			for row < len(before) && math.Abs(before[row]-after[row]) < 1e-9 {
				row++
			}
			if first := 18*minutesPerDay + 10*row; first < minute || first > minute+within {
				t.Errorf("the estimates change from %s, and not from %s", stamp(first), stamp(minute))
			}
		}

		result := func(offset float64) string {
			const format = "sample_id,sampled_at,reported_at,analyte,value\nL,%s,%s,y,%.3f\n"
			return fmt.Sprintf(format, stamp(sampled), stamp(reported), law(lawTags(sampled-15))+offset)
		}
		first := with(store.LIMS, result(0))
		second := with(store.LIMS, result(0.2))
		changesFrom(reported, 0, first, second)

		third := with(store.Historian, "time,feed,temp\n"+stamp(sampled)+",104,1015\n")
		changesFrom(sampled, 120, second, third)
	})
}

// The gate runs a sensor with named inputs on the aligned table, as predict --data does.
func TestAlignedTableGivesWhatTheStoreDoes(t *testing.T) {
	p := newLawPlant(t, 8, 12)
	aligned, _, err := datasets.Read(filepath.Join(p.dir, stages.AlignedFile), datasets.ReadOptions{})
	testenv.Must(t, err)
	want, err := p.promoted().Loaded["y"].(*train.Sensor).PredictWithBias(aligned, 0)
	testenv.Must(t, err)

	got := p.replay(artifacts.ReplayOptions{})
	for row, x := range want.Columns[0].Values {
		testenv.Near(t, want.TimeText(row), got.Columns[0].Values[row], x, 1e-6)
	}
}
