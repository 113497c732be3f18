package store

import (
	"context"
	"slices"
)

// A partition is a stack of layers: what each source says of that day or month, in the order of
// the catalog. Its data file is the stack seen from above. Each change takes the stack apart,
// adds or drops layers, and flattens it again, so the outcome depends only on the sources that are left.
//
// A later version of a file counts only where it differs from the earlier ones. An export that
// grows therefore does not undo a correction by repeating the old value.

// restack is one change to the stack of a partition.
type restack struct {
	part part
	// before holds the IDs of the layers that the partition has.
	before []int
	after  []layer
	// adding is the place in after of the source that is being read, or -1.
	adding int
	// previous is the place of that source's last version, for as long as the two may be equal. Or else it is -1.
	previous int

	counts Counts
	// overruled counts the file's values in whose place another file's stand.
	overruled int
	// revived counts those that undo a correction.
	revived int
}

// layer is a source's place in a stack.
type layer struct {
	entry *entry
	// from is the ID of the old layer that has its content, or zero.
	from int
}

// isRepeat tells whether the source being read needs no layer, since it says what its last version said.
func (r *restack) isRepeat() bool { return r.previous >= 0 }

func (c *catalog) planAdding(p part, e *entry) *restack { return c.plan(p, e, nil) }

// plan works out a partition's stack with one source added, or with some left out.
func (c *catalog) plan(p part, adding *entry, without map[*entry]bool) *restack {
	r := &restack{part: p, adding: -1, previous: -1}
	content := map[int]int{} // by line: the ID of its last old layer so far
	top := map[int]int{}     // by line: the place of its last new layer so far

	for _, e := range c.Sources {
		if e != adding && !e.covers(p) {
			continue
		}
		if e.Holds.has(p) {
			r.before = append(r.before, e.ID)
			content[e.Line] = e.ID
		}

		l := layer{entry: e}
		if e.covers(p) {
			l.from = content[e.Line]
		}
		below, hasVersion := top[e.Line]
		stillRepeats := hasVersion && below != r.adding && r.after[below].from == l.from

		if e == adding {
			r.adding = len(r.after)
			if hasVersion && !e.Holds.has(p) {
				r.previous = below
			}
		} else if without[e] || stillRepeats {
			continue
		}
		top[e.Line] = len(r.after)
		r.after = append(r.after, l)
	}
	return r
}

// record enters the new stack in the catalog, once its files are staged.
func (r *restack) record() {
	if r.isRepeat() {
		r.after[r.adding].entry.Repeats.add(r.part)
		return
	}
	for _, l := range r.after {
		l.entry.Holds.add(r.part)
		l.entry.Repeats.remove(r.part)
	}
}

// carryOut stages a stack that has no new layer.
func (in *ingest) carryOut(ctx context.Context, plan *restack) (err error) {
	if in.kind == LIMS {
		err = in.restackMonth(ctx, plan, nil)
	} else {
		err = (&dayJob{restack: plan}).run(ctx, in.files, nil)
	}

	if len(plan.after) == 0 {
		in.files.removePart(plan.part)
	}
	return err
}

// withoutStaging does work only for what it counts or finds.
func (in *ingest) withoutStaging(work func() error) error {
	in.files.dry = true
	defer func() { in.files.dry = false }()
	return work()
}

// heldBy returns the partitions in which some sources have a layer.
func heldBy(entries []*entry) parts {
	var all parts
	for _, e := range entries {
		all.addAll(e.Holds)
	}
	return all
}

// effectOfLifting counts the values that would be withdrawn or corrected without some sources.
func (in *ingest) effectOfLifting(ctx context.Context, entries []*entry) (Counts, error) {
	var counts Counts
	without := setOf(entries)

	err := in.withoutStaging(func() error {
		for p := range heldBy(entries).all() {
			plan := in.catalog.plan(p, nil, without)
			if err := in.carryOut(ctx, plan); err != nil {
				return err
			}
			counts.Add(plan.counts)
		}
		return nil
	})
	return counts, err
}

// lift takes the layers of some sources out of the store. Their entries keep their places.
func (in *ingest) lift(ctx context.Context, entries []*entry) error {
	if len(entries) == 0 {
		return nil
	}

	without := setOf(entries)
	for p := range heldBy(entries).all() {
		plan := in.catalog.plan(p, nil, without)
		if len(plan.after) == 0 {
			in.files.removePart(p)
			continue
		}
		if err := in.carryOut(ctx, plan); err != nil {
			return err
		}

		plan.record()
		for _, l := range plan.after {
			l.entry.Idle = false // it may now be the one that counts
		}
	}

	for _, e := range entries {
		e.Holds = nil
		e.Repeats = nil
		in.dropAside(e)
	}
	in.catalog.keepUnitsOf(in.catalog.where(func(e *entry) bool { return !without[e] }))
	in.files.keep()
	return nil
}

// dropAside removes a source's unreadable rows, unless a copy of it has them too.
func (in *ingest) dropAside(e *entry) {
	name := e.Aside
	e.Aside = ""

	shares := func(other *entry) bool { return other.Aside == name }
	if name != "" && !slices.ContainsFunc(in.catalog.Sources, shares) {
		in.files.remove(name)
	}
}

// addCopy enters a file whose content is that of a source. It lies directly on the original, and so changes nothing.
func (c *catalog) addCopy(original *entry, x *candidate) *entry {
	e := *original
	e.Name = x.base()
	e.Path = x.Name
	e.Group = x.group
	e.Idle = true

	e.Holds = nil
	e.Repeats = slices.Clone(original.Repeats)
	e.Repeats.addAll(original.Holds)

	c.insert(slices.Index(c.Sources, original)+1, &e)
	return &e
}
