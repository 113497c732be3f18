package graph

import (
	"context"
	"fmt"
	"sync"
	"time"
)

// tellEvery is the least time between two words from a stage at work, and before its first.
// So a quick stage says nothing.
const tellEvery = 3 * time.Second

type tellerKey struct{}

// teller passes on how far one stage has come.
type teller struct {
	stage string
	tell  func(State)

	mutex sync.Mutex
	last  time.Time
}

func withTeller(ctx context.Context, stage string, tell func(State)) context.Context {
	return context.WithValue(ctx, tellerKey{}, &teller{stage: stage, tell: tell, last: time.Now()})
}

// Tell says, from within a stage's Run, which step it is at and what share of that is done.
func Tell(ctx context.Context, step string, done float64) {
	t, ok := ctx.Value(tellerKey{}).(*teller)
	if !ok {
		return
	}

	t.mutex.Lock()
	defer t.mutex.Unlock()
	if time.Since(t.last) >= tellEvery {
		t.last = time.Now()
		t.tell(State{Name: t.stage, Status: Working, Reason: fmt.Sprintf("%s, %.0f %%", step, 100*done)})
	}
}
