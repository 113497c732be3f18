package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"calcine/internal/dev/testenv"
)

// An error that names an option sends its reader to a flag, a key or a field, so each must exist.
func TestEveryOptionIsReal(t *testing.T) {
	flags := flagNames()
	keys := slices.Collect(maps.Keys(projectKeys(t)))
	fields := publicNames(t)

	options := listedOptions(t)
	if len(options) == 0 {
		t.Fatal("no option was found")
	}
	for name, spelling := range options {
		if flag := spelling["Flag"]; flag != "" && !flags[flag] {
			t.Errorf("option.%s: no command has the flag --%s", name, flag)
		}

		key := spelling["Key"]
		endsWithKey := func(whole string) bool { return strings.HasSuffix(whole, "."+key) }
		if key != "" && !slices.ContainsFunc(keys, endsWithKey) {
			t.Errorf("option.%s: no key of calcine.yaml ends with %s", name, key)
		}

		field, _, _ := strings.Cut(spelling["Field"], "[") // it may name one entry of a map
		if field != "" && !fields[field] {
			t.Errorf("option.%s: the public API has no field or parameter %s", name, field)
		}
	}
}

func parseGo(t *testing.T, path string) *ast.File {
	file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
	testenv.Must(t, err)
	return file
}

// listedOptions reads the list from its source, since Go cannot list a package's variables.
// It returns the text fields of each option.
func listedOptions(t *testing.T) map[string]map[string]string {
	options := map[string]map[string]string{}
	list := parseGo(t, filepath.Join(testenv.Root(t), "internal", "fault", "option", "list.go"))
	for node := range ast.Preorder(list) {
		variable, isVariable := node.(*ast.ValueSpec)
		if !isVariable {
			continue
		}

		name := variable.Names[0].Name
		options[name] = textFields(variable)
		if len(options[name]) == 0 {
			t.Errorf("option.%s: write it as Option{Flag: ..., Key: ..., Field: ...}, so that it can be checked", name)
		}
	}
	return options
}

func textFields(variable *ast.ValueSpec) map[string]string {
	fields := map[string]string{}
	for node := range ast.Preorder(variable) {
		pair, isPair := node.(*ast.KeyValueExpr)
		if !isPair {
			continue
		}
		if text, isLiteral := pair.Value.(*ast.BasicLit); isLiteral {
			fields[pair.Key.(*ast.Ident).Name], _ = strconv.Unquote(text.Value) // it has been parsed
		}
	}
	return fields
}

func flagNames() map[string]bool {
	names := map[string]bool{}
	for _, c := range allCommands() {
		c.LocalFlags().VisitAll(func(f *pflag.Flag) { names[f.Name] = true })
	}
	return names
}

// publicNames returns the exported fields and the parameters in the public packages.
func publicNames(t *testing.T) map[string]bool {
	names := map[string]bool{}
	err := filepath.WalkDir(testenv.Root(t), func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if slices.Contains([]string{"internal", "cmd", "testdata", ".git"}, entry.Name()) && entry.IsDir() {
			return fs.SkipDir
		}
		if strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") {
			addPublicNames(names, parseGo(t, path))
		}
		return nil
	})
	testenv.Must(t, err)
	return names
}

func addPublicNames(names map[string]bool, file *ast.File) {
	ast.FileExports(file) // drops all that is not exported, down to the fields
	ast.Inspect(file, func(node ast.Node) bool {
		if field, isField := node.(*ast.Field); isField {
			for _, name := range field.Names {
				names[name.Name] = true
			}
		}
		_, isBody := node.(*ast.BlockStmt)
		return !isBody
	})
}
