package graph

import (
	"context"
	"encoding/json"
	"os"
	"sync"
	"time"

	"calcine/internal/durable"
	"calcine/internal/fault"
)

// hashes remembers the hashes of files by their size and time, so that a run need
// not read years of exports to learn that they are unchanged.
type hashes struct {
	// before is from the last run, and now holds the files that this one has met.
	before, now map[string]hashed
	mutex       sync.Mutex
}

type hashed struct {
	Size     int64  `json:"size"`
	Modified int64  `json:"modified"`
	Hash     string `json:"hash"`
}

// CoarsestClock is the tick of FAT's file times. A younger file could change again
// within its tick, so its hash is not remembered.
const CoarsestClock = 2 * time.Second

// nameDigits is how much of a name's hash stands for it. The name itself may be an absolute path.
const nameDigits = 24

func (g *Graph) hashesPath() string { return g.Folder.Path(g.CacheDir + "/hashes.json") }

// loadHashes does without a file that is absent or damaged, which only costs time.
func (g *Graph) loadHashes() {
	g.hashes.now = map[string]hashed{}

	data, err := os.ReadFile(g.hashesPath())
	if err != nil {
		return
	}
	if err := json.Unmarshal(data, &g.hashes.before); err != nil {
		g.hashes.before = nil
	}
}

// SaveHashes keeps the hashes that Run has worked out for the next run.
func (g *Graph) SaveHashes() error { return durable.WriteJSON(g.hashesPath(), g.hashes.now) }

func (g *Graph) hash(ctx context.Context, name string) (string, error) {
	path := g.Folder.Path(name)
	info, err := os.Stat(path)
	if err != nil {
		return "", fault.File(path, err)
	}

	key := durable.Hash([]byte(name))[:nameDigits]
	file := g.hashes.before[key]
	if unchanged := file.Size == info.Size() && file.Modified == info.ModTime().UnixNano(); !unchanged {
		hash, err := durable.HashFileContext(ctx, path)
		if err != nil || time.Since(info.ModTime()) < CoarsestClock {
			return hash, err
		}
		file = hashed{Size: info.Size(), Modified: info.ModTime().UnixNano(), Hash: hash}
	}

	g.hashes.mutex.Lock()
	defer g.hashes.mutex.Unlock()
	g.hashes.now[key] = file
	return file.Hash, nil
}
