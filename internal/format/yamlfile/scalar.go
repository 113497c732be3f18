package yamlfile

import (
	"encoding"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"

	"calcine/internal/fault"
	"calcine/internal/format/moment"
	"calcine/internal/numeric/finite"
)

// The values of the tag check.
const (
	positive    = "positive"
	nonnegative = "nonnegative"
	share       = "share"
)

// maxWhole is where float64, through which every number is read, starts to skip whole numbers.
const maxWhole = 1 << 53

// set parses a single value. Its errors have no place.
func (s slot) set(text string) error {
	if t, ok := s.value.Addr().Interface().(*time.Time); ok {
		return setTime(t, text)
	}
	if reader, ok := s.value.Addr().Interface().(encoding.TextUnmarshaler); ok {
		return reader.UnmarshalText([]byte(text))
	}

	switch s.value.Kind() {
	case reflect.String:
		s.value.SetString(text)
		return nil
	case reflect.Bool:
		return s.setBool(text)
	}
	return s.setNumber(text)
}

func setTime(to *time.Time, text string) error {
	t, ok := moment.Parse(text)
	if !ok {
		return refuse(text, "neither a day nor a time with a zone", moment.Advice)
	}
	*to = t
	return nil
}

func refuse(text, what, remedy string) error {
	return fault.New("", fault.Quote(text)+" is "+what, remedy)
}

func (s slot) setBool(text string) error {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		s.value.SetBool(true)
	case "false", "no", "off":
		s.value.SetBool(false)
	default:
		return refuse(text, "neither true nor false", "write true or false")
	}
	return nil
}

func (s slot) setNumber(text string) error {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || !finite.Is(x) {
		return refuse(text, "not a number", "write digits with a decimal point and no unit, such as 0.15")
	}
	if err := s.checkNumber(text, x); err != nil {
		return err
	}

	switch {
	case s.value.CanFloat():
		s.value.SetFloat(x)
	case s.value.CanUint():
		s.value.SetUint(uint64(x))
	default:
		s.value.SetInt(int64(x))
	}
	return nil
}

func (s slot) checkNumber(text string, x float64) error {
	mustBeWhole := !s.value.CanFloat()
	mayBeNegative := s.check != nonnegative && !s.value.CanUint()

	switch {
	case s.check == positive && x <= 0:
		return refuse(text, "not above zero", "give a positive number")
	case !mayBeNegative && x < 0:
		return refuse(text, "negative", "give zero or more")
	case s.check == share && (x < 0 || x > 1):
		return refuse(text, "not a share", "give a number from 0 to 1")
	case mustBeWhole && x != math.Trunc(x):
		return refuse(text, "not a whole number", "give one without a fraction")
	case mustBeWhole && math.Abs(x) > maxWhole:
		return refuse(text, "too large", "give a whole number of at most 15 digits")
	}
	return nil
}
