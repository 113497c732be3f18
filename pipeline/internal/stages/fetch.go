package stages

import (
	"context"
	"errors"
	"fmt"
	"time"

	"calcine/datasets/store"
	"calcine/pipeline/internal/config"
	"calcine/pipeline/internal/graph"
)

func sqlSection(kind store.Kind) string { return string(kind) + ".sql" }

// Fetch asks the project's databases for what is new. It comes before the plan, which lists
// the files that it writes. It has no cache, and counts as cached when nothing is new.
func Fetch(ctx context.Context, project *config.Project, progress func(graph.State)) ([]graph.State, error) {
	var states []graph.State
	var errs []error
	for _, kind := range halves {
		section := project.ExportsOf(kind)
		if section == nil || section.SQL == nil {
			continue
		}

		start := time.Now()
		state := graph.State{Name: "fetch-" + string(kind), Status: graph.Cached}
		rows, err := section.SQL.New(ctx, project.Folder.Path(fetchedDir(kind)))
		if err != nil {
			state, err = graph.Fail(state.Name, project.Explain(sqlSection(kind), err))
			errs = append(errs, err)
		} else if rows > 0 {
			state.Status = graph.Ran
			state.Reason = fmt.Sprint(rows, " rows are new or changed")
			state.Seconds = time.Since(start).Seconds()
		}

		progress(state)
		states = append(states, state)
	}
	return states, errors.Join(errs...)
}
