package live

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/dev/testenv"
	"calcine/internal/durable"
)

// enter types in a result for y.
func enter(s *Screen, value float64, sampled, now time.Time) error {
	_, err := s.Enter(Typed{Analyte: "y", Value: value, Sampled: sampled}, now)
	return err
}

// desk is a warm screen with a store. Its sensor says 10, and the bias takes up half of each error.
type desk struct {
	*testing.T
	screen *Screen
	now    time.Time
}

func newDesk(t *testing.T) *desk {
	s, now := warm(t)
	s.Store = filepath.Join(t.TempDir(), "store")
	return &desk{T: t, screen: s, now: now}
}

func (d *desk) minutesAgo(n int) time.Time {
	return d.now.Add(-time.Duration(n) * time.Minute).UTC().Truncate(time.Second)
}

func (d *desk) call(route, form string) *httptest.ResponseRecorder {
	method, path, _ := strings.Cut(route, " ")
	request := httptest.NewRequest(method, "http://localhost"+path, strings.NewReader(form))
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	answer := httptest.NewRecorder()
	d.screen.Handler("").ServeHTTP(answer, request)
	return answer
}

// answers makes a request, and checks its status and a part of its body.
func (d *desk) answers(route, form string, status int, part string) {
	d.Helper()
	if answer := d.call(route, form); answer.Code != status || !strings.Contains(answer.Body.String(), part) {
		d.Errorf("%s %s: %d %s", route, form, answer.Code, answer.Body)
	}
}

// shows checks the bias and the list of entries, also after a restart.
func (d *desk) shows(bias float64, entries string) {
	d.Helper()
	testenv.Must(d, d.screen.history.save())
	restarted, err := New(d.screen.Setup, d.now)
	testenv.Must(d, err)

	for _, s := range []*Screen{d.screen, restarted} {
		var listed []string
		for _, e := range s.Entries() {
			listed = append(listed, strings.TrimSpace(fmt.Sprint(e.Value, " ", e.Status, " ", e.Laboratory)))
		}
		if got := strings.Join(listed, ", "); got != entries {
			d.Errorf("the entries are %q, want %q", got, entries)
		}
		testenv.Near(d, "the bias", float64(s.Estimates(d.now)["y"].Bias), bias, 1e-4)
	}
}

// ingest stores some exports, and then the entries, as a run does. The screen takes a reading afterwards.
func (d *desk) ingest(exports ...string) {
	d.Helper()
	recorded, _ := filepath.Glob(filepath.Join(d.screen.Dir, "lims", "*.csv"))
	_, err := store.Ingest(d.screen.Store, store.LIMS, append(exports, recorded...), store.IngestOptions{})
	testenv.Must(d, err)

	// A file system's clock may not have moved since the last ingest.
	d.now = d.now.Add(time.Millisecond)
	testenv.Must(d, os.Chtimes(d.screen.Store, time.Time{}, d.now.Add(time.Hour)))
	d.screen.Observe(d.now, map[string]float64{"a": 5}, nil)
}

func (d *desk) export(id string, sampled time.Time, value string) string {
	row := fmt.Sprintf("%s,%s,y,%s\n", id, sampled.Format(time.RFC3339), value)
	return testenv.File(d, "lims.csv", "sample_id,sampled_at,analyte,value\n"+row)
}

func (d *desk) stores(want string) {
	d.Helper()
	s, err := store.Open(d.screen.Store)
	testenv.Must(d, err)
	results, err := s.Results()
	testenv.Must(d, err)

	var values []float64
	for _, r := range results {
		values = append(values, r.Value)
	}
	if got := fmt.Sprint(values); got != want {
		d.Errorf("the store has %s, want %s", got, want)
	}
}

func TestImpossibleValues(t *testing.T) {
	for _, c := range []struct {
		signal            datasets.Signal
		possible, refused []float64
	}{
		{datasets.Signal{Unit: "wt%", Min: 1, Max: 20}, []float64{0, 100}, []float64{-30, -0.01, 100.1}},
		{datasets.Signal{Unit: "wt%", Min: -30, Max: 310}, nil, []float64{-1, 101}}, // it learned from slips
		{datasets.Signal{Unit: "%", Min: 84, Max: 93}, []float64{100}, []float64{-1, 101}},
		{datasets.Signal{Unit: "%", Min: 92, Max: 103}, []float64{105}, []float64{-1}},
		{datasets.Signal{Unit: "°C", Min: 1400, Max: 1500}, []float64{-273}, []float64{-274}},
		{datasets.Signal{Unit: "mg/l", Min: 1, Max: 2}, []float64{0, 1e5}, []float64{-1}},
		{datasets.Signal{}, []float64{-1e9, 1e9}, []float64{math.NaN(), math.Inf(1)}},
	} {
		for _, value := range c.possible {
			testenv.Must(t, checkPossible(value, c.signal))
		}
		for _, value := range c.refused {
			testenv.Refused(t, checkPossible(value, c.signal), "value", c.signal.Unit)
		}
	}
}

func TestFarFetchedValues(t *testing.T) {
	mullite := datasets.Signal{Min: 1, Max: 20}
	brightness := datasets.Signal{Min: 87.6, Max: 89.6}
	for _, c := range []struct {
		expectation
		ordinary, doubted []float64
	}{
		{expectation{Signal: mullite, likely: []float64{3}, halfWidth: 0.7}, []float64{1, 13}, []float64{0.3, 30}},
		{expectation{Signal: mullite, likely: []float64{1.5}, halfWidth: 0.7}, []float64{0.8, 4}, []float64{0.15, 15}},
		{expectation{Signal: mullite, likely: []float64{12}, halfWidth: 0.7}, []float64{4, 24}, []float64{1.2, 25}},
		{expectation{Signal: mullite, likely: []float64{0.1}, halfWidth: 0.7}, []float64{0, 1}, nil},
		{expectation{Signal: mullite, likely: []float64{17, 3}, halfWidth: 0.7}, []float64{3}, []float64{31}},
		{expectation{Signal: brightness, likely: []float64{88}, halfWidth: 0.6}, []float64{86.9}, []float64{98, 8.8}},
		{expectation{Signal: brightness, likely: []float64{84}, halfWidth: 0.6}, []float64{83.5}, []float64{80}},
		{expectation{Signal: brightness}, []float64{87.2, 90}, []float64{87, 90.2}},
	} {
		for _, value := range c.ordinary {
			if doubt := c.doubt(value); doubt != "" {
				t.Errorf("about %v: %s", c.likely, doubt)
			}
		}
		for _, value := range c.doubted {
			if c.doubt(value) == "" {
				t.Errorf("about %v, %g is not doubted", c.likely, value)
			}
		}
	}
}

func TestOnlyAPossibleValueCanBeConfirmed(t *testing.T) {
	d := newDesk(t)
	const post = "POST /api/results"
	d.answers(post, "analyte=y&value=-30&confirm=true", 400, "-30 wt% is impossible, since it is below 0 wt%")
	d.answers(post, "analyte=y&value=90&confirm=true&sampled=2999-01-01T00:00:00Z", 400, "future")
	d.answers(post, "analyte=y&value=90&confirm=perhaps", 400, "confirm")
	d.answers(post, "analyte=y&value=90", 400, `"needs_confirming": true`)
	d.answers(post, "analyte=y&value=1&confirm=false", 400, "far from the estimate of 10")
	d.shows(0, "")

	d.answers(post, "analyte=y&value=90&confirm=true", 200, `"bias"`)
	d.shows(40, "90 accepted")
}

func TestAWithdrawalLeavesTheBiasAndTheStore(t *testing.T) {
	d := newDesk(t)
	testenv.Must(t, enter(d.screen, 12, d.minutesAgo(2), d.now))
	d.ingest()
	testenv.Must(t, enter(d.screen, 14, d.minutesAgo(2), d.now))
	d.ingest()
	d.shows(2, "14 accepted, 12 superseded")
	d.stores("[14]")

	var list struct{ Results []struct{ ID string } }
	testenv.Must(t, json.Unmarshal(d.call("GET /api/results", "").Body.Bytes(), &list))
	d.answers("DELETE /api/results/"+list.Results[1].ID, "", 400, "later entry")
	d.answers("DELETE /api/results/none", "", 404, "no entry")
	for range 2 {
		d.answers("DELETE /api/results/"+list.Results[0].ID, "", 200, `"bias": 0`)
	}
	d.shows(0, "14 withdrawn, 12 superseded")
	d.ingest()
	d.stores("[]")

	// The very same result can be entered again.
	testenv.Must(t, enter(d.screen, 14, d.minutesAgo(2), d.now))
	d.ingest()
	d.shows(2, "14 accepted, 14 withdrawn, 12 superseded")
	d.stores("[14]")
}

func TestTheLIMSWinsWhicheverComesFirst(t *testing.T) {
	for _, id := range []string{"S1", ""} {
		for _, typedAgo := range []int{3, 0} {
			d := newDesk(t)
			testenv.Must(t, enter(d.screen, 14, d.minutesAgo(typedAgo), d.now))
			d.ingest()
			d.ingest(d.export(id, d.minutesAgo(3), "11"))
			d.shows(0.5, "14 overruled 11")

			d = newDesk(t)
			d.ingest(d.export(id, d.minutesAgo(3), "11"))
			testenv.Must(t, enter(d.screen, 14, d.minutesAgo(typedAgo), d.now))
			d.shows(0.5, "14 overruled 11")

			testenv.Must(t, d.screen.Withdraw(d.screen.Entries()[0].ID, d.now))
			d.ingest()
			d.stores("[11]")
		}
	}

	d := newDesk(t)
	testenv.Must(t, enter(d.screen, 14, d.now, d.now))
	d.ingest(d.export("S1", d.minutesAgo(20), "11"))
	d.shows(2, "14 accepted")
	d.ingest(d.export("S2", d.minutesAgo(1), "<1"))
	d.shows(0, "14 overruled <1")
}

func TestEntriesOfTheFirstRelease(t *testing.T) {
	d := newDesk(t)
	sampled := d.minutesAgo(3)
	record := func(value float64, entered time.Time) {
		row := fmt.Sprintf("%s,%s,y,%g,wt%%\n", sampled.Format(time.RFC3339), entered.Format(time.RFC3339), value)
		text := "sampled_at,reported_at,analyte,value,unit\n" + row
		testenv.Must(t, durable.WriteBytes(d.screen.oldEntryFile(sampled), []byte(text)))
	}
	record(12, d.minutesAgo(2))
	d.ingest()
	d.shows(1, "12 accepted")

	// That release corrected it, and it is withdrawn before the next run.
	record(14, d.minutesAgo(1))
	testenv.Must(t, d.screen.gatherEntries(d.now))
	d.shows(2, "14 accepted")
	testenv.Must(t, d.screen.Withdraw(d.screen.Entries()[0].ID, d.now))
	d.shows(0, "14 withdrawn")
	d.ingest()
	d.stores("[]")
}

func TestAnUnfitSensorSaysSo(t *testing.T) {
	d := newDesk(t)
	for verdict, rmse := range map[string]float64{datasets.Fit: 1, datasets.Unfit: 5} {
		sensor := linearSensor(t, 2)
		sensor.Scores = []datasets.Score{
			{Output: "y", On: datasets.HeldOut, Horizon: "static", RMSE: rmse, MeanRMSE: 4},
		}
		use(t, d.screen, map[string]artifacts.Model{"y": sensor})

		gauge := map[string]string{datasets.Fit: "0", datasets.Unfit: "1"}[verdict]
		d.answers("GET /metrics", "", 200, `calcine_estimate_unfit{project="",output="y"} `+gauge)
		d.answers("GET /api/estimates", "", 200, `"verdict": "`+verdict)
		d.answers("POST /api/results", "analyte=y&value=10", 200, "against 4 for the training mean")
	}
}
