package layout

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
)

// asFrame shows "time/s@08:00@08:01 a/K[1 2]". Times on a wall clock are marked with ~ in place of @.
func asFrame(r *Reader) (string, error) {
	f, err := r.Frame()
	if err != nil {
		return "", err
	}

	var parts []string
	if f.Time != nil {
		parts = append(parts, label(f.TimeName, f.TimeUnit)+showTimes(f))
	}
	for i, s := range f.Series {
		parts = append(parts, fmt.Sprintf("%s%v", label(s.Name, s.Unit), f.Values[i]))
	}
	return strings.Join(parts, " "), nil
}

func showTimes(f *Frame) string {
	if !f.Calendar {
		return fmt.Sprint("=", f.Time)
	}

	mark := "@"
	if f.Unzoned {
		mark = "~"
	}
	shown := ""
	for _, seconds := range f.Time {
		shown += mark + clock(int64(seconds*1e6))
	}
	return shown
}

func roles(role, column string) Options { return Options{Columns: map[string]string{role: column}} }

func TestTimeInPlainNumbers(t *testing.T) {
	check(t, asFrame, []example{
		{name: "unit in the name", content: "t_min,a\n5,1\n0,2", want: "t_min/min=[5 0] a[1 2]"},
		{name: "rising counter", content: "k,a\n0,1\n1,2", want: "k=[0 1] a[1 2]"},
		{name: "falling counter", content: "k,a\n1,1\n0,2", want: "k[1 0] a[1 2]"},
		{name: "unnamed index", content: ",a,b\n0,1,3\n1,2,4", want: "row=[0 1] a[1 2] b[3 4]"},
		{name: "T first", content: "T,a\n0,1\n1,2", want: "T=[0 1] a[1 2]"},
		{name: "T later", content: "a,T\n1,0\n2,1", want: "a[1 2] T[0 1]"},
		{name: "seconds, not a serial", content: "time,a\n45000.5,1", want: "time=[45000.5] a[1]"},
		{name: "serial", content: "timestamp,a\n45000.5,1", want: "timestamp/s~12:00 a[1]"},
		{name: "time of day", content: "time,a\n0:01,1", want: "time/s=[60] a[1]"},
		{name: "by number", content: "a,b\n1,2", options: roles("time", "2"), want: "b=[2] a[1]"},
		{name: "none", content: "time,b\n1,2", options: roles("time", "none"), want: "time[1] b[2]"},
		{name: "no such column", content: "a,b\n1,2", options: roles("time", "z"), refusal: `no column "z"`},
		{name: "missing", content: "time,a\n0,1\n,2", refusal: "--column time=none"},
	})
}

func TestFrameValues(t *testing.T) {
	const judged = "a,a quality\n1,Good\n2,Uncertain\n3,Bad"
	check(t, asFrame, []example{
		{name: "states", content: "a,b\n1,2\nBad,3", want: "a[1 NaN] b[2 3]", warning: `"Bad" × 1`},
		{name: "text left out", content: "a,b,note\n1,2,warm\n3,4,cold", want: "a[1 3] b[2 4]"},
		{name: "units in cells", content: "a,b\n5 kg/h,0\n2 kg/min,0", want: "a/kg/h[5 120] b[0 0]"},
		{name: "other dimension", content: "a,b\n500 kg/h,0\n2 K,0", refusal: "does not convert"},
		{name: "qualities", content: judged, want: "a[1 NaN NaN]"},
		{name: "uncertain kept", content: judged, options: Options{Uncertain: true}, want: "a[1 2 NaN]"},
		{name: "quality as a measurement", content: "a,quality\n1,0\n2,1", want: "a[1 2] quality[0 1]"},
	})
}

func TestPivot(t *testing.T) {
	const names = "time,tag,value\n"
	check(t, asFrame, []example{
		{name: "long", content: names + "@01,a,1\n@00,b,2\n@00,a,3", want: "time/s@08:00@08:01 a[3 1] b[2 NaN]"},
		{name: "pairs", content: "a time,a,b time,b\n@00,1,@01,2", want: "time/s@08:00@08:01 a[1 NaN] b[NaN 2]"},
		{name: "same value twice", content: names + "@00,a,1\n@00,a,1", want: "time/s@08:00 a[1]"},
		{name: "two values", content: names + "@00,a,1\n@00,a,2", refusal: "repeated with another value"},
	})
}

func TestFormsOfTime(t *testing.T) {
	want := time.Date(2024, 7, 4, 11, 0, 0, 0, time.UTC)
	for _, content := range []string{
		"a,time\n1,2024-07-04 12:00",
		"a,time\n1,2024-07-04 12:00 BST",
		"a,time\n1,2024-07-04 13:00+02:00",
		"a,Time UTC\n1,2024-07-04 11:00",
		"a,time\n1,04.07.2024 12:00",
		"a,date,time\n1,2024-07-04,12:00",
		"date,a,x\n2024-07-04 00:00,1,12:00",
		"day,x,a\n2024-01-01,2024-07-04 12:00,1",
		"a,date\n1,45477.5",
		"a,time\n1,20240704120000",
		"a,time\n1,1720090800",
		"a,time\n1,1720090800000",
		"a,time\n1,1720090800000000",
		"a,time\n1,1720090800000000000",
	} {
		r, err := OpenContext(t.Context(), file(t, content), Options{Zone: "Europe/London"}, nil)
		testenv.Must(t, err)
		defer r.Close()
		f, err := r.Frame()
		testenv.Must(t, err)

		if len(f.Time) != 1 || f.Time[0] != float64(want.Unix()) {
			t.Errorf("%q gives %f, want %d", content, f.Time, want.Unix())
		}
	}
}
