// Style measures how tightly the Go code beneath some folders is packed, leaving
// out tests. With -list it names each wide line and multiple assignment.
package main

import (
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"
)

const (
	maxColumns   = 120 // a wider line is wide
	tabColumns   = 4
	longFunction = 25 // lines; a longer function wants blank lines between its steps
	manyValues   = 3  // two may be a swap
)

// counts is the measure of some files.
type counts struct {
	// lines leaves out empty ones.
	lines, wide, comments int
	// longLines are those of long functions, and blanks the empty ones among them.
	longLines, blanks    int
	assignments, longest int
	findings             []string
}

func main() {
	list := flag.Bool("list", false, "name each wide line and multiple assignment")
	flag.Parse()

	var c counts
	for _, root := range flag.Args() {
		if err := filepath.WalkDir(root, c.visit); err != nil {
			log.Fatal(err)
		}
	}

	if *list {
		fmt.Println(strings.Join(c.findings, "\n"))
	}
	fmt.Printf("Lines over %d columns: %.1f %%\n", maxColumns, percent(c.wide, c.lines))
	fmt.Printf("Comment lines: %.1f %%\n", percent(c.comments, c.lines))
	fmt.Printf("Blank lines in functions of over %d lines: %.1f %%\n", longFunction, percent(c.blanks, c.longLines))
	fmt.Printf("Assignments of %d or more values: %d\n", manyValues, c.assignments)
	fmt.Printf("Longest function: %d lines\n", c.longest)
}

func percent(part, whole int) float64 { return 100 * float64(part) / float64(max(whole, 1)) }

func (c *counts) visit(path string, entry fs.DirEntry, err error) error {
	if err != nil {
		return err
	}
	if entry.Name() == "node_modules" || entry.Name() == "testdata" {
		return fs.SkipDir
	}
	if filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
		return nil
	}

	source, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return c.add(path, string(source))
}

func (c *counts) add(path, source string) error {
	files := token.NewFileSet()
	tree, err := parser.ParseFile(files, path, source, 0)
	if err != nil {
		return err
	}

	lines := strings.Split(strings.TrimSuffix(source, "\n"), "\n")
	for i, line := range lines {
		c.addLine(fmt.Sprintf("%s:%d", path, i+1), line)
	}

	for node := range ast.Preorder(tree) {
		start := files.Position(node.Pos())
		switch node := node.(type) {
		case *ast.FuncDecl:
			c.addFunction(lines[start.Line-1 : files.Position(node.End()).Line])
		case *ast.AssignStmt:
			if len(node.Rhs) >= manyValues {
				c.assignments++
				c.findings = append(c.findings, fmt.Sprintf("%s: multiple assignment", start))
			}
		}
	}
	return nil
}

func (c *counts) addLine(place, line string) {
	if line == "" {
		return
	}

	c.lines++
	if strings.HasPrefix(strings.TrimSpace(line), "//") {
		c.comments++
	}

	columns := utf8.RuneCountInString(line) + (tabColumns-1)*strings.Count(line, "\t")
	if columns > maxColumns {
		c.wide++
		c.findings = append(c.findings, fmt.Sprintf("%s: %d columns", place, columns))
	}
}

func (c *counts) addFunction(lines []string) {
	c.longest = max(c.longest, len(lines))
	if len(lines) <= longFunction {
		return
	}

	c.longLines += len(lines)
	for _, line := range lines {
		if line == "" {
			c.blanks++
		}
	}
}
