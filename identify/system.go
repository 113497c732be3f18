package identify

import "calcine/datasets"

// NewSystem implements datasets.Dynamic.
func (m *Model) NewSystem() (datasets.System, datasets.Sampling, error) {
	s := &system{model: m}
	for output, response := range m.Responses {
		for input, path := range response.Paths {
			b, a := path.Filter.padded()
			s.paths = append(s.paths, runningPath{
				output: output,
				input:  input,
				curve:  path.Map,
				b:      b,
				a:      a,
				first:  s.size,
			})
			s.size += len(a) - 1
		}
	}
	return s, m.Sampling, nil
}

// system runs each path's filter in transposed direct form II.
type system struct {
	model *Model
	paths []runningPath
	size  int // of the state
}

type runningPath struct {
	output, input int
	curve         *Curve
	b, a          []float64
	first         int // where its part of the state starts
}

// state returns the path's part of x.
func (p *runningPath) state(x []float64) []float64 { return x[p.first:][:len(p.a)-1] }

// drive returns what enters a path's filter.
func (s *system) drive(p *runningPath, u []float64) float64 {
	return p.curve.At(u[p.input] - s.model.Operating[p.input])
}

func (s *system) Rest(u []float64) []float64 {
	x := make([]float64, s.size)
	for i := range s.paths {
		p := &s.paths[i]
		rest(p.state(x), p.b, p.a, s.drive(p, u))
	}
	return x
}

func (s *system) Output(y, x, u []float64) {
	clear(y)
	for i := range s.paths {
		p := &s.paths[i]
		y[p.output] += p.b[0] * s.drive(p, u)
		if len(p.a) > 1 {
			y[p.output] += x[p.first]
		}
	}

	for i := range y {
		r := &s.model.Responses[i]
		y[i] = r.Level + r.Map.At(y[i])
	}
}

func (s *system) Step(x, u []float64) {
	for i := range s.paths {
		p := &s.paths[i]
		advance(p.state(x), p.b, p.a, s.drive(p, u))
	}
}
