package store

import (
	"compress/gzip"
	"fmt"
	"os"
	"strings"
	"testing"

	"calcine/internal/dev/testenv"
)

// corrected leaves a store in which a file that is gone has corrected a.csv.
func (d *drop) corrected() {
	d.put("a.csv", "1=1", "2=2")
	d.gives("1=1 2=2")
	d.put("b.csv", "2=22")
	if warnings := fmt.Sprint(d.gives("1=1 2=22").Files[0].Warnings); strings.Contains(warnings, "undo") {
		d.Errorf("a first correction undoes none: %s", warnings)
	}
	d.archive("b.csv")
}

func TestPackedExportUndoesNoCorrection(t *testing.T) {
	eachKind(t, func(d *drop) {
		d.corrected()
		content, err := os.ReadFile(d.path("in/a.csv"))
		testenv.Must(d, err)

		var packed strings.Builder
		w := gzip.NewWriter(&packed)
		_, err = w.Write(content)
		testenv.Must(d, err)
		testenv.Must(d, w.Close())

		d.write("in/a.csv.gz", packed.String())
		d.archive("a.csv")
		d.gives("1=1 2=22")
	})
}

func TestExportThatGrewAndMovedUndoesNoCorrection(t *testing.T) {
	eachKind(t, func(d *drop) {
		d.corrected()
		d.archive("a.csv")
		d.put("new/a.csv", "1=1", "2=2", "3=3")
		d.gives("1=1 2=22 3=3")
	})
}

func TestUndoneCorrectionIsNamed(t *testing.T) {
	eachKind(t, func(d *drop) {
		d.corrected()
		d.put("saved-again.csv", "1=1.0", "2=2.0")
		d.mentions(d.gives("1=1 2=2").Files[0].Warnings, "undo a correction", ": 1;")

		d.forget("saved-again.csv")
		d.gives("1=1 2=22")
	})
}

// putSamples writes a laboratory export. A result such as "S1 2 9.5" is that of sample S1, at noon on 2 January.
func (d *drop) putSamples(name string, results ...string) {
	text := "sample_id,sampled_at,analyte,value\n"
	for _, r := range results {
		parts := strings.Fields(r)
		text += fmt.Sprintf("%s,2025-01-0%s 12:00,m,%s\n", parts[0], parts[1], parts[2])
	}
	d.write("in/"+name, text)
}

func TestCorrectedSamplingTimesReplaceTheWrongOnes(t *testing.T) {
	wrong := []string{"S1 1 10", "S2 2 20", "S3 3 30"}
	right := []string{"S1 4 10", "S2 5 20", "S3 3 30"}

	for _, name := range []string{"lab.csv", "z-corrected.csv"} {
		d := newDrop(t, LIMS)
		d.putSamples("lab.csv", wrong...)
		d.gives("1=10 2=20 3=30")
		d.putSamples(name, right...)
		prints(t, "results withdrawn", d.gives("3=30 4=10 5=20").Withdrawn, "2")

		d.forget(name)
		d.gives("1=10 2=20 3=30")
	}

	d := newDrop(t, LIMS)
	d.putSamples("lab.csv", wrong...)
	d.gives("1=10 2=20 3=30")
	d.putSamples("z-corrected.csv", right...)
	d.gives("3=30 4=10 5=20")
	d.putSamples("lab.csv", append(wrong, "S4 6 40")...)
	d.gives("3=30 4=10 5=20 6=40")
}

func TestSampleIDsThatAreUsedAgainLoseNothing(t *testing.T) {
	d := newDrop(t, LIMS)
	d.putSamples("lab.csv", "A 1 10")
	d.gives("1=10")
	d.putSamples("lab.csv", "A 2 10")
	d.gives("1=10 2=10")

	d = newDrop(t, LIMS)
	d.putSamples("lab.csv", "A 1 1", "B 2 2", "C 3 3", "D 4 4")
	d.gives("1=1 2=2 3=3 4=4")
	d.putSamples("lab.csv", "A 5 1", "B 6 2", "C 7 3", "D 8 9")
	d.gives("1=1 2=2 3=3 4=4 5=1 6=2 7=3 8=9")
}

func TestDoublesAreToldFromIDsThatAreUsedAgain(t *testing.T) {
	results := []Result{{Sample: "A", Value: 1}, {Sample: "B", Value: 2}, {Sample: "A", Value: 1}, {}, {}}
	prints(t, "doubles", doubles(results), "[A]")
	prints(t, "doubles", doubles(append(results, Result{Sample: "B", Value: 3})), "[]")
}
