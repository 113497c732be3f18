package live

import (
	"errors"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/train"
)

// promote puts in service a sensor of y = gain·a, on means over five minutes.
func promote(t *testing.T, r artifacts.Registry, gain float64) {
	s := linearSensor(t, gain)
	s.Window = &datasets.Window{Delay: 60, Average: 300}

	b, _, err := r.Add(artifacts.Draft{Models: map[string]artifacts.Model{"y": s}})
	testenv.Must(t, err)
	testenv.Must(t, r.Promote(b.Version, "test"))
}

// line returns rows of y = gain·a, for a from 0 to 10.
func line(gain float64) *datasets.Table {
	rng := rand.New(rand.NewPCG(1, 1))
	a := datasets.Column{Name: "a"}
	y := datasets.Column{Name: "y", Unit: "wt%"}
	for range 100 {
		x := 10 * rng.Float64()
		a.Values = append(a.Values, x)
		y.Values = append(y.Values, gain*x)
	}
	return &datasets.Table{Columns: []datasets.Column{a, y}}
}

func linearSensor(t *testing.T, gain float64) *train.Sensor {
	s, err := train.FitSensor(line(gain), train.SensorOptions{Target: "y", Algorithm: train.Linear})
	testenv.Must(t, err)
	return s
}

// warm returns a screen that has read a = 5 for the last ten minutes.
func warm(t *testing.T) (*Screen, time.Time) {
	dir := t.TempDir()
	setup := Setup{
		Registry: artifacts.Registry{Dir: filepath.Join(dir, "artifacts")},
		Dir:      dir,
		Tags:     []string{"a"},
		Every:    time.Minute,
		BiasGain: 0.5,
		Layout:   Layout{Trends: []string{"a"}, Quality: []string{"y"}},
		Report:   func(text string) { t.Log(text) },
	}
	promote(t, setup.Registry, 2)

	now := time.Now()
	s, err := New(setup, now.Add(-time.Hour))
	testenv.Must(t, err)
	for ago := 10; ago >= 0; ago-- {
		s.Observe(now.Add(-time.Duration(ago)*time.Minute), map[string]float64{"a": 5}, nil)
	}
	return s, now
}

func TestNothingStaleIsANumber(t *testing.T) {
	s, now := warm(t)
	stale := func(why string) {
		t.Helper()
		e := s.Estimates(now)["y"]
		if e.Stale != (why != "") || math.IsNaN(float64(e.Value)) != e.Stale || !strings.Contains(e.Why, why) {
			t.Errorf("%+v, want %q", e, why)
		}
	}
	next := func(after time.Duration, a float64, err error) {
		now = now.Add(after)
		s.Observe(now, map[string]float64{"a": a}, err)
	}
	stale("")
	next(time.Second, math.NaN(), nil)
	stale("no good value of a")
	next(time.Second, 5, errors.New("gone"))
	stale("no readings")
	next(time.Second, 5, nil)
	stale("")
	now = now.Add(time.Hour)
	stale("no readings")
	next(0, 5, nil)
	stale("too few readings")
}

func TestBiasOutlastsCorrectionsRestartsAndNewBundles(t *testing.T) {
	s, now := warm(t)
	value := func(what string, want float64) {
		testenv.Near(t, what, float64(s.Estimates(now)["y"].Value), want, 1e-4)
	}
	sampled := now.Add(-time.Minute)
	testenv.Must(t, enter(s, 14, sampled, now))
	value("after a result", 12)
	testenv.Must(t, enter(s, 12, sampled, now))
	value("after its correction", 11)
	testenv.Refused(t, enter(s, 120000, sampled, now), "wt%")
	testenv.Refused(t, enter(s, 12, now.Add(time.Hour), now), "sampled")
	s, err := New(s.Setup, now)
	testenv.Must(t, err)
	value("after a restart", 11)
	promote(t, s.Registry, 3)
	s.Observe(now.Add(time.Second), map[string]float64{"a": 5}, nil)
	value("under a new bundle", 13.5)
}

func TestRecordingReadsBackWhateverTheTagsAreCalled(t *testing.T) {
	dir := t.TempDir()
	now := time.Now()
	names := []string{"date", "quality", "status", "tag", "value"}
	h, err := openHistory(dir, names, false, now)
	testenv.Must(t, err)
	h.add(seconds(now), map[string]float64{"date": 45000, "quality": 0, "status": 192, "tag": 3, "value": 1.234})
	testenv.Must(t, h.save())
	back, err := openHistory(dir, names, false, now)
	testenv.Must(t, err)
	for _, name := range names {
		testenv.Near(t, name, back.latest(name), h.latest(name), 0)
	}
}

func TestGuards(t *testing.T) {
	s, _ := warm(t)
	for _, c := range []struct {
		token, request, header, body string
		want                         int
	}{
		{"", "GET http://localhost/", "", "", 200},
		{"", "GET http://[::1]:80/metrics", "", "", 200},
		{"", "GET http://elsewhere.example/api/estimates", "", "", 403},
		{"", "POST http://localhost/api/results", "", "analyte=y&value=9", 200},
		{"", "POST http://localhost/api/results", "", "analyte=y&value=NaN", 400},
		{"", "POST http://localhost/api/results", "", "analyte=y&value=9&more=" + strings.Repeat("x", 5000), 413},
		{"", "POST http://localhost/api/results", "Sec-Fetch-Site: cross-site", "analyte=y&value=9", 403},
		{"", "POST http://localhost/api/results", "Origin: http://elsewhere.example", "analyte=y&value=9", 403},
		{"", "DELETE http://localhost/api/results/none", "", "", 404},
		{"", "DELETE http://localhost/api/results/none", "Sec-Fetch-Site: cross-site", "", 403},
		{"", "DELETE http://localhost/api/results/none", "Origin: http://elsewhere.example", "", 403},
		{"", "DELETE http://elsewhere.example/api/results/none", "", "", 403},
		{"word", "DELETE http://plant.example/api/results/none", "", "", 401},
		{"word", "GET http://plant.example/api/results", "", "", 401},
		{"word", "GET http://plant.example/view", "", "", 401},
		{"word", "GET http://plant.example/view", "Authorization: Bearer ward", "", 401},
		{"word", "GET http://plant.example/view", "Authorization: Bearer word", "", 200},
		{"word", "GET http://plant.example/view", "Authorization: Basic bWU6d29yZA==", "", 200},
		{"word", "GET http://plant.example/healthz", "", "", 200},
	} {
		method, url, _ := strings.Cut(c.request, " ")
		r := httptest.NewRequest(method, url, strings.NewReader(c.body))
		r.Header = http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}
		if name, value, ok := strings.Cut(c.header, ": "); ok {
			r.Header.Set(name, value)
		}

		w := httptest.NewRecorder()
		s.Handler(c.token).ServeHTTP(w, r)
		if w.Code != c.want {
			t.Errorf("%s with %q: %d %.100s", c.request, c.header, w.Code, w.Body)
		}
	}
}

// The readings kept stop growing on the fourth day.
func TestMemoryIsFlatOverAWeek(t *testing.T) {
	s, now := warm(t)
	var heaps []float64
	for range 7 {
		for step := range 24 * 360 {
			now = now.Add(10 * time.Second)
			s.history.add(seconds(now), map[string]float64{"a": 5})
			if step%720 == 0 {
				s.Observe(now, nil, nil)
				testenv.Must(t, enter(s, 10, now, now))
				s.view(now)
			}
		}
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		heaps = append(heaps, float64(m.HeapAlloc)/1e6)
	}

	t.Logf("heap at the end of each day: %.1f MB", heaps)
	if heaps[6] > heaps[3]+0.3 || s.history.Rows() > 3*24*360+1 || len(s.results) > 40 {
		t.Errorf("%d rows and %d results are kept", s.history.Rows(), len(s.results))
	}
}
