package version

import "testing"

func TestTheStampGoesBeforeWhatTheToolchainRecorded(t *testing.T) {
	for _, c := range []struct{ stamped, recorded, want string }{
		{"v1.2.0", "v1.1.0+dirty", "v1.2.0"},
		{"", "v1.1.0+dirty", "v1.1.0+dirty"},
		{"", "(devel)", "development"},
		{"", "", "development"},
	} {
		if got := choose(c.stamped, c.recorded); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}

	stamp = "v1.2.0"
	t.Cleanup(func() { stamp = "" })
	if got := String(); got != stamp {
		t.Errorf("a stamped build is %q", got)
	}
}
