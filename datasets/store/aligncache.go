package store

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"fmt"
	"os"

	"calcine/datasets/internal/cell"
	"calcine/internal/durable"
)

// dayCache holds aligned days by the hash of all that they depend on.
type dayCache map[string]*alignedDay

// readCache returns an empty cache for a file that is missing or damaged.
func readCache(path string) dayCache {
	var c dayCache
	if !readSealed(path, &c) {
		return nil
	}
	return c
}

// write does nothing if there is no path.
func (c dayCache) write(path string) error {
	if path == "" {
		return nil
	}
	return writeSealed(path, c)
}

// writeSealed writes a hash of the content, followed by the content as a gob.
func writeSealed(path string, value any) error {
	var content bytes.Buffer
	if err := gob.NewEncoder(&content).Encode(value); err != nil {
		return err
	}
	hash := durable.Hash(content.Bytes())
	return durable.WriteBytes(path, append([]byte(hash), content.Bytes()...))
}

// readSealed tells whether a file of writeSealed was there, and whole.
func readSealed(path string, into any) bool {
	data, err := os.ReadFile(path)
	if err != nil || len(data) < durable.HashLength {
		return false
	}

	hash := string(data[:durable.HashLength])
	content := data[durable.HashLength:]
	return durable.Hash(content) == hash && gob.NewDecoder(bytes.NewReader(content)).Decode(into) == nil
}

// dayKey covers the options, a day's results, and the files of the historian that the day depends on.
// There is no key for masks that JSON cannot write, such as a range with an infinite end.
func (a *aligner) dayKey(day int64, results []Result) (_ string, ok bool) {
	o := &a.options
	settings := []any{o.Tags, a.analytes, o.Delay, o.Average, o.Fill, o.MaxGap, o.Uncertain, o.Censored, o.Masks}
	settings = append(settings, a.store.catalogs[Historian].Labels, a.labels)
	key, err := json.Marshal(settings)
	if err != nil {
		return "", false
	}

	for _, r := range results {
		key = fmt.Appendln(key, r.Sampled.UnixMicro(), r.Reported.UnixMicro(), r.Analyte, r.Value, r.Qualifier, r.Text)
	}

	from, to := o.dataFor(day)
	return durable.Hash(a.stamps.add(key, from, to)), true
}

// dayStamps tells whether the historian's files have changed. Calls go forward in time.
type dayStamps struct {
	store *Store
	// earlier stands for the files before earlierTo.
	earlier   string
	earlierTo int64
}

func (s *Store) newDayStamps() *dayStamps { return &dayStamps{store: s, earlierTo: earliest} }

// add appends to a key the state of the files that a stretch of time depends on.
func (d *dayStamps) add(key []byte, from, to int64) []byte {
	for start := startOfDay(from); start < to; start += cell.Day {
		key = d.appendFileState(key, start)
	}
	if len(d.store.books[Historian]) > 0 {
		key = append(key, d.earlierFiles(startOfDay(from))...)
	}
	return key
}

func (d *dayStamps) appendFileState(key []byte, start int64) []byte {
	if info, err := os.Stat(d.store.path(partition(Historian, start))); err == nil {
		return fmt.Appendln(key, start, info.Size(), info.ModTime().UnixNano())
	}
	return key
}

// earlierFiles stands for all days before one, since a label may be in force from any of them.
func (d *dayStamps) earlierFiles(day int64) string {
	starts, _ := d.store.partitions(Historian) // reading the days reports a fault
	for _, start := range starts {
		if start >= d.earlierTo && start < day {
			d.earlier = durable.Hash(d.appendFileState([]byte(d.earlier), start))
		}
	}
	d.earlierTo = day
	return d.earlier
}
