package store

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"

	"calcine/datasets/internal/cell"
	"calcine/internal/durable"
	"calcine/internal/numeric/held"
)

// meanSteps are the seconds that a large history may be averaged over. Each divides a day, and
// they are few, so that a growing store seldom changes its step, which empties the cache.
var meanSteps = []float64{10, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 14400, 28800, held.Day}

// chooseStep takes the shortest that keeps the history within MostValues, or else the longest.
func (r *historyReader) chooseStep() error {
	o := &r.options
	if o.MostValues <= 0 {
		return nil
	}

	stored, err := r.storedSamples()
	if err != nil {
		return err
	}
	if share := float64(len(o.Tags)) / float64(len(r.store.tags())); share*stored <= float64(o.MostValues) {
		return nil
	}

	for _, r.step = range meanSteps {
		if float64(len(r.days)*len(o.Tags))*held.Day/r.step <= float64(o.MostValues) {
			break
		}
	}
	return nil
}

// storedSamples counts those of all tags on the reader's days. It reads only the files' footers.
func (r *historyReader) storedSamples() (float64, error) {
	var count int64
	for _, start := range r.days {
		day, err := openDay(r.store.path(partition(Historian, start)))
		if err != nil {
			return 0, err
		}
		if day == nil {
			continue
		}

		for _, group := range day.groups {
			count += group.NumRows()
		}
		day.close()
	}
	return float64(count), nil
}

// cuts returns the times at which the means of a day start, and then the day's end.
func (r *historyReader) cuts(day int64) []float64 {
	cuts := slices.Clone(r.samplesOn(day))
	for at := secondsOf(day); at <= secondsOf(day+cell.Day); at += r.step {
		cuts = append(cuts, at)
	}

	slices.Sort(cuts)
	return slices.Compact(cuts)
}

// meanLag is the seconds after its start from which a mean is in force. At the very time
// of a laboratory sample, the mean before it then still holds.
const meanLag = 1e-5

// average replaces the samples by their means between some times. A category gets the label at the end of each.
func (r *historyReader) average(d *historyDay, cuts []float64) {
	times := make([]float64, len(cuts)-1)
	for i := range times {
		times[i] = min(cuts[i]+meanLag, cuts[i+1])
	}

	for tag := range d.Values {
		signal := held.Signal{Times: d.Times[tag], Values: d.Values[tag], Hold: held.Day}
		signal.Min, signal.Max = math.Inf(-1), math.Inf(1)
		if r.store.books[Historian].isText(r.options.Tags[tag]) {
			d.Values[tag] = signal.Means(cuts[1:], 0, 0)
		} else {
			d.Values[tag] = signal.Between(cuts)
		}
	}
	d.Times = [][]float64{times}
}

// cachedDay reads a day, unless the cache has its means.
func (r *historyReader) cachedDay(ctx context.Context, start int64) (*historyDay, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	key, ok := r.dayKey(start)
	if !ok {
		return r.day(ctx, start)
	}
	if day := r.cache.read(key); day != nil {
		return day, nil
	}

	day, err := r.day(ctx, start)
	if err != nil {
		return nil, err
	}
	return day, r.cache.write(key, day)
}

// dayKey covers the options, a day's sampling times, and the files that the day depends on. There is
// none without means or a cache, or for masks that JSON cannot write.
func (r *historyReader) dayKey(day int64) (_ string, ok bool) {
	o := &r.options
	if r.step == 0 || o.Cache == "" {
		return "", false
	}

	settings := []any{o.Tags, o.MaxGap, o.Uncertain, o.Masks, o.Lead, r.store.catalogs[Historian].Labels}
	key, err := json.Marshal(append(settings, day, r.step, r.samplesOn(day)))
	return durable.Hash(r.stamps.add(key, day-r.lookBack(), day+cell.Day)), err == nil
}

// historyCache is a folder with a file for each day, named by its key.
type historyCache struct {
	dir  string
	used map[string]bool
}

func newHistoryCache(dir string) *historyCache {
	return &historyCache{dir: dir, used: map[string]bool{}}
}

// read returns nil for a file that is missing or damaged.
func (c *historyCache) read(key string) *historyDay {
	c.used[key] = true

	var day historyDay
	if !readSealed(filepath.Join(c.dir, key), &day) {
		return nil
	}
	return &day
}

func (c *historyCache) write(key string, day *historyDay) error {
	return writeSealed(filepath.Join(c.dir, key), day)
}

// sweep removes the days that were not asked for.
func (c *historyCache) sweep() error {
	if c.dir == "" {
		return nil
	}
	entries, err := os.ReadDir(c.dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}

	for _, e := range entries {
		if !c.used[e.Name()] && len(e.Name()) == durable.HashLength {
			err = errors.Join(err, os.Remove(filepath.Join(c.dir, e.Name())))
		}
	}
	return err
}
