package layout

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/internal/dev/canceltest"
	"calcine/internal/dev/testenv"
)

// at is short for a time on one day, in the content of a file: "@00" is 08:00 UTC.
var at = strings.NewReplacer("@00", "2024-03-14T08:00Z", "@01", "2024-03-14T08:01Z", "@02", "2024-03-14T08:02Z")

var (
	london   = Options{Zone: "Europe/London"}
	tolerant = Options{MaxUnreadable: 1}
)

func clock(micros int64) string { return time.UnixMicro(micros).UTC().Format("15:04") }

func day(micros int64) string { return time.UnixMicro(micros).UTC().Format("2 Jan") }

// A way reads an open file, and shows what it found.
type way func(r *Reader) (string, error)

// read takes a file through all the steps that a caller does.
func read(ctx context.Context, path string, o Options, w way) (*Reader, string, error) {
	r, err := OpenContext(ctx, path, o, nil)
	if err != nil {
		return nil, "", err
	}
	defer r.Close()

	shown, err := w(r)
	if err != nil {
		return nil, "", err
	}
	return r, shown, r.Finish()
}

func file(t *testing.T, content string) string {
	return testenv.File(t, "export.csv", at.Replace(content))
}

// example is a file, and what it gives or a part of its refusal.
type example struct {
	name    string
	content string
	options Options
	want    string
	refusal string
	warning string // a part of one
}

func check(t *testing.T, w way, examples []example) {
	t.Helper()
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			r, got, err := read(t.Context(), file(t, e.content), e.options, w)
			if e.refusal != "" {
				testenv.Refused(t, err, e.refusal, "export.csv")
				if strings.Contains(err.Error(), "--") {
					t.Errorf("a Go caller is told of a flag: %v", err)
				}
				return
			}

			testenv.Must(t, err)
			if got != e.want {
				t.Errorf("got  %s\nwant %s", got, e.want)
			}
			warnings := strings.Join(r.Warnings, "\n")
			if !strings.Contains(warnings, e.warning) || strings.Contains(warnings, "--") {
				t.Errorf("the warnings are %q, want %q and no flag", warnings, e.warning)
			}
		})
	}
}

func TestHeaders(t *testing.T) {
	check(t, asFrame, []example{
		{name: "titles above", content: "Kiln 2\nStart:,@00\n\ntime,a\n@01,1", want: "time/s@08:01 a[1]"},
		{name: "units in titles", content: "a (t/h),b [K],c[3]\n1,2,3", want: "a/t/h[1] b/K[2] c[3][3]"},
		{name: "row of units", content: "a,b,c\nt/h,(bags),-\n1,2,3", want: "a/t/h[1] b/bags[2] c[3]"},
		{name: "labelled units", content: "time,x\nUnit,bags\n@00,1", want: "time/s@08:00 x/bags[1]"},
		{name: "descriptions below", content: "x,y\nfeed rate,gas flow\n1,2", want: "x[1] y[2]"},
		{name: "descriptions above", content: "feed rate,gas flow\nx,y\n1,2", want: "x[1] y[2]"},
		{name: "empty line parts", content: "p1,p2\n\nx,y\n1,2", want: "x[1] y[2]"},
		{name: "counts below", content: "x,y\nValues:,1\n1,2\n3,4", want: "x[1 3] y[2 4]"},
		{name: "given line", content: "p1,p2\n\nx,y\n1,2", options: Options{HeaderRow: 1}, want: "p1[1] p2[2]"},
		{name: "given line is empty", content: "a,b\n\n1,2", options: Options{HeaderRow: 2}, refusal: "on line 2"},
		{name: "no names", content: "1,2\n3,4", refusal: "--header-row"},
		{name: "no data", content: "a,b\n", refusal: "no rows of data"},
	})
}

func TestRowsThatAreNotData(t *testing.T) {
	check(t, asFrame, []example{
		{name: "remarks", content: "a,b\n1,2\n\n# note\n3,4\nTotal,6\n(2 rows)", want: "a[1 3] b[2 4]"},
		{name: "sheet error", content: "a,b\n1,2\n#N/A,4", want: "a[1 NaN] b[2 4]"},
		{name: "same header again", content: "a,b\n1,2\na,b\n3,4", want: "a[1 3] b[2 4]"},
		{name: "other header", content: "a,b\n1,2\nb,a\n3,4", refusal: "line 4: the columns change"},
		{name: "spare empty cell", content: "a,b\n1,2\n1,2\n3,4,", want: "a[1 1 3] b[2 2 4]"},
		{name: "short row", content: "a,b\n1,2\n3\n5,6", options: tolerant, want: "a[1 5] b[2 6]", warning: "line 3"},
		{name: "stray quote", content: "a,b\n1,2\n3,\"4\n5,6", refusal: "quotes do not pair up"},
	})
}

func TestDecimalMarks(t *testing.T) {
	check(t, asFrame, []example{
		{name: "comma proved", content: "a;b\n1.234;2,5", want: "a[1234] b[2.5]"},
		{name: "point proved", content: "a;b\n1,234;2.5", want: "a[1234] b[2.5]"},
		{name: "no cause for doubt", content: "a,b\n1.234,2", want: "a[1.234] b[2]"},
		{name: "semicolons", content: "a;b\n1.234;2", refusal: "--decimal point or --decimal comma"},
		{name: "doubtful comma", content: "a\tb\n1,234\t2", refusal: `line 2, column "a"`},
		{name: "given", content: "a;b\n1,234;2", options: Options{Decimal: "comma"}, want: "a[1.234] b[2]"},
	})
}

// beyondTheSurvey has its only proof of decimal mark and date order in its last row.
var beyondTheSurvey = "time;a\n" + strings.Repeat("01/02/2024;1\n", surveyRows) + "02/13/2024;2,5\n"

func TestProofBeyondTheSurvey(t *testing.T) {
	r, _, err := read(t.Context(), file(t, beyondTheSurvey), Options{}, asFrame)
	testenv.Must(t, err)

	for _, want := range []string{"decimal comma", "dates in the order mdy"} {
		if !slices.Contains(r.Decisions, want) {
			t.Errorf("%q lacks %q", r.Decisions, want)
		}
	}
	if r.Rows != surveyRows+1 {
		t.Errorf("%d rows were read", r.Rows)
	}
}

func TestToleratedShare(t *testing.T) {
	// The row has two faults, and counts once.
	withGoodRows := func(n int) string { return "a,b\n" + strings.Repeat("1,2\n", n) + "1..,2..\n" }

	_, _, err := read(t.Context(), file(t, withGoodRows(48)), Options{}, asFrame)
	testenv.Refused(t, err, `line 50, column "a"`, "2 such cases", "1 of 49 rows", "--max-unreadable")

	r, _, err := read(t.Context(), file(t, withGoodRows(49)), Options{}, asFrame)
	testenv.Must(t, err)
	var aside strings.Builder
	testenv.Must(t, r.WriteAside(&aside))
	const want = `line,place,reason,content
51,"column ""a""",this is a broken number,"1..,2.."
51,"column ""b""",this is a broken number,"1..,2.."
`
	if r.Unreadable != 1 || aside.String() != want {
		t.Errorf("%d rows are set aside:\n%s", r.Unreadable, aside.String())
	}
}

func TestOptionsWithoutMeaning(t *testing.T) {
	for flag, o := range map[string]Options{
		"--tz":             {Zone: "Mars"},
		"--date-order":     {DateOrder: "dym"},
		"--time-format":    {TimeFormat: "unix"},
		"--repeated-hour":  {RepeatedHour: "third"},
		"--decimal":        {Decimal: "dot"},
		"--layout":         {Layout: "tall"},
		"--quality":        {Quality: "best"},
		"--column":         {Columns: map[string]string{"colour": "a"}},
		"--max-unreadable": {MaxUnreadable: math.NaN()},
	} {
		testenv.Refused(t, o.Check(), flag)
	}
}

func TestNames(t *testing.T) {
	names := func(content string) Options { return Options{Names: testenv.File(t, "names.csv", content)} }
	ranked := names(`name_in_file,name,file
		a,own,export.csv
		a,all,
		b,all b,
		b,other,other.csv
		c (K),other c,other.csv`)
	check(t, asFrame, []example{
		{name: "ranked", content: "a,b,c (K),d\n1,2,3,4", options: ranked, want: "own[1] all b[2] other c/K[3] d[4]"},
		{name: "clash", content: "a,own\n1,2", options: ranked, refusal: `both are named "own"`},
	})

	for content, want := range map[string]string{
		"from,to\na,b":                "name_in_file and name are missing",
		"name_in_file,name\na,":       "line 2: a name is missing",
		"name_in_file,name\na,b\na,c": `line 3: "a" is already mapped to "b"`,
	} {
		_, _, err := read(t.Context(), file(t, "a\n1"), names(content), asFrame)
		testenv.Refused(t, err, "names.csv", want)
	}
}

func TestCleanAndKey(t *testing.T) {
	if got := Clean(" \x1b[1mTempe\u0301rature\x1b[0m\n\xb0C "); got != "Température °C" {
		t.Errorf("Clean gives %q", got)
	}
	if got := Key("Ｔag_Name (2)"); got != "tagname2" {
		t.Errorf("Key gives %q", got)
	}
}

func TestCancellationAtEveryPoll(t *testing.T) {
	const rows = 3
	wide := "time,a,a quality\n@00,1,Good\n@01,2,Good\n@02,3,Good"
	long := "time,name,value\n@00,a,1\n@01,b,2\n@02,a,3"
	for name, w := range map[string]way{"frame": asFrame, "samples": asSamples, "results": asResults} {
		for _, content := range []string{wide, long} {
			path := file(t, content)
			counter := canceltest.At(t, 0)
			_, _, err := read(counter, path, Options{}, w)
			testenv.Must(t, err)
			polls := counter.Polls()
			if polls < 2*rows {
				t.Errorf("%s polls only %d times", name, polls)
			}

			for n := range polls {
				ctx := canceltest.At(t, n+1)
				if _, _, err := read(ctx, path, Options{}, w); err != context.Canceled {
					t.Errorf("%s, ended at poll %d of %d: %v", name, n, polls, err)
				}
			}
		}
	}
}

func TestCancellationStopsAtTheNextRow(t *testing.T) {
	path := file(t, "time,a\n"+strings.Repeat("@00,1\n", surveyRows+10))
	for _, stopAt := range []int{5, surveyRows + 5} {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		r, err := OpenContext(ctx, path, Options{}, nil)
		testenv.Must(t, err)
		defer r.Close()

		err = r.Samples(&recorder{rowDone: func() {
			if r.Rows == stopAt {
				cancel()
			}
		}})
		if err != context.Canceled || r.Rows != stopAt {
			t.Errorf("cancelled at row %d: %v after %d rows", stopAt, err, r.Rows)
		}
	}
}

// label shows a name with its unit, if it has one.
func label(name, unit string) string {
	if unit == "" {
		return name
	}
	return fmt.Sprintf("%s/%s", name, unit)
}
