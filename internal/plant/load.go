package plant

import (
	"maps"
	"slices"

	"calcine/internal/fault"
	"calcine/internal/format/yamlfile"
)

// File is a parameter file. Name stands for it in errors.
type File struct {
	Name string
	Data []byte
}

// Interval is a range in a parameter file.
type Interval struct {
	Min float64 `json:"min" check:"positive"`
	Max float64 `json:"max" check:"positive"`
}

// Of names the interval.
func (i Interval) Of(name string) Range { return Range{Name: name, Min: i.Min, Max: i.Max} }

// Decode reads a plant's defaults and then each file into its parameters, and checks them after each.
func Decode[P any](defaults File, files []File, check func(*P, *yamlfile.File) error) (P, error) {
	var p P
	for _, f := range append([]File{defaults}, files...) {
		file, err := yamlfile.Decode(f.Name, f.Data, &p)
		if err != nil {
			return p, err
		}
		if err := check(&p, file); err != nil {
			return p, err
		}
	}
	return p, nil
}

// CheckRanges refuses an empty range under a key of a parameter file.
func CheckRanges(file *yamlfile.File, key string, ranges []Range) error {
	for _, r := range ranges {
		if r.Min >= r.Max {
			return file.Fault(key+"."+r.Name, "min is not below max", "swap or widen them")
		}
	}
	return nil
}

// Check is CheckRanges for the region, and refuses noise for a signal that is not measured.
func (s *Spec) Check(file *yamlfile.File, noise map[string]float64) error {
	measured := s.Names(func(signal Signal) bool { return signal.Online() || signal.Sampled() })
	for _, name := range slices.Sorted(maps.Keys(noise)) {
		if !slices.Contains(measured, name) {
			return fault.Unknown(file.Place("noise."+name), "measured signal", name, measured)
		}
	}
	return CheckRanges(file, "region", s.Region)
}

// Diverged is the error of a plant whose heat balance cannot be solved.
func Diverged(name, parameterFile string) error {
	return fault.New(name, "the heat balance has no solution at these inputs and parameters",
		"check both against their units in "+parameterFile)
}
