package stages

import (
	"context"
	"os"
	"sync"

	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/pipeline/internal/config"
	"calcine/pipeline/internal/graph"
	"calcine/pipeline/internal/workspace"
)

// historyCache keeps the means of each day of a large store.
const historyCache = workspace.CacheDir + "/history-days"

// historyInput is the store as sensors with inputs: auto learn from it. It is read once in a run, by
// the first stage that needs it, and is no file, since it may be as large as the store.
type historyInput struct {
	folder  workspace.Folder
	section config.Align
	ingests []*graph.Stage

	mutex   sync.Mutex
	history *datasets.History
}

// feed makes a stage follow the store. Its settings must hold the section too.
func (in *historyInput) feed(s *graph.Stage) { s.Needs = append(s.Needs, in.ingests...) }

// forget drops the cache, which another program may have filled differently.
func (in *historyInput) forget() { os.RemoveAll(in.folder.Path(historyCache)) }

func (in *historyInput) read(ctx context.Context) (*datasets.History, error) {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	if in.history != nil {
		return in.history, nil
	}

	s, err := in.folder.Store()
	if err != nil {
		return nil, err
	}
	in.history, err = s.History(ctx, in.options(ctx))
	return in.history, err
}

func (in *historyInput) options(ctx context.Context) store.HistoryOptions {
	aligning := in.section.Options()
	o := aligning.History()
	o.Cache = in.folder.Path(historyCache)
	o.Progress = func(done float64) { graph.Tell(ctx, "reading the store", done) }
	return o
}
