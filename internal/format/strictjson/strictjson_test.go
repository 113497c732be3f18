package strictjson

import (
	"encoding/json"
	"testing"

	"calcine/internal/dev/testenv"
)

type point struct {
	X float64 `json:"x"`
}

type record struct {
	point
	Pair     [2]float64       `json:"pair"`
	List     []point          `json:"list"`
	ByName   map[string]point `json:"by_name"`
	Pointer  *point           `json:"pointer"`
	Optional *point           `json:"optional,omitempty"`
}

// check reads a record as a caller would, and returns the text of the error.
func check(t *testing.T, text, root string) string {
	var r record
	if err := json.Unmarshal([]byte(text), &r); err != nil {
		return Explain(err, root).Error()
	}

	written, err := json.Marshal(r)
	testenv.Must(t, err)
	if err := Compare([]byte(text), written, root); err != nil {
		return err.Error()
	}
	return ""
}

func TestFlawsAreNamed(t *testing.T) {
	const (
		nulls   = `"list": null, "by_name": null, "pointer": null`
		numbers = `"x": 1, "pair": [1, 2], `
		whole   = numbers + nulls
	)
	for _, c := range []struct{ fields, want string }{
		{whole, ""},
		{nulls + `, "pair": [1, 2], "x": 1.0`, ""},
		{whole + `, "later": {"size": 1e999, "x": null}`, ""},
		{whole + `, "optional": null`, ""},
		{`"X": 1, "pair": [1, 2], ` + nulls, ""},
		{numbers + `"list": [], "pointer": null, "by_name": {"T": {"x": 1}, "t": {"x": 2}}`, ""},

		{`"pair": [1, 2], ` + nulls, `the field "x" is missing`},
		{`"xx": 1, "pair": [1, 2], ` + nulls, `the field "x" is missing`},
		{numbers + `"list": null, "by_name": null`, `the field "pointer" is missing`},
		{whole + `, "optional": {}`, `the field "optional.x" is missing`},
		{numbers + `"list": [{"x": 1}, {}]`, `the field "list[1].x" is missing`},
		{numbers + `"list": null, "by_name": {"a": {}}`, `the field "by_name.a.x" is missing`},

		{`"x": null`, `the field "x" is null`},
		{`"x": 1, "pair": null`, `the field "pair" is null`},
		{`"x": 1, "pair": [1, null]`, `the field "pair[1]" is null`},
		{numbers + `"list": [null]`, `the field "list[0]" is null`},

		{`"x": 1, "pair": [1]`, `the field "pair" has 1 values, and must have 2`},
		{`"x": 1, "pair": [1, 2, 3]`, `the field "pair" has 3 values, and must have 2`},

		{whole + `, "x": 2`, `the field "x" is given twice`},
		{whole + `, "X": 2`, `the field "x" is given twice`},
		{whole + `, "optional": {"x": 1}, "optional": null`, `the field "optional" is given twice`},

		{`"pair": "wide"`, `the field "pair" has a value of the wrong type (string)`},
	} {
		if got := check(t, "{"+c.fields+"}", ""); got != c.want {
			t.Errorf("{%s}: got %q, want %q", c.fields, got, c.want)
		}
	}
}

func TestPathsStartAtTheRoot(t *testing.T) {
	for text, want := range map[string]string{
		`{}`:   `the field "a.b.x" is missing`,
		`null`: `the field "a.b" is null`,
		`7`:    `the field "a.b" has a value of the wrong type (number)`,
	} {
		if got := check(t, text, "a.b"); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}
