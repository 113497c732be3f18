package layout

import (
	"maps"
	"math"
	"slices"

	"calcine/internal/fault"
)

// pivot reads a long table, or one of pairs, into a frame with a row for each time.
func (r *Reader) pivot() (*Frame, error) {
	g := &gatherer{tags: map[int]*gathered{}, rows: map[int64]int{}}
	unzoned, err := r.samples(g, true)
	if err != nil {
		return nil, fault.At(r.Path, err)
	}

	f := newCalendarFrame("time")
	f.Unzoned = unzoned
	slices.Sort(g.times)
	for row, t := range g.times {
		if err := r.ctx.Err(); err != nil {
			return nil, err
		}
		g.rows[t] = row
		f.Time = append(f.Time, seconds(t))
	}

	for _, id := range slices.Sorted(maps.Keys(g.tags)) {
		values, err := r.spread(g.tags[id], g.rows)
		if err != nil {
			return nil, err
		}
		g.tags[id].series.toIndices(values)
		f.add(g.tags[id].series, values)
	}
	return f, nil
}

// toIndices turns the codes of a series of text into indices of its labels.
func (s *Series) toIndices(values []float64) {
	if s.text == nil {
		return
	}

	for row, x := range values {
		values[row] = math.NaN()
		if index := slices.Index(s.text.codes, x); index != absent {
			values[row] = float64(index)
		}
	}
}

// spread puts a tag's readings in their rows. Of two for one time, the later stands.
func (r *Reader) spread(tag *gathered, rows map[int64]int) ([]float64, error) {
	values := slices.Repeat([]float64{math.NaN()}, len(rows))
	for _, reading := range tag.readings {
		if err := r.ctx.Err(); err != nil {
			return nil, err
		}
		if !r.usable(reading.Quality) {
			continue
		}

		row := rows[reading.Time]
		if earlier := values[row]; !math.IsNaN(earlier) && earlier != reading.Value {
			r.Note(int(reading.Line), "tag "+tag.series.Name, "", RepeatedStamp, func() string { return "" })
		}
		values[row] = reading.Value
	}
	return values, nil
}

// gatherer is the Sink that pivot reads into.
type gatherer struct {
	tags  map[int]*gathered // by Series.ID
	times []int64           // each once, in the file's order, which is often sorted already
	rows  map[int64]int     // has each of times, and its row once they are sorted
}

type gathered struct {
	series   *Series
	readings []Reading
}

func (g *gatherer) Add(s *Series, reading Reading) {
	tag := g.tags[s.ID]
	if tag == nil {
		tag = &gathered{series: s}
		g.tags[s.ID] = tag
	}
	tag.readings = append(tag.readings, reading)

	if _, seen := g.rows[reading.Time]; !seen {
		g.rows[reading.Time] = 0
		g.times = append(g.times, reading.Time)
	}
}

func (g *gatherer) AddRows(series []*Series, rows []Reading, values []float64) {
	for i, x := range values {
		reading := rows[i/len(series)]
		reading.Value = x
		g.Add(series[i%len(series)], reading)
	}
}

func (g *gatherer) RowDone() error {
	if len(g.times)*len(g.tags) > maxCells {
		return errTooLarge
	}
	return nil
}
