// Package fault describes input that the user has to fix, as opposed to a
// failure of the program or the machine.
package fault

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"syscall"

	"calcine/internal/fault/option"
)

// ErrInput matches every *Error under errors.Is.
var ErrInput = errors.New("bad input")

// Error says where the input is wrong, why, and what to do about it.
type Error struct {
	place         string // file, line or column; empty when the caller adds it with At
	option        option.Option
	cause, remedy Text
	// section is set once the error has been put in the terms of a project file.
	section *Section
}

// Where is a place in a file, or the option that is at fault.
type Where interface{ string | option.Option }

// New returns an input error. A cause or remedy that names an option is made with Textf.
func New[P Where, C, R Words](place P, cause C, remedy R) error {
	return At(place, &Error{cause: asText(cause), remedy: asText(remedy)})
}

// At puts a place in front of an input error's own, or names the option if the error
// has none. Other errors, and nil, pass unchanged.
func At[P Where](place P, err error) error {
	e, ok := errors.AsType[*Error](err)
	if !ok {
		return err
	}

	moved := *e
	switch place := any(place).(type) {
	case option.Option:
		moved.option = cmp.Or(e.option, place)
	case string:
		if strings.HasPrefix(e.place, place) {
			return err
		}
		moved.place = join(place, ", ", e.place)
	}
	return &moved
}

// Rename returns an input error with another name for the file or folder in its
// place, as for a temporary copy. Other errors, and nil, pass unchanged.
func Rename(old, name string, err error) error {
	e, ok := errors.AsType[*Error](err)
	if !ok {
		return err
	}

	renamed := *e
	renamed.place = strings.Replace(e.place, old, name, 1)
	return &renamed
}

// All returns every input error that err wraps or joins.
func All(err error) []*Error {
	switch err := err.(type) {
	case *Error:
		return []*Error{err}
	case interface{ Unwrap() error }:
		return All(err.Unwrap())
	case interface{ Unwrap() []error }:
		var all []*Error
		for _, one := range err.Unwrap() {
			all = append(all, All(one)...)
		}
		return all
	}
	return nil
}

// join leaves the separator out if either side is empty.
func join(first, separator, second string) string {
	if first == "" || second == "" {
		return first + second
	}
	return first + separator + second
}

// Place is the file, line or column, and then the option if one is at fault.
func (e *Error) Place() string { return e.where(e.spelling(option.Option.AsField)) }

// Option names the Go field that is at fault, or the whole key if the setting came
// from a project file. It is empty if the fault lies elsewhere.
func (e *Error) Option() string {
	if e.keyed() {
		return e.section.wholeKey(e.option)
	}
	return cmp.Or(e.option.Field, e.option.Key)
}

// Cause says what is wrong.
func (e *Error) Cause() string { return e.cause.spell(e.spelling(option.Option.AsField)) }

// Remedy says what to do.
func (e *Error) Remedy() string { return e.remedy.spell(e.spelling(option.Option.AsField)) }

// Error spells options as Go fields. Message is for the command line.
func (e *Error) Error() string { return e.spell(option.Option.AsField) }

// Is makes errors.Is(err, ErrInput) true.
func (e *Error) Is(target error) bool { return target == ErrInput }

func (e *Error) spell(as spelling) string {
	as = e.spelling(as)
	return join(e.where(as), ": ", e.cause.spell(as)) + "; " + e.remedy.spell(as)
}

func (e *Error) where(as spelling) string {
	if e.keyed() {
		return join(e.section.File.Place(e.Option()), ": ", e.place)
	}

	place := e.place
	if e.option != (option.Option{}) {
		place = join(place, ", ", as(e.option))
	}
	if e.section != nil {
		return e.section.before(place)
	}
	return place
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
