package store

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"calcine/datasets/internal/layout"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/units"
)

// Check refuses options that have no meaning.
func (o *IngestOptions) Check() error {
	for _, tag := range slices.Sorted(maps.Keys(o.Capacities)) {
		if _, _, err := o.capacity(tag); err != nil {
			return err
		}
	}
	standings := []string{string(layout.Final), string(layout.Cancelled), string(layout.Pending)}
	for _, meaning := range o.Statuses {
		if !slices.Contains(standings, meaning) {
			return fault.Unknown(option.Status, "meaning", meaning, standings)
		}
	}
	return o.ReadOptions.Check()
}

// checkNames refuses a unit for a tag that does not exist: a slip in its name
// would otherwise leave the real tag unconverted.
func (o *IngestOptions) checkNames(names []string) error {
	settings := []struct {
		option option.Option
		byName map[string]string
	}{
		{option.Unit, o.Units},
		{option.SourceUnit, o.SourceUnits},
		{option.Capacity, o.Capacities},
	}

	for _, setting := range settings {
		for _, name := range slices.Sorted(maps.Keys(setting.byName)) {
			if !slices.Contains(names, name) {
				return fault.Unknown(setting.option, "tag or analyte", name, names)
			}
		}
	}
	return nil
}

func (o *IngestOptions) capacity(tag string) (full float64, unit string, err error) {
	text := o.Capacities[tag]
	unit = strings.TrimLeft(text, "0123456789.")
	full, err = strconv.ParseFloat(text[:len(text)-len(unit)], 64)
	if unit = strings.TrimSpace(unit); err != nil || full <= 0 || !units.Known(unit) {
		return 0, "", fault.New(option.Capacity.Of(tag), fault.Quote(text)+" is not a number with a unit", `write it like "120 kg/min"`)
	}
	return full, unit, nil
}

// conversion returns what takes a tag or analyte from its unit in the file to
// its unit in the store, and enters it in the catalog.
func (f *fileIngest) conversion(name, inFile string) (units.Conversion, error) {
	o := &f.options
	written := cmp.Or(o.SourceUnits[name], inFile)
	from, scale := written, 1.0
	if o.Capacities[name] != "" && (from == "" || strings.HasPrefix(from, "%")) {
		full, unit, _ := o.capacity(name) // checked before
		written, from, scale = "% of capacity", unit, full/100
	}
	stored, known := f.Units[name]
	wanted := o.Units[name]
	switch c, ok := units.Convert(stored, wanted); {
	case wanted != "" && from == "":
		return c, fault.New(name, "the file does not say what unit this is in, so it cannot be converted to "+wanted,
			fault.Textf("give %v", option.SourceUnit.Of(name).Is("UNIT")))
	case !ok || c != units.Identity:
		return c, fault.New(name, fmt.Sprintf("it is stored in %s, and %s is asked for", stored, wanted), "ask for the stored unit, or ingest all exports into a new store")
	}
	to := cmp.Or(stored, wanted, from)
	c, ok := units.Convert(from, to)
	if !ok {
		return c, fault.New(name, fmt.Sprintf("%s cannot be converted to %s", from, to),
			fault.Textf("correct the unit with %v or %v, give %v for per cent, or rename the tag with %v",
				option.SourceUnit, option.Unit, option.Capacity, option.Names))
	}
	if known && stored == "" && wanted != "" && c != units.Identity {
		return c, fault.New(name, "it is already stored without a unit, so converting new values would mix two scales", "ingest all exports into a new store")
	}
	c.Scale *= scale
	f.Units[name] = to
	if note := fmt.Sprintf("%s converted from %s to %s (× %.6g)", name, written, to, c.Scale); c != units.Identity && !slices.Contains(f.summary.Decisions, note) {
		f.summary.Decisions = append(f.summary.Decisions, note)
	}
	if !slices.Contains(f.summary.Names, name) {
		f.summary.Names = append(f.summary.Names, name)
		for other := range f.Units {
			if !known && other != name && strings.EqualFold(strings.TrimRight(other, "."), strings.TrimRight(name, ".")) {
				f.summary.Warnings = append(f.summary.Warnings, fmt.Sprintf("%q and %q are stored apart; if they are the same, map one to the other in the table of names", name, other))
			}
		}
	}
	return c, nil
}

// convert applies c, and rounds off the noise of the arithmetic, so that
// 6000 ppm is 0.6 % and equals a 0.6 from another file.
func convert(c units.Conversion, x float64) float64 {
	if c == units.Identity {
		return x
	}
	var buffer [32]byte
	x, _ = strconv.ParseFloat(string(strconv.AppendFloat(buffer[:0], c.Apply(x), 'e', 12, 64)), 64)
	return x
}
