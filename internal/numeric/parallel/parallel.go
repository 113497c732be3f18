// Package parallel runs independent jobs on all cores.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// helpers counts the goroutines that work beside their callers. Keeping it below
// the number of cores makes nested calls run in place, with warm caches.
var helpers atomic.Int64

// Do calls job for 0..n-1 and returns the error of the lowest index that
// failed, so the outcome does not depend on scheduling.
func Do(n int, job func(i int) error) error {
	b := &batch{job: job, errs: make([]error, n), cores: int64(runtime.GOMAXPROCS(0))}
	b.work()

	// While this caller waits, its core is free for a helper of another call.
	helpers.Add(-1)
	b.running.Wait()
	helpers.Add(1)

	for _, err := range b.errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// DoContext is Do, but starts no job once ctx has ended. A job that is not
// started counts as failed, with the context's error.
func DoContext(ctx context.Context, n int, job func(i int) error) error {
	return Do(n, func(i int) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		return job(i)
	})
}

// Each is Do for jobs that cannot fail.
func Each(n int, job func(i int)) {
	_ = Do(n, func(i int) error {
		job(i)
		return nil
	})
}

// batch is the jobs of one call of Do.
type batch struct {
	job     func(i int) error
	errs    []error // one for each job
	cores   int64
	taken   atomic.Int64   // how many jobs have been handed out
	running sync.WaitGroup // the helpers
}

// work takes jobs until none is left. Before each, it looks for a core that has become free.
func (b *batch) work() {
	for {
		i := int(b.taken.Add(1)) - 1
		if i >= len(b.errs) {
			return
		}

		if jobsWait := b.taken.Load() < int64(len(b.errs)); jobsWait {
			b.addHelper()
		}
		b.errs[i] = b.job(i)
	}
}

// addHelper starts one more goroutine on the batch, if a core is free.
func (b *batch) addHelper() {
	busy := helpers.Load()
	if busy >= b.cores-1 || !helpers.CompareAndSwap(busy, busy+1) {
		return
	}

	b.running.Go(func() {
		defer helpers.Add(-1)
		b.work()
	})
}
