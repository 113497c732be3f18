package sql

import (
	"encoding/json"
	"fmt"
	"hash/fnv"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"calcine/internal/durable"
)

const stateFile = ".watermark.json"

// state is what the folder remembers between fetches. Losing it costs only time:
// rows that come twice change nothing in the store.
type state struct {
	// Query is a hash of the settings that the rest is true for.
	Query     string    `json:"query"`
	Watermark time.Time `json:"watermark"`
	// Seen holds the sorted hashes of the rows that the next look-back will bring again.
	Seen []uint64 `json:"seen"`
}

// readState starts afresh if the file is missing or damaged, or is of another query.
func (s *Source) readState(dir string) state {
	fresh := state{Query: durable.Hash(fmt.Append(nil, s.Query, s.Watermark, s.Start))}
	data, err := os.ReadFile(filepath.Join(dir, stateFile))
	if err != nil {
		return fresh
	}

	var stored state
	if err := json.Unmarshal(data, &stored); err != nil || stored.Query != fresh.Query {
		return fresh
	}
	return stored
}

// since returns the time from which to fetch, given the highest watermark so far.
func (s *Source) since(watermark time.Time) time.Time {
	if from := watermark.Add(-time.Duration(s.LookBack)); from.After(s.Start) {
		return from
	}
	return s.Start
}

const (
	// maxAhead is how far in the future a watermark may lie. A clock that is wrong once must
	// not put it beyond all rows to come. No two time zones are further apart than this.
	maxAhead = 26 * time.Hour
	// forgetEvery is how many hashes may gather before the old ones are dropped. It bounds
	// the memory of a large first fetch, at the cost of one pass over them.
	forgetEvery = 1 << 20
)

// progress follows the rows of one fetch, to tell the new ones and to make the next state.
type progress struct {
	source  *Source
	before  state
	highest time.Time
	horizon time.Time
	// recent holds the watermarks of the rows by their hashes, as far back as matters.
	recent map[uint64]time.Time
}

func newProgress(s *Source, before state) *progress {
	return &progress{
		source:  s,
		before:  before,
		highest: before.Watermark,
		horizon: time.Now().Add(maxAhead),
		recent:  map[uint64]time.Time{},
	}
}

// add notes a row, and tells whether the fetch before this one lacked it.
func (p *progress) add(cells []string, watermark time.Time) (isNew bool) {
	if watermark.After(p.highest) && watermark.Before(p.horizon) {
		p.highest = watermark
	}

	hash := hashRow(cells)
	p.recent[hash] = watermark
	if len(p.recent)%forgetEvery == 0 {
		p.forget()
	}

	_, seen := slices.BinarySearch(p.before.Seen, hash)
	return !seen
}

func hashRow(cells []string) uint64 {
	hash := fnv.New64a()
	for _, cell := range cells {
		hash.Write(append([]byte(cell), 0)) // the zero keeps "ab", "c" apart from "a", "bc"
	}
	return hash.Sum64()
}

// forget drops the rows that no later fetch will bring again.
func (p *progress) forget() {
	from := p.source.since(p.highest)
	maps.DeleteFunc(p.recent, func(_ uint64, at time.Time) bool { return at.Before(from) })
}

func (p *progress) state() state {
	p.forget()
	return state{Query: p.before.Query, Watermark: p.highest, Seen: slices.Sorted(maps.Keys(p.recent))}
}
