package gate

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/kinds"
	"calcine/internal/numeric/finite"
	"calcine/train"
)

const (
	// lessonsDir, beside the bundles, has a file for each sensor, named after the hash of its model.
	lessonsDir = "learned"
	// Lessons are kept for so many of the newest bundles, and of the last that were promoted.
	keptLessons = 10
)

// Lessons is the rows that a sensor was made from, as they were then, in order of time.
type Lessons struct {
	Format int `json:"format"`
	// Times is in seconds. The results include those that were set aside.
	Times     []float64 `json:"times"`
	Results   []float64 `json:"results"`
	Estimates []float64 `json:"estimates"`
	// Inputs has a byte for each row of each input: its place in the sensor's range. That tells which changed.
	Inputs [][]byte `json:"inputs"`
	// Witness is the same for the witness of a sensor with derived inputs.
	Witness *Lessons `json:"witness,omitempty"`
	// Sensor is that witness itself, in its own lessons. It is nil for one without inputs.
	Sensor *train.Sensor `json:"sensor,omitempty"`
}

// LessonsOf returns nil for a model that is no trained sensor, or cannot run on the data, and for rows without dates.
func LessonsOf(ctx context.Context, m artifacts.Model, d Data) *Lessons {
	l := seenBy(ctx, m, d, d.Wild)
	if l == nil || !IsDerived(m) {
		return l
	}

	own := pair{output: m.Describe().Outputs[0].Name, old: member{Model: m}}
	witness, levels, _, err := witnessFor(ctx, own, d)
	if err != nil {
		return l
	}
	if l.Witness = seenBy(ctx, witness.old.Model, levels, nil); l.Witness != nil {
		l.Witness.Sensor, _ = witness.old.Model.(*train.Sensor)
	}
	return l
}

// seenBy lists the rows for which a sensor has an estimate and a result, with some wild results put back.
func seenBy(ctx context.Context, m artifacts.Model, d Data, wild []WildResult) *Lessons {
	if d.Table.Time == nil || d.Table.Clock == datasets.Elapsed {
		return nil
	}
	t, err := d.TableFor(ctx, m)
	if err != nil {
		return nil
	}
	card := m.Describe()
	inputs, err := t.Bind(card.Inputs)
	if err != nil {
		return nil
	}
	estimated, err := literalEstimates(m, t)
	if err != nil {
		return nil
	}

	results := slices.Clone(columnOf(t, card.Outputs[0]))
	for _, w := range wild {
		results[w.Row] = w.Value
	}

	l := &Lessons{Format: artifacts.Format, Inputs: make([][]byte, len(inputs))}
	for row, estimate := range estimated.Columns[0].Values {
		if !finite.Is(results[row] - estimate) {
			continue
		}
		l.Times = append(l.Times, t.Time[row])
		l.Results = append(l.Results, results[row])
		l.Estimates = append(l.Estimates, estimate)
		for i, c := range inputs {
			l.Inputs[i] = append(l.Inputs[i], placeIn(card.Inputs[i], c.Values[row]))
		}
	}
	return l
}

// placeIn is zero for a missing value, and else from 1 to 255 along a signal's range. A label has its number.
func placeIn(s datasets.Signal, x float64) byte {
	if !finite.Is(x) {
		return 0
	}
	if width(s) > 0 {
		x = (x - s.Min) / width(s) * (math.MaxUint8 - 1)
	}
	return byte(1 + min(max(x, 0), math.MaxUint8-1))
}

// has tells whether a row of some time is among the lessons.
func (l *Lessons) has(seconds float64) bool {
	if l == nil {
		return false
	}
	_, found := slices.BinarySearch(l.Times, seconds)
	return found || l.Witness.has(seconds)
}

// isWhole tells whether lessons that were read from a file can be used.
func (l *Lessons) isWhole() bool {
	rows := len(l.Times)
	isShort := func(places []byte) bool { return len(places) != rows }
	whole := len(l.Results) == rows && len(l.Estimates) == rows && !slices.ContainsFunc(l.Inputs, isShort)
	if l.Sensor != nil && (l.Sensor.Validate() != nil || len(l.Sensor.Inputs) != len(l.Inputs)) {
		return false
	}
	return whole && l.Format > 0 && (l.Witness == nil || l.Witness.isWhole())
}

func lessonsPath(registry artifacts.Registry, m member) string {
	return filepath.Join(registry.Dir, lessonsDir, m.hash+".json")
}

// ReadLessons returns those of a bundle's sensors, by name. A sensor may have none, as after an import.
func ReadLessons(registry artifacts.Registry, b *artifacts.Bundle) (map[string]*Lessons, error) {
	all := map[string]*Lessons{}
	for _, name := range b.Names() {
		path := lessonsPath(registry, memberOf(b, name))
		data, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return nil, fault.File(path, err)
		}

		var l Lessons
		if err := json.Unmarshal(data, &l); err != nil || !l.isWhole() {
			remedy := "restore it from a backup, or delete it; only a gross change of those rows is then found"
			return nil, fault.New(path, "the record of the rows that "+name+" has learned is damaged", remedy)
		}
		all[name] = &l
	}
	return all, nil
}

// RecordLessons writes those of a bundle's sensors that have none yet. data is by the name of the model.
func RecordLessons(ctx context.Context, registry artifacts.Registry, b *artifacts.Bundle, data map[string]Data) error {
	for name, d := range data {
		m := memberOf(b, name)
		path := lessonsPath(registry, m)
		if _, err := os.Stat(path); err == nil || kinds.Of(m.Model).Screening() == nil {
			continue
		}
		l := LessonsOf(ctx, m.Model, d)
		if err := ctx.Err(); err != nil {
			return err
		}
		if l == nil {
			continue
		}

		text, err := json.Marshal(l)
		if err != nil {
			return err
		}
		if err := durable.WriteBytes(path, text); err != nil {
			return err
		}
	}
	return nil
}

// PruneLessons deletes those that are no longer kept. What it cannot delete stays for the next time.
func PruneLessons(registry artifacts.Registry, promotions artifacts.Promotions) {
	versions, err := registry.Versions()
	if err != nil {
		return
	}
	versions = versions[max(0, len(versions)-keptLessons):]
	for _, p := range promotions[max(0, len(promotions)-keptLessons):] {
		versions = append(versions, p.Version)
	}

	kept := map[string]bool{}
	for _, version := range versions {
		if m, err := registry.Manifest(version); err == nil {
			for _, hash := range m.Files {
				kept[hash] = true
			}
		}
	}

	dir := filepath.Join(registry.Dir, lessonsDir)
	durable.Sweep(dir)
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if hash, ours := strings.CutSuffix(entry.Name(), ".json"); ours && !kept[hash] {
			os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}
