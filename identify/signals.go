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

// TestSignal returns a test signal that starts at zero. hold is in rows.
func TestSignal(kind string, channels, rows, hold int, seed uint64) ([][]float64, error) {
	if kinds := []string{Steps, Ramps, PRBS, Ratios, Sweep}; !slices.Contains(kinds, kind) {
		return nil, fault.Unknown(option.Signals, "test signal", kind, kinds)
	}
	rng, hold := rand.New(rand.NewPCG(seed, 0)), max(hold, 8)
	level := make([]float64, channels)
	var signal [][]float64
	// move goes to a target over some rows, and stays until length rows have passed.
	move := func(target []float64, over, length int) {
		for k := range length {
			row := slices.Clone(target)
			for i := 0; k < over && i < channels; i++ {
				row[i] = level[i] + (target[i]-level[i])*float64(k+1)/float64(over)
			}
			signal = append(signal, row)
		}
		level = target
	}
	// A new level lies in the other half of the range, so that no move is too small to show.
	across := func(x float64) float64 {
		size := 0.3 + 0.7*rng.Float64()
		if x > 0 || x == 0 && rng.IntN(2) == 0 {
			size = -size
		}
		return size
	}
	registers := make([]uint, channels)
	for i := range registers {
		registers[i] = 1 + rng.UintN(1023)
	}
	if move(level, 0, hold/4); kind == Sweep {
		move(level, 0, hold-hold/4)
	}
	for turn := 0; len(signal) < rows && channels > 0; turn++ {
		target, i := slices.Clone(level), turn%channels
		switch kind {
		case Steps:
			target[i] = across(target[i])
			move(target, 0, hold<<rng.IntN(4)/4)
		case Ratios, Sweep:
			if target[i] = across(target[i]); kind == Sweep {
				target[i] = []float64{-1, 1, 0}[turn/channels%3]
			}
			move(target, max(0, 1-i)*hold/4, hold)
		case Ramps:
			for i := range target {
				target[i] = 2*rng.Float64() - 1
			}
			move(target, hold/4, hold)
		case PRBS:
			for i, r := range registers {
				registers[i] = (r<<1 | (r>>9^r>>6)&1) & 1023 // x¹⁰ + x⁷ + 1
				target[i] = float64(r&1)*2 - 1
			}
			move(target, 0, hold/8)
		}
	}
	return signal[:min(len(signal), max(rows, 0))], nil
}
