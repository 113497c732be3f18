package store

import (
	"fmt"
	"io"
	"os"
	"sync"

	"calcine/internal/durable"
)

// staging holds the new versions of a half's files until they are committed. What is written
// stays on trial until keep or drop, so that an export that fails halfway leaves no trace.
type staging struct {
	store *Store
	kind  Kind
	// dry discards whatever is written, for work that is done only to count.
	dry bool

	mutex sync.Mutex
	// These lead from a path within the store to its new version, or to "" if it is removed.
	kept, onTrial map[string]string
	written       int
}

func newStaging(s *Store, kind Kind) *staging {
	return &staging{store: s, kind: kind, kept: map[string]string{}, onTrial: map[string]string{}}
}

// current returns the newest version of a file. That of a removed file is "", which reads as missing.
func (s *staging) current(name string) string {
	s.mutex.Lock()
	defer s.mutex.Unlock()

	if path, ok := s.onTrial[name]; ok {
		return path
	}
	if path, ok := s.kept[name]; ok {
		return path
	}
	return s.store.path(name)
}

func (s *staging) has(name string) bool {
	_, err := os.Stat(s.current(name))
	return !os.IsNotExist(err)
}

// write stages a new version of a file. fill may read the current one.
func (s *staging) write(name string, fill func(io.Writer) error) error {
	if s.dry {
		return fill(io.Discard)
	}

	s.mutex.Lock()
	s.written++
	path := s.store.path(fmt.Sprintf("%s/%s-%d.tmp", stagingDir, s.kind, s.written))
	s.mutex.Unlock()

	if err := durable.WriteNew(path, fill); err != nil {
		return err
	}
	s.set(s.onTrial, name, path)
	return nil
}

func (s *staging) remove(name string) {
	if !s.dry {
		s.set(s.onTrial, name, "")
	}
}

// removePart removes both files of a partition.
func (s *staging) removePart(p part) {
	s.remove(p.data(s.kind))
	s.remove(p.layers(s.kind))
}

// set frees the room of the version that it replaces.
func (s *staging) set(versions map[string]string, name, path string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()

	if old := versions[name]; old != "" {
		os.Remove(old) // or else it goes with the folder
	}
	versions[name] = path
}

// keep accepts all that is on trial.
func (s *staging) keep() {
	for name, path := range s.onTrial {
		s.set(s.kept, name, path)
	}
	clear(s.onTrial)
}

// drop undoes all that is on trial.
func (s *staging) drop() {
	for name := range s.onTrial {
		s.set(s.onTrial, name, "")
	}
	clear(s.onTrial)
}

// seal gives the files the names that a commit looks for.
func (s *staging) seal() error {
	s.keep()
	for name, path := range s.kept {
		var err error
		if path == "" {
			err = os.WriteFile(s.store.staged(name), nil, 0o666) // the commit syncs the folder
		} else {
			err = os.Rename(path, s.store.staged(name))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
