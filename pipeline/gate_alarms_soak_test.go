//go:build soak

package pipeline

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
	"calcine/pipeline/internal/workspace"
)

// alarms counts what the gate says on nights when nothing is wrong.
type alarms struct {
	nights, holds, refusals, drifts int
	// results counts the new ones, and setAside those of them that were sound and were set aside.
	results, setAside int
}

// count replays a record from one day to another. Each refusal is accepted by hand, so that it counts once.
// isSound tells the rows whose results should be kept.
func (a *alarms) count(t *testing.T, r plantRecord, from, to int, isSound func(row int) bool) {
	var p replay
	p.night(t, r, r.upTo(from))

	for day := from + 1; day <= to; day++ {
		v, data := p.night(t, r, r.upTo(day))
		a.nights++
		if len(v.Breaks) > 0 {
			a.holds++
		} else if !v.Passed {
			a.refusals++
		}
		if !v.Passed {
			t.Logf("    day %d: %q", day, v.Failures())
			p.accept(v)
		}
		if slices.ContainsFunc(v.Warnings, func(w string) bool { return strings.Contains(w, "has drifted") }) {
			a.drifts++
		}

		known := r.rowsBefore(float64(day - 1))
		for target, d := range data {
			for _, y := range r.column(target)[known:d.Table.Rows()] {
				if !math.IsNaN(y) {
					a.results++
				}
			}
			for _, w := range d.Wild {
				if w.Row >= known && isSound(w.Row) {
					a.setAside++
					t.Logf("    day %d: %v", day, w)
				}
			}
		}
	}
}

// check wants under one night in a hundred to be held or refused, and as few to warn of drift.
func (a alarms) check(t *testing.T, name string) {
	t.Logf("%s: %d nights, %d held, %d refused for a score, %d with a drift warning; %d of %d sound results set aside",
		name, a.nights, a.holds, a.refusals, a.drifts, a.setAside, a.results)
	if 100*max(a.holds+a.refusals, a.drifts) >= a.nights || 200*a.setAside > a.results {
		t.Errorf("%s: too many false alarms", name)
	}
}

func studentT(degrees int) func(*rand.Rand) float64 {
	return func(rng *rand.Rand) float64 {
		squares := 0.0
		for range degrees {
			squares += math.Pow(rng.NormFloat64(), 2)
		}
		return rng.NormFloat64() / math.Sqrt(squares/float64(degrees))
	}
}

// withTypos is normal noise, with one result in a hundred out by about nine times its value.
func withTypos(rng *rand.Rand) float64 {
	if rng.IntN(100) == 0 {
		return 900
	}
	return rng.NormFloat64()
}

func TestSoakFalseAlarmsOnALinearPlant(t *testing.T) {
	const seeds, nights = 8, 50
	noises := []struct {
		name string
		draw func(*rand.Rand) float64
	}{
		{"normal", (*rand.Rand).NormFloat64}, {"t(3)", studentT(3)}, {"t(2)", studentT(2)}, {"typos", withTypos},
	}

	for perDay, firstDays := range map[int]int{12: 20, 1: 60} {
		for i, noise := range noises {
			var a alarms
			for seed := range seeds {
				r := linearRecord(uint64(100*i+seed), firstDays+nights, perDay, noise.draw)
				// A draw from a heavy tail that is far out is rightly set aside.
				isSound := func(row int) bool {
					truth := 10 + 0.3*(r.column("feed")[row]-100) + 0.1*(r.column("temp")[row]-1000)
					return math.Abs(r.column("y")[row]-truth) < 0.5
				}
				a.count(t, r, firstDays, firstDays+nights, isSound)
			}
			a.check(t, fmt.Sprintf("linear, %s, %d a day", noise.name, perDay))
		}
	}
}

// The trials on the demos share these campaigns.
const demoDays, furnaceSeeds = 70, 5

var firstSeed = flag.Uint64("first-seed", 1, "the first seed of the demos on which false alarms are counted")

func TestSoakFalseAlarmsOnTheDemos(t *testing.T) {
	const firstDays = 21
	for plant, seeds := range map[string]uint64{"furnace": furnaceSeeds, "cement-kiln": 2, "zinc-kiln": 2} {
		t.Run(plant, func(t *testing.T) {
			var a alarms
			for seed := range seeds {
				seed += *firstSeed
				t.Run(fmt.Sprint(seed), func(t *testing.T) {
					r := recordOf(t, demoProject(t, plant, demoDays, seed), 0)
					a.count(t, r, firstDays, demoDays, func(int) bool { return true })
				})
			}
			a.check(t, plant)
		})
	}
}

// Whole runs see a campaign grow as an exclusion of its later days shrinks.
func TestSoakWholeRunsAgreeWithTheReplay(t *testing.T) {
	const from, to = 34, 38
	demo := demoProject(t, "furnace", demoDays, 1)
	r := recordOf(t, demo, 0)

	settings := folder{t, string(demo.Folder)}.read(workspace.ProjectFile)
	settings, _, _ = strings.Cut(settings, "# The furnace is nobody's")
	sensors := "\nsensors:\n"
	for target, inputs := range r.inputs {
		list := strings.Join(inputs, ",")
		sensors += fmt.Sprintf("  %s: {target: %[1]s, algo: %s, inputs: [%s]}\n", target, *replayAlgo, list)
	}

	f := newFolder(t, nil)
	testenv.Must(t, os.CopyFS(f.dir, os.DirFS(string(demo.Folder))))
	testenv.Must(t, os.RemoveAll(f.registry().Dir))
	testenv.Must(t, os.RemoveAll(workspace.Folder(f.dir).Path(workspace.CacheDir)))

	var p replay
	for day := from; day <= to; day++ {
		midnight := time.Unix(int64(r.table.Time[0]), 0).UTC().Truncate(24*time.Hour).AddDate(0, 0, day)
		exclude := "  exclude: [{from: " + midnight.Format(time.RFC3339) + ", to: 2030-01-01T00:00:00Z}]"
		f.write(workspace.ProjectFile, settings+exclude+sensors)
		o, err := f.try()
		if !errors.Is(err, ErrRefused) {
			testenv.Must(t, err)
		}

		v, _ := p.night(t, r, r.upTo(day))
		t.Logf("day %d: passed %t, in %d checks", day, o.Verdict.Passed, len(o.Verdict.Checks))
		if v.Passed != o.Verdict.Passed || len(v.Checks) != len(o.Verdict.Checks) {
			t.Errorf("the replay has %v, and the run %v", v.Checks, o.Verdict.Checks)
		}
	}
}
