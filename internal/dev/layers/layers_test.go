package layers

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"strings"
	"testing"

	"calcine/internal/dev/testenv"
)

func documented(t *testing.T) (Rules, fs.FS) {
	tree := os.DirFS(testenv.Root(t))
	page, err := fs.ReadFile(tree, "docs/architecture.md")
	testenv.Must(t, err)
	return Parse(string(page)), tree
}

// shippedFiles lists the Go files that are neither tests nor under internal/dev, for every platform.
func shippedFiles(t *testing.T, tree fs.FS) []string {
	var files []string
	testenv.Must(t, fs.WalkDir(tree, ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if name == "internal/dev" || d.IsDir() && (d.Name() == "testdata" || d.Name() == ".git") {
			return fs.SkipDir
		}
		if path.Ext(name) == ".go" && !strings.HasSuffix(name, "_test.go") {
			files = append(files, name)
		}
		return nil
	}))
	return files
}

func TestCodeKeepsTheRulesOfThePage(t *testing.T) {
	rules, tree := documented(t)
	used := map[int]bool{}

	for _, name := range shippedFiles(t, tree) {
		folder := path.Dir(name)
		row := rules.Find(folder)
		if row < 0 {
			t.Errorf("%s has no row in docs/architecture.md", folder)
		}
		used[row] = true

		source, err := fs.ReadFile(tree, name)
		testenv.Must(t, err)
		file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
		testenv.Must(t, err)
		for _, spec := range file.Imports {
			imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "calcine/")
			if err := rules.Check(folder, imported); ours && err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}

	for i, r := range rules {
		if !used[i] {
			t.Errorf("the row of %s covers no code", r.Folder)
		}
	}
}

func TestPageForbidsWhatMustNeverBe(t *testing.T) {
	rules, _ := documented(t)
	for _, c := range [][2]string{
		{"internal/control", "internal/plant/furnace"},
		{"internal/plant/furnace", "internal/control"},
		{"internal/plant/zinc", "train"},
		{"train/som", "identify"},
		{"datasets/store", "train"},
		{"internal/numeric/lsq", "datasets"},
		{"internal/evaluate", "pipeline"},
		{"pipeline/internal/graph", "artifacts"},
		{"pipeline/internal/config", "pipeline/internal/stages"},
		{"cmd/calcine", "internal/dev/testenv"},
	} {
		if rules.Check(c[0], c[1]) == nil {
			t.Errorf("%s may import %s", c[0], c[1])
		}
	}
}
