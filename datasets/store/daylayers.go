package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"

	"calcine/datasets/internal/cell"
)

// claim is the schema of a day's layers file, which only a day with several sources has. A claim
// says that a source gave some samples of a tag just as they stand, or one sample otherwise.
type claim struct {
	Tag    string `parquet:"tag,dict"`
	Source int32  `parquet:"source"`
	// The samples are all those stored from First to Last.
	First int64 `parquet:"first,delta,timestamp(microsecond)"`
	Last  int64 `parquet:"last,delta,timestamp(microsecond)"`
	Count int32 `parquet:"count"`
	// Quality is empty if they stand.
	Quality string  `parquet:"quality,dict"`
	Value   float64 `parquet:"value"`
}

// dayLayers tells which source gave what on one day.
type dayLayers struct {
	path    string
	sources []int
	// claims holds those of the tags that have not been taken yet.
	claims map[string][]claim
}

func readDayLayers(ctx context.Context, files *staging, name string, sources []int) (dayLayers, error) {
	d := dayLayers{path: files.store.path(name), sources: sources}
	if len(sources) < 2 {
		return d, nil
	}

	claims, err := readLayers[claim](ctx, files, name)
	d.claims = map[string][]claim{}
	for _, c := range claims {
		d.claims[c.Tag] = append(d.claims[c.Tag], c)
	}
	return d, err
}

// readLayers reads a layers file, which has to be there.
func readLayers[Row any](ctx context.Context, files *staging, name string) ([]Row, error) {
	rows, err := readRows[Row](ctx, files.current(name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, damaged(files.store.path(name), errors.New("it is missing"))
	}
	return rows, err
}

// take returns a tag's layers, by the IDs of their sources.
func (d dayLayers) take(tag string, stored []reading) (map[int][]reading, error) {
	if len(stored) == 0 {
		return nil, nil
	}
	if len(d.sources) == 1 {
		return map[int][]reading{d.sources[0]: stored}, nil
	}

	layers := map[int][]reading{}
	var all []reading
	for _, c := range d.claims[tag] {
		readings := c.readings(stored)
		if len(readings) != int(c.Count) || !slices.Contains(d.sources, int(c.Source)) {
			return nil, d.misfit(tag)
		}
		layers[int(c.Source)] = append(layers[int(c.Source)], readings...)
	}
	delete(d.claims, tag)

	// A sample that no source claims would be lost.
	for _, readings := range layers {
		all = overlay(all, readings)
	}
	if len(all) != len(stored) {
		return nil, d.misfit(tag)
	}
	return layers, nil
}

// checkAllUsed refuses claims to a tag that the day does not have.
func (d dayLayers) checkAllUsed() error {
	for tag := range d.claims {
		return d.misfit(tag)
	}
	return nil
}

func (d dayLayers) misfit(tag string) error {
	return damaged(d.path, fmt.Errorf("it does not fit the stored samples of %q", tag))
}

// readings returns what the source gave. It returns none if the claim makes no sense.
func (c *claim) readings(stored series) []reading {
	if c.First > c.Last {
		return nil
	}
	if c.Quality == "" {
		return stored.within(c.First, c.Last+1)
	}

	quality := slices.Index(cell.QualityNames, c.Quality)
	if quality < 0 {
		return nil
	}
	return []reading{{Time: c.First, Value: c.Value, Quality: cell.Quality(quality)}}
}

// appendClaims describes a layer by the current readings, which have each of its times.
// blank has the tag and the source.
func appendClaims(claims []claim, blank claim, layer []reading, current series) []claim {
	for len(layer) > 0 {
		current = current.within(layer[0].Time, math.MaxInt64)
		n := 0
		for n < len(layer) && sameReading(layer[n], current[n]) {
			n++
		}

		c := blank
		if n == 0 {
			n = 1
			c.Quality = cell.QualityNames[layer[0].Quality]
			c.Value = layer[0].Value
		}
		c.First = layer[0].Time
		c.Last = layer[n-1].Time
		c.Count = int32(n)

		claims = append(claims, c)
		layer = layer[n:]
	}
	return claims
}

func sameReading(a, b reading) bool {
	return a.Time == b.Time && a.Quality == b.Quality && (!hasValue(a.Quality) || a.Value == b.Value)
}

// flatten returns a tag's current readings.
func flatten(stack []layer, layers [][]reading) []reading {
	var current []reading
	said := map[int][]reading{} // by line

	for i, readings := range layers {
		line := stack[i].entry.Line
		current = overlay(current, news(readings, said[line]))
		said[line] = overlay(said[line], readings)
	}
	return current
}

// news returns the readings that do not repeat what was said before.
func news(readings, said []reading) []reading {
	if len(said) == 0 {
		return readings
	}

	var kept []reading
	pair(readings, said, func(r reading, before *reading) {
		if before == nil || replaces(r, *before) {
			kept = append(kept, r)
		}
	})
	return kept
}

// pair visits each of some readings, with the other one of the same time or nil. Both are in order of time.
func pair(readings, others []reading, visit func(r reading, other *reading)) {
	for _, r := range readings {
		for len(others) > 0 && others[0].Time < r.Time {
			others = others[1:]
		}

		if len(others) > 0 && others[0].Time == r.Time {
			visit(r, &others[0])
		} else {
			visit(r, nil)
		}
	}
}

// overlay joins two series that are in order of time. It changes neither, and may return one of them.
func overlay(lower, upper []reading) []reading {
	if len(lower) == 0 {
		return upper
	}
	if len(upper) == 0 {
		return lower
	}

	earlier := series(lower).upTo(upper[0].Time - 1)
	merged := append(make([]reading, 0, len(lower)+len(upper)), earlier...)
	lower = lower[len(earlier):]

	for _, r := range upper {
		for len(lower) > 0 && lower[0].Time < r.Time {
			merged = append(merged, lower[0])
			lower = lower[1:]
		}
		if len(lower) > 0 && lower[0].Time == r.Time {
			if !replaces(r, lower[0]) {
				continue
			}
			lower = lower[1:]
		}
		merged = append(merged, r)
	}
	return append(merged, lower...)
}
