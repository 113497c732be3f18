package testenv

import (
	"errors"
	"math"
	"testing"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// spy notes what a helper does to its test.
type spy struct {
	testing.TB
	failed, skipped bool
}

func (s *spy) Errorf(string, ...any) { s.failed = true }
func (s *spy) Fatalf(string, ...any) { s.failed = true }
func (s *spy) Skipf(string, ...any)  { s.skipped = true }

// All other tests lean on these checks, so each must be able to fail.
func TestChecksFailWhenTheyShould(t *testing.T) {
	refusal := fault.New(option.Zone, "it is unknown", "name another")
	for name, c := range map[string]struct {
		check func(testing.TB)
		fails bool
	}{
		"at the tolerance": {func(t testing.TB) { Near(t, "x", 1.5, 1, 0.5) }, false},
		"beyond it":        {func(t testing.TB) { Near(t, "x", 0.4, 1, 0.5) }, true},
		"NaN":              {func(t testing.TB) { Near(t, "x", math.NaN(), 1, math.Inf(1)) }, true},
		"every part":       {func(t testing.TB) { Refused(t, refusal, "--tz", "unknown") }, false},
		"a part lacking":   {func(t testing.TB) { Refused(t, refusal, "--tz", "other words") }, true},
		"another error":    {func(t testing.TB) { Refused(t, errors.New("unknown"), "unknown") }, true},
	} {
		s := &spy{TB: t}
		c.check(s)
		if s.failed != c.fails {
			t.Errorf("%s: failed is %v", name, s.failed)
		}
	}
}

func TestWhatIsAbsentFailsOnlyInCI(t *testing.T) {
	for ci, fails := range map[string]bool{"": false, "1": true} {
		t.Setenv("CI", ci)
		s := &spy{TB: t}
		Absent(s, "a peer")
		if s.failed != fails || !s.failed && !s.skipped {
			t.Errorf("with CI=%q: %+v", ci, s)
		}
	}
}
