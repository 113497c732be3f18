package live

import (
	"fmt"
	"mime"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"
	"time"

	"calcine/internal/dev/release"
	"calcine/internal/dev/testenv"
)

// The routes that docs/serve.md lists must stay as each release had them. The others belong to the page.
func TestPromisedRoutes(t *testing.T) {
	s, now := warm(t)
	routes := release.Facts{}
	metrics := release.Facts{}

	ask := func(route, when, form string, shape any) {
		method, path, _ := strings.Cut(route, " ")
		if method == http.MethodDelete {
			path = strings.Replace(path, "ID", s.Entries()[0].ID, 1)
		}
		request := httptest.NewRequest(method, "http://localhost"+path, strings.NewReader(form))
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		answer := httptest.NewRecorder()
		s.Handler("").ServeHTTP(answer, request)

		name := route + ", " + when
		content, _, err := mime.ParseMediaType(answer.Header().Get("Content-Type"))
		testenv.Must(t, err)
		routes.Add(name, fmt.Sprint(answer.Code), content)

		if shape != nil {
			routes.AddType(name+": $", reflect.TypeOf(shape))
		}
		if content == "application/json" {
			testenv.Must(t, routes.AddJSON(name+": $", answer.Body.Bytes()))
		}
		if path == "/metrics" && answer.Code == http.StatusOK {
			metrics.AddMetrics(answer.Body.String())
		}
	}

	estimates := map[string]Estimate{}
	ask("GET /", "fresh", "", nil)
	ask("GET /api/estimates", "fresh", "", estimates)
	ask("GET /healthz", "fresh", "", nil)
	ask("GET /metrics", "fresh", "", nil)

	sampled := "&sampled=" + now.UTC().Format(time.RFC3339)
	ask("POST /api/results", "analyte and value", "analyte=y&value=9", estimates)
	ask("POST /api/results", "sampled too", "analyte=y&value=9"+sampled, estimates)
	ask("POST /api/results", "bad sampled", "analyte=y&value=9&sampled=never", nil)
	ask("POST /api/results", "far-fetched", "analyte=y&value=90", nil)
	ask("POST /api/results", "confirmed", "analyte=y&value=90&confirm=true", estimates)
	ask("GET /api/results", "fresh", "", map[string][]Entry{})
	ask("DELETE /api/results/ID", "listed", "", estimates)

	s.Observe(now.Add(time.Second), nil, http.ErrHandlerTimeout)
	ask("GET /api/estimates", "stale", "", estimates)
	ask("GET /healthz", "stale", "", nil)

	release.Hold(t, "routes.txt", routes)
	release.Hold(t, "live-metrics.txt", metrics)
}
