package yamlfile

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"

	"calcine/internal/dev/testenv"
)

// lines writes a line for each number from 0 to n-1.
func lines(n int, line func(i int) string) string {
	var text strings.Builder
	for i := range n {
		text.WriteString(line(i) + "\n")
	}
	return text.String()
}

// nestings gives, for each way to nest, a file of some depth.
var nestings = map[string]func(depth int) string{
	"brackets": func(n int) string { return strings.Repeat("[", n) + strings.Repeat("]", n) },
	"dashes":   func(n int) string { return strings.Repeat("- ", n) + "x" },
	"indented keys": func(n int) string {
		return lines(n, func(i int) string { return strings.Repeat(" ", i) + "a:" })
	},
	"keys and dashes in one column": func(n int) string {
		return lines(n, func(i int) string { return []string{"a:", "-"}[i%2] })
	},
}

func TestDepthIsBoundedInEveryStyle(t *testing.T) {
	for style, nested := range nestings {
		if _, err := FindNumbers("f.yaml", []byte(nested(maxDepth))); err != nil {
			t.Errorf("%s at the limit: %v", style, err)
		}
		_, err := FindNumbers("f.yaml", []byte(nested(maxDepth+1)))
		testenv.Refused(t, err, "f.yaml, line", "nested more than 64 deep")
	}
}

func laughs(levels int) string {
	return "a0: &a0 x\n" + lines(levels, func(i int) string {
		return fmt.Sprintf("a%d: &a%[1]d [%s]", i+1, strings.Repeat(fmt.Sprintf("*a%d,", i), 10))
	})
}

func numberedKeys(n int) string {
	return lines(n, func(i int) string { return fmt.Sprintf("k%d: 1", i) })
}

func TestCostlyFilesAreRefusedCheaply(t *testing.T) {
	const deep = 50_000
	chain := func(i int) string { return fmt.Sprintf("a%d: &a%[1]d [*a%d]", i+1, i) }

	for _, c := range []struct{ name, text, want string }{
		{"brackets", nestings["brackets"](deep), "nested"},
		{"braces", strings.Repeat("{a: ", deep), "nested"},
		{"dashes", nestings["dashes"](deep), "nested"},
		{"one column", nestings["keys and dashes in one column"](deep), "nested"},
		{"tags", strings.Repeat("a: !t\n", deep), "nested"},
		{"comments between", strings.Repeat("a:\n#\n-\n#\n", 1000), "nested"},
		{"braces that the parser passes over", "[" + strings.Repeat("{a:\n 'b': 1\n }, c: ", 1000), "nested"},
		{"indented", nestings["indented keys"](1000), "nested"},
		{"a chain of aliases", "a0: &a0 x\n" + lines(100, chain), "nested"},
		{"aliases of aliases", laughs(30), "aliases up to here"},
		{"an alias of itself", "gains: &a {<<: *a}", "*a stands inside"},
		{"a long key", strings.Repeat("k", deep) + ": [" + strings.Repeat("1,", deep/2) + "]", "longer than"},
		{"a slip in a long line", strings.Repeat("]"+strings.Repeat("k", 200)+": ", 1000), "not valid YAML"},
		{"many keys", numberedKeys(maxKeys + 1), "side by side"},
		{"many values", strings.Repeat("-\n", maxTokens+1), "too many"},
		{"many documents", strings.Repeat("---\na\n", deep), "second YAML document"},
		{"many bytes", strings.Repeat("#", maxBytes+1), "larger than 1 MiB"},
	} {
		t.Run(c.name, func(t *testing.T) {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			_, err := Decode("f.yaml", []byte(c.text), new(settings))
			runtime.ReadMemStats(&after)

			testenv.Refused(t, err, "f.yaml", c.want)
			if megabytes := (after.TotalAlloc - before.TotalAlloc) >> 20; megabytes > 150 {
				t.Errorf("it took %d MB", megabytes)
			}
		})
	}
}

func TestEveryWayInHasTheLimits(t *testing.T) {
	for text, want := range map[string]string{
		nestings["brackets"](maxDepth + 1): "nested",
		laughs(30):                         "aliases",
		strings.Repeat(" ", maxBytes+1):    "larger",
	} {
		_, err := Read(testenv.File(t, "f.yaml", text), new(settings))
		testenv.Refused(t, err, want)
		_, err = FindNumbers("f.yaml", []byte(text))
		testenv.Refused(t, err, want)
		_, err = Merge([]byte(text), nil)
		testenv.Refused(t, err, want)
		_, err = Merge(nil, []byte(text))
		testenv.Refused(t, err, want)
	}
}

func TestLongFlatFilesAreRead(t *testing.T) {
	section := func(i int) string {
		return fmt.Sprintf("s%d: &s%[1]d\n  a: !!map\n    b: [1, {c: !x 2}]\n  l:\n  - x: 1\n    y:\n  - - 3\n  e:", i)
	}
	event := func(i int) string { return fmt.Sprintf("- {at: %dh, set: {feed: 100}}", i) }

	for name, text := range map[string]string{
		"sections":           lines(500, section),
		"a year of events":   lines(366*24, event),
		"brackets in quotes": "a: '" + strings.Repeat("[- ", 500) + "'\n# " + strings.Repeat("{", 500),
		"some aliases":       laughs(4),
	} {
		if _, err := FindNumbers(name, []byte(text)); err != nil {
			t.Error(err)
		}
	}
}

// depthVisitor finds how deep the parser's tree is.
type depthVisitor struct {
	depth   int
	deepest *int
}

func (v depthVisitor) Visit(node ast.Node) ast.Visitor {
	switch node.(type) {
	case *ast.MappingNode, *ast.SequenceNode, *ast.TagNode:
		v.depth++
		*v.deepest = max(*v.deepest, v.depth)
	}
	return v
}

// Whatever few tokens are repeated, the parser goes no deeper than the check allows.
func TestTheCheckSeesTheDepthThatTheParserWill(t *testing.T) {
	pieces := []string{
		"a:", "a: ", "b ", "- ", "-", "? ", ": ", "!t ", "&x ",
		"\n", "\n", "\n ", "#\n", "[", "{", "]", "}", ",",
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for range 800 {
		pattern := ""
		for range 1 + rng.IntN(6) {
			pattern += pieces[rng.IntN(len(pieces))]
		}
		text := strings.Repeat(pattern, 2*maxDepth)
		if checkTokens("", lexer.Tokenize(text)) != nil {
			continue
		}

		tree, err := parser.ParseBytes([]byte(text), 0)
		if err != nil {
			continue
		}
		deepest := 0
		for _, doc := range tree.Docs {
			ast.Walk(depthVisitor{deepest: &deepest}, doc)
		}
		if deepest > maxDepth {
			t.Errorf("%q repeated is %d deep", pattern, deepest)
		}
	}
}
