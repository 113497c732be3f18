package duration

import (
	"math/rand/v2"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
)

func TestWhatPeopleWriteIsReadAndPrintedPlainly(t *testing.T) {
	for _, c := range []struct {
		text    string
		seconds float64
		printed string
	}{
		{"0", 0, "0s"},
		{"250ms", 0.25, "250ms"},
		{"90s", 90, "1m30s"},
		{"10 min", 600, "10m"},
		{"1h 30min", 5400, "1h30m"},
		{"1.5d", 129600, "36h"},
		{"48h", 172800, "2d"},
		{"99999d", 99999 * 86400, "99999d"},
	} {
		var d Duration
		testenv.Must(t, d.Set(c.text))
		if d.Seconds() != c.seconds || d.String() != c.printed || FromSeconds(c.seconds) != d {
			t.Errorf("%q is %v, or %g s", c.text, d, d.Seconds())
		}
	}
}

func TestARefusalLeavesTheValue(t *testing.T) {
	for cause, texts := range map[string][]string{
		"is not a length of time": {"", "5", "d", "5 weeks", "1,5h", "NaNd", "Infd", "100000d", "1d2h"},
		"is negative":             {"-1s", "-1d"},
	} {
		for _, text := range texts {
			d := Duration(time.Hour)
			testenv.Refused(t, d.Set(text), cause, "unit")
			if d != Duration(time.Hour) {
				t.Errorf("%q left %v", text, d)
			}
		}
	}
}

func TestTextReadsBackExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, unit := range []time.Duration{time.Nanosecond, time.Millisecond, time.Second, time.Minute, time.Hour, day} {
		for range 200 {
			d := Duration(unit * time.Duration(rng.IntN(10_000)))
			text, err := d.MarshalText()
			testenv.Must(t, err)

			var back Duration
			if err := back.UnmarshalText(text); err != nil || back != d {
				t.Fatalf("%d is written as %s, and read as %d, %v", d, text, back, err)
			}
		}
	}
}
