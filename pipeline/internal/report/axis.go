package report

import (
	"math"
	"strconv"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"

	"calcine/internal/format/chart"
)

// Sizes in points.
const (
	labelSize   = 9
	tickSize    = 8
	tickLength  = 3
	axisPadding = 3
)

const (
	// An axis is cut into between fewestSteps and mostSteps, so that its labels neither crowd nor run out.
	fewestSteps = 3
	mostSteps   = 6.5
	// mostTicks ends the marking of a range so narrow that adding a step changes nothing.
	mostTicks = 12
	// tickDigits hides the rounding error in a multiple of the step.
	tickDigits = 8
	// fewestDaysAsDates is the span from which ticks leave out the time of day.
	fewestDaysAsDates = 4

	// A range of less than flatShare of its values counts as a constant, and is widened by
	// flatMargin either way. Otherwise rounding noise would fill the plot.
	flatShare  = 1e-5
	flatMargin = 0.01
)

// setAxis gives an axis its looks and its final range, once the series have been added.
func setAxis(axis *plot.Axis, wanted chart.Axis) {
	axis.Padding = axisPadding
	axis.Label.Text = wanted.Label
	axis.Label.Padding = axisPadding
	axis.Label.TextStyle.Font = sans(labelSize)
	axis.Tick.Label.Font = sans(tickSize)
	axis.Tick.Length = tickLength

	axis.Tick.Marker = plot.TickerFunc(ticks)
	if wanted.Dates {
		axis.Tick.Marker = plot.TickerFunc(dateTicks)
	}

	if wanted.FromZero {
		axis.Min = min(axis.Min, 0)
	}
	size := math.Abs(axis.Max)
	empty := math.IsInf(size, 0)
	if !empty && axis.Max-axis.Min <= flatShare*size {
		axis.Min -= flatMargin * size
		axis.Max += flatMargin * size
	}
}

func sans(size font.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// ticks marks round numbers.
func ticks(low, high float64) []plot.Tick {
	// The step starts as a power of ten, and grows to 2, 5 or 10 times that.
	step := math.Pow(10, math.Floor(math.Log10((high-low)/fewestSteps)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > mostSteps {
			step *= factor
		}
	}

	var marks []plot.Tick
	for i := math.Ceil(low / step); i*step <= high && len(marks) < mostTicks; i++ {
		value := i * step
		label := strconv.FormatFloat(value, 'g', tickDigits, 64)
		if value == 0 {
			label = "0" // and never "-0"
		}
		marks = append(marks, plot.Tick{Value: value, Label: label})
	}
	return marks
}

// dateTicks marks round numbers of days or hours, on an axis in seconds since 1970.
func dateTicks(low, high float64) []plot.Tick {
	unit := (24 * time.Hour).Seconds()
	layout := "2 Jan 2006"
	if high-low < fewestDaysAsDates*unit {
		unit = time.Hour.Seconds()
		layout = "2 Jan 15:04"
	}

	marks := ticks(low/unit, high/unit)
	for i, mark := range marks {
		seconds := mark.Value * unit
		marks[i] = plot.Tick{Value: seconds, Label: time.Unix(int64(seconds), 0).UTC().Format(layout)}
	}
	return marks
}
