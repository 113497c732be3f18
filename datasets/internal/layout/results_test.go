package layout

import (
	"fmt"
	"strings"
	"testing"

	"calcine/datasets/internal/cell"
	"calcine/internal/dev/testenv"
	"calcine/internal/format/columnar"
)

// asResults shows "Fe/%@08:00=<0.05", then any time of reporting, and any standing but Final.
func asResults(r *Reader) (string, error) {
	results, err := r.Results(map[string]Standing{"On Bench": Pending, "C": Cancelled})

	var parts []string
	for _, x := range results {
		shown := fmt.Sprintf("%s@%s=%s%v", label(x.Analyte, x.Unit), clock(x.Sampled), x.Qualifier, x.Value)
		if x.Reported != columnar.NoTime {
			shown += " reported " + clock(x.Reported)
		}
		if x.Standing != Final {
			shown += " " + string(x.Standing)
		}
		parts = append(parts, shown)
	}
	return strings.Join(parts, ", "), err
}

func TestResultCells(t *testing.T) {
	// A row is a qualifier, a result and a status.
	const above = "sampled,analyte,qualifier,result,status\n@00,Fe,"
	check(t, asResults, []example{
		{name: "number", content: above + "=,1.5,A", want: "Fe@08:00=1.5"},
		{name: "unit", content: above + ",1.5 %,", want: "Fe/%@08:00=1.5"},
		{name: "below", content: above + ",<= 0.05,", want: "Fe@08:00=<0.05"},
		{name: "above", content: above + "≥,9,", want: "Fe@08:00=>9"},
		{name: "not detected", content: above + ",n.d.,", want: "Fe@08:00=ndNaN"},
		{name: "not detected, with a number", content: above + "ND,0,", want: "Fe@08:00=ndNaN"},
		{name: "no result yet", content: above + ",n/a,", want: "Fe@08:00=NaN pending"},
		{name: "cancelled", content: above + ",spilt,X", want: "Fe@08:00=NaN cancelled"},
		{name: "own word", content: above + ",1,on-bench", want: "Fe@08:00=1 pending"},
		{name: "own word wins", content: above + ",1,C", want: "Fe@08:00=1 cancelled"},
		{name: "never taken", content: above + ",1,A\n,Fe,,,X", want: "Fe@08:00=1"},
		{name: "text", content: above + ",spilt,", refusal: `column "result": "spilt"`},
		{name: "sign alone", content: above + "<,,", refusal: "neither a number"},
		{name: "odd qualifier", content: above + "~,1,", refusal: `column "qualifier"`},
		{name: "odd status", content: above + ",1,Z", options: tolerant, refusal: "--status WORD=final"},
	})
}

func TestResultColumns(t *testing.T) {
	check(t, asResults, []example{
		{name: "wide", content: "time,batch,Fe (%),Ti,who\n@00,7,1,,Ann", want: "Fe/%@08:00=1", warning: "reporting"},
		{name: "wide, cancelled", content: "time,Fe,Ti,status\n@00,1,,X", want: "Fe@08:00=1 cancelled"},
		{name: "wide, same name", content: "time,Fe,Fe\n@00,1,2", refusal: "both are named"},
		{name: "joined", content: "time,Fe\n@00,1\ntime,Ti\n@01,2", want: "Fe@08:00=1, Ti@08:01=2"},
		{name: "text apart", content: "time,analyte,value,value_text\n@00,Fe,1,\n@00,colour,,white",
			want: "Fe@08:00=1, colour@08:00=NaN"},
		{name: "operator", content: "time,test,operator,result\n@00,Fe,Ann,1", want: "Fe@08:00=1"},
		{name: "reported", content: "reported,x,Fe\n@01,@00,1", want: "Fe@08:00=1 reported 08:01"},
		{name: "reported as a date", content: "time,reported,Fe\n@00,2024-03-14,1", options: london,
			want: "Fe@08:00=1 reported 00:00"},
		{name: "reported too early", content: "time,reported,Fe\n@00,2024-03-13,1", options: london,
			refusal: "before its sample"},
		{name: "two times", content: "x,y,Fe\n@00,@01,1", refusal: "several columns hold times"},
		{name: "no time", content: "Fe,Ti\n1,2", refusal: "no column holds the sampling time"},
		{name: "no analytes", content: "time,result\n@00,1", refusal: "--column analyte=NAME"},
		{name: "no results", content: "time,analyte,x\n@00,Fe,1", refusal: "--column value=NAME"},
	})
}

func TestResultsInTheRepeatedHour(t *testing.T) {
	const content = "time,reported,Fe\n2024-10-27 01:10,2024-10-27 01:40,1\n2024-10-27 01:10,,2"
	check(t, asResults, []example{
		{name: "order proves nothing", content: content, options: london, refusal: "--repeated-hour"},
		{
			name:    "the report counts as late",
			content: content,
			options: Options{Zone: london.Zone, RepeatedHour: "first"},
			want:    "Fe@00:10=1 reported 01:40, Fe@00:10=2",
		},
	})
}

func TestEveryFieldOfAResult(t *testing.T) {
	const content = `Sample ID,Point,Sample date,Sample time,Report date,Report time,Analyte,Result,Unit,Status
		K-1,Cooler,1970-01-02,01:00,1970-01-03,02:00,Fe,<5,ppm,Approved`
	r, err := OpenContext(t.Context(), file(t, content), Options{Zone: "UTC"}, nil)
	testenv.Must(t, err)
	defer r.Close()
	results, err := r.Results(nil)
	testenv.Must(t, err)

	want := Result{
		Sampled:   cell.Day + cell.Hour,
		Reported:  2*cell.Day + 2*cell.Hour,
		Sample:    "K-1",
		Point:     "Cooler",
		Analyte:   "Fe",
		Unit:      "ppm",
		Value:     5,
		Qualifier: "<",
		Standing:  Final,
	}
	if len(results) != 1 || results[0] != want {
		t.Errorf("got %+v, want %+v", results, want)
	}
}
