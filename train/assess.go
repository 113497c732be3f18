package train

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
)

// Outlier is a laboratory result in the training rows that lies far from the
// estimate. It is flagged, not removed.
type Outlier struct {
	Time     string  `json:"time"`
	Measured float64 `json:"measured"`
	Estimate float64 `json:"estimate"`
}

// WithBias is the Method of the score of a sensor under bias update.
const WithBias = "with bias update"

const intervalLevel = 0.95

// assess completes the sensor from its fitted members.
func (p *problem) assess(candidates []*candidate) {
	var errors []float64 // of the members in service, in validation
	for _, c := range candidates {
		p.Members = append(p.Members, c.Member)
		if c.Weight > 0 {
			errors = append(errors, make([]float64, len(c.errors)-len(errors))...)
			floats.AddScaled(errors, c.Weight, c.errors)
		}
	}
	p.Interval = Interval{Level: intervalLevel, HalfWidth: p.Scale * magnitude(errors, intervalLevel)}
	split := len(p.training.Y)
	measured, estimated := make([]float64, len(p.rows)), p.estimates(p.Members)
	for i, row := range p.rows {
		measured[i] = p.target.Values[row]
	}
	p.rate("", measured, estimated)
	if held := measured[split:]; len(held) > 0 {
		inside := 0.0
		for i, y := range held {
			if math.Abs(y-estimated[split+i]) <= p.Interval.HalfWidth {
				inside++
			}
		}
		p.Interval.Coverage = new(inside / float64(len(held)))
	}
	p.assessBias(candidates, errors, measured, estimated)
	for _, m := range p.Members {
		m.Weight = 1
		p.rate(m.Name, measured, p.estimates([]Member{m}))
	}
	p.findOutliers(measured[:split], estimated[:split])
	p.Importance = p.importance(estimated[:split])
	p.Envelope = p.newEnvelope()
	p.compareWithPrevious(measured, estimated)
}

func (p *problem) estimates(members []Member) []float64 {
	f, y := combine(members), make([]float64, len(p.rows))
	for i := range y {
		y[i] = p.Mean + p.Scale*f(p.all.X.Row(i))
	}
	return y
}

// rate adds the scores of some estimates, beside that of the last known measurement.
func (p *problem) rate(method string, measured, estimated []float64) {
	first, split := len(p.Scores), len(p.training.Y)
	p.Rate(datasets.Score{Output: p.target.Name, Method: method, Horizon: "static"}, measured, estimated, split)
	// With a gain of 1 on a sensor that says nothing, the bias is the last value.
	last := p.laboratory().follow(1, p.rows, measured, slices.Repeat([]float64{p.Mean}, len(measured)))
	for i, part := range []datasets.Run{{From: 0, To: split}, {From: split, To: len(measured)}}[:len(p.Scores)-first] {
		p.Scores[first+i].LastValueRMSE = datasets.Score{}.Measure(measured[part.From:part.To], last[part.From:part.To], 0).RMSE
	}
}

// magnitude returns the size that a share of future errors should stay within,
// by the rank rule of conformal prediction.
func magnitude(errors []float64, share float64) float64 {
	sizes := make([]float64, len(errors))
	for i, e := range errors {
		sizes[i] = math.Abs(e)
	}
	slices.Sort(sizes)
	return sizes[min(len(sizes), int(math.Ceil(share*float64(len(sizes)+1))))-1]
}

func (p *problem) findOutliers(measured, estimated []float64) {
	errors := floats.SubTo(make([]float64, len(measured)), measured, estimated)
	// Five deviations, as the bulk of the errors shows them.
	limit, count := max(5*magnitude(errors, 0.8)/1.2816, 1e-6*p.Scale), 0
	for i, e := range errors {
		if math.Abs(e) > limit {
			if count++; count <= 50 {
				p.Outliers = append(p.Outliers, Outlier{p.table.TimeText(p.rows[i]), measured[i], estimated[i]})
			}
		}
	}
	if count > 0 {
		o := p.Outliers[0]
		p.Notef("outlying results among the training rows: %d, the first at %s (%.4g, estimated %.4g); they were trained on, so check them", count, o.Time, o.Measured, o.Estimate)
	}
}

func (p *problem) importance(estimated []float64) []float64 {
	f, order := combine(p.Members), p.random(2).Perm(len(estimated))
	shares := make([]float64, len(p.Inputs))
	z := make([]float64, len(p.Features))
	for input := range shares {
		for k := range min(len(order), 1000) {
			row, other := order[k], order[(k+1)%len(order)]
			copy(z, p.training.X.Row(row))
			for j, feature := range p.Features {
				if feature.Input == input {
					z[j] = p.training.X.Row(other)[j]
				}
			}
			shares[input] += math.Pow(p.Mean+p.Scale*f(z)-estimated[row], 2)
		}
		shares[input] = math.Sqrt(shares[input])
	}
	if total := floats.Sum(shares); total > 0 {
		floats.Scale(1/total, shares)
	}
	return shares
}
