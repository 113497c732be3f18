// Package sane has the checks that the Validate methods of sensors and maps share.
// Each of them fails on NaN and on the infinities.
package sane

import (
	"errors"
	"fmt"

	"calcine/datasets"
	"calcine/internal/numeric/finite"
)

// Positive tells whether x is a number above 0.
func Positive(x float64) bool { return x > 0 && finite.Is(x) }

// NonNegative tells whether x is a number of 0 or more.
func NonNegative(x float64) bool { return x >= 0 && finite.Is(x) }

// Scaling checks the mean and scale that standardise a signal.
func Scaling(mean, scale float64) error {
	if !finite.Is(mean) {
		return errors.New("its mean is not a finite number")
	}
	if !Positive(scale) {
		return errors.New("its scale is not a number above 0")
	}
	return nil
}

// Vector checks that there are n values.
func Vector(values []float64, n int) error {
	if len(values) != n {
		return fmt.Errorf("there are %d values instead of %d", len(values), n)
	}
	if !finite.All(values) {
		return errors.New("a value is not a finite number")
	}
	return nil
}

// Window checks a sensor's window, which may be nil.
func Window(w *datasets.Window) error {
	switch {
	case w == nil:
		return nil
	case !NonNegative(w.Delay):
		return errors.New("the delay of the window is not a number of 0 or more")
	case !NonNegative(w.Average):
		return errors.New("the length of the window is not a number of 0 or more")
	}
	return nil
}
