package som

import (
	"errors"
	"fmt"
	"math"

	"calcine/internal/numeric/finite"
	"calcine/train/internal/sane"
)

// positionTolerance is how far a unit may be from its place on the grid. It is far more
// than rounding, so that a file still loads after a tool has cut its digits.
const positionTolerance = 1e-3

// Validate tells whether a map that was read from a file can be used.
func (m *Map) Validate() error {
	if err := m.checkColumns(); err != nil {
		return err
	}
	if err := m.checkCodebook(); err != nil {
		return err
	}

	if m.Table != nil {
		return m.Table.check(len(m.Outputs))
	}
	if len(m.Outputs) > 0 {
		return errors.New("the map names set points, but has no table")
	}
	return nil
}

func (m *Map) checkColumns() error {
	n := len(m.Inputs)
	switch {
	case n == 0:
		return errors.New("the map has no columns")
	case len(m.Mean) != n:
		return fmt.Errorf("the map has %d means for %d columns", len(m.Mean), n)
	case len(m.Scale) != n:
		return fmt.Errorf("the map has %d scales for %d columns", len(m.Scale), n)
	}

	for i, c := range m.Inputs {
		if err := sane.Scaling(m.Mean[i], m.Scale[i]); err != nil {
			return fmt.Errorf("column %q: %w", c.Name, err)
		}
	}
	return nil
}

func (m *Map) checkCodebook() error {
	g := Grid{Width: m.Width, Height: m.Height}
	if !g.usable() {
		return fmt.Errorf("the map's size of %s is out of range", g.text())
	}
	if len(m.Codebook) != m.Width*m.Height {
		return fmt.Errorf("the map has %d units for a size of %s", len(m.Codebook), g.text())
	}

	for i, u := range m.Codebook {
		if err := sane.Vector(u.Weights, len(m.Inputs)); err != nil {
			return fmt.Errorf("the weights of unit %d: %w", i, err)
		}
		x, y := g.position(i)
		if inPlace := math.Hypot(u.X-x, u.Y-y) <= positionTolerance; !inPlace {
			return fmt.Errorf("unit %d is not at its place on the grid", i)
		}
		if u.Cluster < 1 || u.Cluster > m.Clusters {
			return fmt.Errorf("unit %d is in cluster %d, and the map has %d", i, u.Cluster, m.Clusters)
		}
	}
	return nil
}

// check takes the number of set points that a cell must have.
func (t *Table) check(setPoints int) error {
	if len(t.By) == 0 {
		return errors.New("the table has no conditions")
	}
	for _, a := range t.By {
		if !finite.Is(a.Step) {
			return fmt.Errorf("the step of condition %q is not a finite number", a.Name)
		}
	}

	// Lookup never finds a cell that is between two levels, or behind another with its key.
	seen := map[string]bool{}
	for i, c := range t.Cells {
		if err := sane.Vector(c.Key, len(t.By)); err != nil {
			return fmt.Errorf("the key of cell %d: %w", i, err)
		}
		if !t.fitsSteps(c.Key) {
			return fmt.Errorf("the key of cell %d does not fit the steps of the conditions", i)
		}
		if seen[keyText(c.Key)] {
			return fmt.Errorf("cell %d has the same key as an earlier one", i)
		}
		seen[keyText(c.Key)] = true

		if err := c.checkSetPoints(setPoints); err != nil {
			return fmt.Errorf("the set points of cell %d: %w", i, err)
		}
	}
	return nil
}

// keyRounding is twice the share of a level that is lost when it is cut to twelve digits.
const keyRounding = 2e-11

// fitsSteps tells whether each value of a key is a level of its condition.
func (t *Table) fitsSteps(key []float64) bool {
	for i, level := range t.key(key) {
		if math.Abs(level-key[i]) > keyRounding*math.Abs(key[i]) {
			return false
		}
	}
	return true
}

// checkSetPoints checks that the cell has n of them if its status says so, and else none.
func (c Cell) checkSetPoints(n int) error {
	switch c.Status {
	case Advised, Narrow, Disputed:
		return sane.Vector(c.SetPoints, n)
	case NoSamples, NoneInSpec, TooFew:
		if c.SetPoints != nil {
			return errors.New("the status says that there are none")
		}
		return nil
	}
	return fmt.Errorf("the status %q is unknown", c.Status)
}
