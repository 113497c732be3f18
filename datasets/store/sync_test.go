package store

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/internal/durable"
)

// drop is a folder of exports for one half, beside its store.
type drop struct {
	shelf
	kind    Kind
	options IngestOptions
	how     SyncOptions
}

// eachKind runs a test for both halves.
func eachKind(t *testing.T, test func(d *drop)) {
	for _, kind := range []Kind{Historian, LIMS} {
		t.Run(string(kind), func(t *testing.T) { test(newDrop(t, kind)) })
	}
}

func newDrop(t *testing.T, kind Kind) *drop {
	return &drop{shelf: newShelf(t), kind: kind, options: zone("UTC")}
}

func (d *drop) path(name string) string { return filepath.Join(d.dir, "..", name) }

func (d *drop) write(name, content string) {
	testenv.Must(d, durable.WriteBytes(d.path(name), []byte(content)))
}

// put writes an export. A value such as "2=9.5" is that of the tag or analyte m at noon on 2 January.
func (d *drop) put(name string, values ...string) {
	text := "time,m\n"
	for _, v := range values {
		day, value, _ := strings.Cut(v, "=")
		text += fmt.Sprintf("2025-01-0%s 12:00,%s\n", day, value)
	}
	d.write("in/"+name, text)
}

func (d *drop) archive(name string) { testenv.Must(d, os.Remove(d.path("in/"+name))) }

func (d *drop) groups() []Group {
	g := Group{Options: d.options}
	for _, pattern := range []string{"in/*.*", "in/*/*.*"} {
		paths, _ := filepath.Glob(d.path(pattern))
		for _, path := range paths {
			name, _ := filepath.Rel(d.path("."), path)
			g.Exports = append(g.Exports, Export{Path: path, Name: filepath.ToSlash(name)})
		}
	}
	return []Group{g}
}

func (d *drop) trySync() (*SyncSummary, error) {
	return Sync(d.Context(), d.dir, d.kind, d.groups(), d.how)
}

// gives syncs, and checks what the store then holds, in the form that put takes. A time other than noon is added.
func (d *drop) gives(want string) *SyncSummary {
	d.Helper()
	summary, err := d.trySync()
	testenv.Must(d, err)

	var got []string
	for _, line := range strings.Fields(export(d, d.dir, d.kind, ExportOptions{}))[1:] {
		cells := strings.Split(strings.TrimSuffix(line, ","), ",")
		at := strings.TrimSuffix(line[len("2025-01-0"):len("2025-01-01T12")], "T12")
		got = append(got, at+"="+cells[len(cells)-1])
	}
	prints(d.T, "the store", strings.Join(got, " "), want)
	return summary
}

func (d *drop) refuses(words ...string) {
	d.Helper()
	_, err := d.trySync()
	testenv.Refused(d, err, words...)
}

func (d *drop) mentions(list any, words ...string) {
	d.Helper()
	for _, word := range words {
		if !strings.Contains(fmt.Sprint(list), word) {
			d.Errorf("no %q in %v", word, list)
		}
	}
}

func TestCorrectionOutlastsWhateverRepeatsTheOldValue(t *testing.T) {
	eachKind(t, func(d *drop) {
		d.put("lab.csv", "1=10")
		d.gives("1=10")
		d.put("z-fix.csv", "1=9")
		d.gives("1=9")
		d.archive("z-fix.csv")

		d.put("a-late.csv", "2=2")
		d.gives("1=9 2=2")
		d.put("zz-copy.csv", "1=10")
		d.gives("1=9 2=2")
		d.put("lab.csv", "1=10", "3=3")
		d.mentions(d.gives("1=9 2=2 3=3").Files[0].Warnings, "not used")
		prints(d.T, "files read again", len(d.gives("1=9 2=2 3=3").Files), "0")

		// A version that says something new does count.
		d.put("lab.csv", "1=11", "3=3")
		d.gives("1=11 2=2 3=3")
	})
}

func TestLateFileLiesBeneathThoseListedAfterIt(t *testing.T) {
	eachKind(t, func(d *drop) {
		d.put("a.csv", "1=1")
		d.put("fixes.csv", "2=20")
		d.gives("1=1 2=20")
		d.put("fixes.csv", "3=30")
		d.gives("1=1 2=20 3=30")

		d.put("b.csv", "1=5", "2=2", "3=3")
		d.gives("1=5 2=20 3=30")
	})
}

func TestFileThatIsPutBackUndoesItsOverwriting(t *testing.T) {
	eachKind(t, func(d *drop) {
		for _, value := range []string{"1=1", "1=99", "1=1", "1=99"} {
			d.put("a.csv", value)
			d.gives(value)
		}
	})
}

func TestOneNameInTwoFolders(t *testing.T) {
	eachKind(t, func(d *drop) {
		d.put("east/a.csv", "1=1")
		d.put("west/a.csv", "1=2", "2=2")
		d.gives("1=2 2=2")

		_, err := Forget(d.Context(), d.dir, "a.csv", ForgetOptions{})
		testenv.Refused(d, err, "in/east/a.csv", "in/west/a.csv")

		d.mentions(d.forget("west/a.csv").Notes, "in/west/a.csv is still there")
		d.mentions(d.gives("1=1").Notes, "in/west/a.csv is passed over")

		testenv.Must(d, os.Rename(d.path("in/west/a.csv"), d.path("in/west/b.csv")))
		d.gives("1=2 2=2")
	})
}

func TestChangeOfSettingsIsJudgedWithoutTheFile(t *testing.T) {
	d := newDrop(t, LIMS)
	d.write("in/a.csv", "sampled_at,analyte,value,status\n2025-01-01 12:00,m,1.5,ok\n")
	d.gives("1=1.5")
	d.archive("a.csv")
	d.write("harmless.csv", "name_in_file,name\nother,new\n")
	d.write("harmful.csv", "name_in_file,name\nm,new\n")

	type edit = func(o *IngestOptions)
	of := func(key, value string) map[string]string { return map[string]string{key: value} }
	for _, harmless := range []edit{
		func(o *IngestOptions) { o.Zone = "Europe/London" }, // in winter
		func(o *IngestOptions) { o.Names = d.path("harmless.csv") },
		func(o *IngestOptions) { o.DateOrder = "mdy" },
		func(o *IngestOptions) { o.Separator = "comma" },
		func(o *IngestOptions) { o.Decimal = "." },
		func(o *IngestOptions) { o.Encoding = "windows-1251" },
		func(o *IngestOptions) { o.Sheet = "Results" },
		func(o *IngestOptions) { o.HeaderRow = 1 },
		func(o *IngestOptions) { o.Layout = "long" },
		func(o *IngestOptions) { o.RepeatedHour = "first" },
		func(o *IngestOptions) { o.MaxUnreadable = 0.5 },
		func(o *IngestOptions) { o.Columns = of("time", "sampled_at") },
		func(o *IngestOptions) { o.Statuses = of("checked", "final") },
		func(o *IngestOptions) { o.SourceUnits = of("m", "%") },
	} {
		d.options = zone("UTC")
		harmless(&d.options)
		d.gives("1=1.5")
	}

	for setting, harmful := range map[string]edit{
		"(tz)":            func(o *IngestOptions) { o.Zone = "Europe/Berlin" },
		"(the name of m)": func(o *IngestOptions) { o.Names = d.path("harmful.csv") },
		"(decimal)":       func(o *IngestOptions) { o.Decimal = "comma" },
		"(encoding)":      func(o *IngestOptions) { o.Encoding = "utf-16le" },
		"(column id)":     func(o *IngestOptions) { o.Columns = of("id", "status") },
		"(status ok)":     func(o *IngestOptions) { o.Statuses = of("OK", "pending") },
		"(the unit of m)": func(o *IngestOptions) { o.SourceUnits = of("m", "ppm") },
	} {
		d.options = zone("UTC")
		harmful(&d.options)
		d.refuses(setting, "in/a.csv")
	}
}

func TestEachAdviceAfterAHarmfulChangeIsTrue(t *testing.T) {
	advice := map[string]func(d *drop){
		"undo the change": func(d *drop) {
			d.options.Zone = "UTC"
			d.gives("1=1 2=2")
		},
		"put those files back": func(d *drop) {
			d.put("a.csv", "1=1")
			d.gives("1T11=1 2T11=2")
		},
		"calcine forget": func(d *drop) {
			d.forget("in/a.csv")
			d.gives("2T11=2")
		},
		"calcine ingest keep": func(d *drop) {
			kept, err := Keep(d.Context(), d.dir, d.kind, d.groups())
			testenv.Must(d, err)
			prints(d.T, "kept", kept, "[in/a.csv in/b.csv]")
			d.put("c.csv", "3=3")
			d.gives("1=1 2=2 3T11=3")

			d.options.Zone = "+02:00"
			d.refuses("in/a.csv")
		},
	}

	for words, follow := range advice {
		eachKind(t, func(d *drop) {
			d.put("a.csv", "1=1")
			d.put("b.csv", "2=2")
			d.gives("1=1 2=2")
			d.archive("a.csv")
			d.options.Zone = "+01:00"
			d.refuses(words, "gone or changed: in/a.csv;")
			follow(d)
		})
	}
}

func TestEarlierVersionsDoNotStandInTheWayOfANewZone(t *testing.T) {
	eachKind(t, func(d *drop) {
		d.put("grows.csv", "1=1")
		d.put("rewritten.csv", "5=5")
		d.put("z-fix.csv", "1=9")
		d.gives("1=9 5=5")
		d.put("grows.csv", "1=1", "2=2")
		d.put("rewritten.csv", "6=6", "5=5")
		d.gives("1=9 2=2 5=5 6=6")

		d.put("grows.csv", "1=1", "2=2", "3=3")
		d.options.Zone = "+01:00"
		d.gives("1T11=9 2T11=2 3T11=3 5T11=5 6T11=6")
		prints(d.T, "sources", len(d.open().Catalog(d.kind)), "3")
	})
}

func TestAnotherUnitConvertsWhatIsStored(t *testing.T) {
	eachKind(t, func(d *drop) {
		d.write("in/a.csv", "time,m (%)\n2025-01-01 12:00,1\n")
		d.gives("1=1")
		d.options.Units = map[string]string{"m": "ppm"}
		d.gives("1=10000")
	})
}

func TestSettingsThatCannotReadASourceChangeNothing(t *testing.T) {
	d := newDrop(t, Historian)
	d.put("a.csv", "1=1")
	d.gives("1=1")
	d.options.Zone = ""
	d.refuses("a.csv", "no zone")
	d.holds(Historian, ExportOptions{}, "2025-01-01T12:00:00Z,m,1")
}

func TestStrayFilesArePassedOverAndBrokenOnesNamed(t *testing.T) {
	harmless := map[string]string{
		"empty.csv":   "",
		"blank.csv":   "\xef\xbb\xbf\r\n\r\n",
		"header.csv":  "time,m\n",
		"pairs.csv":   "FEED Time;FEED ValueY\n",
		"titled.csv":  "Export of 2025-01-02\n\nTimestamp;feed;gas\n;kg/min;mol/min\n",
		"Thumbs.db":   "\xd0\xcf\x11\xe0\x00\x01",
		"desktop.ini": "[.ShellClassInfo]\nIconIndex=3\n",
		"README.txt":  "Exports since 2025-01-01, 12:00\n",
		"notes.txt":   "ask Anna about\nthe new thermocouple\n",
		"junk.bin":    "\x00\x01\x02\x00",
	}
	broken := map[string]string{
		"prose.csv":   "this is not\na table\n",
		"zeros.csv":   "\x00\x00\x00\x00",
		"cut.csv":     "time,m\n2025-01-0",
		"cut.xlsx":    "PK\x03\x04 and no more",
		"cut.csv.gz":  "\x1f\x8b\x08",
		"cut.out":     "PAR1\x00\x00",
		"undated.txt": "feed\tgas\n1\t2\n",
		"half.csv":    "time,m,new\n2025-01-01 12:00,7,7\n2025-01-08 12:00,7,7\nsoon,7,7\n",
	}

	eachKind(t, func(d *drop) {
		d.put("a.csv", "1=1")
		d.put("z.csv", "2=2")
		for _, files := range []map[string]string{harmless, broken} {
			for name, content := range files {
				d.write("in/"+name, content)
			}
		}

		for range 2 {
			summary := d.gives("1=1 2=2")
			for name := range harmless {
				d.mentions(summary.Notes, name)
			}
			for name := range broken {
				d.mentions(summary.Faults, name)
			}
		}
		prints(d.T, "names", d.open().catalogs[d.kind].names(), "[m]")
	})
}

func TestRepairBringsNoCorrectedValueBack(t *testing.T) {
	eachKind(t, func(d *drop) {
		data := "store/" + partition(d.kind, midnight)
		layers := "store/" + partOf(d.kind, midnight).layers(d.kind)
		d.how.Verify = true
		d.put("a.csv", "1=1", "2=2")
		d.put("fix.csv", "1=9")
		d.gives("1=9 2=2")

		for _, name := range []string{data, layers} {
			d.write(name, "nonsense")
			d.mentions(d.gives("1=9 2=2").Notes, "was damaged")
			testenv.Must(d, os.Remove(d.path(name)))
			d.gives("1=9 2=2")
		}

		d.how.Verify = false
		d.write(layers, "nonsense")
		d.put("b.csv", "1=5")
		d.mentions(d.gives("1=9 2=2").Notes, "was damaged")
		d.forget("b.csv")

		d.how.Verify = true
		d.archive("fix.csv")
		d.write(layers, "nonsense")
		d.refuses("damaged", "delete the folder")

		testenv.Must(d, os.RemoveAll(filepath.Dir(d.path(layers))))
		d.mentions(d.gives("1=1 2=2").Notes, "has lost", "in/fix.csv", "put those exports back")
		d.put("fix.csv", "1=9")
		d.gives("1=9 2=2")
	})
}

// toFormat1 leaves the half as the first release would have written it.
func (d *drop) toFormat1() {
	store := d.open()
	layers, _ := filepath.Glob(filepath.Join(d.dir, string(d.kind), "*", layersFile))
	for _, path := range layers {
		testenv.Must(d, os.Remove(path))
	}

	old := map[string]any{"format": 1, "units": store.catalogs[d.kind].Units, "sources": store.Sources(d.kind)}
	testenv.Must(d, durable.WriteJSON(store.path(catalogPath(d.kind)), old))
}

func TestFormat1IsToldApartOnceEveryExportIsAtHand(t *testing.T) {
	eachKind(t, func(d *drop) {
		d.put("a.csv", "1=1")
		d.put("fix.csv", "1=9")
		d.gives("1=9")
		d.toFormat1()
		d.archive("fix.csv")

		d.mentions(d.gives("1=9").Notes, "cannot be told apart")
		_, err := Forget(d.Context(), d.dir, "fix.csv", ForgetOptions{})
		testenv.Refused(d, err, "an earlier calcine", "put back every export")

		// What comes later can be forgotten, and a file that grows undoes no correction.
		d.put("wrong.csv", "1=99")
		d.gives("1=99")
		d.forget("wrong.csv")
		d.put("a.csv", "1=1", "2=2")
		d.gives("1=9 2=2")

		d.put("fix.csv", "1=9")
		d.gives("1=9 2=2")
		d.forget("fix.csv")
		d.gives("1=1 2=2")
	})
}

func TestNewZoneForAStoreOfFormat1(t *testing.T) {
	eachKind(t, func(d *drop) {
		d.put("a.csv", "1=1")
		d.put("b.csv", "2=2")
		d.gives("1=1 2=2")
		d.toFormat1()
		d.archive("a.csv")

		// The file at hand shows the change before the migration, and the catalog after it.
		for range 2 {
			d.options.Zone = "+01:00"
			d.refuses("gone or changed: a.csv;")
			d.options.Zone = "UTC"
			d.gives("1=1 2=2")
		}

		d.write("names.csv", "name_in_file,name\nother,new\n")
		d.options.Names = d.path("names.csv")
		d.gives("1=1 2=2")

		d.options.Zone = "+01:00"
		d.put("a.csv", "1=1")
		d.gives("1T11=1 2T11=2")
	})
}
