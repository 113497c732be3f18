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
// not given are at the middle of their ranges, or as near to it as holds an integrating output still.
func Linearise(m datasets.Dynamic, at map[string]float64) (*datasets.StateSpace, error) {
	system, sampling, err := m.NewSystem()
	if err != nil {
		return nil, err
	}
	card := m.Describe()

	u := statespace.Middle(card.Inputs)
	names := datasets.SignalNames(card.Inputs)
	for _, name := range slices.Sorted(maps.Keys(at)) {
		i := slices.Index(names, name)
		if i < 0 {
			return nil, fault.Unknown(option.At, "input", name, names)
		}
		u[i] = at[name]
	}

	free := func(i int) bool {
		_, given := at[names[i]]
		return !given
	}
	u, still := statespace.Balance(system, card, u, free)
	if !still {
		return nil, fault.New(option.At, "an output that integrates does not stand still at these inputs",
			"leave out an input that drives it, which is then set to hold it still")
	}

	linear := statespace.Linearise(system, len(card.Outputs), system.Rest(u), u)
	linear.Sampling = sampling
	linear.Inputs = card.Inputs
	linear.Outputs = card.Outputs
	return &linear, nil
}

// WriteMAT writes A, B, C, D, Ts, u0 and y0 as a level 4 MAT-file, which MATLAB's
// and Octave's load and SciPy's loadmat all read.
func WriteMAT(w io.Writer, s *datasets.StateSpace) error {
	states, inputs := len(s.A), len(s.U0)
	matrices := []namedMatrix{
		{name: "A", rows: s.A, columns: states},
		{name: "B", rows: s.B, columns: inputs},
		{name: "C", rows: s.C, columns: states},
		{name: "D", rows: s.D, columns: inputs},
		{name: "Ts", rows: [][]float64{{s.Sampling.Period}}, columns: 1},
		{name: "u0", rows: [][]float64{s.U0}, columns: inputs},
		{name: "y0", rows: [][]float64{s.Y0}, columns: len(s.Y0)},
	}

	for _, m := range matrices {
		if err := m.write(w); err != nil {
			return fmt.Errorf("writing %s: %w", m.name, err)
		}
	}
	return nil
}

// namedMatrix is one variable of a MAT-file. columns is given since there may be no row to count them in.
type namedMatrix struct {
	name    string
	rows    [][]float64
	columns int
}

func (m namedMatrix) write(w io.Writer) error {
	const (
		littleEndianDoubles = 0 // the type of a full matrix
		noImaginaryPart     = 0
	)
	name := []byte(m.name + "\x00")
	header := []int32{littleEndianDoubles, int32(len(m.rows)), int32(m.columns), noImaginaryPart, int32(len(name))}

	var byColumn []float64
	for j := range m.columns {
		for _, row := range m.rows {
			byColumn = append(byColumn, row[j])
		}
	}

	for _, part := range []any{header, name, byColumn} {
		if err := binary.Write(w, binary.LittleEndian, part); err != nil {
			return err
		}
	}
	return nil
}
