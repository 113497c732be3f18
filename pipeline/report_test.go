package pipeline

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"calcine/internal/dev/peers"
	"calcine/internal/dev/testenv"
	"calcine/pipeline/internal/workspace"
)

type rendered struct {
	Text, Headline                string
	Charts, Blank, Injected, Wide int
	Problems                      []string
}

func render(t *testing.T, path string) (r rendered) {
	path, err := filepath.Abs(path)
	testenv.Must(t, err)
	peers.Run(t, "report.mjs", map[string]string{"chromium": testenv.Chromium(t), "file": path}, &r)
	if r.Blank+r.Injected+r.Wide > 0 || len(r.Problems) > 0 {
		t.Errorf("%d blank charts, %d injected elements, %d pixels too wide, %q", r.Blank, r.Injected, r.Wide, r.Problems)
	}
	return r
}

func TestDemoReportInABrowser(t *testing.T) {
	t.Parallel()
	path := openDemo(t).outcome.Report
	info, err := os.Stat(path)
	testenv.Must(t, err)

	r := render(t, path)
	if r.Charts < 50 || !strings.HasPrefix(r.Headline, "v0001 passed the gate, and is in service.") || info.Size() > 5e6 {
		t.Errorf("%d charts in %d bytes, under %q", r.Charts, info.Size(), r.Headline)
	}
	if !strings.Contains(r.Headline, "mullite_balance") || strings.Contains(r.Headline, "soluble_alumina") {
		t.Errorf("the headline should name the unfit models alone: %q", r.Headline)
	}
}

func TestNamesStayText(t *testing.T) {
	t.Parallel()
	const name = "</text><img src=x onerror=alert(1)>"
	table := "a," + name + "\n"
	for row := range 60 {
		table += strings.Repeat("1", 1+row%3) + "," + strings.Repeat("2", 1+row%3) + "\n"
	}
	f := newFolder(t, map[string]string{"t.csv": table, workspace.ProjectFile: "sensors: {s: {data: t.csv, target: '" + name + "', algo: ridge, hidden: [2]}}\nsoms: {m: {data: t.csv, grid: 3x3}}"})
	if r := render(t, f.run().Report); !strings.Contains(r.Text, name) {
		t.Errorf("the name is lost in %q", r.Text)
	}
}
