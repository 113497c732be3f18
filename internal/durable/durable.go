// Package durable is the one way that files reach the disk: through a
// temporary sibling that is synced and renamed, so that a reader finds the old
// content or the new, never a part.
package durable

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"calcine/internal/fault"
)

// Files and folders are open to all, so that the user's umask alone decides who may use them.
const (
	fileMode   = 0o666
	folderMode = 0o777
)

// bufferSize trades memory for each open file against the number of system calls.
const bufferSize = 64 << 10

// Write replaces the file at path with what fill writes, creating its folder
// if need be. If fill fails, the file stays as it was.
func Write(path string, fill func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		// Renaming over a device or a pipe would replace it.
		return fault.New(path, "this is not an ordinary file", "name a file to write")
	}
	if err := os.MkdirAll(filepath.Dir(path), folderMode); err != nil {
		return fault.File(path, err)
	}

	temp := sibling(path)
	if err := WriteNew(temp, fill); err != nil {
		// The user knows the file by its final name only.
		if failure, ok := errors.AsType[*fs.PathError](err); ok && failure.Path == temp {
			failure.Path = path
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
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
	if err != nil {
		return err
	}

	if err := fillAndSync(f, fill); err != nil {
		f.Close()
		os.Remove(path)
		return err
	}
	if err := f.Close(); err != nil {
		os.Remove(path)
		return err
	}
	return nil
}

func fillAndSync(f *os.File, fill func(io.Writer) error) error {
	w := bufio.NewWriterSize(f, bufferSize)
	if err := fill(w); err != nil {
		return err
	}

	if Room != nil {
		if err := Room(); err != nil {
			return err
		}
	}

	// The buffer keeps its first error, so this also reports a write that fill did not check.
	if err := w.Flush(); err != nil {
		return err
	}
	return f.Sync()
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
