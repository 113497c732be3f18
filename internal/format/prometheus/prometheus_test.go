package prometheus

import (
	"math"
	"testing"
)

func TestEachNameIsDescribedOnceAndLabelsAreEscaped(t *testing.T) {
	p := Page{Labels: []string{"project", "C:\\kiln \"2\"\n"}}
	p.Add("stale", "1 if so.", Of(true), "output", "a")
	p.Add("stale", "1 if so.", Of(false), "output", "b")
	p.Add("rmse", "The error.", 0.25)

	const want = `# HELP stale 1 if so.
# TYPE stale gauge
stale{project="C:\\kiln \"2\"\n",output="a"} 1
stale{project="C:\\kiln \"2\"\n",output="b"} 0
# HELP rmse The error.
# TYPE rmse gauge
rmse{project="C:\\kiln \"2\"\n"} 0.25
`
	if p.String() != want {
		t.Errorf("got\n%s", &p)
	}
}

func TestValuesLoseNoDigitAndNeedNoLabel(t *testing.T) {
	for want, value := range map[string]float64{
		"1.741075201e+09": 1741075201,
		"NaN":             math.NaN(),
		"+Inf":            math.Inf(1),
	} {
		var p Page
		p.Add("x", "Any.", value)
		if p.String() != "# HELP x Any.\n# TYPE x gauge\nx "+want+"\n" {
			t.Errorf("got\n%s", &p)
		}
	}
}
