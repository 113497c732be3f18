package layout

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"calcine/datasets/internal/cell"
	"calcine/internal/dev/testenv"
)

// recorder is a Sink that keeps the samples in the order in which they come.
type recorder struct {
	series   []*Series
	readings []Reading
	rowDone  func()
}

func (r *recorder) Add(s *Series, reading Reading) {
	r.series = append(r.series, s)
	r.readings = append(r.readings, reading)
}

func (r *recorder) AddRows(series []*Series, rows []Reading, values []float64) {
	for _, reading := range rows {
		for _, s := range series {
			reading.Value = values[0]
			values = values[1:]
			r.Add(s, reading)
		}
	}
}

func (r *recorder) RowDone() error {
	if r.rowDone != nil {
		r.rowDone()
	}
	return nil
}

// asSamples shows "a/K@08:00=1 b@08:00=bad", with the quality in place of a value that is not good.
func asSamples(r *Reader) (string, error) {
	var sink recorder
	err := r.Samples(&sink)

	var parts []string
	for i, reading := range sink.readings {
		var value any = reading.Value
		if reading.Quality != cell.Good {
			value = reading.Quality
		}
		s := sink.series[i]
		parts = append(parts, fmt.Sprintf("%s@%s=%v", label(s.Name, s.Unit), clock(reading.Time), value))
	}
	return strings.Join(parts, " "), err
}

func TestWideSamples(t *testing.T) {
	check(t, asSamples, []example{
		{name: "states", content: "time,a\n@00,1\n@01,Bad\n@02,", want: "a@08:00=1 a@08:01=bad a@08:02=missing"},
		{name: "sparse", content: "time,a\n@00,1\n@01,\n@02,", want: "a@08:00=1"},
		{name: "remarks", content: "time,a,note\n@00,1,warm", want: "a@08:00=1", warning: "holds no numbers"},
		{name: "unnamed", content: "time,a,\n@00,1,2", want: "a@08:00=1", warning: "column 3 has no name"},
		{name: "simulated", content: "time,a,simulated\n@00,5,1", want: "a@08:00=5"},
		{name: "not the label", content: "time,simulated\n@00,5", want: "simulated@08:00=5"},
		{name: "joined", content: "time,a\n@00,1\n@01,2\nb,time\n3,@02", want: "a@08:00=1 a@08:01=2 b@08:02=3"},
		{name: "unit changes", content: "time,a (K)\n@00,1\ntime,a (°C)\n@01,2", refusal: "changes its unit"},
		{name: "same name", content: "time,a,a\n@00,1,2", refusal: "columns 2 and 3"},
		{name: "no time", content: "a,b\n1,2", refusal: "--column time=NAME"},
	})
}

func TestLongSamples(t *testing.T) {
	long := Options{Layout: Long}
	check(t, asSamples, []example{
		{name: "by titles", content: "tag,time,value\na,@00,1\n$RT_OFF$,@01,0", want: "a@08:00=1"},
		{name: "by repeated times", content: "time,x,y\n@00,a,1\n@00,b,2", want: "a@08:00=1 b@08:00=2"},
		{name: "times do not repeat", content: "time,x,y\n@00,a,1\n@01,b,2", want: "y@08:00=1 y@08:01=2"},
		{name: "brackets", content: "time,tag,value\n@00,a (K),1\n@00,b (in),2", want: "a/K@08:00=1 b (in)@08:00=2"},
		{name: "listed units", content: "tag,unit\na,K\n\ntime,tag,value\n@00,a,1", want: "a/K@08:00=1"},
		{
			name:    "column of units",
			content: "time,tag,value,unit\n@00,a,1,kg/h\n@01,a,2,kg/min",
			want:    "a/kg/h@08:00=1 a/kg/h@08:01=120",
		},
		{
			name:    "column for each type",
			content: "time,tag,floatvalue,intvalue\n@00,a,1.5,\n@00,b,,2",
			want:    "a@08:00=1.5 b@08:00=2",
		},
		{name: "empty tag", content: "time,tag,value\n@00,a,1\n@01,,2", refusal: "names no tag"},
		{name: "no tags", content: "time,y\n@00,1", options: long, refusal: "--column tag=NAME"},
		{name: "no values", content: "time,x\n@00,a", options: long, refusal: "--column value=NAME"},
	})
}

func TestPairs(t *testing.T) {
	check(t, asSamples, []example{
		{
			name:    "of different lengths",
			content: "a Time,a ValueY,b Time,b ValueY\n@00,1,@01,2\n@02,3,,",
			want:    "a@08:00=1 a@08:02=3 b@08:01=2",
		},
		{name: "tags above", content: "a (K),,b,\ntime,value,time,value\n@00,1,@01,2", want: "a/K@08:00=1 b@08:01=2"},
		{name: "no tags", content: "time,value,time,value\n@00,1,@01,2", refusal: "names no tag"},
		{name: "value without a time", content: "x,a,y,b,c\n@00,1,@01,2,3", want: "a@08:00=1 b@08:00=2 c@08:00=3"},
	})
}

func TestWhichValuesAQualityJudges(t *testing.T) {
	check(t, asSamples, []example{
		{name: "by name", content: "time,a,b,a_q\n@00,1,2,Bad", want: "a@08:00=bad b@08:00=2"},
		{name: "whole row", content: "time,a,b,status\n@00,1,2,Bad", want: "a@08:00=bad b@08:00=bad"},
		{name: "to the left", content: "time,a,flag,b,flag\n@00,1,OK,2,Suspect", want: "a@08:00=1 b@08:00=uncertain"},
		{name: "Q is a flow", content: "time,a,Q\n@00,1,0", want: "a@08:00=1 Q@08:00=0"},
		{name: "given", content: "time,a,x\n@00,1,Bad", options: roles("quality", "x"), want: "a@08:00=bad"},
		{name: "none", content: "time,flag\n@00,0", options: Options{Quality: none}, want: "flag@08:00=0"},
		{name: "unknown word", content: "time,a,a_q\n@00,1,Good\n@01,2,E", refusal: "--quality"},
	})
}

func TestGuessingTheConvention(t *testing.T) {
	for _, c := range []struct{ title, codes, want string }{
		{"quality", "Good Bad", "words"},
		{"quality", "0 0 192", "opc-da"},
		{"quality", "0x00000000", "opc-ua"},
		{"quality", "0 -2147483648", "opc-ua"},
		{"quality", "100 0", "confidence"},
		{"quality", "1 1 0", "one-good"},
		{"quality", "0 0 1", "aveva"},
		{"status", "0 0 1", "ip21"},
		{"quality", "0 0 2", "ip21"},
		{"validity", "0 0 1", "one-good"},
		{"quality", "0 0 0 1 1", ""},
		{"quality", "0 0 7", ""},
	} {
		content := "time,tag,value," + c.title
		for code := range strings.FieldsSeq(c.codes) {
			content += "\n@00,a,1," + code
		}

		r, _, err := read(t.Context(), file(t, content), Options{}, asSamples)
		if c.want == "" {
			testenv.Refused(t, err, "--quality", "do not tell")
			continue
		}
		testenv.Must(t, err)
		if !slices.Contains(r.Decisions, "quality convention "+c.want) {
			t.Errorf("%s %s: %q, want %s", c.title, c.codes, r.Decisions, c.want)
		}
	}
}

func TestBatchesKeepEverySampleInOrder(t *testing.T) {
	// One row in the middle is not plain, so it cannot join a batch.
	const rows = 2 * batchValues
	var content strings.Builder
	content.WriteString("time,a,b\n")
	for i := range rows {
		sign := ""
		if i == rows/3 {
			sign = "+"
		}
		fmt.Fprintf(&content, "@00,%d,%s%d\n", 2*i, sign, 2*i+1)
	}

	r, err := OpenContext(t.Context(), file(t, content.String()), Options{}, nil)
	testenv.Must(t, err)
	defer r.Close()
	var sink recorder
	testenv.Must(t, r.Samples(&sink))

	if len(sink.readings) != 2*rows {
		t.Fatalf("%d samples came", len(sink.readings))
	}
	for i, reading := range sink.readings {
		if reading.Value != float64(i) || int(reading.Line) != 2+i/2 || sink.series[i].ID != i%2 {
			t.Fatalf("sample %d is %+v of %s", i, reading, sink.series[i].Name)
		}
	}
}
