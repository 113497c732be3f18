// Package duration is a length of time as people write it: 20s, 1h30m, 28d.
package duration

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"calcine/internal/fault"
	"calcine/internal/numeric/finite"
)

// Duration is a non-negative duration that reads and prints with its unit. It
// serves as a flag value, and as text in YAML and JSON.
type Duration time.Duration

const (
	day = 24 * time.Hour
	// maxDays is a round number below the 106,751 days at which a time.Duration overflows.
	maxDays = 1e5
)

// FromSeconds converts seconds to a Duration, to the nearest nanosecond.
func FromSeconds(s float64) Duration { return Duration(math.Round(s * float64(time.Second))) }

// Seconds returns the length in seconds.
func (d Duration) Seconds() float64 { return time.Duration(d).Seconds() }

// String writes the length so that Set reads it back, without units that are zero at its end.
func (d Duration) String() string {
	length := time.Duration(d)
	switch {
	case length == 0:
		return "0s"
	case length%day == 0:
		return fmt.Sprintf("%dd", length/day)
	case length%time.Hour == 0:
		return fmt.Sprintf("%dh", length/time.Hour)
	case length%time.Minute == 0:
		return strings.TrimSuffix(length.String(), "0s")
	}
	return length.String()
}

// Set parses what time.ParseDuration does, and also spaces, "min", and a number of days alone.
func (d *Duration) Set(text string) error {
	const remedy = "write a positive number and its unit, such as 20s, 5m, 2h or 7d"

	length, ok := parse(text)
	if !ok {
		return fault.New("", fault.Quote(text)+" is not a length of time", remedy)
	}
	if length < 0 {
		return fault.New("", fault.Quote(text)+" is negative", remedy)
	}

	*d = Duration(length)
	return nil
}

func parse(text string) (length time.Duration, ok bool) {
	text = strings.ReplaceAll(text, " ", "")
	text = strings.Replace(text, "min", "m", 1)

	number, inDays := strings.CutSuffix(text, "d")
	if !inDays {
		length, err := time.ParseDuration(text)
		return length, err == nil
	}

	days, err := strconv.ParseFloat(number, 64)
	if err != nil || !finite.Is(days) || math.Abs(days) >= maxDays {
		return 0, false
	}
	return time.Duration(days * float64(day)), true
}

// Type names the value in a command's help.
func (*Duration) Type() string { return "duration" }

// MarshalText implements encoding.TextMarshaler.
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Duration) UnmarshalText(text []byte) error { return d.Set(string(text)) }
