// Package parallel runs independent jobs on all cores.
package parallel

import (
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
	errs := make([]error, n)
	cores := int64(runtime.GOMAXPROCS(0))
	var next atomic.Int64
	var wg sync.WaitGroup
	var work func()
	work = func() {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			if busy := helpers.Load(); next.Load() < int64(n) && busy < cores-1 && helpers.CompareAndSwap(busy, busy+1) {
				wg.Go(func() {
					defer helpers.Add(-1)
					work()
				})
			}
			errs[i] = job(i)
		}
	}
	work()
	helpers.Add(-1) // while this caller waits, its core is free
	wg.Wait()
	helpers.Add(1)
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// Each is Do for jobs that cannot fail.
func Each(n int, job func(i int)) {
	_ = Do(n, func(i int) error {
		job(i)
		return nil
	})
}
