package layout

import (
	"strings"
	"testing"
)

func TestTimesThatAreRefused(t *testing.T) {
	check(t, asSamples, []example{
		{name: "no zone", content: "time,a\n2024-03-14 08:00,1", options: tolerant, refusal: "--tz"},
		{name: "offset in title", content: "UTC+1,a\n2024-03-14 08:00,1", refusal: "carry no zone"},
		{name: "skipped hour", content: "time,a\n2024-03-31 01:30,1", options: london, refusal: "from 01:00 to 02:00"},
		{name: "other zone", content: "time,a\n2024-03-14 08:00 CET,1", options: london, refusal: "not in force"},
		{name: "no such day", content: "time,a\n@00,1\n2024-02-30T08:00Z,2", refusal: "not a date and time"},
		{name: "other epoch", content: "time,a\n1720090800,1\n1720090800000,2", refusal: "line 3"},
	})
}

func TestDateOrders(t *testing.T) {
	// asDays shows the dates in place of the times of day.
	asDays := func(r *Reader) (string, error) {
		var sink recorder
		err := r.Samples(&sink)
		var days []string
		for _, reading := range sink.readings {
			days = append(days, day(reading.Time))
		}
		return strings.Join(days, ", "), err
	}

	const names = "time utc,a\n"
	check(t, asDays, []example{
		{name: "day first", content: names + "01/02/2024,1\n13/02/2024,2", want: "1 Feb, 13 Feb"},
		{name: "month first", content: names + "01/02/2024,1\n01/13/2024,2", want: "2 Jan, 13 Jan"},
		{name: "dots", content: names + "01.02.2024,1", want: "1 Feb"},
		{name: "same either way", content: names + "03/03/2024,1", want: "3 Mar"},
		{name: "other column", content: "time utc,a,x\n01/02/2024,1,01/13/2024", want: "2 Jan"},
		{name: "given", content: names + "01/02/2024,1", options: Options{DateOrder: "mdy"}, want: "2 Jan"},
		{name: "unsettled", content: names + "01/02/2024,1", refusal: "--date-order dmy or --date-order mdy"},
		{name: "three ways", content: names + "01-02-03,1", refusal: "mdy or --date-order ymd"},
	})
}

// autumn writes a long table of the night on which London showed 01:00 to 02:00 twice.
// Each row is a time and a tag, and its value is its place among the rows.
func autumn(rows string) string {
	content := "time,tag,value"
	for i, row := range strings.Fields(rows) {
		content += "\n2024-10-27 " + row + "," + string(rune('1'+i))
	}
	return content
}

func TestRepeatedHour(t *testing.T) {
	second := Options{Zone: london.Zone, RepeatedHour: "second"}
	check(t, asSamples, []example{
		{
			name:    "oldest first",
			content: autumn("01:00,a 01:30,a 01:00,a 01:30,a"),
			options: london,
			want:    "a@00:00=1 a@00:30=2 a@01:00=3 a@01:30=4",
		},
		{
			name:    "newest first",
			content: autumn("01:30,a 01:00,a 01:30,a 01:00,a"),
			options: london,
			want:    "a@01:30=1 a@01:00=2 a@00:30=3 a@00:00=4",
		},
		{name: "hourly", content: autumn("01:00,a 01:00,a"), options: london, want: "a@00:00=1 a@01:00=2"},
		{
			name:    "cue from another tag",
			content: autumn("01:00,a 01:30,a 01:00,a 01:10,b"),
			options: london,
			want:    "a@00:00=1 a@00:30=2 a@01:00=3 b@01:10=4",
		},
		{
			name:    "in order of tags",
			content: autumn("01:00,a 01:30,a 01:00,b 01:30,b"),
			options: london,
			refusal: "--repeated-hour first",
		},
		{name: "one pass", content: autumn("01:00,a 01:30,a"), options: london, refusal: "--repeated-hour first"},
		{name: "given", content: autumn("01:00,a 01:30,a"), options: second, want: "a@01:00=1 a@01:30=2"},
	})

	check(t, asFrame, []example{{
		name:    "frame",
		content: "time,a\n2024-10-27 01:00,1\n2024-10-27 01:00,2",
		options: london,
		want:    "time/s@00:00@01:00 a[1 2]",
	}})
}
