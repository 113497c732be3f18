package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"calcine/datasets"
	"calcine/internal/format/duration"
	"calcine/internal/format/moment"
	"calcine/internal/numeric/finite"
)

// parsed is a flag that hands each of its uses to a function, which adds it to the earlier ones.
type parsed struct {
	// kind stands for the value in the help.
	kind string
	set  func(string) error
}

func (p parsed) String() string        { return "" }
func (p parsed) Type() string          { return p.kind }
func (p parsed) Set(text string) error { return p.set(text) }

// single is a parsed flag of which only the last use counts.
type single struct{ parsed }

// keyed is a parsed flag of NAME=VALUE entries, of which the last for each name counts.
type keyed struct {
	parsed
	// apart says that each use is a set of entries of its own.
	apart bool
}

func singleFlag(f *pflag.FlagSet, set func(string) error, name, kind, usage string) {
	f.Var(single{parsed{kind: kind, set: set}}, name, usage)
}

func durationFlag(f *pflag.FlagSet, d *time.Duration, name, usage string) {
	singleFlag(f, (*duration.Duration)(d).Set, name, "duration", usage)
}

func momentFlag(f *pflag.FlagSet, t *time.Time, name, usage string) {
	set := func(text string) (err error) {
		*t, err = parseMoment(text)
		return err
	}
	singleFlag(f, set, name, "time", usage)
}

// list is a flag of names, separated by commas. A name with a comma can be quoted.
func list(f *pflag.FlagSet, names *[]string, name, usage string) {
	add := func(text string) error {
		parts, err := csv.NewReader(strings.NewReader(text)).Read()
		if err != nil {
			return errors.New("write names with commas between them")
		}

		for _, part := range parts {
			part = strings.TrimSpace(part)
			if part == "" {
				return errors.New("a name is empty")
			}
			*names = append(*names, part)
		}
		return nil
	}
	f.Var(parsed{kind: "A,B", set: add}, name, usage)
}

// pairs is a flag like feed=100,gas_h4=190, which may be repeated.
func pairs[V any](f *pflag.FlagSet, m *map[string]V, parse func(string) (V, error), name, kind, usage string) {
	add := func(text string) error { return parsePairs(m, parse, kind, text) }
	f.Var(keyed{parsed: parsed{kind: kind, set: add}}, name, usage)
}

func parsePairs[V any](m *map[string]V, parse func(string) (V, error), kind, text string) error {
	if *m == nil {
		*m = map[string]V{}
	}

	for pair := range strings.SplitSeq(text, ",") {
		name, written, ok := cutPair(pair)
		if !ok {
			return fmt.Errorf("write it as %s, with a decimal point in numbers", kind)
		}
		value, err := parse(written)
		if err != nil {
			return err
		}
		(*m)[name] = value
	}
	return nil
}

// cutPair cuts at the last =, since a tag's name may hold one.
func cutPair(pair string) (name, value string, ok bool) {
	at := strings.LastIndex(pair, "=")
	if at < 1 {
		return strings.TrimSpace(pair), "", false
	}
	return strings.TrimSpace(pair[:at]), strings.TrimSpace(pair[at+1:]), true
}

func verbatim(text string) (string, error) { return text, nil }

func number(text string) (float64, error) {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || !finite.Is(x) {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	return x, nil
}

// bounds reads 8..16, 80.. or ..4.
func bounds(text string) (r datasets.Range, err error) {
	low, high, ok := strings.Cut(text, "..")
	if !ok {
		return r, errors.New("write a range as MIN..MAX, and leave out an end that is open")
	}

	if r.Min, err = bound(low); err != nil {
		return r, err
	}
	r.Max, err = bound(high)
	return r, err
}

// bound is nil for an open end.
func bound(text string) (*float64, error) {
	if text == "" {
		return nil, nil
	}
	x, err := number(text)
	return &x, err
}

func parseMoment(text string) (time.Time, error) {
	t, ok := moment.Parse(text)
	if !ok {
		return t, errors.New(moment.Advice)
	}
	return t, nil
}
