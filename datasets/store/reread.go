package store

import (
	"context"
	"fmt"
	"slices"

	"calcine/internal/fault"
)

// sameFile returns an export with a source's content, or nil.
func (s *syncing) sameFile(e *entry) *candidate {
	if place, ok := s.place[e.Path]; ok && s.exports[place].SHA256 == e.SHA256 {
		return s.exports[place]
	}
	return s.withHash[e.SHA256]
}

// supplier returns an export from which a source's data can be read again: the same, or one that it grew into.
func (s *syncing) supplier(ctx context.Context, e *entry) *candidate {
	if x := s.sameFile(e); x != nil {
		return x
	}

	for _, x := range s.withBase[e.Name] {
		isLaterVersion := e.isBlended() || e.Path == x.Name
		if isLaterVersion && (x.cumulative || s.extends(ctx, x, e)) {
			return x
		}
	}
	return nil
}

// rulesFor returns the rules that a source falls under, and the name that its file has now.
// There are none for a file that was ingested by hand, unless it is among the exports.
func (s *syncing) rulesFor(e *entry) (r *rules, file string) {
	if e.isBlend() || e.isBlended() {
		return nil, ""
	}
	if x := s.sameFile(e); x != nil {
		return x.rules, x.base()
	}
	if e.Path == "" {
		return nil, ""
	}
	return s.rules[e.Group], e.Name
}

// judge names a setting by which a source might now be read otherwise, or returns "".
func (s *syncing) judge(e *entry) string {
	r, file := s.rulesFor(e)
	if r == nil {
		return ""
	}
	return s.difference(e, r, file)
}

// keepAll returns the sources whose data it has kept under other settings.
func (s *syncing) keepAll() []*entry {
	kept := s.catalog.where(func(e *entry) bool { return s.judge(e) != "" })
	for _, e := range kept {
		r, file := s.rulesFor(e)
		e.Kept = s.catalog.addManner(r.apply(s.catalog.manner(e.Read), file))
	}

	blend := s.catalog.blend()
	if blend != nil && (blend.Kept == 0 || s.difference(blend, s.ownRules, "") != "") {
		s.keepBlend(blend)
		kept = append(kept, blend)
	}
	return kept
}

// readAgain replaces the data of the sources that are incomplete, or would now be read otherwise.
func (s *syncing) readAgain(ctx context.Context) error {
	var again, gone []*entry
	var setting string
	suppliers := map[*entry]*candidate{}

	for _, e := range s.catalog.Sources {
		difference := s.judge(e)
		if difference == "" && !e.Incomplete {
			continue
		}

		if x := s.supplier(ctx, e); x != nil {
			suppliers[e] = x
			again = append(again, e)
		} else if difference != "" {
			gone = append(gone, e)
			setting = difference
		}
	}

	if err := s.dropGone(ctx, gone, setting); err != nil {
		return err
	}
	return s.replace(ctx, again, suppliers)
}

// dropGone drops sources that cannot be read again, if the others hold all their data. Otherwise it refuses.
func (s *syncing) dropGone(ctx context.Context, gone []*entry, setting string) error {
	var needed []*entry

	// The newest come first, which spares handing each layer on from version to version.
	for _, e := range slices.Backward(gone) {
		spare, err := s.isSpare(ctx, e)
		if err != nil {
			return err
		}
		if !spare {
			needed = append(needed, e)
			continue
		}

		if err := s.lift(ctx, []*entry{e}); err != nil {
			return err
		}
		s.catalog.delete(e)
	}
	slices.Reverse(needed)

	difference, err := s.judgeBlend(ctx)
	if err != nil {
		return err
	}
	if difference != "" {
		return s.errGone(difference, append(needed, s.catalog.blend()))
	}
	if len(needed) > 0 {
		return s.errGone(setting, needed)
	}
	return nil
}

// isSpare tells whether the store would hold the same data without a source.
func (s *syncing) isSpare(ctx context.Context, e *entry) (bool, error) {
	for p := range e.Holds.all() {
		if !slices.ContainsFunc(s.catalog.Sources, func(other *entry) bool { return other != e && other.covers(p) }) {
			return false, nil
		}
	}

	counts, err := s.effectOfLifting(ctx, []*entry{e})
	return !counts.changedStore(), err
}

func (s *syncing) errGone(setting string, needed []*entry) error {
	var gone []*entry
	canForget := true
	for _, e := range needed {
		if !e.isBlend() {
			gone = append(gone, e)
			continue
		}
		canForget = false
		gone = append(gone, s.catalog.where(func(e *entry) bool { return e.isBlended() && s.sameFile(e) == nil })...)
	}

	cause := fmt.Sprintf("a setting has changed (%s), and the store holds data from files that are gone or changed: %s",
		setting, s.list(gone))
	remedy := "undo the change; or put those files back, to be read again"
	if canForget {
		remedy += "; or take their data out with calcine forget"
	}
	remedy += "; or, if the change is only for exports to come, run calcine ingest keep"
	return fault.New("", cause, remedy)
}

// replace reads sources again, each in its own place. Where several have grown into one
// export, that takes the place of the first.
func (s *syncing) replace(ctx context.Context, again []*entry, suppliers map[*entry]*candidate) error {
	grown := map[*candidate]bool{}
	for _, e := range again {
		if x := suppliers[e]; x.SHA256 != e.SHA256 {
			grown[x] = true
		}
	}
	for x := range grown {
		if last := s.latest[x.Name]; s.isIn(x) && suppliers[last] == nil {
			suppliers[last] = x
		}
	}

	again = s.catalog.where(func(e *entry) bool { return suppliers[e] != nil })
	if err := s.lift(ctx, again); err != nil {
		return err
	}

	done := map[*candidate]bool{}
	for _, e := range again {
		x := suppliers[e]
		if grown[x] && done[x] {
			s.catalog.delete(e)
			continue
		}
		done[x] = true

		f, err := s.lay(ctx, x, e)
		if err != nil {
			return err
		}
		s.summary.add(f)
	}
	return nil
}

// labels names sources as Forget takes them. The blend stands for the sources in it.
func (in *ingest) labels(entries []*entry) []string {
	versions := map[string]int{}
	for _, e := range in.catalog.Sources {
		versions[e.label()]++
	}

	var labels []string
	for _, e := range entries {
		switch {
		case e.isBlend():
			labels = append(labels, in.labels(in.catalog.where((*entry).isBlended))...)
		case versions[e.label()] > 1:
			labels = append(labels, e.versionLabel())
		default:
			labels = append(labels, e.label())
		}
	}
	return labels
}

func (in *ingest) list(entries []*entry) string { return fault.List(in.labels(entries)) }

func (e *entry) versionLabel() string { return e.label() + "@" + version(e.SHA256) }
