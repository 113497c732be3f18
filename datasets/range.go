package datasets

import "fmt"

// Range bounds a value; a nil end is open.
type Range struct {
	Min *float64 `json:"min,omitempty"`
	Max *float64 `json:"max,omitempty"`
}

// Excludes tells whether x is outside the range. NaN is not.
func (r Range) Excludes(x float64) bool {
	below := r.Min != nil && x < *r.Min
	above := r.Max != nil && x > *r.Max
	return below || above
}

// String words the range for a message, as in "at least 80".
func (r Range) String() string {
	switch {
	case r.Min != nil && r.Max != nil:
		return fmt.Sprintf("%g to %g", *r.Min, *r.Max)
	case r.Min != nil:
		return fmt.Sprintf("at least %g", *r.Min)
	case r.Max != nil:
		return fmt.Sprintf("at most %g", *r.Max)
	}
	return "any value"
}
