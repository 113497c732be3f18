package pipeline

import (
	"context"

	"calcine/datasets/store"
	"calcine/internal/durable"
	"calcine/pipeline/internal/stages"
	"calcine/pipeline/internal/workspace"
)

// Forget takes a source out of the project's store, as store.Forget does. The next run learns without it,
// and passes the file over if it is still there. o.Root is the project's folder, whatever it was.
func (p *Project) Forget(ctx context.Context, file string, o store.ForgetOptions) (*store.Forgotten, error) {
	folder := p.config.Folder
	unlock, err := durable.Lock(folder.Path(workspace.CacheDir))
	if err != nil {
		return nil, err
	}
	defer unlock()

	o.Root = folder.Path(".")
	return store.Forget(ctx, folder.Path(workspace.StoreDir), file, o)
}

// KeepSources declares that the stored data was read rightly, so that changed settings apply only to
// exports that are still to come. It returns the sources that the settings might read otherwise.
func (p *Project) KeepSources(ctx context.Context) ([]string, error) {
	unlock, err := durable.Lock(p.config.Folder.Path(workspace.CacheDir))
	if err != nil {
		return nil, err
	}
	defer unlock()

	return stages.KeepSources(ctx, &p.config)
}
