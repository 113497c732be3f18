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

// memory is how far back the screen looks. Three days show a weekend to whoever comes
// in on Monday; a longer time costs memory, and makes each start slower.
const memory = 3 * 24 * time.Hour

// seconds counts from 1970, to the millisecond.
func seconds(t time.Time) float64 { return float64(t.UnixMilli()) / 1000 }

// moment is the inverse of seconds.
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
var Recorded = datasets.ReadOptions{
	Layout:  "wide",
	Decimal: "point",
	Quality: "none",
	Columns: map[string]string{"time": "time"},
}

// openHistory reads what was recorded of some tags before now.
func openHistory(dir string, names []string, simulated bool, now time.Time) (*history, error) {
	table := &datasets.Table{
		Name:     "the readings",
		Time:     []float64{},
		TimeName: "time",
		TimeUnit: "s",
		Clock:    datasets.UTC,
		Origin:   datasets.Origin{Simulated: simulated},
	}
	for _, name := range names {
		table.Columns = append(table.Columns, datasets.Column{Name: name})
	}
	h := &history{Table: table, dir: dir}

	durable.Sweep(dir)
	for hour := now.Add(-memory); !hour.After(now); hour = hour.Add(time.Hour) {
		if err := h.load(hour); err != nil {
			return nil, err
		}
	}
	return h, nil
}

// file returns the path for the hour that a time lies in.
func (h *history) file(hour time.Time) string {
	return filepath.Join(h.dir, hour.UTC().Format("2006-01-02T15Z.csv"))
}

// load adds the rows of an hour, if it has a file.
func (h *history) load(hour time.Time) error {
	if _, err := os.Stat(h.file(hour)); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	recorded, _, err := datasets.Read(h.file(hour), Recorded)
	if err != nil {
		return err
	}

	for row, at := range recorded.Time {
		values := map[string]float64{}
		for _, c := range recorded.Columns {
			values[c.Name] = c.Values[row]
		}
		h.add(at, values)
		h.saved = at
	}
	return nil
}

// add appends a row, unless the clock has gone back, and forgets what is too old.
func (h *history) add(at float64, values map[string]float64) {
	if h.Rows() > 0 && at <= h.lastTime() {
		return
	}

	tooOld := h.rowsBefore(at - memory.Seconds())
	h.Time = append(h.Time[tooOld:], at)
	for i, c := range h.Columns {
		x, read := values[c.Name]
		if !read {
			x = math.NaN()
		}
		h.Columns[i].Values = append(c.Values[tooOld:], x)
	}
}

func (h *history) rowsBefore(at float64) int { return sort.SearchFloat64s(h.Time, at) }

// lastTime is zero if there is no row.
func (h *history) lastTime() float64 {
	if h.Rows() == 0 {
		return 0
	}
	return h.Time[h.Rows()-1]
}

// justAfter, in seconds, is less than the millisecond that keeps rows apart, and more
// than the rounding of a time that was read back from a file.
const justAfter = 1e-4

// save writes the hours that have new rows.
func (h *history) save() error {
	unsaved := h.rowsBefore(h.saved + justAfter)
	for unsaved < h.Rows() {
		hour := moment(h.Time[unsaved]).Truncate(time.Hour)
		end := h.rowsBefore(seconds(hour.Add(time.Hour)))
		if err := h.saveHour(hour, end); err != nil {
			return err
		}

		h.saved = h.Time[end-1]
		unsaved = end
	}
	return nil
}

// saveHour writes the rows of an hour up to end. A file starts with its first value,
// and an hour without any has no file.
func (h *history) saveHour(hour time.Time, end int) error {
	var rows []int
	for row := h.rowsBefore(seconds(hour)); row < end; row++ {
		if len(rows) > 0 || h.hasValue(row) {
			rows = append(rows, row)
		}
	}

	if len(rows) == 0 {
		return nil
	}
	return h.Pick(rows).Save(h.file(hour))
}

func (h *history) hasValue(row int) bool {
	return slices.ContainsFunc(h.Columns, func(c datasets.Column) bool { return !math.IsNaN(c.Values[row]) })
}

// latest returns a signal's last reading, or NaN.
func (h *history) latest(name string) float64 {
	columns, err := h.Select(name)
	if err != nil || h.Rows() == 0 {
		return math.NaN()
	}
	return columns[0].Values[h.Rows()-1]
}
