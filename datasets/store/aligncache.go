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

// alignedDay is what the samples of one day add to an alignment.
type alignedDay struct {
	Times               []float64
	Rows                [][]float64
	Samples, Censored   int
	Dropped, Incomplete map[string]int
	Masked, Steady      []Period
}

// dayCache holds aligned days by the hash of all that they depend on.
type dayCache map[string]*alignedDay

// readCache returns an empty cache for a file that is missing or damaged.
func readCache(path string) (c dayCache) {
	data, _ := os.ReadFile(path)
	const sum = 64
	if len(data) < sum || durable.Hash(data[sum:]) != string(data[:sum]) || gob.NewDecoder(bytes.NewReader(data[sum:])).Decode(&c) != nil {
		return nil
	}
	return c
}

func (c dayCache) write(path string) error {
	if path == "" {
		return nil
	}
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(c); err != nil {
		return err
	}
	return durable.WriteBytes(path, append([]byte(durable.Hash(data.Bytes())), data.Bytes()...))
}

// dayKey covers the options, a day's results, and the files of the historian between two times.
func (s *Store) dayKey(a *aligner, results []Result, from, to int64) string {
	key, _ := json.Marshal([]any{a.tags, a.Analytes, a.options.Delay, a.options.Average, a.options.Fill, a.options.MaxGap, a.options.Uncertain, a.Treatment, a.options.Masks})
	for _, r := range results {
		key = fmt.Appendln(key, r.Sampled.UnixMicro(), r.Reported.UnixMicro(), r.Analyte, r.Value, r.Qualifier)
	}
	for start := startOfDay(from); start < to; start += cell.Day {
		if info, err := os.Stat(s.path(partition(Historian, start))); err == nil {
			key = fmt.Appendln(key, start, info.Size(), info.ModTime().UnixNano())
		}
	}
	return durable.Hash(key)
}
