package identify

import (
	"context"
	"math"
	"slices"

	"calcine/internal/numeric/lsq"
)

// The grid of the scan only has to land in the right valley, so it trades fineness against time.
const (
	// Lags double from shortestScanLag, in rows, up to the length of the record.
	shortestScanLag = 0.4
	// Until its own turn comes, an input has a lag of one row plus one in rowsPerFirstLag of the record.
	rowsPerFirstLag = 100

	// Delays go up to one in rowsPerScanDelay of the record, and to maxScanDelay rows at most.
	rowsPerScanDelay = 5
	maxScanDelay     = 1000
	// Their step grows with the delay and with the lag, which blurs it: by a row for so many rows of each.
	delayPerStep = 6
	lagPerStep   = 8

	// scanPasses lets each input be scanned again once the others have their lags.
	scanPasses = 2
)

// scanner holds the best first-order model so far, as a linear regression on whitened signals.
type scanner struct {
	record
	whitener *whitener
	target   []float64
	columns  [][]float64 // each input's response, a constant, and a line unless the noise is white
	branches []branch
}

// scan finds first-order starting values on a grid of lags and delays, one input
// at a time. A search by slopes alone would stop at the nearest of many minima.
func (s *search) scan(ctx context.Context, n noise) (*candidate, error) {
	grid := s.newScanner(n)
	for range min(scanPasses, len(s.u)) {
		for i := range s.u {
			if err := grid.scanInput(ctx, i); err != nil {
				return nil, err
			}
		}
	}

	weights, _, err := lsq.LinearContext(ctx, grid.columns, grid.target)
	if err != nil {
		return nil, err
	}
	for i := range grid.branches {
		grid.branches[i].gain = weights[i]
	}
	return &candidate{branches: grid.branches, offset: weights[len(s.u)], noise: n}, nil
}

func (s *search) newScanner(n noise) *scanner {
	grid := &scanner{record: s.record, whitener: newWhitener(s.record, n), branches: slices.Clone(s.blank)}
	whitened := func(signal []float64) []float64 { return grid.whitener.apply(make([]float64, s.size()), signal) }
	grid.target = whitened(s.filled())

	firstLag := 1 + float64(s.longest())/rowsPerFirstLag
	for i, u := range s.u {
		column := whitened(s.lagged(u, firstLag))
		if s.blank[i].absent {
			clear(column)
		}
		grid.columns = append(grid.columns, column)
	}

	grid.columns = append(grid.columns, whitened(ones(len(s.y))))
	if !n.white() {
		line := make([]float64, len(s.y))
		addLine(line, 1)
		grid.columns = append(grid.columns, whitened(line))
	}
	return grid
}

// scanInput gives one input its best lag and delay, with the others as they are.
func (s *scanner) scanInput(ctx context.Context, i int) error {
	b := &s.branches[i]
	if b.absent {
		return nil
	}

	longest := float64(s.longest())
	lastDelay := min(int(longest/rowsPerScanDelay), maxScanDelay)
	others := lsq.NewRemainder(slices.Delete(slices.Clone(s.columns), i, i+1), s.target)
	late := make([]float64, len(s.y))
	trial := make([]float64, len(s.target))
	most := math.Inf(-1)

	for tau := shortestScanLag; tau < longest; tau *= 2 {
		response := s.lagged(s.u[i], tau)
		for delay := 0; delay <= lastDelay; delay += 1 + max(delay/delayPerStep, int(tau/lagPerStep)) {
			if err := ctx.Err(); err != nil {
				return err
			}

			s.whitener.apply(trial, s.delayed(late, response, delay))
			if explained := others.Explained(trial, b.bounds.low(), b.bounds.high()); explained > most {
				most = explained
				copy(s.columns[i], trial)
				b.process = process{order: 1, logTau: math.Log(tau), delay: float64(delay) + delayNudge}
				b.hasDelay = true
			}
		}
	}
	return nil
}

// delayed writes a signal over late, so many rows later within each run.
func (r record) delayed(late, signal []float64, delay int) []float64 {
	for _, run := range r.runs {
		moved := min(run.From+delay, run.To)
		for k := run.From; k < moved; k++ {
			late[k] = signal[run.From]
		}
		copy(late[moved:run.To], signal[run.From:])
	}
	return late
}

// lagged returns a signal after a first-order lag of tau rows, which starts each run at rest.
func (r record) lagged(u []float64, tau float64) []float64 {
	lag := process{order: 1, gain: 1, logTau: math.Log(tau)}
	return r.response(lag.filter(), false, u)
}
