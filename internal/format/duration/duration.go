// Package duration is a length of time as people write it: 20s, 1h30m, 28d.
package duration

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"calcine/internal/fault"
)

// Duration is a non-negative duration that reads and prints with its unit. It
// serves as a flag value, and as text in YAML and JSON.
type Duration time.Duration

const day = 24 * time.Hour

// FromSeconds converts seconds to a Duration.
func FromSeconds(s float64) Duration { return Duration(math.Round(s * 1e9)) }

// Seconds returns the length in seconds.
func (s Duration) Seconds() float64 { return time.Duration(s).Seconds() }

func (s Duration) String() string {
	d := time.Duration(s)
	switch {
	case d == 0:
		return "0s"
	case d%day == 0:
		return fmt.Sprintf("%dd", d/day)
	case d%time.Hour == 0:
		return fmt.Sprintf("%dh", d/time.Hour)
	case d%time.Minute == 0:
		return strings.TrimSuffix(d.String(), "0s")
	}
	return d.String()
}

// Set parses text.
func (s *Duration) Set(text string) error {
	compact := strings.Replace(strings.ReplaceAll(text, " ", ""), "min", "m", 1)
	d, err := time.ParseDuration(compact)
	if number, ok := strings.CutSuffix(compact, "d"); ok {
		if days, e := strconv.ParseFloat(number, 64); e == nil && days >= 0 && days < 1e5 {
			d, err = time.Duration(days*float64(day)), nil
		}
	}
	if err != nil || d < 0 {
		return fault.New("", fault.Quote(text)+" is not a length of time", "write a positive number and its unit, such as 20s, 5m, 2h or 7d")
	}
	*s = Duration(d)
	return nil
}

// Type names the value in a command's help.
func (*Duration) Type() string { return "duration" }

// MarshalText implements encoding.TextMarshaler.
func (s Duration) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Duration) UnmarshalText(text []byte) error { return s.Set(string(text)) }
