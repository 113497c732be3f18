package store

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"
)

// statement is the schema of a month's layers file: a result or a cancellation, and the sources that gave it.
type statement struct {
	Sampled   int64    `parquet:"sampled_at,timestamp(microsecond)"`
	Reported  int64    `parquet:"reported_at,optional,timestamp(microsecond)"`
	Sample    string   `parquet:"sample_id"`
	Point     string   `parquet:"point,dict"`
	Analyte   string   `parquet:"analyte,dict"`
	Value     *float64 `parquet:"value,optional"`
	Qualifier string   `parquet:"qualifier,dict"`
	// Cancels marks a cancellation, of the result that Cancelled spells.
	Cancels   bool    `parquet:"cancels"`
	Cancelled string  `parquet:"cancelled,dict"`
	Sources   []int32 `parquet:"sources"`
}

func newStatement(key resultKey, reported int64) statement {
	return statement{
		Sampled:  key.Sampled,
		Reported: reported,
		Sample:   key.Sample,
		Point:    key.Point,
		Analyte:  key.Analyte,
	}
}

func (s *statement) row() resultRow {
	return resultRow{
		Sampled:   s.Sampled,
		Reported:  s.Reported,
		Sample:    s.Sample,
		Point:     s.Point,
		Analyte:   s.Analyte,
		Value:     s.Value,
		Qualifier: s.Qualifier,
	}
}

// monthLayers tells which source gave what in one month. Exports overlap, so each statement is kept once.
type monthLayers []statement

func newMonthLayers(stack []layer, layers []*monthOfResults) monthLayers {
	type identity struct {
		withdrawal // holds the qualifier in place of a result
		value      uint64
		cancels    bool
	}

	var all monthLayers
	places := map[identity]int{}
	add := func(id identity, s statement, source int) {
		if _, known := places[id]; !known {
			places[id] = len(all)
			all = append(all, s)
		}
		sources := &all[places[id]].Sources
		*sources = append(*sources, int32(source))
	}

	for i, m := range layers {
		for key, r := range m.final {
			s := newStatement(key, r.Reported)
			s.Value = r.Value
			s.Qualifier = r.Qualifier
			id := identity{withdrawal: withdrawal{key, r.Qualifier, r.Reported}, value: math.Float64bits(r.value())}
			add(id, s, stack[i].entry.ID)
		}
		for _, w := range m.cancelled {
			s := newStatement(w.resultKey, w.Reported)
			s.Cancels = true
			s.Cancelled = w.Result
			add(identity{withdrawal: w, cancels: true}, s, stack[i].entry.ID)
		}
	}

	slices.SortStableFunc(all, func(a, b statement) int {
		if a.Sampled != b.Sampled {
			return cmp.Compare(a.Sampled, b.Sampled)
		}
		return compareResults(a.row(), b.row())
	})
	return all
}

// readMonthLayers makes do with the stored results for a month that is still as format 1 left it.
func (in *ingest) readMonthLayers(ctx context.Context, plan *restack, stored []resultRow) (monthLayers, error) {
	if len(plan.before) == 0 {
		return nil, nil
	}
	name := plan.part.layers(LIMS)

	blend := in.catalog.blend()
	if blend != nil && slices.Equal(plan.before, []int{blend.ID}) && !in.files.has(name) {
		return newMonthLayers([]layer{{entry: blend}}, []*monthOfResults{{final: byKey(stored)}}), nil
	}

	all, err := readLayers[statement](ctx, in.files, name)
	if err != nil {
		return nil, err
	}
	for _, s := range all {
		if len(s.Sources) == 0 || !slices.Contains(plan.before, int(s.Sources[len(s.Sources)-1])) {
			return nil, damaged(in.files.store.path(name), errors.New("it does not fit the catalog"))
		}
	}
	return all, nil
}

// of returns the layer of one source.
func (all monthLayers) of(source int) *monthOfResults {
	m := newMonth()
	for i := range all {
		s := &all[i]
		if !slices.Contains(s.Sources, int32(source)) {
			continue
		}

		r := s.row()
		if s.Cancels {
			m.cancelled = append(m.cancelled, withdrawal{resultKey: r.key(), Result: s.Cancelled, Reported: s.Reported})
		} else {
			m.final[r.key()] = r
		}
	}
	return m
}

func (m *monthOfResults) equals(other *monthOfResults) bool {
	set := func(list []withdrawal) map[withdrawal]bool {
		members := map[withdrawal]bool{}
		for _, w := range list {
			members[w] = true
		}
		return members
	}
	return maps.EqualFunc(m.final, other.final, sameResult) && maps.Equal(set(m.cancelled), set(other.cancelled))
}

// flattenResults returns the results that stand. earlier holds the cancellations of format 1.
func flattenResults(stack []layer, layers []*monthOfResults, earlier []withdrawal) map[resultKey]resultRow {
	withdrawn := withdrawals{}
	for _, w := range earlier {
		withdrawn[w.resultKey] = append(withdrawn[w.resultKey], w)
	}

	current := map[resultKey]resultRow{}
	said := map[int]map[resultKey]resultRow{} // by line
	times := newSamplingTimes(layers)

	for i, m := range layers {
		withdrawn.apply(m, current)

		line := stack[i].entry.Line
		if said[line] == nil {
			said[line] = map[resultKey]resultRow{}
		}
		for key, r := range m.final {
			if before, wasSaid := said[line][key]; wasSaid && sameResult(before, r) {
				continue
			}
			said[line][key] = r

			old, known := current[key]
			if withdrawn.cover(&r) || known && !r.corrects(&old) {
				continue
			}
			current[key] = r

			if from, moved := times.move(key); moved {
				delete(current, from)
				delete(said[line], from) // so that this file can be put back
			}
		}
	}
	return current
}

// apply adds a layer's cancellations, and removes the results that they cover.
func (all withdrawals) apply(m *monthOfResults, current map[resultKey]resultRow) {
	for _, w := range m.cancelled {
		// A result that the same file holds as final stands.
		if row, isFinal := m.final[w.resultKey]; isFinal && w.covers(&row) {
			continue
		}

		all[w.resultKey] = append(all[w.resultKey], w)
		if row, stands := current[w.resultKey]; stands && w.covers(&row) {
			delete(current, w.resultKey)
		}
	}
}
