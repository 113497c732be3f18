package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/internal/format/duration"
)

var unfinished = []string{".tmp", ".part", ".partial", ".filepart", ".crdownload"}

// glob lists the files that patterns match, in order of name, as the patterns
// write them. Hidden files, the lock files of open workbooks and parts of transfers are no exports.
func (p *Project) glob(patterns []string) ([]string, error) {
	var files []string
	seen := map[string]bool{}
	for _, pattern := range patterns {
		// The folder before the first wildcard is opened as it stands.
		pattern = path.Clean(strings.ReplaceAll(pattern, `\`, "/"))
		if info, err := os.Stat(p.path(pattern)); err == nil && info.IsDir() {
			pattern += "/*"
		}
		root := pattern[:strings.LastIndex(pattern[:strings.IndexAny(pattern+"*", "*?[")], "/")+1]
		matches, err := fs.Glob(os.DirFS(p.path(root+".")), pattern[len(root):])
		if err != nil {
			return nil, fault.New("--files", fault.Quote(pattern)+" is no valid pattern", "write it like exports/*.csv")
		}
		for _, name := range matches {
			if info, err := os.Stat(p.path(root + name)); err == nil && info.Mode().IsRegular() && !strings.ContainsAny(path.Base(name)[:1], ".~") && !seen[root+name] && !slices.Contains(unfinished, strings.ToLower(path.Ext(name))) {
				files, seen[root+name] = append(files, root+name), true
			}
		}
	}
	return files, nil
}

func fetchedDir(kind store.Kind) string { return "fetched/" + string(kind) }

func (p *Project) sources() map[store.Kind]*sourceConfig {
	return map[store.Kind]*sourceConfig{store.Historian: p.config.Historian, store.LIMS: p.config.LIMS}
}

var kinds = []store.Kind{store.Historian, store.LIMS}

// fetch asks the databases for what is new. It has no cache, and counts as cached when nothing is.
func (p *Project) fetch(ctx context.Context, tell func(Stage)) (stages []Stage, errs []error) {
	for _, kind := range kinds {
		c := p.sources()[kind]
		if c == nil || c.SQL == nil {
			continue
		}
		start, s := time.Now(), Stage{Name: "fetch-" + string(kind), Status: Cached}
		if rows, err := c.SQL.New(ctx, p.path(fetchedDir(kind))); err != nil {
			err = p.explain(string(kind)+".sql", err)
			s.Status, s.Reason, errs = Failed, err.Error(), append(errs, fmt.Errorf("stage %s: %w", s.Name, err))
		} else if rows > 0 {
			s.Status, s.Reason, s.Seconds = Ran, fmt.Sprint(rows, " rows are new or changed"), time.Since(start).Seconds()
		}
		tell(s)
		stages = append(stages, s)
	}
	return stages, errs
}

// watch is how long a file that has just changed must lie still.
const watch = 300 * time.Millisecond

// finished leaves out the files that are still being written, or are younger than quiet.
func (p *plan) finished(files []string, quiet duration.Duration) []string {
	return slices.DeleteFunc(files, func(name string) bool {
		before, err := os.Stat(p.path(name))
		if err != nil {
			return true
		}
		age := time.Since(before.ModTime()).Abs()
		if age < watch {
			time.Sleep(watch - age)
		}
		// Windows refuses to open a file that its writer holds.
		f, err := os.Open(p.path(name))
		if err == nil {
			defer f.Close()
			if after, _ := f.Stat(); after != nil && after.Size() == before.Size() && after.ModTime().Equal(before.ModTime()) && age >= time.Duration(quiet) {
				return false
			}
		} else if errors.Is(err, fs.ErrPermission) {
			return false // which the ingest reports
		}
		p.warnings = append(p.warnings, name+" is still being written, and is left for the next run")
		return true
	})
}

// stale names the halves of the store whose newest data is too old. By default that is
// two days, and simulated data has no age.
func (p *Project) stale(now time.Time) (warnings []string) {
	s, err := store.Open(p.path(storeDir))
	limit := p.gateSettings().MaxAge
	if err != nil || limit == 0 && s.Simulated() {
		return nil // the stages tell what is wrong with the store
	} else if limit == 0 {
		limit = duration.Duration(48 * time.Hour)
	}
	for _, kind := range kinds {
		if newest, err := s.Newest(kind); err == nil && p.sources()[kind] != nil && now.Sub(newest) > time.Duration(limit) {
			warnings = append(warnings, fmt.Sprintf("the %s data is stale: on %s it ends at %s, more than %v before", kind, now.UTC().Format(time.DateOnly), newest.Format(time.RFC3339), limit))
		}
	}
	return warnings
}
