package fault

import (
	"errors"
	"strings"

	"calcine/internal/fault/option"
)

// Section is the part of a project file that some work took its settings from.
type Section struct {
	// File gives the place of a dotted key, and the file's own name for "".
	File interface{ Place(key string) string }
	// Key is empty for the file as a whole.
	Key string
	// Inline names a group of keys that stand in this section without the group's own key.
	Inline string
}

// Explain puts input errors in the project file's terms: options become keys, and the
// place starts with the file and line. Other errors, and nil, pass unchanged.
func (s Section) Explain(err error) error {
	switch err := err.(type) {
	case *Error:
		if placed := err.section != nil && err.section.Key != ""; placed {
			return err
		}
		explained := *err
		explained.section = &s
		return &explained
	case interface{ Unwrap() []error }:
		var all []error
		for _, one := range err.Unwrap() {
			all = append(all, s.Explain(one))
		}
		return errors.Join(all...)
	}
	return err
}

// has tells whether an option is a key that this section can reach.
func (s *Section) has(o option.Option) bool {
	return o.Key != "" && (o.FromTop || s.Key != "")
}

// localKey is an option's key as it is written within the section.
func (s *Section) localKey(o option.Option) string {
	return strings.TrimPrefix(o.Key, s.Inline+".")
}

func (s *Section) wholeKey(o option.Option) string {
	if o.FromTop {
		return o.Key
	}
	return join(s.Key+"."+s.localKey(o), ".", o.Entry)
}

// before puts the section in front of a place that is not in the project file.
func (s *Section) before(place string) string {
	if s.Key == "" || strings.HasPrefix(place, s.File.Place("")) {
		return place
	}
	return join(s.File.Place(s.Key), ": ", place)
}

// keyed tells whether the option at fault is a key of a project file.
func (e *Error) keyed() bool { return e.section != nil && e.section.has(e.option) }

// spelling writes the keys of the error's section as such, and other options as given.
func (e *Error) spelling(otherwise spelling) spelling {
	return func(o option.Option) string {
		if e.section == nil || !e.section.has(o) {
			return otherwise(o)
		}
		o.Key = e.section.localKey(o)
		return o.AsKey()
	}
}
