// Package datasets holds the table that every model is fitted to and run on,
// reads it from the files that plants export, and defines the card that
// describes a model. Package store keeps historian and laboratory data.
//
// Rows are always samples, and NaN is a missing value.
package datasets

import "calcine/internal/fault"

// ErrInput matches, under errors.Is, every error in calcine that is the fault
// of a file, a setting or an argument. Its message names the place, the cause
// and the remedy.
var ErrInput = fault.ErrInput

// InputError gives the parts of an error that matches ErrInput. Find it with
// errors.As or errors.AsType.
type InputError interface {
	error
	// Place is the file, line, column or setting. It may be empty.
	Place() string
	// Option names the field or parameter at fault, such as MaxLag, or its whole key
	// if it came from a project file. It is empty if the fault is not in a setting.
	Option() string
	// Cause says what is wrong, and Remedy what to do.
	Cause() string
	Remedy() string
}

var _ InputError = (*fault.Error)(nil)
