package sheet

import (
	"context"
	"fmt"
)

// catchPanic, when deferred, turns a panic into an error. Decoders panic on some damaged files.
func catchPanic(err *error) {
	if p := recover(); p != nil {
		*err = fmt.Errorf("%v", p)
	}
}

// await runs a long call of a decoder that takes no context, and stops waiting for it
// once ctx ends. The call then finishes in the background, so it must not write to
// anything that the caller goes on using. discard, if not nil, releases such a late result.
func await[T any](ctx context.Context, decode func() (T, error), discard func(T)) (T, error) {
	type outcome struct {
		value T
		err   error
	}
	run := func() (o outcome) {
		defer catchPanic(&o.err)
		o.value, o.err = decode()
		return o
	}

	// Without a buffer, a result is either received or discarded.
	done := make(chan outcome)
	go func() {
		o := run()
		select {
		case done <- o:
		case <-ctx.Done():
			if o.err == nil && discard != nil {
				discard(o.value)
			}
		}
	}()

	select {
	case o := <-done:
		return o.value, o.err
	case <-ctx.Done():
		var none T
		return none, ctx.Err()
	}
}
