package gate

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"calcine/artifacts"
	"calcine/internal/durable"
	"calcine/internal/fault"
)

// holdsFile, beside the bundles, remembers the breaks that held each. If a person
// promotes such a bundle, it tells what was accepted.
const holdsFile = "holds.json"

type holds struct {
	Format int `json:"format"`
	// Breaks is by the version of the bundle.
	Breaks map[int][]Break `json:"breaks"`
}

func readHolds(registry artifacts.Registry) (holds, error) {
	h := holds{Format: artifacts.Format, Breaks: map[int][]Break{}}
	path := filepath.Join(registry.Dir, holdsFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return h, nil
	}
	if err != nil {
		return h, fault.File(path, err)
	}

	if err := json.Unmarshal(data, &h); err != nil || h.Breaks == nil {
		remedy := "restore it from a backup, or delete it; a change that was accepted may then be held once more"
		return h, fault.New(path, "the record of holds is damaged", remedy)
	}
	return h, nil
}

// RecordHold remembers the breaks of a verdict, if it has any.
func RecordHold(registry artifacts.Registry, v *Verdict) error {
	if len(v.Breaks) == 0 {
		return nil
	}
	h, err := readHolds(registry)
	if err != nil {
		return err
	}

	h.Breaks[v.Bundle] = v.Breaks
	return durable.WriteJSON(filepath.Join(registry.Dir, holdsFile), h)
}

// Accepted is what people have accepted by promoting bundles. Both maps are by output, and hold
// times as a table writes them.
type Accepted struct {
	// Through is the last rows of the data that was accepted, and Breaks the first rows of the breaks in it.
	Through, Breaks map[string][]string
}

// ReadAccepted goes through the promotions by hand that no rollback has taken back.
func ReadAccepted(registry artifacts.Registry, promotions artifacts.Promotions) (Accepted, error) {
	a := Accepted{Through: map[string][]string{}, Breaks: map[string][]string{}}
	h, err := readHolds(registry)
	if err != nil {
		return a, err
	}

	for i, p := range promotions {
		withdraws := func(later artifacts.Promotion) bool { return later.Withdrawn == p.Version }
		if !p.ByHand() || p.Withdrawn > 0 || slices.ContainsFunc(promotions[i:], withdraws) {
			continue
		}

		for _, b := range h.Breaks[p.Version] {
			a.Through[b.Output] = append(a.Through[b.Output], b.To)
			a.Breaks[b.Output] = append(a.Breaks[b.Output], b.From)
		}
		// A bundle that has been pruned is too old for its last days to be on trial.
		if manifest, err := registry.Manifest(p.Version); err == nil {
			a.addLearned(manifest)
		}
	}
	return a, nil
}

func (a Accepted) addLearned(m *artifacts.Manifest) {
	for _, entry := range m.Models {
		for _, s := range entry.Scores {
			if s.Horizon == "static" {
				a.Through[s.Output] = append(a.Through[s.Output], entry.Origin.To)
			}
		}
	}
}
