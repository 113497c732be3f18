package durable

import (
	"crypto/rand"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"calcine/internal/fault"
)

// WriteDir makes the folder at path, which must not exist yet, appear whole:
// fill builds it under a temporary name.
func WriteDir(path string, fill func(dir string) error) error {
	temp := sibling(path)
	if err := os.MkdirAll(temp, folderMode); err != nil {
		return fault.File(path, err)
	}
	defer os.RemoveAll(temp)

	if err := fill(temp); err != nil {
		return err
	}
	return Rename(temp, path)
}

// RemoveDir makes a folder vanish at once. If its deletion is cut short, Sweep ends it.
func RemoveDir(path string) error {
	temp := sibling(path)
	if err := Rename(path, temp); err != nil {
		return err
	}
	return os.RemoveAll(temp)
}

// Rename moves a file or folder and makes the move survive a power cut.
func Rename(from, to string) error {
	if info, err := os.Stat(from); err == nil && info.IsDir() {
		if err := syncDir(from); err != nil {
			return err
		}
	}

	if err := os.Rename(from, to); err != nil {
		return err
	}
	return syncDir(filepath.Dir(to))
}

// MoveAll is Rename for many files, whose folders it creates. Syncing after the
// last move lets the file system take them all in one journal entry.
func MoveAll(moves map[string]string) error {
	changed := map[string]bool{}
	for from, to := range moves {
		dir := filepath.Dir(to)
		if err := os.MkdirAll(dir, folderMode); err != nil {
			return err
		}
		if err := os.Rename(from, to); err != nil {
			return err
		}

		changed[dir] = true
		changed[filepath.Dir(dir)] = true // dir itself may be new
	}

	for dir := range changed {
		if err := syncDir(dir); err != nil {
			return err
		}
	}
	return nil
}

func syncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil // folders cannot be synced there
	}

	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	defer dir.Close()
	return dir.Sync()
}

// randomLetters is the length of the random part of a temporary name. Each letter
// gives five bits, so two writers of one file will not pick the same name.
const randomLetters = 8

// sibling returns a new, hidden name beside path.
func sibling(path string) string {
	dir, name := filepath.Split(filepath.Clean(path))
	return filepath.Join(dir, temporaryName(name, rand.Text()[:randomLetters]))
}

func temporaryName(name, random string) string { return "." + name + "." + random + ".tmp" }

// Sweep removes what killed processes left of their temporary files, in a folder
// and those directly in it. The caller must be the only writer there.
func Sweep(dir string) {
	temporary := temporaryName("*", strings.Repeat("?", randomLetters))

	for _, pattern := range []string{temporary, "*/" + temporary} {
		leftovers, _ := fs.Glob(os.DirFS(dir), pattern) // the pattern is valid
		for _, name := range leftovers {
			os.RemoveAll(filepath.Join(dir, name))
		}
	}
}
