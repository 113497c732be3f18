package som

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"calcine/internal/fault"
)

const (
	// minUnits gives each row a best unit and a second best.
	minUnits = 2
	// maxUnits limits the neighbourhood kernel, which has an entry for each pair of units: 50 MB at this size.
	maxUnits = 2500

	// The default grid has unitsPerRoot·√rows units, the usual rule of thumb. Its side is
	// maxDefaultSide at most, since the time of training grows with the units.
	unitsPerRoot   = 5
	maxDefaultSide = 30
)

// Grid is a map's size in units. As text it reads like 15x15.
type Grid struct{ Width, Height int }

func defaultGrid(rows int) Grid {
	units := unitsPerRoot * math.Sqrt(float64(rows))
	side := min(int(math.Round(math.Sqrt(units))), maxDefaultSide)
	return Grid{Width: side, Height: side}
}

// MarshalText implements encoding.TextMarshaler.
func (g Grid) MarshalText() ([]byte, error) { return []byte(g.text()), nil }

func (g Grid) text() string { return fmt.Sprintf("%dx%d", g.Width, g.Height) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (g *Grid) UnmarshalText(text []byte) error {
	plain := strings.NewReplacer("X", "x", "×", "x", " ", "").Replace(string(text))
	width, height, _ := strings.Cut(plain, "x")

	// check refuses the zero that a failure leaves.
	g.Width, _ = strconv.Atoi(width)
	g.Height, _ = strconv.Atoi(height)
	return g.check(string(text))
}

func (g Grid) usable() bool {
	// With both sides in range, their product cannot overflow.
	sidesFit := min(g.Width, g.Height) >= 1 && max(g.Width, g.Height) <= maxUnits
	units := g.Width * g.Height
	return sidesFit && units >= minUnits && units <= maxUnits
}

// check refuses a grid that cannot be trained. text is the grid as the user wrote it.
func (g Grid) check(text string) error {
	if g.usable() {
		return nil
	}

	remedy := fmt.Sprintf("give %d to %d units, such as 15x15", minUnits, maxUnits)
	return fault.New("", fault.Quote(text)+" is not a usable grid", remedy)
}

// position returns the place of a unit, counted row by row. Every other row is moved
// by half a unit, which makes the grid hexagonal.
func (g Grid) position(unit int) (x, y float64) {
	row, column := unit/g.Width, unit%g.Width
	x = float64(column) + 0.5*float64(row%2)
	y = float64(row) * math.Sqrt(3) / 2
	return x, y
}
