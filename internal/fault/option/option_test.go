package option

import "testing"

func TestSpellings(t *testing.T) {
	for _, c := range []struct {
		option           Option
		flag, key, field string
	}{
		{MaxLag, "--max-lag", "`max_lag`", "MaxLag"},
		{Holdout.Is("0"), "--holdout 0", "`holdout: 0`", "Holdout = 0"},
		{Capacity.Of("feed"), "--capacity feed", "`capacity.feed`", `Capacities["feed"]`},
		{Unit.Of("feed").Is("UNIT"), "--unit feed=UNIT", "`unit: {feed: UNIT}`", `Units["feed"] = UNIT`},
		{Key("control.loops"), "key control.loops", "`control.loops`", "key control.loops"},
	} {
		got := [3]string{c.option.AsFlag(), c.option.AsKey(), c.option.AsField()}
		if want := [3]string{c.flag, c.key, c.field}; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
