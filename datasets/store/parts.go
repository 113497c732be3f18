package store

import (
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
	"time"

	"calcine/datasets/internal/cell"
)

// part numbers a partition: days since 1970 for the historian, and months for the laboratory.
type part int

const monthsInYear = 12

func partOf(kind Kind, micros int64) part {
	if kind == Historian {
		return part(startOfDay(micros) / cell.Day)
	}
	t := timeOf(micros)
	return part((t.Year()-1970)*monthsInYear + int(t.Month()) - 1)
}

func (p part) start(kind Kind) int64 {
	if kind == Historian {
		return int64(p) * cell.Day
	}
	return time.Date(1970, time.Month(p+1), 1, 0, 0, 0, 0, time.UTC).UnixMicro()
}

// data returns the path, within the store, of the partition's current values.
func (p part) data(kind Kind) string { return partition(kind, p.start(kind)) }

// layers returns the path of the file that tells which source gave what.
func (p part) layers(kind Kind) string {
	return strings.TrimSuffix(p.data(kind), dataFile) + layersFile
}

// parts is a set of partitions, as ranges in order. In JSON it reads "3..7,12".
type parts []partRange

type partRange struct{ first, last part }

// find returns the first range that does not end before p, and whether it holds p.
func (s parts) find(p part) (int, bool) {
	for i, r := range s {
		if r.last >= p {
			return i, r.first <= p
		}
	}
	return len(s), false
}

func (s parts) has(p part) bool {
	_, found := s.find(p)
	return found
}

func (s *parts) add(p part) {
	i, found := s.find(p)
	if found {
		return
	}

	ranges := slices.Insert(*s, i, partRange{p, p})
	if i+1 < len(ranges) && ranges[i+1].first == p+1 {
		ranges[i].last = ranges[i+1].last
		ranges = slices.Delete(ranges, i+1, i+2)
	}
	if i > 0 && ranges[i-1].last == p-1 {
		ranges[i-1].last = ranges[i].last
		ranges = slices.Delete(ranges, i, i+1)
	}
	*s = ranges
}

func (s *parts) remove(p part) {
	i, found := s.find(p)
	if !found {
		return
	}

	halves := parts{{(*s)[i].first, p - 1}, {p + 1, (*s)[i].last}}
	halves = slices.DeleteFunc(halves, func(r partRange) bool { return r.first > r.last })
	*s = slices.Replace(*s, i, i+1, halves...)
}

func (s *parts) addAll(other parts) {
	for p := range other.all() {
		s.add(p)
	}
}

// all goes over the set as it is at the call.
func (s parts) all() iter.Seq[part] {
	ranges := slices.Clone(s)
	return func(yield func(part) bool) {
		for _, r := range ranges {
			for p := r.first; p <= r.last; p++ {
				if !yield(p) {
					return
				}
			}
		}
	}
}

// MarshalText implements encoding.TextMarshaler.
func (s parts) MarshalText() ([]byte, error) {
	var items []string
	for _, r := range s {
		item := fmt.Sprint(r.first)
		if r.last != r.first {
			item += fmt.Sprint("..", r.last)
		}
		items = append(items, item)
	}
	return []byte(strings.Join(items, ",")), nil
}

// farthestPart is past any date that is read, and keeps a damaged range from taking for ever.
const farthestPart = 4_000_000

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *parts) UnmarshalText(text []byte) error {
	for item := range strings.SplitSeq(string(text), ",") {
		from, to, isRange := strings.Cut(item, "..")
		if !isRange {
			to = from
		}

		first, firstErr := strconv.Atoi(from)
		last, lastErr := strconv.Atoi(to)
		if firstErr != nil || lastErr != nil || first > last || max(-first, last) > farthestPart {
			return fmt.Errorf("%q is not a range of partitions", item)
		}
		*s = append(*s, partRange{part(first), part(last)})
	}
	return nil
}
