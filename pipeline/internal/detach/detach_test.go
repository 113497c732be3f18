package detach

import (
	"context"
	"errors"
	"testing"
)

func TestRunReturnsWhatTheWorkDoes(t *testing.T) {
	failure := errors.New("failure")
	got, err := Run(t.Context(), func() (int, error) { return 7, failure })
	if got != 7 || err != failure {
		t.Errorf("got %d, %v", got, err)
	}
}

func TestRunDoesNotWaitOnceTheContextEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	release := make(chan struct{})
	defer close(release)

	got, err := Run(ctx, func() (int, error) {
		cancel()
		<-release
		return 7, nil
	})
	if got != 0 || !errors.Is(err, context.Canceled) {
		t.Errorf("got %d, %v", got, err)
	}
}
