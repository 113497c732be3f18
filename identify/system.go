package identify

import "calcine/datasets"

// NewSystem implements datasets.Dynamic.
func (m *Model) NewSystem() (datasets.System, datasets.Sampling, error) {
	s := &system{model: m}
	for output, response := range m.Responses {
		for input, path := range response.Paths {
			b, a := path.Filter.padded()
			s.paths = append(s.paths, runningPath{
				output:      output,
				input:       input,
				curve:       path.Map,
				b:           b,
				a:           a,
				first:       s.size,
				integrating: path.Integrating,
			})
			s.size += len(a) - 1
		}
	}
	if !m.Integrates() {
		return s, m.Sampling, nil
	}

	sums := make([]int, len(m.Responses))
	for output, response := range m.Responses {
		sums[output] = noSum
		if response.integrates() {
			sums[output] = s.size
			s.size++
		}
	}
	s.sums = sums
	return integratingSystem{s}, m.Sampling, nil
}

// system runs each path's filter in transposed direct form II.
type system struct {
	model *Model
	paths []runningPath
	size  int // of the state
	// sums gives for each output the state that its integrating paths add up in. It is nil if there are none.
	sums []int
}

// noSum is the place of the sum of an output that does not integrate.
const noSum = -1

type runningPath struct {
	output, input int
	curve         *Curve
	b, a          []float64
	first         int // where its part of the state starts
	integrating   bool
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

	for output, at := range s.sums {
		if at != noSum {
			y[output] += x[at]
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
		rise := advance(p.state(x), p.b, p.a, s.drive(p, u))
		if p.integrating {
			x[s.sums[p.output]] += rise
		}
	}

	for output, at := range s.sums {
		if at != noSum {
			x[at] += s.model.Responses[output].Ramp
		}
	}
}

// integratingSystem implements statespace.Integrator.
type integratingSystem struct{ *system }

func (s integratingSystem) Integrates(output int) bool { return s.sums[output] != noSum }

func (s integratingSystem) Rise(output int, u []float64) float64 {
	rise := s.model.Responses[output].Ramp
	for i := range s.paths {
		if p := &s.paths[i]; p.output == output && p.integrating {
			rise += Filter{B: p.b, A: p.a}.gain(s.drive(p, u))
		}
	}
	return rise
}

func (s integratingSystem) Raise(x []float64, output int, by float64) { x[s.sums[output]] += by }
