package handentry

import (
	"testing"
	"time"
)

func TestSameSample(t *testing.T) {
	at := func(minute int) time.Time { return time.Unix(60*int64(minute), 0) }

	const none = -1
	for _, c := range []struct {
		what        string
		sampled     []int
		typed, want int
	}{
		{"no sample", nil, 0, none},
		{"the same time", []int{0, 120}, 120, 1},
		{"early", []int{0, 120}, 105, 1},
		{"too early", []int{0, 120}, 104, none},
		{"late", []int{0, 120}, 135, 1},
		{"too late", []int{0, 120}, 136, none},
		{"before the first", []int{0, 120}, -5, 0},
		{"the nearer of two", []int{0, 20}, 9, 0},
		{"a fast laboratory's last sample", []int{0, 10, 20, 30}, 34, 3},
		{"a fast laboratory's next sample", []int{0, 10, 20, 30}, 39, none},
		{"its samples in duplicate", []int{0, 0, 10, 10, 20, 20, 30, 30}, 34, 7},
		{"a repeated analysis", []int{0, 2, 120, 122}, 132, 3},
	} {
		var sampled []time.Time
		for _, minute := range c.sampled {
			sampled = append(sampled, at(minute))
		}

		got, found := SameSample(at(c.typed), sampled)
		if !found {
			got = none
		}
		if got != c.want {
			t.Errorf("%s: got %d, want %d", c.what, got, c.want)
		}
	}
}

func TestIDs(t *testing.T) {
	if id := NewID(); !IsID(id) || id == NewID() || IsID("") || IsID("S-1001") {
		t.Error(id)
	}
}
