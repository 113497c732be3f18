package stages

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/pipeline/internal/config"
	"calcine/pipeline/internal/workspace"
)

func storeDir(kind store.Kind) string    { return workspace.StoreDir + "/" + string(kind) }
func fetchedDir(kind store.Kind) string  { return workspace.FetchedDir + "/" + string(kind) }
func recordedDir(kind store.Kind) string { return workspace.RecordedDir + "/" + string(kind) }

// exports are the files for one half of the store.
type exports struct {
	// The user's own are read first, then those from a database, then those that serve recorded.
	own, fetched, recorded []string
	// unfinished are left for the next run.
	unfinished []string
	// denied may not be read, and so cannot even be hashed.
	denied []string
}

func (e exports) all() []string { return slices.Concat(e.own, e.fetched, e.recorded) }

func findExports(folder workspace.Folder, kind store.Kind, section *config.Exports) (exports, error) {
	matches, err := folder.Glob(section.Files...)
	if err != nil {
		return exports{}, err
	}
	if len(matches) == 0 && section.SQL == nil && !folder.Has(storeDir(kind)) {
		remedy := "put the exports there, or remove this section and the models that learn from it; " +
			"calcine demo makes a project with simulated exports"
		return exports{}, fault.New(option.Files, fmt.Sprintf("no file matches %q", section.Files), remedy)
	}

	var found exports
	for _, name := range matches {
		before, err := os.Stat(folder.Path(name))
		switch {
		case err != nil: // it has just been moved away
		case isDenied(folder.Path(name)):
			found.denied = append(found.denied, name)
		case isFinished(folder.Path(name), before, time.Duration(section.Quiet)):
			found.add(kind, name)
		default:
			found.unfinished = append(found.unfinished, name)
		}
	}

	written, _ := folder.Glob(fetchedDir(kind)+"/*.csv", recordedDir(kind)+"/*.csv") // the patterns are valid
	for _, name := range written {
		found.add(kind, name)
	}
	return found, nil
}

// add goes by a file's folder. What calcine wrote is still that if the user has
// compressed it or moved it to a subfolder, and names it under files.
func (e *exports) add(kind store.Kind, name string) {
	list := &e.own
	switch {
	case strings.HasPrefix(name, fetchedDir(kind)+"/"):
		list = &e.fetched
	case strings.HasPrefix(name, workspace.RecordedDir+"/"):
		list = &e.recorded
	}

	if list == &e.own || !slices.Contains(*list, name) {
		*list = append(*list, name)
	}
}

func isDenied(path string) bool {
	f, err := os.Open(path)
	if err == nil {
		f.Close()
	}
	return errors.Is(err, fs.ErrPermission)
}

// watchTime is how long a file that has just changed must lie still. It catches a
// copy that is under way, and hardly delays a run.
const watchTime = 300 * time.Millisecond

// isFinished tells whether a file has been left alone for quiet, and nobody is writing it.
func isFinished(path string, before fs.FileInfo, quiet time.Duration) bool {
	age := time.Since(before.ModTime()).Abs()
	if age < watchTime {
		time.Sleep(watchTime - age)
	}

	f, err := os.Open(path)
	if err != nil {
		return false // Windows refuses to open a file that its writer holds
	}
	defer f.Close()

	after, err := f.Stat()
	if err != nil {
		return false
	}
	unchanged := after.Size() == before.Size() && after.ModTime().Equal(before.ModTime())
	return unchanged && age >= quiet
}
