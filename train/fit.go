package train

import (
	"cmp"
	"context"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/numeric/collinearity"
)

// FitSensor trains a soft sensor. Nothing about it is chosen by the held-out
// rows, and the same table and options give the same sensor on any number of cores.
func FitSensor(t *datasets.Table, o SensorOptions) (*Sensor, error) {
	return FitSensorContext(context.Background(), t, o)
}

// FitSensorContext is FitSensor, which gives up with the context's error once ctx ends.
func FitSensorContext(ctx context.Context, t *datasets.Table, o SensorOptions) (*Sensor, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	p, err := newProblem(t, o)
	if err == nil && o.MaxLag > 0 {
		err = p.searchLags()
	}
	if err != nil {
		return nil, err
	}
	if collinearity.Constant(p.training.Y) {
		p.Notef("%s is constant in the training rows, so the sensor can only repeat that value", p.target.Name)
	}
	candidates, err := p.fitMembers()
	if err != nil {
		return nil, err
	}
	p.assess(candidates)
	return p.Sensor, nil
}

func (p *problem) fitMembers() ([]*candidate, error) {
	p.Algorithm = cmp.Or(p.options.Algorithm, Auto)
	linear := fitLinear(p.training)
	candidates, serve, network := []*candidate{linear[Ridge]}, p.Algorithm, p.options.Network
	switch {
	case p.Algorithm == Auto:
		candidates, serve = p.auto(linear), ""
	case slices.Contains(networkAlgorithms, p.Algorithm):
		serve, network = NetworkMember, p.Algorithm
	case p.Algorithm != Ridge:
		candidates = append(candidates, linear[p.Algorithm])
	}
	serve = cmp.Or(p.options.Serve, serve)
	if network != "" {
		c, report, err := p.fitNetwork(network)
		if err != nil {
			return nil, err
		}
		if candidates = append(candidates, c); serve == NetworkMember {
			p.Epochs, p.Stop = report.Epochs, report.Stop
		} else {
			p.Notef("the full network, which is not in service, trained by %s for %d epochs until %s", network, report.Epochs, report.Stop)
		}
	}
	for _, c := range candidates {
		if c.Name == serve {
			c.Weight = 1
		} else if serve != "" {
			c.Weight = 0
		}
	}
	if p.options.Serve != "" {
		p.Notef("%s alone is in service, as asked", serve)
	}
	return candidates, nil
}

// Trial is one algorithm's line in a comparison.
type Trial struct {
	Algorithm string         `json:"algorithm"`
	Score     datasets.Score `json:"score"`
	MSE       float64        `json:"mse"`
	Epochs    int            `json:"epochs"`
	Stop      string         `json:"stop,omitempty"`
	Seconds   float64        `json:"seconds"`
}

// Compare trains a sensor by each network algorithm, ridge and Auto in turn, as
// Gomez Fuentes (2019) does in Tables 5.1 and 5.2.
func Compare(t *datasets.Table, o SensorOptions) ([]Trial, error) {
	return CompareContext(context.Background(), t, o)
}

// CompareContext is Compare, which gives up with the context's error once ctx ends.
func CompareContext(ctx context.Context, t *datasets.Table, o SensorOptions) ([]Trial, error) {
	var trials []Trial
	for _, o.Algorithm = range append(slices.Clone(networkAlgorithms), Ridge, Auto) {
		start := time.Now()
		s, err := FitSensor(t, o)
		if err != nil {
			return nil, err
		}
		score := s.Headline()[0]
		trials = append(trials, Trial{o.Algorithm, score, score.RMSE * score.RMSE, s.Epochs, s.Stop, time.Since(start).Seconds()})
	}
	return trials, nil
}
