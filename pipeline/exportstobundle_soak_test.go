//go:build soak && unix

package pipeline

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
	"time"

	"calcine/internal/dev/campaigns"
	"calcine/internal/dev/testenv"
)

// writeCampaign writes a simulated campaign as two wide files, and returns their paths.
func writeCampaign(b *testing.B, c campaigns.Campaign) (historian, lims string) {
	write := func(name string, lines func(w *bufio.Writer)) string {
		path := filepath.Join(b.TempDir(), name)
		file, err := os.Create(path)
		testenv.Must(b, err)

		w := bufio.NewWriter(file)
		lines(w)
		testenv.Must(b, w.Flush())
		testenv.Must(b, file.Close())
		return path
	}
	stamp := func(at float64) string { return time.Unix(int64(at), 0).UTC().Format(time.RFC3339) }

	historian = write("historian.csv", func(w *bufio.Writer) {
		w.WriteString("time")
		for _, tag := range c.Tags {
			w.WriteString("," + tag.Name)
		}
		for row, at := range c.Times {
			w.WriteString("\n" + stamp(at))
			for _, tag := range c.Tags {
				w.WriteString("," + strconv.FormatFloat(tag.Values[row], 'f', 2, 64))
			}
		}
		w.WriteString("\n")
	})

	lims = write("lims.csv", func(w *bufio.Writer) {
		fmt.Fprintln(w, "time,"+campaigns.Target)
		for _, r := range c.Analyte(campaigns.Target).Results {
			fmt.Fprintf(w, "%s,%.3f\n", stamp(r.Sampled), r.Value)
		}
	})
	return historian, lims
}

// BenchmarkExportsToBundle times init and run on 500 tags that are logged
// every ten minutes, with a result every two hours.
func BenchmarkExportsToBundle(b *testing.B) {
	const minute, hour = campaigns.Minute, campaigns.Hour
	plant := campaigns.Plant{
		Spacing: 2 * hour, Tags: 500, Step: 10 * minute, Wander: 5 * hour, Common: 0.3, Noise: 0.25, Upsets: 0.3,
	}
	plant.Effects = []campaigns.Effect{
		{Gain: 1, Delay: 3 * hour, Lag: 30 * minute}, {Gain: -0.7, Lag: hour}, {Gain: 0.4, Lag: minute},
	}

	for _, results := range []int{1000, 10_000} {
		b.Run(fmt.Sprint(results, "-results"), func(b *testing.B) {
			plant.Results = results
			historian, lims := writeCampaign(b, plant.Simulate(1))
			o := InitOptions{Historian: Exports{Paths: []string{historian}}, LIMS: Exports{Paths: []string{lims}}}

			before := processorSeconds(b)
			for b.Loop() {
				dir := filepath.Join(b.TempDir(), "project")
				_, err := InitFromExports(b.Context(), dir, o)
				testenv.Must(b, err)
				p, err := Open(dir)
				testenv.Must(b, err)
				_, err = p.Run(b.Context(), RunOptions{})
				testenv.Must(b, err)
			}
			b.ReportMetric((processorSeconds(b)-before)/float64(b.N), "cpu-s")
		})
	}
}

// processorSeconds returns the time that the process has used so far, on all cores together.
func processorSeconds(b *testing.B) float64 {
	var usage syscall.Rusage
	testenv.Must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}
