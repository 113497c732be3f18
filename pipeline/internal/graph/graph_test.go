package graph

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
	"calcine/internal/durable"
	"calcine/internal/fault"
)

// shop is a folder with three stages: upper reads in.txt, count reads what upper
// wrote, and note stands apart.
type shop struct {
	*testing.T
	dir                string
	upper, count, note *Stage
}

func (s *shop) Path(name string) string     { return filepath.Join(s.dir, name) }
func (s *shop) Relative(text string) string { return text }

func (s *shop) write(name, text string) {
	testenv.Must(s, durable.WriteBytes(s.Path(name), []byte(text)))
}

// copier returns a Run that writes one file as a function of another.
func (s *shop) copier(from, to string, change func(string) string) func(context.Context, Changes) (Product, error) {
	return func(context.Context, Changes) (Product, error) {
		data, err := os.ReadFile(s.Path(from))
		if err != nil {
			return Product{}, err
		}
		return Product{Files: []string{to}}, durable.WriteBytes(s.Path(to), []byte(change(string(data))))
	}
}

func newShop(t *testing.T) *shop {
	s := &shop{T: t, dir: t.TempDir()}
	s.write("in.txt", "clay")
	s.write("other.txt", "ore")
	s.upper = &Stage{Name: "upper", Files: []string{"in.txt"}, Run: s.copier("in.txt", "upper.txt", strings.ToUpper)}
	s.count = &Stage{Name: "count", Run: s.copier("upper.txt", "count.txt", strings.TrimSpace)}
	s.note = &Stage{Name: "note", Files: []string{"other.txt"}, Run: s.copier("other.txt", "note.txt", strings.TrimSpace)}
	s.expect("ran: it has not run yet", "ran: it has not run yet", "ran: it has not run yet")
	return s
}

// graph copies the stages, since a graph serves one run.
func (s *shop) graph() *Graph {
	upper, count, note := *s.upper, *s.count, *s.note
	count.Needs = []*Stage{&upper}
	explain := func(_ string, err error) error { return err }
	return &Graph{Stages: []*Stage{&upper, &count, &note}, Folder: s, CacheDir: "cache", Explain: explain}
}

func (s *shop) check(states []State, want ...string) {
	s.Helper()
	var got []string
	for _, state := range states {
		got = append(got, strings.TrimSuffix(state.Status+": "+state.Reason, ": "))
	}
	if !slices.Equal(got, want) {
		s.Fatalf("got %q, want %q", got, want)
	}
}

func (s *shop) expect(want ...string) {
	s.Helper()
	g := s.graph()
	states, err := g.Run(s.Context(), func(State) {})
	s.check(states, want...)
	if err == nil {
		testenv.Must(s, g.SaveHashes())
	}
}

func TestOnlyWhatChangedRunsAgain(t *testing.T) {
	s := newShop(t)
	s.expect("cached", "cached", "cached")

	s.write("in.txt", "kaolin")
	s.expect("ran: in.txt changed", "ran: upper.txt changed", "cached")

	s.write("in.txt", "KAOLIN") // which gives the same output
	s.expect("ran: in.txt changed", "cached", "cached")

	s.note.Settings = 1
	s.expect("cached", "cached", "ran: its settings changed")

	s.write("upper.txt", "edited")
	testenv.Must(t, os.Remove(s.Path("note.txt")))
	s.expect("ran: upper.txt changed", "cached", "ran: note.txt is gone")

	s.write("cache/stages/count.json", "nonsense")
	s.expect("cached", "ran: it has not run yet", "cached")
}

func TestStatusForeseesAndChangesNothing(t *testing.T) {
	s := newShop(t)
	s.write("in.txt", "kaolin")
	for range 2 {
		states, err := s.graph().Status(t.Context())
		testenv.Must(t, err)
		s.check(states, "stale: in.txt changed", "waiting: it follows upper", "cached")
	}
}

func TestFailureStopsOnlyWhatNeedsIt(t *testing.T) {
	s := newShop(t)
	s.upper.Settings = 1
	s.upper.Run = func(context.Context, Changes) (Product, error) { return Product{}, errors.New("broken") }
	s.note.Settings = 1
	s.expect("failed: broken", "failed: it needs upper", "ran: its settings changed")

	s.count.Tolerant = true
	s.expect("failed: broken", "ran: the failure of upper is new, upper.txt is gone", "cached")
}

func TestCancelledRunStartsNothingAndCanBeRepeated(t *testing.T) {
	s := newShop(t)
	s.write("in.txt", "kaolin")

	ctx, cancel := context.WithCancel(t.Context())
	states, err := s.graph().Run(ctx, func(state State) {
		if state.Name == "upper" && state.Status == Ran {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) || states[1].Status != Failed {
		t.Fatalf("%v, with %v", err, states)
	}
	s.expect("cached", "ran: upper.txt changed", "cached")
}

func TestChangeWithinTheClocksTickIsSeen(t *testing.T) {
	s := newShop(t)
	stamp := func(text string, at time.Time) {
		s.write("in.txt", text)
		testenv.Must(t, os.Chtimes(s.Path("in.txt"), at, at))
	}

	young := time.Now().Add(time.Hour) // young however slowly the test runs
	stamp("lime", young)
	s.expect("ran: in.txt changed", "ran: upper.txt changed", "cached")
	stamp("zinc", young)
	s.expect("ran: in.txt changed", "ran: upper.txt changed", "cached")

	// An old file of the same size and time is not read again.
	old := time.Now().Add(-time.Hour)
	stamp("zinc", old)
	s.expect("cached", "cached", "cached")
	stamp("iron", old)
	s.expect("cached", "cached", "cached")
}

func TestStageIsToldWhatChanged(t *testing.T) {
	s := newShop(t)
	run := s.upper.Run
	s.upper.Files = []string{"in.txt", "other.txt"}
	s.upper.Run = func(ctx context.Context, since Changes) (Product, error) {
		got := []bool{
			since.NewSettings(), since.SameProgram(), since.OutputsIntact(ctx),
			since.SameFile("in.txt"), since.SameFile("other.txt"),
		}
		if want := []bool{false, true, true, true, false}; !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
		return run(ctx, since)
	}
	s.expect("ran: other.txt is new", "cached", "cached")
}

func TestFaultsAndAlertsAreRepeatedAndStopNothing(t *testing.T) {
	s := newShop(t)
	run := s.upper.Run
	s.upper.Run = func(ctx context.Context, since Changes) (Product, error) {
		product, err := run(ctx, since)
		product.Alerts = []string{"late"}
		product.Faults = []error{fault.New("b.txt", "unreadable", "fix it")}
		return product, err
	}
	s.write("in.txt", "kaolin")

	for _, want := range []string{Ran, Cached} {
		g := s.graph()
		states, err := g.Run(t.Context(), func(State) {})
		testenv.Refused(t, err, "stage upper: b.txt: unreadable; fix it")
		if states[0].Status != want || states[1].Status != want || !slices.Equal(g.Stages[0].Alerts(), []string{"late"}) {
			t.Errorf("%v, with the alerts %q", states, g.Stages[0].Alerts())
		}
	}
}
