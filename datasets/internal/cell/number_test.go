package cell

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"calcine/internal/numeric/finite"
)

func TestNumbers(t *testing.T) {
	for _, c := range []struct {
		text    string
		decimal byte
		want    float64
		unit    string
	}{
		{"1084.8", '.', 1084.8, ""},
		{"-0,05", ',', -0.05, ""},
		{"1,084.8", '.', 1084.8, ""},
		{"1.084,8", ',', 1084.8, ""},
		{"1\u00a0084,8", ',', 1084.8, ""},
		{"1'084.8", '.', 1084.8, ""},
		{"1,5E+03", ',', 1500, ""},
		{"+.5", '.', 0.5, ""},
		{"−12.5", '.', -12.5, ""},
		{"(12.5)", '.', -12.5, ""},
		{"12.5-", '.', -12.5, ""},
		{"１２.５", '.', 12.5, ""},
		{"3.8%", '.', 3.8, "%"},
		{"100,2 kg/min", ',', 100.2, "kg/min"},
		{"300 K", '.', 300, "K"},
		{"TRUE", '.', 1, ""},
		{"false", '.', 0, ""},
	} {
		x, unit, kind := Number(c.text, c.decimal)
		if x != c.want || unit != c.unit || kind != Numeric {
			t.Errorf("%q: %v %q, kind %d", c.text, x, unit, kind)
		}
	}
}

func TestWhatIsNotANumber(t *testing.T) {
	for want, texts := range map[Kind][]string{
		Empty:  {""},
		Text:   {"Bad Input", "NaN", "inf", "#N/A", "<0.05", "[-11059] No Good Data"},
		Broken: {"1,2", "12,34.5", "1.2.3", "1e999", "12a", "300K", "0x1F", "1_000", "1 2", "10²", "-5-"},
	} {
		for _, text := range texts {
			if x, _, kind := Number(text, '.'); kind != want {
				t.Errorf("%q: %v of kind %d, want kind %d", text, x, kind, want)
			}
		}
	}
	if _, _, kind := Number("9,887,715", ','); kind != Broken {
		t.Error("two decimal commas passed")
	}
}

func TestMark(t *testing.T) {
	for _, c := range []struct {
		text string
		mark byte
		sure bool
	}{
		{"1.5", '.', true},
		{"< 0,05", ',', true},
		{"1.234,5", ',', true},
		{"0,234", ',', true},
		{"1,234e3", ',', true},
		{"1,234", ',', false},
		{"1,234,567", 0, false},
		{"1234", 0, false},
		{"1.5 apples", 0, false},
	} {
		if mark, sure := Mark(c.text); mark != c.mark || sure != c.sure {
			t.Errorf("%q: mark %q, sure %v", c.text, mark, sure)
		}
	}
}

func TestKindOf(t *testing.T) {
	for text, want := range map[string]Kind{
		"":           Empty,
		"feed":       Text,
		"1..5":       Broken,
		"1.5":        Numeric,
		"1,5":        Numeric,
		"20240314":   Numeric,
		"8:05 PM":    TimeOfDay,
		"14.03.2024": Date,
	} {
		if got := KindOf(text); got != want {
			t.Errorf("%q is of kind %d, want %d", text, got, want)
		}
	}
}

// checkNumber holds the reader to strconv wherever both take a text.
func checkNumber(t *testing.T, text string) {
	Mark(text) // must not panic
	x, _, kind := Number(text, '.')
	if !finite.Is(x) {
		t.Fatalf("%q gives %v", text, x)
	}

	want, err := strconv.ParseFloat(text, 64)
	if ordinary := err == nil && strings.Trim(text, "0123456789.eE+-") == ""; !ordinary {
		if _, ok := Plain(text, '.'); ok {
			t.Fatalf("%q passes as plain", text)
		}
		return
	}
	if kind != Numeric || x != want {
		t.Fatalf("%q: %v of kind %d, and strconv has %v", text, x, kind, want)
	}

	x, _, kind = Number(strings.ReplaceAll(text, ".", ","), ',')
	if kind != Numeric || x != want {
		t.Fatalf("%q with a comma: %v of kind %d", text, x, kind)
	}
}

func TestNumbersAgainstStrconv(t *testing.T) {
	// The last four differ from a digit or a point by little, to test the arithmetic on words.
	const alphabet = "0123456789012345678901234567890123456789....-e/:\xb0\x1e"
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100_000 {
		text := make([]byte, 1+rng.IntN(18)>>rng.IntN(2))
		for i := range text {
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
