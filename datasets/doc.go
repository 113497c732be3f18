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
