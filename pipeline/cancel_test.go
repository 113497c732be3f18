package pipeline

import (
	"context"
	"errors"
	"slices"
	"testing"
)

// Each stage in turn is cancelled as it starts. It must give up, rather than finish its work.
func TestEveryStageStopsWhenCancelled(t *testing.T) {
	t.Parallel()
	f, _, morning := evening(t)
	names := []string{"ingest-historian", "ingest-lims", "align", "steptest", "train-mullite", "identify-tf", "gate", "report"}

	for _, name := range names {
		ctx, cancel := context.WithCancel(t.Context())
		outcome, err := f.open().Run(ctx, RunOptions{Progress: func(s Stage) {
			if s.Name == name && s.Status == Running {
				cancel()
			}
		}})
		cancel()

		i := slices.IndexFunc(outcome.Stages, func(s Stage) bool { return s.Name == name })
		if !errors.Is(err, context.Canceled) || outcome.Stages[i].Status != Failed {
			t.Errorf("cancelled at %s: %v, with %+v", name, err, outcome.Stages[i])
		}
	}
	morning(f)
}
