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
	"calcine/internal/columnar"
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
	free      [][]reading
}

type dayBuffer struct {
	start   int64
	memory  [][]reading // by series
	spilled map[int][]extent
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
	d := c.day
	if d == nil || uint64(r.Time-d.start) >= uint64(cell.Day) {
		d = c.turnTo(startOfDay(r.Time))
	}
	if s.ID >= len(d.memory) || d.memory[s.ID] == nil {
		c.open(d, s)
	}
	d.memory[s.ID] = append(d.memory[s.ID], r)
	c.buffered++
}

func (c *collector) turnTo(start int64) *dayBuffer {
	if c.days[start] == nil {
		c.days[start] = &dayBuffer{start: start}
		c.unordered = c.unordered || c.flushed[start]
	}
	c.day = c.days[start]
	return c.day
}

func (c *collector) open(d *dayBuffer, s *layout.Series) {
	d.memory = append(d.memory, make([][]reading, max(0, s.ID+1-len(d.memory)))...)
	c.series = append(c.series, make([]*layout.Series, max(0, s.ID+1-len(c.series)))...)
	c.series[s.ID] = s
	if n := len(c.free); n > 0 && !c.unordered {
		d.memory[s.ID], c.free = c.free[n-1], c.free[:n-1]
	}
}

// RowDone implements layout.Sink.
func (c *collector) RowDone() error {
	switch {
	case c.buffered > maxBuffered:
		return c.spillAll()
	case len(c.days) > 1 && !c.unordered && c.buffered > maxBuffered/16:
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
		// Two jobs at a time, but never two on one day.
		limit := 1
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
	job := &dayJob{start: d.start, done: make(chan struct{})}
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
		c.buffered -= len(readings)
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
		c.summary.add(job.counts)
		c.cover(job.first, job.last)
		for _, r := range job.repeats {
			stamp := columnar.FormatTime(r.Time)
			c.reader.Note(int(r.Line), fmt.Sprintf("tag %q", r.tag), stamp, layout.RepeatedStamp, func() string {
				return fmt.Sprintf("%s,%s,%s", stamp, r.tag, columnar.FormatNumber(r.Value))
			})
		}
		for _, t := range job.tags {
			if len(c.free) < 2*len(c.series) {
				c.free = append(c.free, t.memory[:0])
			}
		}
	}
	return err
}
