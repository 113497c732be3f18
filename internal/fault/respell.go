package fault

import (
	"errors"
	"slices"

	"calcine/internal/fault/option"
)

// Remedies returns the options that the remedy names, in order.
func (e *Error) Remedies() []option.Option {
	var options []option.Option
	e.remedy.respell(func(o option.Option) option.Option {
		options = append(options, o)
		return o
	})
	return options
}

// Respell changes each option that input errors name, for a caller that offers those settings
// under other names. Other errors, and nil, pass unchanged.
func Respell(err error, change func(option.Option) option.Option) error {
	switch err := err.(type) {
	case *Error:
		changed := *err
		if err.option != (option.Option{}) {
			changed.option = change(err.option)
		}
		changed.cause = err.cause.respell(change)
		changed.remedy = err.remedy.respell(change)
		return &changed
	case interface{ Unwrap() []error }:
		var all []error
		for _, one := range err.Unwrap() {
			all = append(all, Respell(one, change))
		}
		return errors.Join(all...)
	}
	return err
}

func (t Text) respell(change func(option.Option) option.Option) Text {
	t.args = slices.Clone(t.args)
	for i, arg := range t.args {
		switch arg := arg.(type) {
		case option.Option:
			t.args[i] = change(arg)
		case Text:
			t.args[i] = arg.respell(change)
		}
	}
	return t
}
