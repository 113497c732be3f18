package fault

import (
	"fmt"
	"slices"
	"strings"

	"calcine/internal/fault/option"
)

// Text is part of a message whose options have not been spelled yet.
type Text struct {
	format string
	args   []any
}

// Textf is fmt.Sprintf put off until the message is shown. An argument that is an
// option.Option, a Text or an input error is then spelled for its reader. All else,
// such as a file's name, is never looked into.
func Textf(format string, args ...any) Text { return Text{format, args} }

// Words is a cause or a remedy.
type Words interface{ string | Text }

func asText[W Words](words W) Text {
	if text, ok := any(words).(Text); ok {
		return text
	}
	return Textf("%s", words)
}

// spelling writes an option for one kind of reader.
type spelling func(option.Option) string

// String spells the options as Go fields.
func (t Text) String() string { return t.spell(option.Option.AsField) }

func (t Text) spell(as spelling) string {
	args := slices.Clone(t.args)
	for i, arg := range args {
		switch arg := arg.(type) {
		case option.Option:
			args[i] = as(arg)
		case Text:
			args[i] = arg.spell(as)
		case error:
			args[i] = message(arg, as)
		}
	}
	return fmt.Sprintf(t.format, args...)
}

// Message returns an error's text for the command line, with options as flags.
func Message(err error) string { return message(err, option.Option.AsFlag) }

// message spells each input error within err. An error that wraps another has
// already copied its text, so that copy is exchanged.
func message(err error, as spelling) string {
	var causes []error
	switch err := err.(type) {
	case *Error:
		return err.spell(as)
	case interface{ Unwrap() error }:
		causes = []error{err.Unwrap()}
	case interface{ Unwrap() []error }:
		causes = err.Unwrap()
	}

	done, rest := "", err.Error()
	for _, cause := range causes {
		if cause == nil {
			continue
		}
		if before, after, found := strings.Cut(rest, cause.Error()); found {
			done += before + message(cause, as)
			rest = after
		}
	}
	return done + rest
}
