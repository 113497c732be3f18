package steptest

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"calcine/identify"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/duration"
	"calcine/internal/plant"
)

// Tour ramps between operating points all over the plant's region, with a small
// PRBS on top. The other signals of package identify stay around the nominal
// point, but for Ratios and Sweep, which cover the box of the plant's ratio test.
const Tour = "tour"

// The defaults, in periods of the plant. For the furnace they are a row each minute,
// a move every three hours, and 224 hours in all.
const (
	usualEvery    = 3
	usualHold     = 540
	usualDuration = 40320
)

const (
	// fewestRows is the least that a test must have for each of its signals, so that no record is only a few rows.
	fewestRows = 40
	// mostRows bounds the memory, since a row of the furnace has over 70 numbers.
	mostRows = 2_000_000
)

// Design describes a test. Zero values take the plant's defaults.
type Design struct {
	// Signals has an entry for each record. Records start from rest, and run in parallel.
	Signals []string `json:"signals,omitempty"`
	// Validation is the signal of a last record, which is a quarter of the whole: the
	// share that identify and reduce hold out by default.
	Validation string `json:"validation,omitempty"`
	// Duration is that of all records together.
	Duration duration.Duration `json:"duration,omitempty"`
	// Hold is the usual time between moves, and Every that between rows.
	Hold  duration.Duration `json:"hold,omitempty"`
	Every duration.Duration `json:"every,omitempty"`
	// Amplitude scales the moves about the nominal point.
	Amplitude float64 `json:"amplitude,omitempty" check:"positive"`
	// Noise adds the noise of instruments and laboratory.
	Noise bool `json:"noise,omitempty"`
}

// Complete fills in the defaults for a plant, and refuses a design without meaning.
func (d Design) Complete(m plant.Model) (Design, error) {
	offered := []string{identify.Steps, identify.PRBS, identify.Ramps, Tour}
	signals := []string{identify.Steps, identify.PRBS, identify.Ramps, Tour, Tour}
	validation := Tour
	if _, ok := m.(plant.Structured); ok {
		offered = append(offered, identify.Ratios, identify.Sweep)
		signals = append(signals, identify.Ratios, identify.Ratios)
		validation = identify.Sweep
	}

	period := m.Spec().Period
	if len(d.Signals) == 0 {
		d.Signals = signals
	}
	d.Validation = cmp.Or(d.Validation, validation)
	d.Amplitude = cmp.Or(d.Amplitude, 1)
	d.Every = cmp.Or(d.Every, duration.FromSeconds(usualEvery*period))
	d.Hold = cmp.Or(d.Hold, duration.FromSeconds(usualHold*period))
	d.Duration = cmp.Or(d.Duration, duration.FromSeconds(usualDuration*period))

	if err := d.checkSignals(offered); err != nil {
		return d, err
	}
	return d, d.checkTimes(period)
}

func (d Design) checkSignals(offered []string) error {
	for _, kind := range d.Signals {
		if !slices.Contains(offered, kind) {
			return fault.Unknown(option.Signals, "test signal", kind, offered)
		}
	}
	if !slices.Contains(offered, d.Validation) {
		return fault.Unknown(option.Validation, "test signal", d.Validation, offered)
	}
	if d.Amplitude <= 0 || math.IsNaN(d.Amplitude) {
		return fault.New(option.Amplitude, "this is not above zero", "give a factor such as 0.5")
	}
	return nil
}

func (d Design) checkTimes(period float64) error {
	rows := d.rows()
	fewest := fewestRows * len(d.Signals)
	switch {
	case d.Every < 0:
		return negative(option.TestEvery)
	case d.Hold < 0:
		return negative(option.Hold)
	case d.Duration < 0:
		return negative(option.Duration)
	case math.Mod(d.Every.Seconds(), period) != 0:
		cause := fmt.Sprintf("%v is not a multiple of the plant's step of %g s", d.Every, period)
		return fault.New(option.TestEvery, cause, "give one that is")
	case rows < fewest:
		cause := fmt.Sprintf("%v gives %d rows, and %d records need %d", d.Duration, rows, len(d.Signals)+1, fewest)
		return fault.New(option.Duration, cause, fault.Textf("make it longer, or shorten %v", option.TestEvery))
	case rows > mostRows:
		cause := fmt.Sprintf("%v gives %d rows, which is over two million", d.Duration, rows)
		return fault.New(option.Duration, cause, fault.Textf("make it shorter, or lengthen %v", option.TestEvery))
	case d.Hold > d.Duration:
		cause := fmt.Sprintf("%v is shorter than one hold of %v", d.Duration, d.Hold)
		return fault.New(option.Duration, cause, fault.Textf("make it longer, or shorten %v", option.Hold))
	}
	return nil
}

// rows is the number that all records together may have.
func (d Design) rows() int { return int(d.Duration / d.Every) }
