package statespace

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"calcine/datasets"
	"calcine/internal/numeric/glitch"
	"calcine/internal/numeric/timegrid"
)

// cleaning takes the false readings out of a record's signals, and bridges its inputs. It changes no given value.
type cleaning struct {
	*timeline
	runs            []datasets.Run
	inputs, outputs []datasets.Column
	notes           []string
}

// shownPlaces keeps a note to a line or two.
const shownPlaces = 3

func (c *cleaning) notef(format string, args ...any) {
	c.notes = append(c.notes, fmt.Sprintf(format, args...))
}

// setAsideGlitches looks at the outputs first, since they tell whether an input's pulse was real.
func (c *cleaning) setAsideGlitches() {
	pulses := make([][]glitch.Stretch, len(c.inputs))
	for i, input := range c.inputs {
		pulses[i] = c.withinRuns(glitch.Pulses(input.Values))
	}

	for i := range c.outputs {
		output := &c.outputs[i]
		spikes := c.withinRuns(glitch.Spikes(output.Values))
		for j, input := range c.inputs {
			spikes = glitch.WithoutEchoes(spikes, input.Values, pulses[j])
		}
		c.setAsideSpikes(output, spikes)
	}

	for i := range c.outputs {
		c.setAsideFrozen(&c.outputs[i])
	}

	for i := range c.inputs {
		input := &c.inputs[i]
		wild := glitch.Wild(input.Values, pulses[i])
		answers := func(output datasets.Column) bool { return glitch.Answers(output.Values, input.Values, wild) }
		if len(wild) > 0 && !slices.ContainsFunc(c.outputs, answers) {
			c.setAsideSpikes(input, wild)
		}
		c.setAsideDropouts(input)
	}

	if len(c.notes) > 0 {
		c.notef("if what is set aside is real, keep it with --as-is, or as_is in a project")
	}
}

// withinRuns passes over a run that is as short as a spike, since it may lie anywhere between its neighbours.
func (c *cleaning) withinRuns(spikes []glitch.Stretch) []glitch.Stretch {
	return slices.DeleteFunc(spikes, func(s glitch.Stretch) bool {
		return slices.Contains(c.runs, datasets.Run(s))
	})
}

func (c *cleaning) setAsideSpikes(column *datasets.Column, spikes []glitch.Stretch) {
	if len(spikes) == 0 {
		return
	}

	place := func(s glitch.Stretch) string {
		return fmt.Sprintf("%.6g at %s", column.Values[s.From], c.when(s.From))
	}
	c.notef("spikes in %s are set aside: %s", column.Name, places(spikes, place))
	column.Values = glitch.Without(column.Values, spikes)
}

// setAsideFrozen takes along each input that stood still as long and then moved in the same row: the logger had hung.
func (c *cleaning) setAsideFrozen(output *datasets.Column) {
	frozen := glitch.Frozen(output.Values)
	c.setAsideStretches(output, frozen)

	for i := range c.inputs {
		values := c.inputs[i].Values
		hung := slices.DeleteFunc(slices.Clone(frozen), func(s glitch.Stretch) bool {
			differs := func(x float64) bool { return math.Abs(x-values[s.From]) > 0 }
			return slices.IndexFunc(values[s.From:], differs) != s.To-s.From
		})
		c.setAsideStretches(&c.inputs[i], hung)
	}
}

func (c *cleaning) setAsideDropouts(input *datasets.Column) {
	var outputs [][]float64
	for _, output := range c.outputs {
		outputs = append(outputs, output.Values)
	}
	c.setAsideStretches(input, c.withinRuns(glitch.Dropouts(input.Values, outputs...)))
}

func (c *cleaning) setAsideStretches(column *datasets.Column, frozen []glitch.Stretch) {
	if len(frozen) == 0 {
		return
	}

	place := func(s glitch.Stretch) string {
		return fmt.Sprintf("%d rows of %.6g from %s", s.To-s.From, column.Values[s.From], c.when(s.From))
	}
	c.notef("%s is frozen, and set aside, in %s", column.Name, places(frozen, place))
	column.Values = glitch.Without(column.Values, frozen)
}

// places lists the first few stretches, and counts the rest.
func places(stretches []glitch.Stretch, place func(glitch.Stretch) string) string {
	var texts []string
	for _, s := range stretches[:min(len(stretches), shownPlaces)] {
		texts = append(texts, place(s))
	}
	if more := len(stretches) - shownPlaces; more > 0 {
		texts = append(texts, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(texts, ", ")
}

// bridgeInputs draws straight lines even through steps. Where in its gap a step came is not known, and
// holding would put each one last, which shortens the dead time.
func (c *cleaning) bridgeInputs() {
	added := len(c.source) - c.given.Rows()
	if added > 0 {
		c.notef("rows that are absent from short gaps keep their place in time: %d", added)
	}

	for i, input := range c.inputs {
		if rows := rowsIn(gaps(input.Values, c.runs, timegrid.BridgedRows)); rows > added {
			c.notef("short gaps in input %s are bridged: %d of %d rows", input.Name, rows, len(input.Values))
		}
		c.inputs[i] = bridge(input, c.runs, true)
	}
}
