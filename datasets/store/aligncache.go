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
// Its file is a hash of the content, followed by the content as a gob.
type dayCache map[string]*alignedDay

// readCache returns an empty cache for a file that is missing or damaged.
func readCache(path string) dayCache {
	data, err := os.ReadFile(path)
	if err != nil || len(data) < durable.HashLength {
		return nil
	}

	hash := string(data[:durable.HashLength])
	content := data[durable.HashLength:]
	if durable.Hash(content) != hash {
		return nil
	}

	var c dayCache
	if err := gob.NewDecoder(bytes.NewReader(content)).Decode(&c); err != nil {
		return nil
	}
	return c
}

// write does nothing if there is no path.
func (c dayCache) write(path string) error {
	if path == "" {
		return nil
	}

	var content bytes.Buffer
	if err := gob.NewEncoder(&content).Encode(c); err != nil {
		return err
	}
	hash := durable.Hash(content.Bytes())
	return durable.WriteBytes(path, append([]byte(hash), content.Bytes()...))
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
	for start := startOfDay(from); start < to; start += cell.Day {
		key = a.appendFileState(key, start)
	}
	if len(a.store.books[Historian]) > 0 {
		key = append(key, a.earlierFiles(startOfDay(from))...)
	}
	return durable.Hash(key), true
}

func (a *aligner) appendFileState(key []byte, start int64) []byte {
	if info, err := os.Stat(a.store.path(partition(Historian, start))); err == nil {
		return fmt.Appendln(key, start, info.Size(), info.ModTime().UnixNano())
	}
	return key
}

// earlierFiles stands for all days before one, since a label may be in force from any of them. Calls go forward in time.
func (a *aligner) earlierFiles(day int64) string {
	starts, _ := a.store.partitions(Historian) // reading the days reports a fault
	for _, start := range starts {
		if start >= a.earlierTo && start < day {
			a.earlier = durable.Hash(a.appendFileState([]byte(a.earlier), start))
		}
	}
	a.earlierTo = day
	return a.earlier
}
