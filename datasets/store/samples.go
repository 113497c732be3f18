package store

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/layout"
	"calcine/internal/format/columnar"
)

type reading = layout.Reading

// maxBuffered bounds the readings in memory, at 24 bytes each. Tests lower it.
var maxBuffered = 2 << 20

// collector sorts a file's readings into days. While the file runs in order of
// time, each day goes to a worker as soon as the file has left it. Otherwise
// days wait to the end, in a scratch file when memory runs short.
type collector struct {
	*fileIngest
	series   []*layout.Series
	days     map[int64]*dayBuffer
	day      *dayBuffer // the last one added to
	buffered int
	flushed  map[int64]bool
	// unordered is set once the file returns to a day that was flushed.
	unordered bool
	spill     spill
	running   []*dayJob
	// Days are laid out in slabs that go round, with room for what each tag had on the last day.
	slabs [][]reading
	usual []int
}

type dayBuffer struct {
	start   int64
	memory  [][]reading // by series
	spilled map[int][]extent
	slab    []reading
}

func (f *fileIngest) samples() error {
	c := &collector{fileIngest: f, days: map[int64]*dayBuffer{}, flushed: map[int64]bool{}, spill: spill{path: f.staged("scratch") + ".tmp"}}
	defer c.spill.close()
	err := f.reader.Samples(c)
	if err == nil {
		err = c.flush(nil)
	}
	return errors.Join(err, c.await(0))
}

// Add implements layout.Sink.
func (c *collector) Add(s *layout.Series, r reading) {
	d := c.dayOf(r.Time)
	if s.ID >= len(d.memory) || len(d.memory[s.ID]) == 0 {
		c.open(d, s)
	}
	d.memory[s.ID] = append(d.memory[s.ID], r)
	c.buffered++
}

// AddRows implements layout.Sink.
func (c *collector) AddRows(series []*layout.Series, rows []reading, values []float64) {
	for len(rows) > 0 {
		d, n := c.dayOf(rows[0].Time), 1
		for n < len(rows) && uint64(rows[n].Time-d.start) < uint64(cell.Day) {
			n++
		}
		for i, s := range series {
			c.open(d, s)
			d.memory[s.ID] = append(d.memory[s.ID], rows[:n]...)
			added := d.memory[s.ID][len(d.memory[s.ID])-n:]
			for row := range added {
				added[row].Value = values[row*len(series)+i]
			}
		}
		c.buffered, rows, values = c.buffered+n*len(series), rows[n:], values[n*len(series):]
	}
}

func (c *collector) dayOf(time int64) *dayBuffer {
	if c.day != nil && uint64(time-c.day.start) < uint64(cell.Day) {
		return c.day
	}
	return c.turnTo(startOfDay(time))
}

func (c *collector) turnTo(start int64) *dayBuffer {
	if c.days[start] == nil {
		c.days[start] = &dayBuffer{start: start}
		if c.unordered = c.unordered || c.flushed[start]; !c.unordered && len(c.days) <= 2 {
			c.layOut(c.days[start])
		}
	}
	c.day = c.days[start]
	return c.day
}

// layOut gives each tag its place in a slab. The odd sizes keep the tags from
// meeting in the same lines of the cache, as separate allocations would.
func (c *collector) layOut(d *dayBuffer) {
	room := func(id int) int { return min(c.usual[id], maxBuffered/len(c.usual))/8*8 + 11 }
	size := 0
	for id := range c.usual {
		size += room(id)
	}
	if n := len(c.slabs); n > 0 {
		d.slab, c.slabs = c.slabs[n-1], c.slabs[:n-1]
	}
	d.slab = extend(d.slab[:0], size)
	for id, rest := 0, d.slab; id < len(c.usual); id, rest = id+1, rest[room(id):] {
		d.memory = append(d.memory, rest[:0:room(id)])
	}
}

func (c *collector) open(d *dayBuffer, s *layout.Series) {
	d.memory = append(d.memory, make([][]reading, max(0, s.ID+1-len(d.memory)))...)
	c.series = append(c.series, make([]*layout.Series, max(0, s.ID+1-len(c.series)))...)
	c.series[s.ID] = s
}

// RowDone implements layout.Sink.
func (c *collector) RowDone() error {
	switch {
	case c.buffered > maxBuffered:
		return c.spillAll()
	case len(c.days) > 1 && !c.unordered && c.buffered > maxBuffered/64:
		return c.flush(c.day)
	}
	return nil
}

func (c *collector) spillAll() error {
	for _, d := range c.days {
		if d.spilled == nil {
			d.spilled = map[int][]extent{}
		}
		for id, readings := range d.memory {
			if len(readings) > 0 {
				e, err := c.spill.write(readings)
				if err != nil {
					return err
				}
				d.spilled[id] = append(d.spilled[id], e)
			}
			if d.memory[id] = nil; d == c.day && !c.unordered {
				d.memory[id] = readings[:0]
			}
		}
	}
	c.buffered = 0
	return nil
}

// flush hands every day but one to the workers.
func (c *collector) flush(keep *dayBuffer) error {
	for _, start := range slices.Sorted(maps.Keys(c.days)) {
		d := c.days[start]
		if d == keep {
			continue
		}
		// A few small jobs at a time, since they wait for the disk, but never two on one day.
		limit := min(3, maxBuffered/(c.buffered+1)/2)
		if c.flushed[start] {
			limit = 0
		}
		if err := c.await(limit); err != nil {
			return err
		}
		job, err := c.newJob(d)
		if err != nil {
			return err
		}
		delete(c.days, start)
		c.flushed[start], c.running = true, append(c.running, job)
		go job.run(c.Store, &c.spill)
	}
	return nil
}

func (c *collector) newJob(d *dayBuffer) (*dayJob, error) {
	job := &dayJob{start: d.start, done: make(chan struct{}), slab: d.slab}
	c.usual = make([]int, len(d.memory))
	for id, readings := range d.memory {
		if len(readings) == 0 && len(d.spilled[id]) == 0 {
			continue
		}
		s := c.series[id]
		conversion, err := c.conversion(s.Name, s.Unit)
		if err != nil {
			return nil, err
		}
		job.tags = append(job.tags, incoming{s.Name, conversion, d.spilled[id], readings})
		if c.buffered, c.usual[id] = c.buffered-len(readings), len(readings); d.spilled != nil {
			c.usual[id] = maxBuffered
		}
	}
	slices.SortFunc(job.tags, func(a, b incoming) int { return strings.Compare(a.name, b.name) })
	return job, nil
}

// await collects the oldest jobs until no more than limit are running.
func (c *collector) await(limit int) (err error) {
	for ; len(c.running) > limit; c.running = c.running[1:] {
		job := c.running[0]
		<-job.done
		if err = cmp.Or(err, job.err); job.err != nil {
			continue
		}
		c.summary.Add(job.counts)
		c.cover(job.first, job.last)
		for _, r := range job.repeats {
			stamp := columnar.FormatTime(r.Time)
			c.reader.Note(int(r.Line), fmt.Sprintf("tag %q", r.tag), stamp, layout.RepeatedStamp, func() string {
				return fmt.Sprintf("%s,%s,%s", stamp, r.tag, columnar.FormatNumber(r.Value))
			})
		}
		if job.slab != nil {
			c.slabs = append(c.slabs, job.slab)
		}
	}
	return err
}
