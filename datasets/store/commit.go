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

// startStaging clears up after an ingest that was killed, and makes an empty
// staging folder. It needs the store's lock.
func startStaging(dir string) error {
	if err := finishCommit(dir); err != nil {
		return err
	}

	staging := filepath.Join(dir, stagingDir)
	if err := os.RemoveAll(staging); err != nil {
		return err
	}
	return os.Mkdir(staging, 0o777)
}

// commit makes the staged files part of the store. An empty one stands for a removal.
func (s *Store) commit() error {
	if err := durable.Rename(s.path(stagingDir), s.path(commitDir)); err != nil {
		return err
	}
	return finishCommit(s.dir)
}

// recoverCommit takes the lock only if there is something to finish, so that
// reading a store needs no right to write to it.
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

// finishCommit moves the committed files into place. It needs the store's lock,
// and may be repeated if it is interrupted.
func finishCommit(dir string) error {
	committed := filepath.Join(dir, commitDir)
	entries, err := os.ReadDir(committed)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}

	moves := map[string]string{}
	for _, e := range entries {
		relative, ok := unstagedName(e.Name())
		if !ok {
			continue
		}

		to := filepath.Join(dir, filepath.FromSlash(relative))
		if !marksRemoval(e) {
			moves[filepath.Join(committed, e.Name())] = to
			continue
		}
		if err := removePartition(to); err != nil {
			return err
		}
	}

	if err := durable.MoveAll(moves); err != nil {
		return err
	}
	return os.RemoveAll(committed)
}

// unstagedName returns the path within the store that a staged file is meant for.
// It refuses other files, and paths that lead out of the store.
func unstagedName(name string) (relative string, ok bool) {
	escaped, ok := strings.CutSuffix(name, stagedSuffix)
	if !ok {
		return "", false
	}
	relative, err := url.PathUnescape(escaped)
	return relative, err == nil && filepath.IsLocal(relative)
}

func marksRemoval(staged fs.DirEntry) bool {
	info, err := staged.Info()
	return err == nil && info.Size() == 0
}

func removePartition(file string) error {
	if err := os.Remove(file); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	os.Remove(filepath.Dir(file)) // this fails, as it should, if the folder holds anything else
	return nil
}
