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

// scanner holds the best first-order model so far, as a linear regression.
type scanner struct {
	record
	target   []float64
	columns  [][]float64 // a constant, then each input's response
	weights  []float64   // of the columns
	branches []branch
}

// scan finds first-order starting values on a grid of lags and delays, one input
// at a time. A search by slopes alone would stop at the nearest of many minima.
func (r record) scan(ctx context.Context) (*candidate, error) {
	s := scanner{record: r, target: r.packed(r.y, 0), branches: make([]branch, len(r.u))}

	s.columns = [][]float64{slices.Repeat([]float64{1}, len(s.target))}
	firstLag := 1 + float64(r.longest())/rowsPerFirstLag
	for _, u := range r.u {
		s.columns = append(s.columns, r.packed(r.lagged(u, firstLag), 0))
	}

	for range min(scanPasses, len(r.u)) {
		for i := range r.u {
			if err := s.scanInput(ctx, i); err != nil {
				return nil, err
			}
		}
	}

	for i := range s.branches {
		s.branches[i].gain = s.weights[i+1]
	}
	return &candidate{branches: s.branches, offset: s.weights[0]}, nil
}

// scanInput gives one input its best lag and delay, with the others as they are.
func (s *scanner) scanInput(ctx context.Context, i int) error {
	longest := float64(s.longest())
	lastDelay := min(int(longest/rowsPerScanDelay), maxScanDelay)
	trial := slices.Clone(s.columns)
	least := math.Inf(1)

	for tau := shortestScanLag; tau < longest; tau *= 2 {
		response := s.lagged(s.u[i], tau)
		for delay := 0; delay <= lastDelay; delay += 1 + max(delay/delayPerStep, int(tau/lagPerStep)) {
			trial[i+1] = s.packed(response, delay)
			weights, squares, err := lsq.LinearContext(ctx, trial, s.target)
			if err != nil {
				return err
			}

			if squares < least {
				least = squares
				s.weights = weights
				s.columns[i+1] = trial[i+1]
				s.branches[i] = branch{
					process:  process{order: 1, logTau: math.Log(tau), delay: float64(delay) + delayNudge},
					hasDelay: true,
				}
			}
		}
	}
	return nil
}

// lagged returns a signal after a first-order lag of tau rows, which starts each run at rest.
func (r record) lagged(u []float64, tau float64) []float64 {
	lag := process{order: 1, gain: 1, logTau: math.Log(tau)}
	f := lag.filter()

	response := make([]float64, len(u))
	for _, run := range r.runs {
		f.run(response[run.From:run.To], u[run.From:run.To], u[run.From])
	}
	return response
}
