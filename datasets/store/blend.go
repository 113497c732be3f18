package store

import (
	"bufio"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"slices"

	"calcine/internal/fault"
)

// unlistedName stands for the source of data files that somebody has put into the store.
const unlistedName = "(files that were copied into the store)"

// blendIn gives the blend the partitions that no source holds. That is all it takes to turn format 1 into 2.
func (c *catalog) blendIn(unlisted parts) {
	migrating := c.Format < NewestFormat
	c.Format = NewestFormat
	if len(unlisted) == 0 && !(migrating && len(c.Sources) > 0) {
		return
	}

	if c.blend() == nil {
		m := &manner{Units: map[string]unitRecord{}}
		for name, unit := range c.Units {
			m.Units[name] = unitRecord{Stated: unit, Taken: unit}
		}
		c.insert(len(c.where((*entry).isBlended)), &entry{Read: c.addManner(m)})
	}
	c.blend().Holds.addAll(unlisted)

	if !migrating {
		e := &entry{}
		e.Name = unlistedName
		c.Sources = slices.Insert(c.Sources, 0, e)
	}
}

// beneathBlend returns the place for a new source. That is the usual one, unless the file
// repeats a blended one, and so may hold values that were corrected since.
func (in *ingest) beneathBlend(ctx context.Context, x *candidate, e *entry, usual int) (int, error) {
	blend := slices.IndexFunc(in.catalog.Sources, (*entry).isBlend)
	if blend < 0 || e.Line != 0 {
		return usual, nil
	}

	grown := func(old *entry) bool { return old.isBlended() && old.Name == x.base() && in.extends(ctx, x, old) }
	if x.Seen || slices.ContainsFunc(in.catalog.Sources, grown) {
		return blend, ctx.Err()
	}
	return usual, nil
}

// extends tells whether a file begins with the whole of a source of the same name.
func (in *ingest) extends(ctx context.Context, x *candidate, e *entry) bool {
	if x.beginnings == nil {
		x.beginnings = map[string]bool{}
		for _, other := range in.catalog.Sources {
			if other.Name == x.base() {
				x.beginnings[other.SHA256] = false
			}
		}
		findBeginnings(ctx, x.Path, x.beginnings)
	}
	return x.beginnings[e.SHA256]
}

// findBeginnings marks the hashes that the file has up to the end of some line.
// A file that cannot be read has none.
func findBeginnings(ctx context.Context, path string, hashes map[string]bool) {
	f, err := os.Open(path)
	if err != nil {
		return
	}
	defer f.Close()

	hash := sha256.New()
	lines := bufio.NewReader(f)
	for ctx.Err() == nil {
		line, err := lines.ReadSlice('\n')
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return
		}

		hash.Write(line)
		sum := hex.EncodeToString(hash.Sum(nil))
		if _, wanted := hashes[sum]; wanted {
			hashes[sum] = true
		}
	}
}

// addBlendedAgain reads a file that format 1 has stored. It goes beneath the blend, where it
// can fill gaps but correct nothing, and is not entered if there are none.
func (in *ingest) addBlendedAgain(ctx context.Context, x *candidate) (FileSummary, error) {
	e := &entry{}
	undo := in.enter(x, e, slices.IndexFunc(in.catalog.Sources, (*entry).isBlend))
	f, err := in.read(ctx, x, e)
	if err != nil {
		undo()
		return FileSummary{}, err
	}
	if !f.summary.changedStore() {
		undo()
		f.summary.Aside = ""
		return f.summary, nil
	}

	in.files.keep()
	f.summary.Warnings = append(f.summary.Warnings, fmt.Sprintf(
		"an earlier calcine has stored this file, and now %d of its values are new; if it was read with other "+
			"settings then, it is stored twice, and calcine forget takes this reading out again", f.summary.Added))
	return f.summary, nil
}

// unblend gives each blended source an entry of its own, to be read again, if all are at hand.
func (s *syncing) unblend(ctx context.Context) error {
	blend := s.catalog.blend()
	blended := s.catalog.where((*entry).isBlended)
	if blend == nil || len(blended) == 0 {
		return nil
	}

	suppliers := map[*candidate]bool{}
	for _, e := range blended {
		x := s.supplier(ctx, e)
		if x == nil {
			return nil
		}
		suppliers[x] = true
	}

	if err := s.lift(ctx, []*entry{blend}); err != nil {
		return err
	}
	at := slices.Index(s.catalog.Sources, blend)
	for _, x := range slices.Backward(s.exports) {
		if last := s.latest[x.Name]; !suppliers[x] || last != nil && last.SHA256 == x.SHA256 {
			continue
		}

		e := &entry{Path: x.Name, Group: x.group, Read: blend.Read, Incomplete: true}
		e.Name = x.base()
		e.SHA256 = x.SHA256
		s.catalog.insert(at, e)
	}

	s.catalog.delete(append(blended, blend)...)
	s.index()
	return nil
}

// judgeBlend returns a setting by which the blend might now be read otherwise, or "".
func (s *syncing) judgeBlend(ctx context.Context) (string, error) {
	blend := s.catalog.blend()
	if blend == nil {
		return "", nil
	}
	if blend.Kept != 0 {
		return s.difference(blend, s.ownRules, ""), nil
	}

	// Format 1 did not record the settings. They are taken to be today's, unless there is a sign of a change.
	changed, err := s.blendLooksMisread(ctx)
	if err != nil || changed {
		return "how the exports are read", err
	}

	s.keepBlend(blend)
	s.note("an earlier calcine has stored %s, and not all of these are at hand; "+
		"their data cannot be told apart, so none of them can be forgotten", s.list([]*entry{blend}))
	return "", nil
}

func (s *syncing) keepBlend(blend *entry) {
	m := *s.catalog.manner(blend.Read)
	m.Names = s.ownRules.names.Guess(s.catalog.names())
	blend.Kept = s.catalog.addManner(s.ownRules.apply(&m, ""))
}

// blendLooksMisread reads the blended sources that are at hand, and compares them with what is stored.
func (s *syncing) blendLooksMisread(ctx context.Context) (bool, error) {
	atHand := s.blendedAtHand()
	if len(atHand) == 0 || s.catalog.blend().Incomplete {
		return s.newSettings, nil
	}

	var counts Counts
	overruled := 0
	for _, x := range atHand {
		e := &entry{}
		undo := s.enter(x, e, slices.IndexFunc(s.catalog.Sources, (*entry).isBlend))
		f, err := s.read(ctx, x, e)
		undo()

		if err != nil {
			return true, err
		}
		counts.Add(f.summary.Counts)
		overruled += f.overruled
	}

	// Some values may have been corrected since, but hardly most.
	return counts.Added > 0 || s.newSettings && 2*overruled > counts.Unchanged, nil
}

func (s *syncing) blendedAtHand() []*candidate {
	isKnown := func(x *candidate) bool { return !s.blended[x.SHA256] || len(s.byHash[x.SHA256]) > 0 }
	return slices.DeleteFunc(slices.Clone(s.exports), isKnown)
}

// refillBlend lets the blended sources at hand fill the partitions that the blend has lost.
func (s *syncing) refillBlend(ctx context.Context) error {
	if blend := s.catalog.blend(); blend == nil || !blend.Incomplete || len(s.lost) == 0 {
		return nil
	}

	for _, x := range s.blendedAtHand() {
		f, err := s.addBlendedAgain(ctx, x)
		if err != nil {
			return err
		}
		f.Warnings = nil // they were told when the file first came
		s.summary.add(f)
	}
	return nil
}

func errBlended(e *entry) error {
	return fault.New(e.label(),
		"an earlier calcine has stored this file, and did not record which data came from it",
		"in a project, put back every export that calcine inspect lists as earlier, and run it once; "+
			"or else ingest the right exports into a new store")
}
