// Package canceltest tests that work stops when its context ends, without the use of a clock.
package canceltest

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
)

// Context ends when its Err is called for a given time. It is safe for concurrent use.
type Context struct {
	context.Context
	cancel context.CancelFunc
	last   int64
	polls  atomic.Int64
}

// At returns a context that ends at a poll, counted from 1. With 0 it only counts.
func At(t testing.TB, poll int) *Context {
	ctx, cancel := context.WithCancel(t.Context())
	return &Context{Context: ctx, cancel: cancel, last: int64(poll)}
}

// Err counts a poll.
func (c *Context) Err() error {
	if c.polls.Add(1) == c.last {
		c.cancel()
	}
	return c.Context.Err()
}

// Polls returns how often Err has been called.
func (c *Context) Polls() int { return int(c.polls.Load()) }

// Sweep runs work to its end, and returns how often it polled the context. Then it cancels the work at
// so many polls, spread from the first to the last, and checks that it returns the context's error.
func Sweep(t testing.TB, tries int, work func(ctx context.Context) error) (polls int) {
	t.Helper()
	counter := At(t, 0)
	if err := work(counter); err != nil {
		t.Fatal(err)
	}
	polls = counter.Polls()

	for try := range tries {
		poll := 1 + try*(polls-1)/(tries-1)
		if err := work(At(t, poll)); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled at poll %d of %d, the work returned %v", poll, polls, err)
		}
	}
	return polls
}
