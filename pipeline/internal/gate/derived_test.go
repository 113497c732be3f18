package gate

import (
	"slices"
	"testing"
)

func TestASignalWithSeveralWindowsIsNamedOnce(t *testing.T) {
	got := withoutNumbers([]string{"fuel", "fuel (2)", "fan (2)", "fuel (3)"})
	if want := []string{"fuel", "fan (2)"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
