package pipeline

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/plant/builtin"
	"calcine/internal/plant/campaign"
)

// Init writes a commented project for a kind of plant, or for "none". It replaces no file.
func Init(dir, plant string) error {
	files, err := builtin.Template(plant)
	if err != nil {
		return err
	}
	return create(dir, files)
}

// demoMark is the file by which a demo project is known.
const demoMark = "exports/lims/simulated-results.csv"

// InitDemo is Init with the exports of a simulated campaign of some days, or of the
// plant's usual length if that is zero. A demo that is already in dir is left as it is.
func InitDemo(ctx context.Context, dir, plant string, days int, seed uint64) error {
	kind, err := builtin.Find("--plant", plant)
	if err != nil {
		return err
	}
	if days == 0 {
		days = kind.Days
	}
	if days < 7 || days > 366 {
		return fault.New("--days", "a campaign lasts from 7 to 366 days", "give a number in that range")
	}
	files, err := builtin.Template(plant)
	if err != nil || exists(filepath.Join(dir, demoMark)) && exists(filepath.Join(dir, projectFile)) {
		return err
	}
	// What an interrupted demo left is no other work.
	foreign := false
	_ = fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		foreign = foreign || err == nil && !d.IsDir() && (files[name] == nil || name == projectFile) && !strings.HasPrefix(d.Name(), "simulated-") && d.Name()[0] != '.'
		return nil
	})
	if foreign {
		return fault.New(dir, "this folder is in use, and simulated data must not mix with other work", "name a new folder")
	}
	model, err := kind.Load()
	if err != nil {
		return err
	}
	truth, err := campaign.Simulate(ctx, model, kind.Campaign, days, seed)
	if err != nil {
		return err
	}
	exports, err := campaign.Files(model.Spec(), kind.Campaign, truth, seed)
	if err != nil {
		return err
	}
	maps.Copy(files, exports)
	return create(dir, files)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// create makes a new folder appear whole. In one that exists, the project file
// comes last, so that an interrupted call leaves no project and can be repeated.
func create(dir string, files map[string][]byte) error {
	names := append(slices.DeleteFunc(slices.Sorted(maps.Keys(files)), func(name string) bool { return name == projectFile }), projectFile)
	fill := func(dir string) error {
		for _, name := range names {
			path := filepath.Join(dir, filepath.FromSlash(name))
			if err := durable.WriteBytes(path, files[name]); err != nil {
				return err
			}
		}
		return nil
	}
	if !exists(dir) {
		return durable.WriteDir(dir, fill)
	}
	for _, name := range slices.Backward(names) {
		path := filepath.Join(dir, filepath.FromSlash(name))
		if there, err := os.ReadFile(path); err == nil && (name == projectFile || string(there) != string(files[name])) {
			return fault.New(path, "this file is there already", "name another folder, or move it away")
		}
	}
	return fill(dir)
}
