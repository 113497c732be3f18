// Package fault describes input that the user has to mend, as opposed to a
// failure of the program or the machine.
package fault

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"syscall"
)

// ErrInput matches every *Error under errors.Is.
var ErrInput = errors.New("bad input")

// Error says where the input is wrong, why, and what to do about it.
type Error struct {
	Place  string // file, line, column or key; empty when the caller adds it with At
	Cause  string
	Remedy string
}

func (e *Error) Error() string {
	text := e.Cause
	if e.Place != "" {
		text = e.Place + ": " + text
	}
	return text + "; " + e.Remedy
}

// Is makes errors.Is(err, ErrInput) true.
func (e *Error) Is(target error) bool { return target == ErrInput }

// New returns an input error.
func New(place, cause, remedy string) error {
	return &Error{Place: place, Cause: cause, Remedy: remedy}
}

// At puts place in front of an input error's own place. Other errors, and nil,
// pass unchanged.
func At(place string, err error) error {
	e, ok := errors.AsType[*Error](err)
	if !ok || place == "" || strings.HasPrefix(e.Place, place) {
		return err
	}
	if e.Place != "" {
		place += ", " + e.Place
	}
	return New(place, e.Cause, e.Remedy)
}

// Line names a line of a file.
func Line(file string, line int) string { return fmt.Sprintf("%s, line %d", file, line) }

// File turns an error from opening a path that the user named into an input
// error. Failures of the machine, such as a full disk, pass unchanged.
func File(path string, err error) error {
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return New(path, "there is no such file or folder", "check the path")
	case errors.Is(err, fs.ErrPermission):
		return New(path, "permission is denied", "check the access rights, or choose another path")
	case errors.Is(err, syscall.EISDIR):
		return New(path, "this is a folder", "name a file")
	case errors.Is(err, syscall.ENOTDIR):
		return New(path, "part of this path is a file where a folder is needed", "check the path")
	}
	return err
}

// Key stands for a dotted key of the project file, as the place of an error
// raised where the file is not at hand.
func Key(key string) string { return KeyPrefix + key }

// KeyPrefix starts the place that Key returns.
const KeyPrefix = "key "
