package live

import (
	"crypto/sha256"
	"crypto/subtle"
	"embed"
	"errors"
	"io/fs"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/format/prometheus"
)

//go:embed page
var page embed.FS

// maxBody is far more than the form needs.
const maxBody = 4 << 10

// Loopback tells whether a host, with or without a port, names this machine alone.
func Loopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.Trim(address, "[]")
	}
	ip, _ := netip.ParseAddr(host)
	return host == "localhost" || ip.IsLoopback()
}

// Handler serves the page and the API. With a token, every route but /healthz needs it,
// as a bearer token or as the password of any user.
func (s *Screen) Handler(token string) http.Handler {
	files, _ := fs.Sub(page, "page") // it is embedded
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServerFS(files))
	mux.HandleFunc("GET /api/estimates", func(w http.ResponseWriter, _ *http.Request) { answer(w, http.StatusOK, s.Estimates(time.Now())) })
	mux.HandleFunc("GET /view", func(w http.ResponseWriter, _ *http.Request) { answer(w, http.StatusOK, s.view(time.Now())) })
	mux.HandleFunc("POST /api/results", s.enter)
	mux.HandleFunc("GET /metrics", s.metrics)
	mux.HandleFunc("GET /healthz", s.health)
	guarded := http.NewCrossOriginProtection().Handler(http.MaxBytesHandler(mux, maxBody))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src 'self'; img-src data:; frame-ancestors 'none'")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		switch {
		case token == "" && !Loopback(r.Host): // another site's name that resolves to us
			http.Error(w, "open this page as localhost, or serve it with a token", http.StatusForbidden)
		case token != "" && r.URL.Path != "/healthz" && !bears(r, token):
			w.Header().Set("WWW-Authenticate", `Basic realm="calcine"`)
			http.Error(w, "give the token, as the password or as a bearer token", http.StatusUnauthorized)
		default:
			guarded.ServeHTTP(w, r)
		}
	})
}

func bears(r *http.Request, token string) bool {
	_, given, basic := r.BasicAuth()
	if !basic {
		given = strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	}
	a, b := sha256.Sum256([]byte(given)), sha256.Sum256([]byte(token))
	return subtle.ConstantTimeCompare(a[:], b[:]) == 1
}

func answer(w http.ResponseWriter, status int, v any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = durable.EncodeJSON(w, v) // the client has gone
}

func (s *Screen) enter(w http.ResponseWriter, r *http.Request) {
	now := time.Now()
	err := s.enterForm(r, now)
	_, tooLong := errors.AsType[*http.MaxBytesError](err)
	switch {
	case err == nil:
		answer(w, http.StatusOK, s.Estimates(now))
	case tooLong:
		answer(w, http.StatusRequestEntityTooLarge, map[string]string{"error": err.Error()})
	case errors.Is(err, fault.ErrInput):
		answer(w, http.StatusBadRequest, map[string]string{"error": err.Error()})
	default:
		answer(w, http.StatusInternalServerError, map[string]string{"error": "the result was not stored: " + err.Error()})
	}
}

func (s *Screen) enterForm(r *http.Request, now time.Time) error {
	if err := r.ParseForm(); err != nil {
		return errors.Join(fault.New("the form", "it cannot be read", "send analyte, value and sampled, URL-encoded"), err)
	}
	value, err := strconv.ParseFloat(strings.TrimSpace(r.PostForm.Get("value")), 64)
	if err != nil {
		return fault.New("value", "this is no number", "write it with a decimal point")
	}
	sampled := now
	if text := r.PostForm.Get("sampled"); text != "" {
		if sampled, err = time.Parse(time.RFC3339, text); err != nil {
			return fault.New("sampled", "this is no time with a zone", "write it like 2025-03-04T08:00:00Z")
		}
	}
	return s.Enter(r.PostForm.Get("analyte"), value, sampled, now)
}

func (s *Screen) health(w http.ResponseWriter, _ *http.Request) {
	s.mutex.Lock()
	fresh, recording := s.fresh(time.Now()), s.problems["recording"] == ""
	s.mutex.Unlock()
	answer(w, map[bool]int{true: http.StatusOK, false: http.StatusServiceUnavailable}[fresh && recording], map[string]bool{"fresh": fresh, "recording": recording})
}

func (s *Screen) metrics(w http.ResponseWriter, _ *http.Request) {
	estimates, g := s.Estimates(time.Now()), prometheus.Page{Labels: []string{"project", s.Title}}
	names := sorted(estimates)
	g.Add("calcine_promoted_bundle", "The version in service.", float64(estimates[names[0]].Bundle))
	g.Add("calcine_simulated", "1 if the readings are simulated.", prometheus.Of(s.Simulated))
	for _, name := range names {
		g.Add("calcine_estimate_stale", "1 while a soft sensor has no estimate.", prometheus.Of(estimates[name].Stale), "output", name)
	}
	for _, name := range names {
		g.Add("calcine_estimate_outside", "1 while its inputs are unlike those it was trained on.", prometheus.Of(estimates[name].Outside), "output", name)
	}
	for _, name := range names {
		if e := estimates[name]; !e.Stale {
			g.Add("calcine_estimate", "A soft sensor's estimate, in plant units.", float64(e.Value), "output", name)
		}
	}
	w.Header().Set("Content-Type", "text/plain; version=0.0.4")
	_, _ = g.WriteTo(w) // the client has gone
}
