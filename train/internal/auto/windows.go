package auto

import (
	"math"

	"calcine/datasets"
)

// lengths are those of the windows that are tried first, and units those by which one is then moved.
var (
	lengths = []float64{minute, 4 * minute, 15 * minute, hour, 3 * hour, 8 * hour, day, 3 * day, 7 * day}
	units   = []float64{
		minute, 5 * minute, 10 * minute, 15 * minute, 30 * minute, hour, 2 * hour, 4 * hour, 12 * hour, day,
	}
)

const (
	// Windows reach back a day, or horizonSpacings intervals between samples if that is longer.
	horizonSpacings = 3
	// shortestShare of that interval is the shortest window at first.
	shortestShare = 1.0 / 24
	// tiles is how many windows of each length are laid end to end. So a long delay is first found roughly.
	tiles = 8
)

func (c *Campaign) horizon() float64 { return max(day, horizonSpacings*c.base.Spacing) }

// largestUpTo returns the largest of some rising choices that is not above a limit, or else the first.
func largestUpTo(choices []float64, limit float64) float64 {
	largest := choices[0]
	for _, x := range choices {
		if x <= limit {
			largest = x
		}
	}
	return largest
}

// window returns the one with a delay and a length. A tag that is logged no more often than that gives one value.
func window(delay, length, step float64) datasets.Window {
	if length <= step {
		length = 0
	}
	return datasets.Window{Delay: delay, Average: length}
}

// plainWindow is what an engineer would try first: the newest part of the time between samples.
func (c *Campaign) plainWindow(step float64) datasets.Window {
	return window(0, largestUpTo(lengths, c.base.Spacing/2), step)
}

// firstSources returns those of a signal that the search starts with. The plain one is among them.
func (c *Campaign) firstSources(s *signal) []datasets.Source {
	if !s.isTag() {
		return c.assaySources(s)
	}

	windows := []datasets.Window{{}}
	if s.step > shortestShare*c.base.Spacing {
		for tile := 1.0; tile < tiles && tile*s.step < c.horizon(); tile++ {
			windows = append(windows, datasets.Window{Delay: tile * math.Round(s.step)})
		}
	}
	for _, length := range lengths {
		if length <= s.step || length < shortestShare*c.base.Spacing && length != s.source.Window.Average {
			continue
		}
		for tile := 0.0; tile < tiles && (tile+1)*length <= c.horizon(); tile++ {
			windows = append(windows, datasets.Window{Delay: tile * length, Average: length})
		}
	}
	return s.withWindows(windows)
}

func (s *signal) withWindows(windows []datasets.Window) []datasets.Source {
	sources := make([]datasets.Source, len(windows))
	for i, w := range windows {
		sources[i] = s.source
		sources[i].Window = w
	}
	return sources
}

// The delays of an assay, in intervals between samples, and how many results may be averaged. The
// delays fall between samples, so that one taken a little early or late is still the same one back.
var (
	assayDelays = []float64{0, 0.5, 1.5, 2.5, 3.5, 5.5, 7.5, 11.5}
	assayCounts = []int{1, 2, 4}
)

func (c *Campaign) assaySources(s *signal) []datasets.Source {
	interval := c.base.Spacing
	if s.step > 0 {
		interval = min(interval, s.step)
	}
	unit := largestUpTo(units, interval/4)

	var sources []datasets.Source
	for _, count := range assayCounts {
		for _, intervals := range assayDelays {
			source := s.source
			source.Results = count
			source.Window.Delay = unit * math.Round(intervals*interval/unit)
			if source.Window.Delay <= c.horizon() {
				sources = append(sources, source)
			}
		}
	}
	return sources
}

const (
	// Each end of a chosen window is moved by up to moves units, of which it has about unitsInWindow.
	moves         = 2
	unitsInWindow = 3
)

// nearSources returns those whose windows lie about that of a tag's source.
func (c *Campaign) nearSources(s *signal, w datasets.Window) []datasets.Source {
	if !s.isTag() {
		return nil
	}

	length := max(w.Average, s.step, minute)
	unit := max(largestUpTo(units, length/unitsInWindow), math.Round(s.step))

	var windows []datasets.Window
	for end := -moves; end <= moves; end++ {
		for start := -moves; start <= moves; start++ {
			delay := max(0, w.Delay+float64(end)*unit)
			from := w.Delay + math.Round(length) + float64(start)*unit
			if from > delay && delay < c.horizon() {
				windows = append(windows, window(delay, from-delay, math.Round(s.step)))
			}
		}
	}
	return s.withWindows(windows)
}
