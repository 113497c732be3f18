package store

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

// valuesOf returns the exported values of one name, joined.
func (s shelf) valuesOf(kind Kind, name string) string {
	column := valueColumn
	if kind == LIMS {
		column = 4
	}

	var values []string
	for line := range strings.Lines(export(s, s.dir, kind, ExportOptions{Names: []string{name}})) {
		values = append(values, strings.Split(strings.TrimSpace(line), ",")[column])
	}
	return strings.Join(values[1:], "|")
}

func (s shelf) texts(a *Alignment, name string) string {
	columns, err := a.Table.SelectAny(name)
	testenv.Must(s, err)

	var texts []string
	for row := range a.Rows {
		texts = append(texts, columns[0].Text(row))
	}
	return strings.Join(texts, "|")
}

func TestTextTagsAreToldFromErrorWords(t *testing.T) {
	for cells, want := range map[string]string{
		"A|A|Bad|B|B":                "A|A||B|B",
		"42|A|A|B|B|B":               "42|A|A|B|B|B",
		"42.5R|42.5R|52.5N|52.5N":    "42.5R|42.5R|52.5N|52.5N",
		"Stopped|Stopped|Stopped|3":  "|||3",
		"Bad|I/O Timeout|Comm Fail":  "||",
		"Maintenance|1.5|2|Purge|17": "|1.5|2||17",
	} {
		x := strings.Split(cells, "|")
		wide := "time,x,y,z\n" + minutes(len(x), func(row int) string { return x[row] + ",1.5,2" })
		long := "time,tag,value\n" + minutes(len(x), func(row int) string { return "x," + x[row] }) +
			minutes(9, func(int) string { return "y,1.5" })

		for _, file := range []string{wide, long} {
			s := newShelf(t)
			s.add(Historian, file)
			prints(t, file, s.valuesOf(Historian, "x"), want)
		}
	}
}

func TestRemarksAreNotTags(t *testing.T) {
	s := newShelf(t)
	cells := func(row int) string { return fmt.Sprintf("1,2,checked,Kiln 2,entry no %d", row) }
	s.add(Historian, "time,a,b,Comment,Plant,log\n"+minutes(6, cells))
	prints(t, "the tags", s.open().tags(), "[a b]")
}

func TestWordInATagOfNumbersIsBadInEitherOrder(t *testing.T) {
	const words = "time,a,b\n2025-01-01 00:00,Maintenance,1\n2025-01-01 00:01,Maintenance,1\n"
	numbers := "time,a,b\n" + strings.ReplaceAll(minutes(10, func(row int) string { return fmt.Sprint(row, ",1") }),
		"01-01", "01-02")

	for _, files := range [][]string{{words, numbers}, {numbers, words}} {
		s := newShelf(t)
		_, err := s.try(Historian, IngestOptions{}, files...)
		testenv.Must(t, err)
		prints(t, "the values", strings.TrimLeft(s.valuesOf(Historian, "a"), "|"), "0|1|2|3|4|5|6|7|8|9")
		prints(t, "the labels", s.open().Labels(Historian, "a"), "[]")
	}
}

func TestLabelsOutlastOtherSources(t *testing.T) {
	s := newShelf(t)
	_, err := s.try(Historian, IngestOptions{},
		"time,grade,a\n2025-01-01 00:00,C,1\n2025-01-01 01:00,A,1\n",
		"time,grade,a\n2025-01-01 01:00,B,1\n2025-01-02 00:00,C,1\n",
		"time,grade,a\n2025-01-03 00:00,42,1\n")
	testenv.Must(t, err)
	prints(t, "the grades", s.valuesOf(Historian, "grade"), "C|B|C|42")

	_, err = Forget(t.Context(), s.dir, "export2.csv", ForgetOptions{})
	testenv.Must(t, err)
	prints(t, "the grades", s.valuesOf(Historian, "grade"), "C|A|42")
	prints(t, "the labels", s.open().Labels(Historian, "grade"), "[42 A C]")

	for _, format := range []string{"csv", "parquet", "arrow"} {
		copied := newShelf(t)
		copied.add(Historian, export(t, s.dir, Historian, ExportOptions{Format: format}))
		prints(t, format, copied.valuesOf(Historian, "grade"), "C|A|42")
	}

	query := "select text from '" + s.dir + "/historian/*/*.parquet' s join (select unnest(labels, recursive := true)" +
		" from '" + s.dir + "/historian/_catalog.json') l on s.tag = l.name and s.value = l.value order by time"
	prints(t, "DuckDB", duckDB(t, query).Rows, "[[C] [A] [42]]")
}

func TestAlignTakesTheLabelInForce(t *testing.T) {
	s := newShelf(t)
	s.add(Historian, "time,tag,value\n2024-11-01 00:00,grade,C\n2025-01-01 01:30,grade,A\n"+
		minutes(200, func(int) string { return "a,1" }))
	s.add(LIMS, "sampled_at,m\n2025-01-01 01:00,4\n2025-01-01 02:00,5\n2025-01-09 00:00,5\n")

	o := AlignOptions{Average: time.Hour, Fill: Linear, Cache: filepath.Join(t.TempDir(), "cache")}
	o.Masks = Masks{Spike: 3, Frozen: time.Hour}
	prints(t, "the grades", s.texts(s.align(o), "grade"), "C|A")

	s.add(Historian, "time,tag,value\n2024-11-02 00:00,grade,A\n")
	prints(t, "the grades after an old change came in", s.texts(s.align(o), "grade"), "A|A")

	o.Masks.Running = map[string]datasets.Range{"grade": {Min: new(1.0)}}
	_, err := s.open().Align(o)
	testenv.Refused(t, err, "holds text")
}

func TestTextInLaboratoryExports(t *testing.T) {
	for _, file := range []string{
		"sampled_at,Grade,m,Analyst\n2025-01-01 01:00,B,4,xy\n2025-01-02 01:00,A,5,xy\n",
		"sampled_at,Grade,analyte,value,Method\n2025-01-01 01:00,B,m,4,xrd\n2025-01-02 01:00,A,m,5,xrd\n",
		"sampled_at,analyte,value\n2025-01-01 01:00,Grade,B\n2025-01-01 01:00,m,4\n" +
			"2025-01-02 01:00,Grade,A\n2025-01-02 01:00,m,5\n",
	} {
		s := newShelf(t)
		s.add(Historian, "time,a,b\n2025-01-01 00:00,1,2\n2025-01-02 00:00,3,4\n")
		s.add(LIMS, file)

		a := s.align(AlignOptions{})
		prints(t, file, s.valuesOf(LIMS, "Grade"), "B|A")
		prints(t, file, s.texts(a, "Grade"), "B|A")
		prints(t, file, a.Analytes, "[Grade m]")
	}
}
