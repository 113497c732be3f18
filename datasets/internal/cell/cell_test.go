package cell

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestNumbers(t *testing.T) {
	for _, c := range []struct {
		text    string
		decimal byte
		want    float64
		unit    string
	}{
		{"1084.8", '.', 1084.8, ""}, {"-0,05", ',', -0.05, ""}, {"1,084.8", '.', 1084.8, ""}, {"1.084,8", ',', 1084.8, ""},
		{"1\u00a0084,8", ',', 1084.8, ""}, {"1'084.8", '.', 1084.8, ""}, {"1,5E+03", ',', 1500, ""}, {"+.5", '.', 0.5, ""},
		{"−12.5", '.', -12.5, ""}, {"(12.5)", '.', -12.5, ""}, {"12.5-", '.', -12.5, ""}, {"１２.５", '.', 12.5, ""},
		{"3.8%", '.', 3.8, "%"}, {"100,2 kg/min", ',', 100.2, "kg/min"}, {"TRUE", '.', 1, ""},
	} {
		if x, unit, kind := Number(c.text, c.decimal); x != c.want || unit != c.unit || kind != Numeric {
			t.Errorf("%q: %v %q, kind %d", c.text, x, unit, kind)
		}
	}
	for text, want := range map[string]Kind{
		"": Empty, "Bad Input": Text, "NaN": Text, "inf": Text, "#N/A": Text, "<0.05": Text, "[-11059] No Good Data": Text,
		"1,2": Broken, "12,34.5": Broken, "1.2.3": Broken, "1e999": Broken, "12a": Broken, "0x1F": Broken, "1_000": Broken, "1 2": Broken, "10²": Broken, "-5-": Broken,
	} {
		if x, _, kind := Number(text, '.'); kind != want {
			t.Errorf("%q: %v of kind %d, want kind %d", text, x, kind, want)
		}
	}
	if _, _, kind := Number("9,887,715", ','); kind != Broken {
		t.Error("two decimal commas passed")
	}
}

// checkNumber holds the reader to strconv wherever both take a text.
func checkNumber(t *testing.T, text string) {
	x, _, kind := Number(text, '.')
	want, err := strconv.ParseFloat(text, 64)
	ordinary := err == nil && strings.Trim(text, "0123456789.eE+-") == ""
	if _, fast := Plain(text, '.'); ordinary && (kind != Numeric || x != want) || fast && !ordinary || math.IsNaN(0*x) {
		t.Fatalf("%q: %v of kind %d, and strconv has %v, %v", text, x, kind, want, err)
	}
	if y, _, other := Number(strings.ReplaceAll(text, ".", ","), ','); ordinary && (other != Numeric || y != want) {
		t.Fatalf("%q with a comma: %v of kind %d", text, y, other)
	}
	Mark(text)
}

func TestNumbersAgainstStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100_000 {
		text := make([]byte, 1+rng.IntN(18)>>rng.IntN(2))
		for i := range text {
			const alphabet = "0123456789012345678901234567890123456789....-e/:\xb0\x1e"
			text[i] = alphabet[rng.IntN(len(alphabet))]
		}
		checkNumber(t, string(text))
	}
}

func FuzzNumber(f *testing.F) {
	for _, text := range []string{"1084.8", "-1e-3", "1,234.5", "(3 %)", "１２", "5.", "1.e5"} {
		f.Add(text)
	}
	f.Fuzz(checkNumber)
}

func TestStamps(t *testing.T) {
	want := time.Date(2024, 3, 14, 20, 5, 0, 0, time.UTC).UnixMicro()
	for _, text := range []string{
		"2024-03-14 20:05", "2024-03-14T20:05:00.000Z", "2024/3/14 8:05:00 PM", "14.03.2024 20.05.00", "14/03/24 20:05", "14-MAR-24 20:05:00.0",
		"14 März 2024 20:05", "Thu, 14 Mar 2024 20:05:00 GMT", "March 14, 2024 8:05 p.m.", "20240314T200500", "2024-03-14T21:05:00+01:00",
		"2024-03-14 16:35:00 -0330", "2024-03-14 21:05:00,000 UTC+1", "2024-03-14 8:05\u202fPM",
	} {
		s, ok := ParseStamp(text)
		if got, valid := s.Wall(DayFirst); !ok || !valid || got-int64(s.Offset)*Second != want {
			t.Errorf("%q: %v", text, time.UnixMicro(got).UTC())
		}
	}
	for _, text := range []string{"2024-02-30", "2024-03-14 25:00", "2024-03-14 13:00 PM", "2024-03-14 08:0", "1.2.3", "14.03/2024", "2024-03-14 08:00 x", "192.168.10.10"} {
		if s, ok := ParseStamp(text); ok {
			if got, valid := s.Wall(DayFirst); valid {
				t.Errorf("%q passed as %v", text, time.UnixMicro(got).UTC())
			}
		}
	}
}

func FuzzStamp(f *testing.F) {
	for _, text := range []string{"2024-03-14T08:00:00.5+01:00", "3/14/24 4:00 AM", "14-Mar-24", "20240314 0800", "Mon, 1 Jan 2024 24:00 CET"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		KindOf(text)
		s, ok := ParseStamp(text)
		got, valid := s.Wall(MonthFirst)
		want, err := time.Parse(time.RFC3339Nano, text)
		if ok && valid && err == nil && got-int64(s.Offset)*Second != want.UnixMicro() {
			t.Fatalf("%q: %v", text, time.UnixMicro(got).UTC())
		}
	})
}

func TestZonesAgainstTheStandardLibrary(t *testing.T) {
	for _, name := range []string{"Europe/London", "America/Chicago", "Australia/Lord_Howe", "Asia/Kolkata"} {
		z, err := LoadZone(name)
		if err != nil {
			t.Fatal(err)
		}
		twice := 0
		for at := time.Date(2023, 1, 1, 0, 0, 0, 0, time.UTC); at.Year() < 2025; at = at.Add(30 * time.Minute) {
			_, offset := at.In(z.Location).Zone()
			instants, n := z.Instants(at.UnixMicro() + int64(offset)*Second)
			if twice += n - 1; n == 0 || instants[0] != at.UnixMicro() && instants[n-1] != at.UnixMicro() {
				t.Fatalf("%s loses %v", name, at)
			}
		}
		if want := map[string]int{"Australia/Lord_Howe": 4, "Europe/London": 8, "America/Chicago": 8}[name]; twice != want {
			t.Errorf("%s: %d half hours are shown twice, want %d", name, twice, want)
		}
	}
}
