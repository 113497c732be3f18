package store

import (
	"context"
	"slices"

	"calcine/internal/fault"
)

// takeStock compares the catalog with the partitions that have a folder.
func (in *ingest) takeStock(ctx context.Context, present parts) error {
	listed := heldBy(in.catalog.Sources)

	var unlisted parts
	for p := range present.all() {
		if listed.has(p) || !in.files.has(p.data(in.kind)) {
			continue
		}
		unlisted.add(p)
		if in.files.has(p.layers(in.kind)) {
			in.files.remove(p.layers(in.kind))
		}
	}
	in.catalog.blendIn(unlisted)

	for p := range listed.all() {
		if in.files.has(p.data(in.kind)) {
			continue
		}

		restored, err := in.restoreMonth(ctx, p)
		if err != nil {
			return err
		}
		if !restored {
			in.writeOff(p)
			in.lost.add(p)
		}
	}
	return nil
}

// restoreMonth makes a month's results again from its layers, if those are sound.
func (in *ingest) restoreMonth(ctx context.Context, p part) (bool, error) {
	if in.kind != LIMS || !in.files.has(p.layers(LIMS)) {
		return false, nil
	}

	plan := in.catalog.plan(p, nil, nil)
	if _, err := in.readMonthLayers(ctx, plan, nil); isDamage(err) {
		return false, nil
	}
	in.files.remove(p.data(LIMS))
	return true, in.carryOut(ctx, plan)
}

// writeOff gives up a partition. Its sources are read again when they are next at hand.
func (in *ingest) writeOff(p part) {
	in.files.removePart(p)
	for _, e := range in.catalog.Sources {
		if e.covers(p) {
			e.Holds.remove(p)
			e.Repeats.remove(p)
			e.Incomplete = true
		}
	}
}

// repair reads every partition, and sees to it that a damaged one is made again. It refuses if that would lose data.
func (s *syncing) repair(ctx context.Context) error {
	for p := range heldBy(s.catalog.Sources).all() {
		found := s.withoutStaging(func() error { return s.carryOut(ctx, s.catalog.plan(p, nil, nil)) })
		if found == nil {
			continue
		}
		if !isDamage(found) {
			return found
		}

		restored, err := s.restoreMonth(ctx, p)
		if err != nil {
			return err
		}
		if !restored {
			gone := func(e *entry) bool { return e.covers(p) && s.supplier(ctx, e) == nil }
			if slices.ContainsFunc(s.catalog.Sources, gone) {
				return found
			}
			s.writeOff(p)
		}
		s.note("%s was damaged, and is built again", p.data(s.kind))
	}

	s.files.keep()
	return nil
}

// noteLosses names the missing partitions that the exports at hand cannot fill again.
func (s *syncing) noteLosses() {
	incomplete := s.catalog.where(func(e *entry) bool { return e.Incomplete })
	if len(s.lost) == 0 || len(incomplete) == 0 {
		return
	}

	var files []string
	for p := range s.lost.all() {
		files = append(files, p.data(s.kind))
	}
	s.note("the store has lost %s, and with it values and corrections from %s; "+
		"put those exports back, or restore the store from a backup", fault.List(files), s.list(incomplete))
}
