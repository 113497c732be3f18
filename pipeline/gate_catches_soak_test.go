//go:build soak

package pipeline

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/artifacts"
	"calcine/pipeline/internal/config"
	"calcine/pipeline/internal/gate"
	"calcine/train"
)

const (
	daysInAWeek = 7
	// enoughOnsets, of ten, must be held for a fault to count as found.
	enoughOnsets = 8
)

// onset is a furnace on the eve of a fault.
type onset struct {
	project *config.Project
	record  plantRecord
	// before has sensors by ridge in service, and auto those of the template.
	before, auto replay
	day          int
	// sign makes every other fault go down.
	sign float64
}

// furnaceOnsets has two on each of five campaigns. Their weeks are clear of the shutdown.
func furnaceOnsets(t *testing.T) []onset {
	var onsets []onset
	for seed := range uint64(5) {
		project := demoProject(t, "furnace", demoDays, seed+1)
		r := recordOf(t, project, 0)
		for i, day := range []int{33 + int(seed), 52 + 2*int(seed)} {
			o := onset{project: project, record: r, day: day, sign: float64(1 - 2*((i+int(seed))%2))}
			o.before.night(t, r, r.upTo(day))
			if !*autoInputs { // whose search is slow enough
				o.auto.algo = train.Auto
			}
			o.auto.night(t, r, r.upTo(day))
			onsets = append(onsets, o)
		}
	}
	return onsets
}

// dataFault is a kind of fault. Its sizes go from large to small.
type dataFault struct {
	name, unit string
	sizes      []float64
	// culprits are the signals that it is right to name.
	culprits []string
	spoil    func(o onset, size float64) plantRecord
}

func offsetIn(signal, unit string, sizes ...float64) dataFault {
	spoil := func(o onset, size float64) plantRecord {
		return o.record.spoiled(signal, float64(o.day), func(_ int, x float64) float64 { return x + o.sign*size })
	}
	return dataFault{name: signal + ", offset", unit: unit, sizes: sizes, culprits: []string{signal}, spoil: spoil}
}

func factorIn(signal string, sizes ...float64) dataFault {
	spoil := func(o onset, size float64) plantRecord {
		factor := math.Pow(size, o.sign)
		return o.record.spoiled(signal, float64(o.day), func(_ int, x float64) float64 { return x * factor })
	}
	return dataFault{name: signal + ", factor", sizes: sizes, culprits: []string{signal}, spoil: spoil}
}

// olderRecords saves aligning a campaign again for the same error of a clock.
var olderRecords = map[string]plantRecord{}

// clockOf gives some instruments the readings of some hours earlier. With none named, it is all of
// them, which is the same as a laboratory whose clock is behind.
func clockOf(t *testing.T, name string, instruments ...string) dataFault {
	spoil := func(o onset, hours float64) plantRecord {
		key := fmt.Sprint(o.project.Folder, hours)
		if olderRecords[key].table == nil {
			olderRecords[key] = recordOf(t, o.project, time.Duration(hours*float64(time.Hour)))
		}
		older := olderRecords[key]

		r := o.record
		signals := instruments
		if signals == nil {
			signals = r.table.Names(r.analytes...)
		}

		for _, signal := range signals {
			r = r.spoiled(signal, float64(o.day), func(row int, _ float64) float64 {
				if at, found := slices.BinarySearch(older.table.Time, o.record.table.Time[row]); found {
					return older.column(signal)[at]
				}
				return math.NaN()
			})
		}
		return r
	}
	hours := []float64{12, 6, 3, 1}
	return dataFault{name: name + ", clock", unit: " h", sizes: hours, culprits: instruments, spoil: spoil}
}

func swapOf(a, b string) dataFault {
	spoil := func(o onset, _ float64) plantRecord {
		r := o.record.spoiled(a, float64(o.day), func(row int, _ float64) float64 { return o.record.column(b)[row] })
		return r.spoiled(b, float64(o.day), func(row int, _ float64) float64 { return o.record.column(a)[row] })
	}
	return dataFault{name: a + " and " + b + " swapped", sizes: []float64{1}, culprits: []string{a, b}, spoil: spoil}
}

// stuckAt repeats a signal's last sound value.
func stuckAt(signal string) dataFault {
	spoil := func(o onset, _ float64) plantRecord {
		sound := slices.Clone(o.record.column(signal)[:o.record.rowsBefore(float64(o.day))])
		sound = slices.DeleteFunc(sound, math.IsNaN)
		return o.record.spoiled(signal, float64(o.day), func(int, float64) float64 { return sound[len(sound)-1] })
	}
	return dataFault{name: signal + ", stuck", sizes: []float64{1}, culprits: []string{signal}, spoil: spoil}
}

// catches counts the onsets at which a fault was held, and what the first hold said.
type catches struct{ byAuto, inADay, inAWeek, rightDay, rightSignal int }

// try runs the nights of a week, in which each bundle that passes goes into service.
func (c *catches) try(t *testing.T, m dataFault, o onset, size float64) {
	r := m.spoil(o, size)
	if len(m.culprits) == 1 && r.inputs[m.culprits[0]] != nil { // the other sensors see nothing of it
		r.inputs = map[string][]string{m.culprits[0]: r.inputs[m.culprits[0]]}
	}

	// Whether the data is held does not depend on the new bundle, so one night needs no fit.
	if v := o.auto.judge(t, o.auto.inService, r.screen(r.upTo(o.day+1))); len(v.Breaks) > 0 {
		c.byAuto++
	}

	p := o.before
	p.inService = only(p.inService, r.inputs)
	for night := 1; night <= daysInAWeek; night++ {
		v, _ := p.night(t, r, r.upTo(o.day+night))
		if len(v.Breaks) == 0 {
			continue
		}

		c.inAWeek++
		if night == 1 {
			c.inADay++
		}
		first := slices.MinFunc(v.Breaks, func(a, b gate.Break) int { return strings.Compare(a.From, b.From) })
		if int(r.dayOf(r.table.RowsUpTo(first.From)-1)) == o.day {
			c.rightDay++
		}
		if slices.Contains(m.culprits, first.Signal) || m.culprits == nil && first.Signal == first.Output {
			c.rightSignal++
		}
		return
	}
}

// only returns a bundle without the sensors of other targets, which would count as lost.
func only(b *artifacts.Bundle, targets map[string][]string) *artifacts.Bundle {
	part := *b
	part.Models = maps.Clone(b.Models)
	maps.DeleteFunc(part.Models, func(name string, _ artifacts.Entry) bool { return targets[name] == nil })
	return &part
}

// smallest is the last of the sizes that are each held at four onsets in five, or "no".
func (m dataFault) smallest(tried []catches, count func(catches) int) string {
	found := "no"
	for i, c := range tried {
		if count(c) < enoughOnsets {
			break
		}
		found = "yes"
		if len(m.sizes) > 1 {
			found = fmt.Sprint(m.sizes[i], m.unit)
		}
	}
	return found
}

// row is the fault's line of the table. The holds that it counts are those of the sizes that are found.
func (m dataFault) row(t *testing.T, onsets []onset) string {
	var tried []catches
	var all catches
	for _, size := range m.sizes {
		var c catches
		for _, o := range onsets {
			c.try(t, m, o, size)
		}
		t.Logf("    %s %g: %+v", m.name, size, c)

		tried = append(tried, c)
		if c.inAWeek >= enoughOnsets {
			all.inAWeek += c.inAWeek
			all.rightDay += c.rightDay
			all.rightSignal += c.rightSignal
		} else if c.byAuto < enoughOnsets {
			break
		}
	}

	if tried[0].inAWeek < enoughOnsets {
		t.Errorf("%s is not found even at its largest", m.name)
	}
	return fmt.Sprintf("| %s | %s | %s | %s | %d of %d | %d of %[6]d |", m.name,
		m.smallest(tried, func(c catches) int { return c.byAuto }),
		m.smallest(tried, func(c catches) int { return c.inADay }),
		m.smallest(tried, func(c catches) int { return c.inAWeek }),
		all.rightDay, all.inAWeek, all.rightSignal)
}

func TestSoakWhatTheGateCatches(t *testing.T) {
	onsets := furnaceOnsets(t)
	for _, m := range []dataFault{
		offsetIn("mullite", " wt%", 8, 4, 2, 1, 0.5),
		offsetIn("soluble_alumina", " wt%", 0.8, 0.4, 0.2, 0.1, 0.05),
		offsetIn("brightness", " points", 4, 2, 1, 0.5),
		factorIn("mullite", 10, 3, 2, 1.5, 1.2),
		factorIn("soluble_alumina", 10, 3, 2, 1.5, 1.2),
		factorIn("brightness", 1.05, 1.02, 1.01),
		clockOf(t, "laboratory"),
		stuckAt("mullite"),
		stuckAt("brightness"),
		offsetIn("t_h6", " K", 40, 20, 10, 5),
		offsetIn("t_h4", " K", 40, 20, 10, 5),
		factorIn("gas_h6", 3, 2, 1.5, 1.2, 1.1, 1.05),
		factorIn("feed", 2, 1.5, 1.2, 1.1, 1.05, 1.02),
		clockOf(t, "t_h6", "t_h6"),
		swapOf("t_h4", "t_h6"),
	} {
		t.Run(m.name, func(t *testing.T) { t.Log(m.row(t, onsets)) })
	}
}
