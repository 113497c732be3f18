package store

import (
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"calcine/internal/durable"
)

// An ingest writes every changed file into stagingDir. Renaming that folder to
// commitDir is the point of no return: before it the store is untouched, and
// after it whoever opens the store next moves the remaining files into place.
const (
	stagingDir = ".staging"
	commitDir  = ".commit"
	// stagedSuffix keeps staged files out of a query on **/*.parquet.
	stagedSuffix = ".staged"
)

// staged returns where the new version of a file of the store waits.
func (s *Store) staged(relative string) string {
	return filepath.Join(s.dir, stagingDir, url.PathEscape(relative)+stagedSuffix)
}

// current returns the newest version of a file: staged, or else stored.
func (s *Store) current(relative string) string {
	if _, err := os.Stat(s.staged(relative)); err == nil {
		return s.staged(relative)
	} else if s.replacing {
		return "" // which does not exist
	}
	return s.path(relative)
}

// stageRemovals marks the files that a fresh start has not written again, each by an empty staged file.
func (s *Store) stageRemovals(kind Kind) error {
	starts, err := s.partitions(kind)
	for i := 0; s.replacing && err == nil && i < len(starts); i++ {
		if _, absent := os.Stat(s.staged(partition(kind, starts[i]))); absent != nil {
			err = durable.WriteBytes(s.staged(partition(kind, starts[i])), nil)
		}
	}
	return err
}

func (s *Store) commit() error {
	err := durable.Rename(filepath.Join(s.dir, stagingDir), filepath.Join(s.dir, commitDir))
	if err != nil {
		return err
	}
	return finishCommit(s.dir)
}

func recoverCommit(dir string) error {
	if _, err := os.Stat(filepath.Join(dir, commitDir)); err != nil {
		return nil
	}
	unlock, err := durable.Lock(dir)
	if err != nil {
		return err
	}
	defer unlock()
	return finishCommit(dir)
}

// finishCommit needs the store's lock.
func finishCommit(dir string) error {
	from := filepath.Join(dir, commitDir)
	entries, err := os.ReadDir(from)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	moves := map[string]string{}
	for _, e := range entries {
		name, ok := strings.CutSuffix(e.Name(), stagedSuffix)
		if relative, err := url.PathUnescape(name); ok && err == nil && filepath.IsLocal(relative) {
			to := filepath.Join(dir, filepath.FromSlash(relative))
			if info, err := e.Info(); err != nil || info.Size() > 0 {
				moves[filepath.Join(from, e.Name())] = to
			} else if err := os.Remove(to); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			} else {
				os.Remove(filepath.Dir(to)) // if it is empty now
			}
		}
	}
	if err := durable.MoveAll(moves); err != nil {
		return err
	}
	return os.RemoveAll(from)
}
