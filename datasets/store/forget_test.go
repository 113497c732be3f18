package store

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
	"calcine/internal/durable"
)

const labHeader = "sample_id,sampled_at,analyte,value,status\n"

// named ingests a file of a given name, which is gone afterwards.
func (s shelf) named(kind Kind, name, content string) FileSummary {
	s.Helper()
	path := testenv.File(s, name, content)
	summary, err := Ingest(s.dir, kind, []string{path}, zone("UTC"))
	testenv.Must(s, err)
	testenv.Must(s, os.Remove(path))
	return summary.Files[0]
}

func (s shelf) forget(name string) *Forgotten {
	s.Helper()
	done, err := Forget(s.Context(), s.dir, name, ForgetOptions{})
	testenv.Must(s, err)
	return done
}

// The fixture was written when the format was begun, and must never be written again.
func TestStoreOfFormat2StillOpensAndForgets(t *testing.T) {
	s := newShelf(t)
	testenv.Must(t, os.CopyFS(s.dir, os.DirFS(filepath.Join("testdata", "format2"))))
	s.holds(Historian, ExportOptions{},
		"2025-01-01T00:00:00Z,a,1", "2025-01-01T01:00:00Z,a,5", "2025-01-01T01:00:00Z,b,6")
	s.holds(LIMS, ExportOptions{}, "2025-01-01T08:00:00Z,,S1,m,3,")

	done := s.forget("fix.csv")
	prints(t, "removed and restored", []int{done.Removed, done.Restored}, "[1 1]")
	s.holds(Historian, ExportOptions{}, "2025-01-01T00:00:00Z,a,1", "2025-01-01T01:00:00Z,a,2")
	prints(t, "tags", s.open().tags(), "[a]")

	done = s.forget("retest.csv")
	prints(t, "removed and restored", []int{done.Removed, done.Restored}, "[0 2]")
	s.holds(LIMS, ExportOptions{}, "2025-01-01T08:00:00Z,,S1,m,4,", "2025-01-01T10:00:00Z,,S2,m,5,")
}

// randomExport draws from few times and values, so that files overlap, agree and contradict each other.
func randomExport(rng *rand.Rand, kind Kind) string {
	pick := func(choices ...string) string { return choices[rng.IntN(len(choices))] }
	start := time.Date(2025, 1, 31, 0, 0, 0, 0, time.UTC)

	text := "time,tag,value\n"
	if kind == LIMS {
		text = "sample_id,sampled_at,reported_at,analyte,value,status\n"
	}
	for i, slot := range rng.Perm(12)[:1+rng.IntN(8)] {
		at := start.Add(time.Duration(slot/2) * 8 * time.Hour).Format(time.DateTime)
		name := []string{"a", "b"}[slot%2]
		switch {
		case kind == LIMS:
			reported := pick("", "2025-02-03 00:00:00", "2025-02-04 00:00:00")
			text += fmt.Sprintf("S,%s,%s,%s,%s,%s\n", at, reported, name,
				pick("1", "2", "<2"), pick("ok", "ok", "ok", "void"))
		case i == 0:
			text += fmt.Sprintf("%s,%s,%s\n", at, name, pick("1", "2"))
		default:
			text += fmt.Sprintf("%s,%s,%s\n", at, name, pick("1", "2", "3", "Bad", ""))
		}
	}
	return text
}

// contents is all that a reader can see of a half.
func (s shelf) contents(kind Kind) string {
	store, err := load(s.dir)
	testenv.Must(s, err)
	if !store.Has(kind) {
		starts, _ := store.partitions(kind)
		return fmt.Sprint("nothing, in the partitions ", starts)
	}
	return fmt.Sprint(store.catalogs[kind].names(), "\n", export(s, s.dir, kind, ExportOptions{}))
}

// forgetAtRandom ingests and forgets, and compares each outcome with a store that has only seen what is left.
func forgetAtRandom(t *testing.T, kind Kind, seed uint64, steps int) {
	type file struct{ name, content string }
	rng := rand.New(rand.NewPCG(seed, 1))
	s := newShelf(t)
	var left []file

	for step := range steps {
		if len(left) < 2 || rng.IntN(3) > 0 {
			f := file{name: fmt.Sprint(rng.IntN(3), ".csv"), content: randomExport(rng, kind)}
			if len(left) > 0 && rng.IntN(3) == 0 {
				f = left[rng.IntN(len(left))]
				f.content += "\n" // a new version that repeats an old one
			}
			if !slices.ContainsFunc(left, func(other file) bool { return other.content == f.content }) {
				s.named(kind, f.name, f.content)
				left = append(left, f)
			}
			continue
		}

		i := rng.IntN(len(left))
		s.forget(left[i].name + "@" + durable.Hash([]byte(left[i].content)))
		left = slices.Delete(left, i, i+1)

		alone := newShelf(t)
		for _, f := range left {
			alone.named(kind, f.name, f.content)
		}
		if got, want := s.contents(kind), alone.contents(kind); got != want {
			t.Fatalf("%s, seed %d, step %d: the store holds %s\nwant %s\nfrom %v", kind, seed, step, got, want, left)
		}
	}
}

func TestForgettingLeavesWhatTheOtherSourcesGive(t *testing.T) {
	for seed := range uint64(3) {
		forgetAtRandom(t, Historian, seed, 14)
		forgetAtRandom(t, LIMS, seed, 14)
	}
}

func TestFileThatReturnsToADayCanBeForgotten(t *testing.T) {
	defer func(usual int) { maxBuffered = usual }(maxBuffered)
	maxBuffered = 300

	lines := strings.SplitAfter(minutes(3000, func(row int) string { return fmt.Sprint(row % 7) }), "\n")
	s := newShelf(t)
	s.named(Historian, "first.csv", "time,a\n"+minutes(2000, func(row int) string { return fmt.Sprint(row % 5) }))
	before := s.contents(Historian)

	s.named(Historian, "back.csv", "time,a\n"+strings.Join(slices.Concat(lines[700:], lines[:700]), ""))
	s.forget("back.csv")
	if s.contents(Historian) != before {
		t.Error("the store is not as it was")
	}
}

func TestCopyKeepsTheDataOfAForgottenFile(t *testing.T) {
	const content = "time,a\n2025-01-01 00:00,1\n"
	s := newShelf(t)
	s.named(Historian, "first.csv", content)
	s.named(Historian, "fix.csv", "time,a\n2025-01-01 00:00,2\n")
	s.named(Historian, "copy.csv", content)
	s.holds(Historian, ExportOptions{}, "2025-01-01T00:00:00Z,a,2")

	prints(t, "notes", s.forget("first.csv").Notes, "[the same content was also stored as copy.csv, whose data stays]")
	s.forget("fix.csv")
	s.holds(Historian, ExportOptions{}, "2025-01-01T00:00:00Z,a,1")
}

func TestForgetAsksWhichVersion(t *testing.T) {
	s := smallShelf(t)
	s.named(LIMS, "lab.csv", labHeader+"S1,2025-02-01 00:00,m,1,ok\n")
	s.named(LIMS, "lab.csv", labHeader+"S2,2025-02-02 00:00,m,2,ok\n")

	for name, want := range map[string]string{
		"lab.csv":     "the newest first: lab.csv@",
		"export1.csv": "several sources",
		"lob.csv":     "none of the 4 sources",
	} {
		_, err := Forget(t.Context(), s.dir, name, ForgetOptions{})
		testenv.Refused(t, err, want)
	}

	done, err := Forget(t.Context(), s.dir, "lab.csv", ForgetOptions{AllVersions: true})
	testenv.Must(t, err)
	prints(t, "removed", done.Removed, "2")
}

func TestUnitGoesWithTheOnlySourceThatGaveIt(t *testing.T) {
	s := newShelf(t)
	s.named(Historian, "bare.csv", "time,a\n2025-01-01 00:00,1\n")
	s.named(Historian, "wrong.csv", "time,a (kg/min)\n2025-01-01 01:00,1\n")
	s.forget("wrong.csv")
	prints(t, "units", s.open().catalogs[Historian].Units, "map[a:]")
}

func TestSameFileInAnotherZoneIsNotStoredTwice(t *testing.T) {
	s := newShelf(t)
	path := testenv.File(t, "lab.csv", labHeader+"S1,2025-02-01 00:30,m,1,ok\n")
	_, err := Ingest(s.dir, LIMS, []string{path}, zone("UTC"))
	testenv.Must(t, err)

	again, err := Ingest(s.dir, LIMS, []string{path}, zone("+01:00"))
	testenv.Must(t, err)
	s.holds(LIMS, ExportOptions{}, "2025-01-31T23:30:00Z,,S1,m,1,")
	if warnings := fmt.Sprint(again.Files[0].Warnings); !strings.Contains(warnings, "another setting of tz") {
		t.Error(warnings)
	}
}

func TestCancelledForgetLeavesTheStoreAsItWas(t *testing.T) {
	s := smallShelf(t)
	s.named(Historian, "fix.csv", "time,a\n2025-01-01 00:00,7\n2025-01-05 00:00,8\n")
	cancelAtEachPoll(t, s.dir, 4, func(ctx context.Context) error {
		_, err := Forget(ctx, s.dir, "fix.csv", ForgetOptions{})
		return err
	})
}
