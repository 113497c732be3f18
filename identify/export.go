package identify

import (
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/statespace"
)

// Linearise returns a model in state space, about rest at the given inputs. Those
// not given are at the middle of their ranges.
func Linearise(m datasets.Dynamic, at map[string]float64) (*datasets.StateSpace, error) {
	system, sampling, err := m.NewSystem()
	if err != nil {
		return nil, err
	}
	card := m.Describe()
	u, names := statespace.Middle(card.Inputs), datasets.SignalNames(card.Inputs)
	for _, name := range slices.Sorted(maps.Keys(at)) {
		i := slices.Index(names, name)
		if i < 0 {
			return nil, fault.Unknown(option.At, "input", name, names)
		}
		u[i] = at[name]
	}
	s := statespace.Linearise(system, len(card.Outputs), system.Rest(u), u)
	s.Sampling, s.Inputs, s.Outputs = sampling, card.Inputs, card.Outputs
	return &s, nil
}

// WriteMAT writes A, B, C, D, Ts, u0 and y0 as a level 4 MAT-file, which MATLAB's
// and Octave's load and SciPy's loadmat all read.
func WriteMAT(w io.Writer, s *datasets.StateSpace) error {
	n := len(s.A)
	for _, v := range []struct {
		name string
		rows [][]float64
		cols int
	}{{"A", s.A, n}, {"B", s.B, len(s.U0)}, {"C", s.C, n}, {"D", s.D, len(s.U0)},
		{"Ts", [][]float64{{s.Sampling.Period}}, 1}, {"u0", [][]float64{s.U0}, len(s.U0)}, {"y0", [][]float64{s.Y0}, len(s.Y0)}} {
		var byColumn []float64
		for j := range v.cols {
			for _, row := range v.rows {
				byColumn = append(byColumn, row[j])
			}
		}
		// Type 0 is a full matrix of little-endian doubles; the second 0 says that it is real.
		header := []int32{0, int32(len(v.rows)), int32(v.cols), 0, int32(len(v.name) + 1)}
		for _, part := range []any{header, []byte(v.name + "\x00"), byColumn} {
			if err := binary.Write(w, binary.LittleEndian, part); err != nil {
				return fmt.Errorf("writing %s: %w", v.name, err)
			}
		}
	}
	return nil
}
