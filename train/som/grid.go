package som

import (
	"fmt"
	"strconv"
	"strings"

	"calcine/internal/fault"
)

// Grid is a map's size in units. As text it reads like 15x15.
type Grid struct{ Width, Height int }

// MarshalText implements encoding.TextMarshaler.
func (g Grid) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "%dx%d", g.Width, g.Height), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (g *Grid) UnmarshalText(text []byte) error {
	width, height, _ := strings.Cut(strings.NewReplacer("X", "x", "×", "x", " ", "").Replace(string(text)), "x")
	g.Width, _ = strconv.Atoi(width) // check refuses the zero that a failure leaves
	g.Height, _ = strconv.Atoi(height)
	return g.check(string(text))
}

func (g Grid) check(text string) error {
	if min(g.Width, g.Height) < 1 || max(g.Width, g.Height) > 2500 || g.Width*g.Height < 2 || g.Width*g.Height > 2500 {
		return fault.New("", fault.Quote(text)+" is no usable grid", "give 2 to 2500 units, such as 15x15")
	}
	return nil
}
