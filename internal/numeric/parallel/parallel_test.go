package parallel

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
)

func useCores(t *testing.T, cores int) {
	before := runtime.GOMAXPROCS(cores)
	t.Cleanup(func() { runtime.GOMAXPROCS(before) })
}

func TestNestedCallsRunEveryJobOnce(t *testing.T) {
	const inner = 7
	for _, cores := range []int{1, 2, 5} {
		useCores(t, cores)
		for _, outer := range []int{0, 1, 2, 40} {
			runs := make([]atomic.Int32, outer*inner)
			Each(outer, func(i int) {
				Each(inner, func(j int) { runs[i*inner+j].Add(1) })
			})

			for job := range runs {
				if n := runs[job].Load(); n != 1 {
					t.Fatalf("on %d cores, job %d of %d ran %d times", cores, job, len(runs), n)
				}
			}
			if n := helpers.Load(); n != 0 {
				t.Fatalf("on %d cores, %d helpers are still counted", cores, n)
			}
		}
	}
}

// The first jobs wait for each other, so the test ends only if each core gets one.
func TestEveryCoreWorksAndNoMore(t *testing.T) {
	const cores = 3
	useCores(t, cores)

	var together sync.WaitGroup
	together.Add(cores)
	var running atomic.Int32
	Each(200, func(i int) {
		if n := running.Add(1); n > cores {
			t.Errorf("%d jobs ran at once", n)
		}
		defer running.Add(-1)

		if i < cores {
			together.Done()
			together.Wait()
		}
		runtime.Gosched()
	})
}

func TestTheLowestFailureCountsThoughItComesLast(t *testing.T) {
	useCores(t, 2)
	lastStarted := make(chan struct{})
	err := Do(10, func(i int) error {
		switch i {
		case 0, 1:
			return nil
		case 2:
			<-lastStarted
		case 9:
			close(lastStarted)
		}
		return fmt.Errorf("job %d", i)
	})

	if err == nil || err.Error() != "job 2" {
		t.Errorf("got %v, want the error of job 2", err)
	}
}

func TestNoJobStartsOnceTheContextHasEnded(t *testing.T) {
	useCores(t, 1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()

	started := 0
	err := DoContext(ctx, 10, func(i int) error {
		started++
		if i == 3 {
			cancel()
		}
		return nil
	})
	if !errors.Is(err, context.Canceled) || started != 4 {
		t.Errorf("%d jobs started and the error is %v, want 4 and the context's", started, err)
	}
}

func TestAwaitReturnsTheResult(t *testing.T) {
	for _, ctx := range []context.Context{context.Background(), t.Context()} {
		if got, err := Await(ctx, func() int { return 7 }); got != 7 || err != nil {
			t.Errorf("got %d and %v, want 7", got, err)
		}
	}
}

func TestAwaitDoesNotWaitOnceTheContextHasEnded(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	release := make(chan struct{})
	defer close(release)

	_, err := Await(ctx, func() bool {
		cancel()
		<-release
		return true
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled during the work: %v", err)
	}

	_, err = Await(ctx, func() bool { panic("the work was started") })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled before the work: %v", err)
	}
}
