package som

import (
	"errors"
	"slices"
)

// Validate tells whether a map that was read from a file can be used.
func (m *Map) Validate() error {
	n := len(m.Inputs)
	if n == 0 || len(m.Mean) != n || len(m.Scale) != n || slices.Min(m.Scale) <= 0 || len(m.Codebook) < 2 || len(m.Codebook) != m.Width*m.Height ||
		slices.ContainsFunc(m.Codebook, func(u Unit) bool { return len(u.Weights) != n }) {
		return errors.New("the map's size, columns and codebook do not agree")
	}
	if t := m.Table; t != nil && slices.ContainsFunc(t.Cells, func(c Cell) bool {
		return len(c.Key) != len(t.By) || c.SetPoints != nil && len(c.SetPoints) != len(m.Outputs)
	}) {
		return errors.New("a cell of the table has the wrong number of keys or set points")
	}
	return nil
}
