package release

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
)

func wantFacts(t *testing.T, got Facts, lines ...string) {
	t.Helper()
	if want := strings.Join(lines, "\n") + "\n"; got.String() != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestAdditionsPassAndLossesDoNot(t *testing.T) {
	promised := parseFacts("run\nrun --seed\tdefault=1 value\n")
	for present, want := range map[string][]string{
		"run\nrun --seed\tdefault=1 value\n":             nil,
		"run\tnew\nrun --seed\tdefault=1 value\nserve\n": nil,
		"run --seed\tdefault=1 value\n":                  {"run is gone"},
		"run\nrun --seed\tdefault=2 value\n": {
			"run --seed was [default=1 value], and is now [default=2 value]",
		},
	} {
		if got := lost(promised, parseFacts(present)); !slices.Equal(got, want) {
			t.Errorf("%q: got %q, want %q", present, got, want)
		}
		if again := parseFacts(present).String(); again != present {
			t.Errorf("%q is written as %q", present, again)
		}
	}
}

type embedded struct {
	When time.Time `json:"when"`
}

type tree struct {
	embedded
	Count  int                `json:"count,omitempty"`
	Gains  map[string]float64 `json:"gains"`
	Next   []*tree            `json:"next,omitempty"`
	Raw    json.RawMessage    `json:"raw,omitempty"`
	Hidden bool               `json:"-"`
}

func TestFieldsComeFromTheTypeAndTheDocument(t *testing.T) {
	f := Facts{}
	f.AddType("x", reflect.TypeFor[tree]())
	testenv.Must(t, f.AddJSON("x", []byte(`{"gains": {"feed": 1}, "raw": {"on": true}, "more": null}`)))
	f.Unsee(func(thing string) bool { return thing == "x.raw" })

	wantFacts(t, f,
		"x\tobject seen",
		"x.count\tinteger number",
		"x.gains\talways object seen",
		"x.gains.*\tnumber seen",
		"x.more\tseen",
		"x.next\tarray",
		"x.next[]\tobject",
		"x.raw\tobject",
		"x.raw.on\tboolean seen",
		"x.when\talways string",
	)
}

func TestKeysComeFromASchema(t *testing.T) {
	f := Facts{}
	testenv.Must(t, f.AddSchema("x", []byte(`{"type": ["object"], "additionalProperties": false, "properties": {
		"gains": {"type": ["object", "null"], "additionalProperties": {"type": ["number"]}},
		"names": {"type": ["string", "array"], "items": {"type": ["string"]}}}}`)))

	wantFacts(t, f,
		"x\tobject",
		"x.gains\tnull object",
		"x.gains.*\tnumber",
		"x.names\tarray string",
		"x.names[]\tstring",
	)
}

func TestMetricsHaveTheirTypesAndLabels(t *testing.T) {
	f := Facts{}
	f.AddMetrics("# TYPE up gauge\nup 1\n# TYPE rmse gauge\n" + `rmse{model="a\",b=\"",rows="all"} 2` + "\n")
	wantFacts(t, f, "rmse\tgauge label=model label=rows", "up\tgauge")
}
