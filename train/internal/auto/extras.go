package auto

import (
	"context"
	"math"
	"slices"

	"calcine/datasets"
)

// extra is a source without clear evidence of its own. Validation takes or leaves its whole group.
type extra struct {
	*candidate
	group group
}

const (
	// mostExtras bounds the inputs of a sensor, and the time of the validation.
	mostExtras = 36
	// The tiledTags that promise most are also taken in responseTiles windows end to end, each about
	// an interval between samples long. Together they can follow a response of any shape.
	tiledTags     = 3
	responseTiles = 4
	longestTile   = 4 * hour
	// Up to fewSignals, taking all of them is no burden on a sensor.
	fewSignals = 4
)

// findExtras takes the best candidate that is left of each signal, and the tiles.
func (s *search) findExtras(w *stepwise, chosen []int) {
	r := w.without(chosen)
	margins := make([]float64, len(w.candidates))
	for i := range margins {
		margins[i] = w.margin(r, i)
	}

	var best []*candidate
	for _, i := range falling(margins) {
		k := w.candidates[i]
		seen := slices.ContainsFunc(best, func(other *candidate) bool { return other.signal == k.signal })
		if !seen && !math.IsInf(margins[i], -1) {
			best = append(best, k)
		}
	}

	most := min(mostExtras, len(s.rows())/rowsForInput)
	var tiled []*signal
	for _, k := range slices.Concat(s.rankedPicks(), best) {
		room := len(tiled) < tiledTags && 2*responseTiles*(len(tiled)+1) <= most
		if room && k.signal.isTag() && k.source.Label == "" && !slices.Contains(tiled, k.signal) {
			tiled = append(tiled, k.signal)
		}
	}

	for _, k := range slices.Concat(s.tiles(tiled), best) {
		same := func(other *candidate) bool { return other.signal == k.signal && other.is(k.source) }
		if len(s.extras) < most && !slices.ContainsFunc(s.candidates(), same) {
			s.extras = append(s.extras, extra{candidate: k, group: s.groupOf(k)})
		}
	}
}

// rankedPicks lists them by falling margin.
func (s *search) rankedPicks() []*candidate {
	margins := make([]float64, len(s.picks))
	for i, p := range s.picks {
		margins[i] = p.margin
	}

	var ranked []*candidate
	for _, i := range falling(margins) {
		ranked = append(ranked, s.picks[i].candidate)
	}
	return ranked
}

// tiles returns candidates without values, which an extra does not need.
func (s *search) tiles(tags []*signal) []*candidate {
	var tiles []*candidate
	for _, tag := range tags {
		step := math.Round(tag.step)
		length := max(step, largestUpTo(units, min(s.base.Spacing*evenRoom, longestTile)))
		for i := range responseTiles {
			k := &candidate{signal: tag, source: tag.source}
			k.source.Window = window(float64(i)*length, length, step)
			tiles = append(tiles, k)
		}
	}
	return tiles
}

func (s *search) groupOf(k *candidate) group {
	picked := slices.ContainsFunc(s.picks, func(p pick) bool { return p.source.Name == k.source.Name })
	if picked || len(s.signals) <= fewSignals {
		return windowGroup
	}
	return extraGroup
}

// faintShare of the usual error is an effect that changes that error by a thousandth.
const faintShare = 0.04

// dropFaint drops the extras that have come out with next to no effect.
func (p *Plan) dropFaint(ctx context.Context, c *Campaign) error {
	if len(p.extras) == 0 {
		return nil
	}
	f, err := p.Fit(ctx, c)
	if err != nil {
		return err
	}

	d := f.design
	effects := f.model(len(d.y))[len(d.terms)-len(p.extras):]
	least := faintShare * quantile(d.column(datasets.ResultDoubt), half)

	var kept []extra
	for i, k := range p.extras {
		if math.Abs(effects[i]) >= least {
			kept = append(kept, k)
		}
	}
	p.extras = kept
	return nil
}
