// Package par runs independent jobs on all cores.
package par

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Do calls job for 0..n-1 and returns the error of the lowest index that
// failed, so the outcome does not depend on scheduling.
func Do(n int, job func(i int) error) error {
	errs := make([]error, n)
	var next atomic.Int64
	var wg sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) {
		wg.Go(func() {
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				errs[i] = job(i)
			}
		})
	}
	wg.Wait()
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
