package number

import "testing"

func TestShort(t *testing.T) {
	for x, want := range map[float64]string{
		0:           "0",
		0.000123456: "0.0001235",
		12.3456:     "12.35",
		9999:        "9999",
		10000:       "10000",
		-12345.6:    "-12346",
		999999999:   "999999999",
		1e9:         "1e+09",
	} {
		if got := Short(x); got != want {
			t.Errorf("%v is written %s, want %s", x, got, want)
		}
	}
}
