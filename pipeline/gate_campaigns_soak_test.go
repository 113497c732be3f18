//go:build soak

package pipeline

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
	"calcine/pipeline/internal/workspace"
)

// exportLines returns the lines of a campaign's file, which each begin with a time.
func exportLines(t *testing.T, name string) (header string, lines []string) {
	file, err := os.Open(testenv.Shared(t, "data/campaigns/"+name))
	testenv.Must(t, err)
	defer file.Close()

	var text io.Reader = file
	if strings.HasSuffix(name, ".gz") {
		text, err = gzip.NewReader(file)
		testenv.Must(t, err)
	}
	data, err := io.ReadAll(text)
	testenv.Must(t, err)

	lines = strings.Split(strings.TrimSpace(string(data)), "\n")
	return lines[0], lines[1:]
}

// inParts cuts a campaign into parts with equal numbers of results. Each is by the name of its file.
func inParts(t *testing.T, campaign string, count int) []map[string]string {
	labHeader, lab := exportLines(t, campaign+"/lims.csv")
	processHeader, process := exportLines(t, campaign+"/historian.csv.gz")

	var parts []map[string]string
	for i := range count {
		results := lab[i*len(lab)/count : (i+1)*len(lab)/count]
		last := results[len(results)-1][:len(time.DateTime)]
		rows := 0
		for rows < len(process) && process[rows][:len(last)] <= last {
			rows++
		}

		parts = append(parts, map[string]string{
			fmt.Sprintf("lab/%02d.csv", i):     labHeader + "\n" + strings.Join(results, "\n") + "\n",
			fmt.Sprintf("process/%02d.csv", i): processHeader + "\n" + strings.Join(process[:rows], "\n") + "\n",
		})
		process = process[rows:]
	}
	return parts
}

func TestSoakHoldsOnRealCampaigns(t *testing.T) {
	const parts, mostHolds = 12, 2
	campaigns := map[string][]string{"ore": {"A", "D"}, "blast_furnace": {"CO2"}, "roaster": {"quality"}}
	for campaign, targets := range campaigns {
		t.Run(campaign, func(t *testing.T) {
			settings := "historian: {files: [process], tz: UTC}\nlims: {files: [lab], tz: UTC}\n" +
				"align: {average: 1h}\ngate: {max_age: 36500d}\nsensors:\n"
			for _, target := range targets {
				settings += fmt.Sprintf("  %s: {target: %s, algo: %s}\n", target, target, *replayAlgo)
			}
			f := newFolder(t, map[string]string{workspace.ProjectFile: settings})

			holds, refusals := 0, 0
			for i, part := range inParts(t, campaign, parts) {
				for name, text := range part {
					f.write(name, text)
				}
				o, err := f.try()
				if !errors.Is(err, ErrRefused) {
					testenv.Must(t, err)
					continue
				}

				if len(o.Verdict.Breaks) > 0 {
					holds++
				} else {
					refusals++
				}
				t.Logf("    part %d: %v", i+1, err)
				testenv.Must(t, f.registry().Promote(o.Bundle.Version, "the change is real"))
			}

			t.Logf("%s: %d held and %d refused for a score, of %d runs", campaign, holds, refusals, parts)
			if holds > mostHolds {
				t.Errorf("want at most %d holds", mostHolds)
			}
		})
	}
}
