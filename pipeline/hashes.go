package pipeline

import (
	"encoding/json"
	"os"
	"sync"
	"time"

	"calcine/internal/durable"
	"calcine/internal/fault"
)

const hashesFile = stateDir + "/hashes.json"

// hashes remembers the hashes of files by their size and time, so that a run need
// not read years of exports to learn that they are unchanged.
type hashes struct {
	sync.Mutex
	before, now map[string]hashed
}

type hashed struct {
	Size     int64  `json:"size"`
	Modified int64  `json:"modified"`
	Hash     string `json:"hash"`
}

// coarsestClock is that of FAT. A younger file could change again within its tick.
const coarsestClock = 2 * time.Second

func (p *Project) loadHashes() {
	p.hashes = &hashes{now: map[string]hashed{}}
	if data, err := os.ReadFile(p.path(hashesFile)); err != nil || json.Unmarshal(data, &p.hashes.before) != nil {
		p.hashes.before = nil
	}
}

// hash returns that of a file as the project names it.
func (p *Project) hash(name string) (string, error) {
	info, err := os.Stat(p.path(name))
	if err != nil {
		return "", fault.File(p.path(name), err)
	}
	key, h := durable.Hash([]byte(name))[:24], hashed{Size: info.Size(), Modified: info.ModTime().UnixNano()}
	if known := p.hashes.before[key]; known.Size == h.Size && known.Modified == h.Modified {
		h.Hash = known.Hash
	} else if h.Hash, err = durable.HashFile(p.path(name)); err != nil || time.Since(info.ModTime()) < coarsestClock {
		return h.Hash, err
	}
	p.hashes.Lock()
	defer p.hashes.Unlock()
	p.hashes.now[key] = h
	return h.Hash, nil
}
