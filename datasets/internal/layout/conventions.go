package layout

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// qualityColumn reads the qualities in a column.
type qualityColumn struct {
	*Column
	convention cell.Convention
}

// read takes an empty cell as no objection.
func (q *qualityColumn) read(r *Reader, record sheet.Record) cell.Quality {
	if q == nil || record.Cells[q.Index] == "" {
		return cell.Good
	}
	quality := q.convention.Read(record.Cells[q.Index])
	if quality == cell.Unknown {
		r.SetAside(record, q.Column, badQuality)
		return cell.Bad
	}
	return quality
}

// conventionByName holds the column names that only one system uses.
var conventionByName = map[string]string{
	"opcquality": "opc-da", "dataintegrity": "ignition", "statuscode": "opc-ua", "confidence": "confidence",
	"validity": "one-good", "valid": "one-good", "good": "one-good", "isgood": "one-good", "iptrendqstatus": "ip21",
}

// newQualityColumn returns nil if c is nil or the user wants no qualities.
// peers are the file's quality columns, which share one convention.
func (r *Reader) newQualityColumn(c *Column, peers ...*Column) (*qualityColumn, error) {
	name := r.options.Quality
	if c == nil || name == "none" {
		return nil, nil
	}
	if name == "" {
		name = conventionByName[c.key]
	}
	if name == "" {
		codes, hexadecimal := map[int64]int{}, false
		for _, s := range r.sample {
			for _, p := range append(peers, c) {
				if p.Index < len(s.Cells) && cell.QualityWord(s.Cells[p.Index]) == cell.Unknown {
					if code, ok := cell.Code(s.Cells[p.Index]); ok {
						codes[code]++
						hexadecimal = hexadecimal || len(s.Cells[p.Index]) == len("0x80000000")
					}
				}
			}
		}
		if name = guessConvention(codes, hexadecimal, c.key); name == "" {
			return nil, fault.New(r.Path+", "+c.Place(), fmt.Sprintf("the quality codes %v do not tell which of them is good", slices.Sorted(maps.Keys(codes))),
				fault.Textf("give %v, one of %s, or none if the column holds no qualities", option.Quality, fault.List(cell.ConventionNames())))
		}
	}
	r.decide("quality convention %s", name)
	return &qualityColumn{c, cell.Conventions[name]}, nil
}

// guessConvention trusts a code that only one system has, and otherwise that a
// clear majority of samples is good. It returns "" in doubt.
func guessConvention(codes map[int64]int, hexadecimal bool, key string) string {
	total := 0
	for code, n := range codes {
		total += n
		hexadecimal = hexadecimal || code >= 1<<30 || code < -1<<29
	}
	within := func(allowed ...int64) bool {
		return !slices.ContainsFunc(slices.Collect(maps.Keys(codes)), func(code int64) bool { return !slices.Contains(allowed, code) })
	}
	mostly := func(code int64) bool { return 3*codes[code] >= 2*total }
	switch {
	case total == 0:
		return "words"
	case hexadecimal:
		return "opc-ua"
	case codes[192] > 0 || codes[216] > 0:
		return "opc-da"
	case codes[100] > 0:
		return "confidence"
	case mostly(1) && within(0, 1, 2):
		return "one-good"
	case mostly(0) && within(0, 1, 2, 4, 5, 6) && (strings.HasSuffix(key, "status") || !within(0, 1)):
		return "ip21"
	case mostly(0) && within(0, 1, 16, 133):
		return "aveva"
	}
	return ""
}
