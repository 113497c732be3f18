package live

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"time"

	"calcine/datasets"
	"calcine/internal/durable"
)

// memory is how far back the screen looks.
const memory = 3 * 24 * time.Hour

func seconds(t time.Time) float64 { return float64(t.UnixMilli()) / 1000 }

func moment(seconds float64) time.Time {
	return time.UnixMilli(int64(math.Round(1000 * seconds))).UTC()
}

// history is the last days' readings. On disk it is a file for each hour, in the
// form of an export, which is replaced whole so that an ingest can read it at any time.
type history struct {
	*datasets.Table
	dir string
	// saved is the time of the last row that is on disk.
	saved float64
}

// Recorded is how the files of readings are read. Nothing is left to detection, since a tag may be called anything.
var Recorded = datasets.ReadOptions{Layout: "wide", Decimal: "point", Quality: "none", Columns: map[string]string{"time": "time"}}

const hourLayout = "2006-01-02T15Z.csv"

func openHistory(dir string, names []string, simulated bool, now time.Time) (*history, error) {
	h := &history{dir: dir, Table: &datasets.Table{Name: "the readings", Time: []float64{}, TimeName: "time", TimeUnit: "s", Clock: datasets.UTC, Origin: datasets.Origin{Simulated: simulated}}}
	for _, name := range names {
		h.Columns = append(h.Columns, datasets.Column{Name: name})
	}
	durable.Sweep(dir)
	for hour := now.Add(-memory); !hour.After(now); hour = hour.Add(time.Hour) {
		path := filepath.Join(dir, hour.UTC().Format(hourLayout))
		if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
			continue
		}
		t, _, err := datasets.Read(path, Recorded)
		if err != nil {
			return nil, err
		}
		for row, at := range t.Time {
			values := map[string]float64{}
			for _, c := range t.Columns {
				values[c.Name] = c.Values[row]
			}
			h.add(at, values)
			h.saved = at
		}
	}
	return h, nil
}

// add appends a row, unless the clock has gone back, and forgets what is too old.
func (h *history) add(at float64, values map[string]float64) {
	if n := h.Rows(); n > 0 && at <= h.Time[n-1] {
		return
	}
	old := sort.SearchFloat64s(h.Time, at-memory.Seconds())
	h.Time = append(h.Time[old:], at)
	for i, c := range h.Columns {
		x, read := values[c.Name]
		if !read {
			x = math.NaN()
		}
		h.Columns[i].Values = append(c.Values[old:], x)
	}
}

// save writes the hours that have new rows. An hour starts with its first value.
func (h *history) save() error {
	for from := sort.SearchFloat64s(h.Time, h.saved+1e-4); from < h.Rows(); {
		hour := moment(h.Time[from]).Truncate(time.Hour)
		to := sort.SearchFloat64s(h.Time, seconds(hour.Add(time.Hour)))
		var rows []int
		for row := sort.SearchFloat64s(h.Time, seconds(hour)); row < to; row++ {
			if rows != nil || slices.ContainsFunc(h.Columns, func(c datasets.Column) bool { return !math.IsNaN(c.Values[row]) }) {
				rows = append(rows, row)
			}
		}
		if rows != nil {
			if err := h.Pick(rows).Save(filepath.Join(h.dir, hour.Format(hourLayout))); err != nil {
				return err
			}
		}
		from, h.saved = to, h.Time[to-1]
	}
	return nil
}

// latest returns a signal's last reading, or NaN.
func (h *history) latest(name string) float64 {
	if columns, err := h.Select(name); err == nil && h.Rows() > 0 {
		return columns[0].Values[h.Rows()-1]
	}
	return math.NaN()
}
