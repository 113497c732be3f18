package pipeline

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/plant/builtin"
	"calcine/internal/plant/campaign"
	"calcine/pipeline/internal/workspace"
)

// Init writes a commented project for a kind of plant, or for "none". It replaces no file.
func Init(dir, plant string) error {
	files, err := builtin.Template(plant)
	if err != nil {
		return err
	}
	return create(dir, files)
}

const (
	// demoMark is the file by which a demo project is known.
	demoMark = "exports/lims/simulated-results.csv"

	// A shorter campaign has too few results to train on. A longer one is more likely a slip.
	minDemoDays = 7
	maxDemoDays = 366
)

// InitDemo is Init with the exports of a simulated campaign of some days, or of the
// plant's usual length if that is zero. A demo that is already in dir is left as it is.
func InitDemo(ctx context.Context, dir, plant string, days int, seed uint64) error {
	kind, err := builtin.Find(option.Plant, plant)
	if err != nil {
		return err
	}
	if days == 0 {
		days = kind.Days
	}
	if days < minDemoDays || days > maxDemoDays {
		cause := fmt.Sprintf("a campaign lasts from %d to %d days", minDemoDays, maxDemoDays)
		return fault.New(option.Days, cause, "give a number in that range")
	}

	if folder := workspace.Folder(dir); folder.Has(demoMark) && folder.Has(workspace.ProjectFile) {
		return nil
	}
	files, err := builtin.Template(plant)
	if err != nil {
		return err
	}
	if holdsOtherWork(dir, files) {
		cause := "this folder is in use, and simulated data must not mix with other work"
		return fault.New(dir, cause, "name a new folder")
	}

	exports, err := simulateExports(ctx, kind, days, seed)
	if err != nil {
		return err
	}
	maps.Copy(files, exports)
	return create(dir, files)
}

// holdsOtherWork tells whether dir has any file but those that an interrupted demo leaves.
func holdsOtherWork(dir string, template map[string][]byte) bool {
	found := false
	// What cannot be read here is reported when the files are written.
	_ = fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return nil
		}

		fromTemplate := template[name] != nil && name != workspace.ProjectFile
		simulated := strings.HasPrefix(d.Name(), "simulated-")
		hidden := strings.HasPrefix(d.Name(), ".")
		if fromTemplate || simulated || hidden {
			return nil
		}
		found = true
		return fs.SkipAll
	})
	return found
}

func simulateExports(ctx context.Context, kind builtin.Kind, days int, seed uint64) (map[string][]byte, error) {
	model, err := kind.Load()
	if err != nil {
		return nil, err
	}
	truth, err := campaign.Simulate(ctx, model, kind.Campaign, days, seed)
	if err != nil {
		return nil, err
	}
	return campaign.Files(model.Spec(), kind.Campaign, truth, seed)
}

// create makes a new folder appear whole. In one that exists, the project file
// comes last, so that an interrupted call leaves no project and can be repeated.
func create(dir string, files map[string][]byte) error {
	names := slices.Sorted(maps.Keys(files))
	names = slices.DeleteFunc(names, func(name string) bool { return name == workspace.ProjectFile })
	names = append(names, workspace.ProjectFile)

	fill := func(dir string) error {
		for _, name := range names {
			if err := durable.WriteBytes(workspace.Folder(dir).Path(name), files[name]); err != nil {
				return err
			}
		}
		return nil
	}
	if !workspace.Exists(dir) {
		return durable.WriteDir(dir, fill)
	}

	for _, name := range slices.Backward(names) {
		path := workspace.Folder(dir).Path(name)
		there, err := os.ReadFile(path)
		if err != nil {
			continue
		}
		if name == workspace.ProjectFile || !bytes.Equal(there, files[name]) {
			return fault.New(path, "this file is there already", "name another folder, or move it away")
		}
	}
	return fill(dir)
}
