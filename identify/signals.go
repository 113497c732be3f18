package identify

import (
	"math/rand/v2"
	"slices"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// The test signals. Each returns levels from −1 to 1, by row and then by channel.
const (
	// Steps moves one channel at a time to a new level, and holds it for between a
	// quarter of the hold and twice it, so that fast and slow responses both show.
	Steps = "steps"
	// Ramps moves all channels together, over a quarter of the hold.
	Ramps = "ramps"
	// PRBS is a maximum-length binary sequence for each channel, with a bit of an eighth of the hold.
	PRBS = "prbs"
	// Ratios follows Gomez Fuentes (2016, chapter 9): after each hold the next
	// channel moves, the first by a ramp and the others by steps.
	Ratios = "ratios"
	// Sweep is Ratios with fixed levels. Every channel goes to the bottom of its range,
	// to the top and back to the middle, as the feed does in that chapter.
	Sweep = "sweep"
)

const (
	// minHold leaves a bit of PRBS, which is an eighth of the hold, one row.
	minHold = 8
	// A new level is at least minLevel from the middle of the range, so that no move is too
	// small to show. levelSpread is the rest of the way to the end.
	minLevel    = 0.3
	levelSpread = 1 - minLevel
	// stepHolds is how many lengths a step can have: a quarter of the hold, a half, one and two.
	stepHolds = 4
	// registerMask keeps the ten bits of a shift register, whose sequence repeats after as many bits as this.
	registerMask = 1<<10 - 1
)

// TestSignal returns a test signal that starts at zero. hold is in rows.
func TestSignal(kind string, channels, rows, hold int, seed uint64) ([][]float64, error) {
	kinds := []string{Steps, Ramps, PRBS, Ratios, Sweep}
	if !slices.Contains(kinds, kind) {
		return nil, fault.Unknown(option.Signals, "test signal", kind, kinds)
	}

	g := newGenerator(max(channels, 0), max(hold, minHold), seed)
	if kind == Sweep {
		g.move(g.level, 0, g.hold)
	} else {
		g.move(g.level, 0, g.hold/4)
	}

	for turn := 0; len(g.signal) < rows && channels > 0; turn++ {
		channel := turn % channels
		switch kind {
		case Steps:
			g.step(channel)
		case Ramps:
			g.rampAll()
		case PRBS:
			g.nextBits()
		case Ratios:
			g.moveInTurn(channel, g.across(g.level[channel]))
		case Sweep:
			levels := []float64{-1, 1, 0}
			g.moveInTurn(channel, levels[turn/channels%len(levels)])
		}
	}
	return g.signal[:min(len(g.signal), max(rows, 0))], nil
}

// generator builds a test signal move by move.
type generator struct {
	rng       *rand.Rand
	hold      int
	registers []uint    // of PRBS, one for each channel
	level     []float64 // where the last move ended
	signal    [][]float64
}

func newGenerator(channels, hold int, seed uint64) *generator {
	g := &generator{
		rng:       rand.New(rand.NewPCG(seed, 0)),
		hold:      hold,
		registers: make([]uint, channels),
		level:     make([]float64, channels),
	}
	for i := range g.registers {
		g.registers[i] = 1 + g.rng.UintN(registerMask) // a register of zeros would stay so
	}
	return g
}

// move ramps to a target over some rows, and stays until length rows have passed.
func (g *generator) move(target []float64, over, length int) {
	for k := range length {
		row := slices.Clone(target)
		if k < over {
			for i, from := range g.level {
				row[i] = from + (target[i]-from)*float64(k+1)/float64(over)
			}
		}
		g.signal = append(g.signal, row)
	}
	g.level = target
}

// across returns a random level in the other half of the range from x.
func (g *generator) across(x float64) float64 {
	size := minLevel + levelSpread*g.rng.Float64()
	downwards := x > 0 || (x == 0 && g.rng.IntN(2) == 0)
	if downwards {
		return -size
	}
	return size
}

func (g *generator) step(channel int) {
	target := slices.Clone(g.level)
	target[channel] = g.across(target[channel])

	doublings := g.rng.IntN(stepHolds)
	g.move(target, 0, (g.hold<<doublings)/4)
}

func (g *generator) rampAll() {
	target := make([]float64, len(g.level))
	for i := range target {
		target[i] = 2*g.rng.Float64() - 1
	}
	g.move(target, g.hold/4, g.hold)
}

func (g *generator) nextBits() {
	target := make([]float64, len(g.level))
	for i, register := range g.registers {
		target[i] = float64(register&1)*2 - 1

		feedback := (register>>9 ^ register>>6) & 1 // x¹⁰ + x⁷ + 1
		g.registers[i] = (register<<1 | feedback) & registerMask
	}
	g.move(target, 0, g.hold/8)
}

// moveInTurn takes one channel to a level and holds it. The first channel ramps, and the others step.
func (g *generator) moveInTurn(channel int, level float64) {
	target := slices.Clone(g.level)
	target[channel] = level

	over := 0
	if channel == 0 {
		over = g.hold / 4
	}
	g.move(target, over, g.hold)
}
