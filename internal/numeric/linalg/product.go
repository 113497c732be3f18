package linalg

import (
	"context"
	"sync"

	"calcine/internal/numeric/parallel"
)

// Depth is how many rows are packed at a time: a panel then fits the fastest cache.
// It also sets where partial sums are rounded, so another value changes results.
const Depth = 192

const (
	// minParallelWork is the number of multiplications below which a loop stays on
	// one core, since starting and joining goroutines would cost more than it saves.
	minParallelWork = 1 << 20
	// packBand is how many rows one job packs.
	packBand = 16
	// packCost is a rough count of the multiplications that take as long as packing one entry.
	packCost = 16
)

// MulAdd adds alpha·aᵀb to c.
func MulAdd(ctx context.Context, c Matrix, alpha float64, a, b Matrix) error {
	return product{c: c, alpha: alpha, a: a, b: b}.add(ctx)
}

// GramAdd adds alpha·aᵀa to the upper triangle of c. Entries below the diagonal
// may change too, and mean nothing.
func GramAdd(ctx context.Context, c Matrix, alpha float64, a Matrix) error {
	return product{c: c, alpha: alpha, a: a, b: a, gram: true}.add(ctx)
}

// product is the update of c by alpha·aᵀb.
type product struct {
	c, a, b Matrix
	alpha   float64
	gram    bool // b is a, and only the upper triangle is wanted
}

func (p product) add(ctx context.Context) error {
	if p.c.Rows == 0 || p.c.Cols == 0 {
		return nil
	}

	for from := 0; from < p.a.Rows; from += Depth {
		if err := p.addRows(ctx, from, min(Depth, p.a.Rows-from)); err != nil {
			return err
		}
	}
	return nil
}

// addRows adds the share of depth rows of a and b.
func (p product) addRows(ctx context.Context, from, depth int) error {
	left, err := pack(ctx, p.a.View(from, 0, depth, p.a.Cols))
	if err != nil {
		return err
	}
	defer buffers.Put(left)

	right := left
	if !p.gram {
		right, err = pack(ctx, p.b.View(from, 0, depth, p.b.Cols))
		if err != nil {
			return err
		}
		defer buffers.Put(right)
	}

	n := panels(p.c.Cols)
	return each(ctx, n, depth*p.c.Rows*p.c.Cols, func(job int) {
		// In a triangle the last panels are the longest, so they start first.
		p.addPanel((n-1-job)*panel, depth, *left, *right)
	})
}

// addPanel updates the panel of c that starts at column col, from a and b as packed.
func (p *product) addPanel(col, depth int, left, right []float64) {
	rows := p.c.Rows
	if p.gram {
		rows = min(rows, col+panel)
	}
	cols := min(panel, p.c.Cols-col)

	for i := 0; i < rows; i += tileRows {
		target := p.c.View(i, col, min(tileRows, p.c.Rows-i), cols)
		panelStart := i / panel * panel * depth
		update(target, depth, p.alpha, left[panelStart+i%panel:], right[col*depth:])
	}
}

// panels returns how many panels it takes to hold cols columns.
func panels(cols int) int { return (cols + panel - 1) / panel }

var buffers = sync.Pool{New: func() any { return new([]float64) }}

// pack copies m into panels, each m.Rows by panel, padded with zeros. The caller
// puts the result back in buffers.
func pack(ctx context.Context, m Matrix) (*[]float64, error) {
	panelSize := m.Rows * panel
	size := panelSize * panels(m.Cols)
	buffer := buffers.Get().(*[]float64)
	if cap(*buffer) < size {
		*buffer = make([]float64, size)
	}
	*buffer = (*buffer)[:size]

	bands := (m.Rows + packBand - 1) / packBand
	err := each(ctx, bands, packCost*m.Rows*m.Cols, func(band int) {
		for k := band * packBand; k < min(m.Rows, (band+1)*packBand); k++ {
			row := m.Row(k)
			for at := k * panel; len(row) > 0; at += panelSize {
				to := (*buffer)[at:][:panel]
				n := copy(to, row)
				clear(to[n:])
				row = row[n:]
			}
		}
	})
	return buffer, err
}

// each runs n jobs, on all cores if their work, in multiplications, repays the start.
func each(ctx context.Context, n, work int, job func(i int)) error {
	if work < minParallelWork {
		for i := range n {
			job(i)
		}
		return ctx.Err()
	}

	return parallel.DoContext(ctx, n, func(i int) error {
		job(i)
		return nil
	})
}
