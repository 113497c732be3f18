// Package durable is the one way that files reach the disk: through a
// temporary sibling that is synced and renamed, so that a reader finds the old
// content or the new, never a part.
package durable

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"calcine/internal/fault"
)

// Write replaces the file at path with what fill writes, creating its folder
// if need be. If fill fails, the file stays as it was.
func Write(path string, fill func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		// Renaming over a device or a pipe would replace it.
		return fault.New(path, "this is not an ordinary file", "name a file to write")
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return fault.File(path, err)
	}
	temp := sibling(path)
	if err := WriteNew(temp, fill); err != nil {
		if e, ok := errors.AsType[*fs.PathError](err); ok && e.Path == temp {
			e.Path = path
			return fault.File(path, err)
		}
		return err
	}
	if err := Rename(temp, path); err != nil {
		os.Remove(temp)
		return err
	}
	return nil
}

// Room, where a test sets it, is asked before each file is completed, and stands for the disk.
var Room func() error

// WriteNew writes and syncs a file that does not exist yet, and removes it if fill
// fails. It is for a folder that nobody reads until it is renamed.
func WriteNew(path string, fill func(io.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(f, 1<<16)
	if err = fill(w); err == nil && Room != nil {
		err = Room()
	}
	if err == nil {
		err = cmp.Or(w.Flush(), f.Sync())
	}
	if err = cmp.Or(err, f.Close()); err != nil {
		os.Remove(path)
	}
	return err
}

// WriteBytes is Write for content that is already in memory.
func WriteBytes(path string, data []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// WriteJSON writes v as indented JSON.
func WriteJSON(path string, v any) error {
	return Write(path, func(w io.Writer) error { return EncodeJSON(w, v) })
}

// EncodeJSON is the JSON style of every file and of standard output.
func EncodeJSON(w io.Writer, v any) error {
	e := json.NewEncoder(w)
	e.SetEscapeHTML(false)
	e.SetIndent("", "  ")
	return e.Encode(v)
}

// WriteDir makes the folder at path, which must not exist yet, appear whole:
// fill builds it under a temporary name.
func WriteDir(path string, fill func(dir string) error) error {
	temp := sibling(path)
	if err := os.MkdirAll(temp, 0o777); err != nil {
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
	dirs := map[string]bool{}
	for from, to := range moves {
		dir := filepath.Dir(to)
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return err
		}
		if err := os.Rename(from, to); err != nil {
			return err
		}
		dirs[dir], dirs[filepath.Dir(dir)] = true, true
	}
	for dir := range dirs {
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

func sibling(path string) string {
	dir, name := filepath.Split(filepath.Clean(path))
	return filepath.Join(dir, "."+name+"."+rand.Text()[:8]+".tmp")
}

// Sweep removes what killed processes left of their temporary files, in a folder
// and those directly in it. The caller must be the only writer there.
func Sweep(dir string) {
	for _, pattern := range []string{".*.????????.tmp", "*/.*.????????.tmp"} {
		leftovers, _ := fs.Glob(os.DirFS(dir), pattern) // the pattern is valid
		for _, name := range leftovers {
			os.RemoveAll(filepath.Join(dir, name))
		}
	}
}
