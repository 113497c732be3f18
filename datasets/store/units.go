package store

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/units"
)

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

// capacity returns the value and the unit that 100 % of a tag stands for.
func (o *IngestOptions) capacity(tag string) (full float64, unit string, err error) {
	text := o.Capacities[tag]
	refuse := func(cause string) error {
		return fault.New(option.Capacity.Of(tag), fault.Quote(text)+" "+cause, `write it like "120 kg/min"`)
	}

	rest := strings.TrimLeft(text, "0123456789.")
	full, err = strconv.ParseFloat(strings.TrimSuffix(text, rest), 64)
	unit = strings.TrimSpace(rest)

	switch {
	case err != nil:
		return 0, "", refuse("does not start with a positive number")
	case full <= 0:
		return 0, "", refuse("is zero")
	case !units.Known(unit):
		return 0, "", refuse("does not end in a known unit")
	}
	return full, unit, nil
}

// fileUnit says what a file's numbers stand for: each, times scale, is a value in unit.
type fileUnit struct {
	label string // for the user
	unit  string
	scale float64
}

func (o *IngestOptions) fileUnit(name, stated string) fileUnit {
	unit := cmp.Or(o.SourceUnits[name], stated)
	mayBePerCent := unit == "" || strings.HasPrefix(unit, "%")
	if o.Capacities[name] == "" || !mayBePerCent {
		return fileUnit{label: unit, unit: unit, scale: 1}
	}

	full, unit, _ := o.capacity(name) // Check has passed
	return fileUnit{label: "% of capacity", unit: unit, scale: full / 100}
}

// conversion returns what takes a tag or analyte from the unit that the file states
// to its unit in the store, and enters it in the catalog.
func (f *fileIngest) conversion(name, stated string) (units.Conversion, error) {
	from := f.options.fileUnit(name, stated)
	to, c, err := f.chooseUnit(name, from.unit)
	if err != nil {
		return units.Conversion{}, err
	}
	c.Scale *= from.scale

	if c != units.Identity {
		note := fmt.Sprintf("%s converted from %s to %s (× %.6g)", name, from.label, to, c.Scale)
		f.summary.Decisions = appendNew(f.summary.Decisions, note)
	}
	if _, known := f.catalog.Units[name]; !known {
		f.warnOfTwins(name)
	}

	f.catalog.Units[name] = to
	f.units[name] = f.options.unitRecord(name, stated, f.wanted)
	f.summary.Names = appendNew(f.summary.Names, name)
	return c, nil
}

// chooseUnit returns the unit to store a tag or analyte in, and the conversion to it.
func (f *fileIngest) chooseUnit(name, from string) (to string, c units.Conversion, err error) {
	stored, known := f.catalog.Units[name]
	wanted := f.options.Units[name]

	if wanted != "" && from == "" {
		cause := "the file does not say what unit this is in, so it cannot be converted to " + wanted
		return "", c, fault.New(name, cause, fault.Textf("give %v", option.SourceUnit.Of(name).Is("UNIT")))
	}
	if change, ok := units.Convert(stored, wanted); !ok || change != units.Identity {
		cause := fmt.Sprintf("it is stored in %s, and %s is asked for", stored, wanted)
		return "", c, fault.New(name, cause, "ask for the stored unit, or ingest all exports into a new store")
	}

	to = cmp.Or(stored, wanted, from)
	c, ok := units.Convert(from, to)
	if !ok {
		return "", c, fault.New(name, fmt.Sprintf("%s cannot be converted to %s", from, to),
			fault.Textf("correct the unit with %v or %v, give %v for per cent, or rename the tag with %v",
				option.SourceUnit, option.Unit, option.Capacity, option.Names))
	}

	storedWithoutUnit := known && stored == ""
	if storedWithoutUnit && c != units.Identity {
		cause := "it is already stored without a unit, so converting new values would mix two scales"
		return "", c, fault.New(name, cause, "ingest all exports into a new store")
	}
	return to, c, nil
}

// warnOfTwins names the stored tags that differ from a new one only in case, or in dots at the end.
func (f *fileIngest) warnOfTwins(name string) {
	var twins []string
	for other := range f.catalog.Units {
		if strings.EqualFold(strings.TrimRight(other, "."), strings.TrimRight(name, ".")) {
			twins = append(twins, other)
		}
	}
	slices.Sort(twins)

	for _, other := range twins {
		f.summary.Warnings = append(f.summary.Warnings, fmt.Sprintf(
			"%q and %q are stored apart; if they are the same, map one to the other in the table of names",
			name, other))
	}
}

func appendNew(list []string, item string) []string {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

// convertedDigits is how many significant digits a converted value keeps: more than an
// instrument has, and a few less than a float64, whose last ones the arithmetic spoils.
const convertedDigits = 13

// convert applies c, and rounds off the noise of the arithmetic, so that
// 6000 ppm is 0.6 % and equals a 0.6 from another file.
func convert(c units.Conversion, x float64) float64 {
	if c == units.Identity {
		return x
	}

	var buffer [32]byte
	text := strconv.AppendFloat(buffer[:0], c.Apply(x), 'e', convertedDigits-1, 64)
	rounded, _ := strconv.ParseFloat(string(text), 64) // it is a number, as it was just written
	return rounded
}
