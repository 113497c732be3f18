package live

import (
	"embed"
	"io/fs"
	"maps"
	"net/http"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/durable"
	"calcine/internal/format/prometheus"
)

//go:embed page
var page embed.FS

const healthPath = "/healthz"

// Handler serves the page and the API. With a token, every route but /healthz needs it,
// as a bearer token or as the password of any user.
func (s *Screen) Handler(token string) http.Handler {
	files, _ := fs.Sub(page, "page") // it is embedded

	routes := http.NewServeMux()
	routes.Handle("GET /", http.FileServerFS(files))
	routes.HandleFunc("GET /view", s.serveView)
	routes.HandleFunc("GET /api/estimates", s.serveEstimates)
	routes.HandleFunc("GET "+resultsPath, s.serveEntries)
	routes.HandleFunc("POST "+resultsPath, s.serveResult)
	routes.HandleFunc("DELETE "+resultsPath+"/{id}", s.serveWithdrawal)
	routes.HandleFunc("GET /metrics", s.serveMetrics)
	routes.HandleFunc("GET "+healthPath, s.serveHealth)
	return guard(routes, token)
}

func answer(w http.ResponseWriter, status int, v any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = durable.EncodeJSON(w, v) // it fails only if the client has gone
}

func (s *Screen) serveView(w http.ResponseWriter, _ *http.Request) {
	answer(w, http.StatusOK, s.view(time.Now()))
}

func (s *Screen) serveEstimates(w http.ResponseWriter, _ *http.Request) {
	answer(w, http.StatusOK, s.Estimates(time.Now()))
}

func (s *Screen) serveHealth(w http.ResponseWriter, _ *http.Request) {
	s.mutex.Lock()
	fresh := s.fresh(time.Now())
	recording := s.problems[recordingPart] == ""
	s.mutex.Unlock()

	status := http.StatusOK
	if !fresh || !recording {
		status = http.StatusServiceUnavailable
	}
	answer(w, status, map[string]bool{"fresh": fresh, "recording": recording})
}

func (s *Screen) serveMetrics(w http.ResponseWriter, _ *http.Request) {
	estimates := s.Estimates(time.Now())
	outputs := slices.Sorted(maps.Keys(estimates))
	bundle := estimates[outputs[0]].Bundle // a screen always has a sensor

	gauges := prometheus.Page{Labels: []string{"project", s.Title}}
	gauges.Add("calcine_promoted_bundle", "The version in service.", float64(bundle))
	gauges.Add("calcine_simulated", "1 if the readings are simulated.", prometheus.Of(s.Simulated))

	// The samples of one metric must stand together, so each has its own loop.
	for _, name := range outputs {
		gauges.Add("calcine_estimate_stale", "1 while a soft sensor has no estimate.",
			prometheus.Of(estimates[name].Stale), "output", name)
	}
	for _, name := range outputs {
		gauges.Add("calcine_estimate_outside", "1 while its inputs are unlike those it was trained on.",
			prometheus.Of(estimates[name].Outside), "output", name)
	}
	for _, name := range outputs {
		gauges.Add("calcine_estimate_unfit", "1 if a soft sensor is not fit for use.",
			prometheus.Of(estimates[name].Fitness.Verdict == datasets.Unfit), "output", name)
	}
	for _, name := range outputs {
		if e := estimates[name]; !e.Stale {
			gauges.Add("calcine_estimate", "A soft sensor's estimate, in plant units.",
				float64(e.Value), "output", name)
		}
	}

	w.Header().Set("Content-Type", "text/plain; version=0.0.4")
	_, _ = gauges.WriteTo(w) // it fails only if the client has gone
}
