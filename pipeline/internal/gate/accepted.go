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
	"calcine/internal/kinds"
)

// holdsFile, beside the bundles, remembers what a promotion by hand accepts. It outlasts the bundles themselves.
const holdsFile = "holds.json"

// holds has both its maps by the version of a bundle.
type holds struct {
	Format int `json:"format"`
	// Breaks are those that held a bundle.
	Breaks map[int][]Break `json:"breaks"`
	// Learned has, for a bundle that a person promoted, the time of each sensor's last row, by output.
	Learned map[int]map[string]string `json:"learned"`

	path string
}

func readHolds(registry artifacts.Registry) (*holds, error) {
	h := &holds{
		Format:  artifacts.Format,
		Breaks:  map[int][]Break{},
		Learned: map[int]map[string]string{},
		path:    filepath.Join(registry.Dir, holdsFile),
	}
	data, err := os.ReadFile(h.path)
	if errors.Is(err, fs.ErrNotExist) {
		return h, nil
	}
	if err != nil {
		return nil, fault.File(h.path, err)
	}

	if err := json.Unmarshal(data, h); err != nil || h.Breaks == nil || h.Learned == nil {
		remedy := "restore it from a backup, or delete it; a change that was accepted may then be held once more"
		return nil, fault.New(h.path, "the record of holds is damaged", remedy)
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
	return durable.WriteJSON(h.path, h)
}

// Accepted is what people have accepted by promoting bundles. Both maps are by output, and hold
// times as a table writes them.
type Accepted struct {
	// Through is the last rows of the data that was accepted, and Breaks the first rows of the breaks in it.
	Through, Breaks map[string][]string
}

// ReadAccepted goes through the promotions by hand that no rollback has taken back. It adds to
// the record what it learns from their bundles, which may be pruned later.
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
		if err := h.noteLearned(registry, p.Version); err != nil {
			return a, err
		}

		for output, last := range h.Learned[p.Version] {
			a.Through[output] = append(a.Through[output], last)
		}
		for _, b := range h.Breaks[p.Version] {
			a.Through[b.Output] = append(a.Through[b.Output], b.To)
			a.Breaks[b.Output] = append(a.Breaks[b.Output], b.From)
		}
	}
	return a, nil
}

func (h *holds) noteLearned(registry artifacts.Registry, version int) error {
	if h.Learned[version] != nil {
		return nil
	}
	b, err := registry.Open(version)
	if err != nil {
		return nil // it is gone or damaged, and so accepts no more than its breaks
	}

	learned := map[string]string{}
	for _, name := range b.Names() {
		if card := b.Loaded[name].Describe(); kinds.Of(b.Loaded[name]).Screening() != nil {
			learned[card.Outputs[0].Name] = card.Origin.To
		}
	}
	h.Learned[version] = learned
	return durable.WriteJSON(h.path, h)
}
