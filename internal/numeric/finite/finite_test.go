package finite

import (
	"math"
	"testing"
)

func TestOnlyNaNAndInfinitiesAreNotFinite(t *testing.T) {
	ordinary := []float64{0, -1, math.SmallestNonzeroFloat64, math.MaxFloat64, -math.MaxFloat64}
	if !All(ordinary) || !All(nil) {
		t.Error("ordinary numbers are not taken as finite")
	}
	for _, x := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		if Is(x) || All(append(ordinary, x)) {
			t.Errorf("%g is taken as finite", x)
		}
	}
}
