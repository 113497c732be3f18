package store

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/layout"
	"calcine/internal/format/columnar"
	"calcine/internal/format/units"
)

type reading = layout.Reading

// maxBuffered bounds the readings in memory, at 24 bytes each. It trades memory against
// how soon a file that is not in order of time needs the scratch file. Tests lower it.
var maxBuffered = 2 << 20

const (
	// A file's finished days are held back until they fill one in this many parts of the
	// buffer. A small file that is not in order of time then still has each day written once.
	bufferParts = 64
	// maxEarlierJobs is how many jobs may still be running when the next starts. Jobs mostly
	// wait for the disk, so a few at a time help; each holds its day in memory.
	maxEarlierJobs = 3
	// slabDays is how many days get a slab at a time: the one that the file is in, and the one
	// that it has just left. More days are open only if they are small or out of order.
	slabDays = 2
)

// collector sorts a file's readings into days. While the file runs in order of
// time, each day goes to a worker as soon as the file has left it. Otherwise
// days wait to the end, in a scratch file when memory runs short.
type collector struct {
	*fileIngest
	// ctx is a field, since the methods of layout.Sink take none.
	ctx context.Context

	series   []*layout.Series // by ID
	valued   map[int]bool     // whether a series has had a value
	days     map[int64]*dayBuffer
	day      *dayBuffer // the last one added to
	buffered int        // readings in the memory of all days
	spill    spill

	flushed map[int64]bool
	// unordered is set once the file returns to a day that was flushed.
	unordered bool
	running   []*dayJob // the oldest first

	// slabs are blocks of memory that finished jobs have given back, for later days to use.
	slabs [][]reading
	// usual is how many readings each series had on the last day, which sizes its part of a slab.
	usual []int
}

// dayBuffer holds the readings of one day that have not gone to a worker yet.
type dayBuffer struct {
	start   int64
	memory  [][]reading      // by series
	spilled map[int][]extent // by series
	slab    []reading        // which memory may point into
}

// holds takes one comparison: a time before the start wraps round to a huge number.
func (d *dayBuffer) holds(time int64) bool { return uint64(time-d.start) < uint64(cell.Day) }

// samples stages the days of a historian export.
func (f *fileIngest) samples(ctx context.Context) error {
	c := &collector{
		fileIngest: f,
		ctx:        ctx,
		days:       map[int64]*dayBuffer{},
		flushed:    map[int64]bool{},
		valued:     map[int]bool{},
		spill:      spill{path: f.files.store.staged("scratch") + ".tmp"},
	}
	defer c.spill.close()
	defer c.await(0) // after an error too, no job may outlive the staging folder

	if err := f.reader.Samples(c); err != nil {
		return err
	}
	if err := c.flush(nil); err != nil {
		return err
	}

	for id, s := range c.series {
		if s != nil && (s.Labels != nil || !c.valued[id]) {
			f.noteLabels(s.Name, s.Labels)
		}
	}
	return c.await(0)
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
		// The next n rows are of one day.
		d := c.dayOf(rows[0].Time)
		n := 1
		for n < len(rows) && d.holds(rows[n].Time) {
			n++
		}

		for i, s := range series {
			c.open(d, s)
			before := len(d.memory[s.ID])
			d.memory[s.ID] = append(d.memory[s.ID], rows[:n]...)

			added := d.memory[s.ID][before:]
			for row := range added {
				added[row].Value = values[row*len(series)+i]
			}
		}

		c.buffered += n * len(series)
		rows = rows[n:]
		values = values[n*len(series):]
	}
}

func (c *collector) dayOf(time int64) *dayBuffer {
	if c.day == nil || !c.day.holds(time) {
		c.turnTo(startOfDay(time))
	}
	return c.day
}

func (c *collector) turnTo(start int64) {
	c.day = c.days[start]
	if c.day != nil {
		return
	}

	c.day = &dayBuffer{start: start}
	c.days[start] = c.day

	if c.flushed[start] {
		c.unordered = true
	}
	if !c.unordered && len(c.days) <= slabDays {
		c.layOut(c.day)
	}
}

// layOut gives each series its part of a slab.
func (c *collector) layOut(d *dayBuffer) {
	size := 0
	for id := range c.usual {
		size += c.room(id)
	}

	if last := len(c.slabs) - 1; last >= 0 {
		d.slab = c.slabs[last]
		c.slabs = c.slabs[:last]
	}
	d.slab = extend(d.slab[:0], size)

	rest := d.slab
	for id := range c.usual {
		room := c.room(id)
		d.memory = append(d.memory, rest[:0:room])
		rest = rest[room:]
	}
}

// room returns how many readings of a series its part of a slab takes.
//
// The size is rounded down to a multiple of eight, and then made odd and large enough again.
// Odd sizes keep the series from meeting in the same lines of the processor's cache.
func (c *collector) room(id int) int {
	const multiple, oddSpare = 8, 11

	expected := min(c.usual[id], maxBuffered/len(c.usual))
	return expected/multiple*multiple + oddSpare
}

// open makes a place for a series in a day.
func (c *collector) open(d *dayBuffer, s *layout.Series) {
	d.memory = lengthen(d.memory, s.ID+1)
	c.series = lengthen(c.series, s.ID+1)
	c.series[s.ID] = s
}

// lengthen adds zero values to a slice that is shorter than n.
func lengthen[T any](s []T, n int) []T { return append(s, make([]T, max(0, n-len(s)))...) }

// RowDone implements layout.Sink.
func (c *collector) RowDone() error {
	if c.buffered > maxBuffered {
		return c.spillAll()
	}

	hasFinishedDay := len(c.days) > 1 && !c.unordered
	if hasFinishedDay && c.buffered > maxBuffered/bufferParts {
		return c.flush(c.day)
	}
	return nil
}

// spillAll moves the readings of every day to the scratch file.
func (c *collector) spillAll() error {
	for _, d := range c.days {
		if err := c.ctx.Err(); err != nil {
			return err
		}
		if err := c.spillDay(d); err != nil {
			return err
		}
	}

	c.buffered = 0
	return nil
}

func (c *collector) spillDay(d *dayBuffer) error {
	if d.spilled == nil {
		d.spilled = map[int][]extent{}
	}

	// Only the day that an ordered file is in will soon need its memory again.
	reuse := d == c.day && !c.unordered

	for id, readings := range d.memory {
		if len(readings) > 0 {
			e, err := c.spill.write(readings)
			if err != nil {
				return err
			}
			d.spilled[id] = append(d.spilled[id], e)
		}

		d.memory[id] = nil
		if reuse {
			d.memory[id] = readings[:0]
		}
	}
	return nil
}

// flush hands every day but one to the workers.
func (c *collector) flush(keep *dayBuffer) error {
	for _, start := range slices.Sorted(maps.Keys(c.days)) {
		d := c.days[start]
		if d == keep {
			continue
		}

		if err := c.await(c.jobsBeside(d)); err != nil {
			return err
		}
		job, err := c.newJob(d)
		if err != nil {
			return err
		}

		delete(c.days, start)
		c.flushed[start] = true
		c.running = append(c.running, job)
		go func() {
			defer close(job.done)
			job.err = job.run(c.ctx, c.files, &c.spill)
		}()
	}
	return nil
}

// jobsBeside returns how many earlier jobs may still be running when a day's job starts.
func (c *collector) jobsBeside(d *dayBuffer) int {
	if c.flushed[d.start] {
		return 0 // one of them may be writing the same file
	}

	// If their days are as large as what is buffered now, they take at most half as much as the buffer.
	fitInBuffer := maxBuffered / (c.buffered + 1)
	return min(maxEarlierJobs, fitInBuffer/2)
}

func (c *collector) newJob(d *dayBuffer) (*dayJob, error) {
	plan := c.catalog.planAdding(partOf(Historian, d.start), c.entry)
	job := &dayJob{restack: plan, done: make(chan struct{}), slab: d.slab}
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
		if s.Labels != nil {
			conversion = units.Identity
		}
		c.valued[id] = c.valued[id] || len(d.spilled[id]) > 0 || slices.ContainsFunc(readings, isValued)

		tag := incoming{name: s.Name, conversion: conversion, spilled: d.spilled[id], memory: readings}
		job.tags = append(job.tags, tag)

		c.buffered -= len(readings)
		c.usual[id] = len(readings)
		if d.spilled != nil {
			c.usual[id] = maxBuffered // as much as room will give
		}
	}

	slices.SortFunc(job.tags, func(a, b incoming) int { return strings.Compare(a.name, b.name) })
	return job, nil
}

func isValued(r reading) bool { return hasValue(r.Quality) }

// await collects the oldest jobs until no more than limit are running. It returns the first error.
func (c *collector) await(limit int) error {
	var first error
	for len(c.running) > limit {
		job := c.running[0]
		c.running = c.running[1:]
		<-job.done

		if job.err == nil {
			c.collect(job)
		} else if first == nil {
			first = job.err
		}
	}
	return first
}

// collect takes over what a finished job has found, and its memory.
func (c *collector) collect(job *dayJob) {
	c.settle(job.restack)
	c.cover(job.first, job.last)

	for _, r := range job.repeats {
		stamp := columnar.FormatTime(r.Time)
		row := func() string { return fmt.Sprintf("%s,%s,%s", stamp, r.tag, columnar.FormatNumber(r.Value)) }
		c.reader.Note(int(r.Line), fmt.Sprintf("tag %q", r.tag), stamp, layout.RepeatedStamp, row)
	}

	if job.slab != nil {
		c.slabs = append(c.slabs, job.slab)
	}
}
