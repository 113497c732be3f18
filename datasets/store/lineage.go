package store

import (
	"path"
	"slices"
	"strings"
)

// lineOf returns the line of versions that an export goes on, or zero if it starts one. Beside a file of
// the same name, that is one which was packed or unpacked, or which has left its folder for the export's.
func (s *syncing) lineOf(x *candidate) int {
	if last := s.latest[x.Name]; last != nil {
		return last.Line
	}

	for _, e := range slices.Backward(s.catalog.Sources) {
		if e.Path == "" || e.Group != x.group || unpackedName(e.Name) != unpackedName(x.base()) {
			continue
		}
		if _, atHand := s.place[e.Path]; !atHand || path.Dir(e.Path) == path.Dir(x.Name) {
			return e.Line
		}
	}
	return 0
}

// unpackedName returns a file's name without the ending that packing has added.
func unpackedName(name string) string {
	if ending := path.Ext(name); strings.EqualFold(ending, ".gz") {
		return strings.TrimSuffix(name, ending)
	}
	return name
}

// countRevived counts the file's readings that undo a correction: they change a stored value
// back to what one of the earlier layers has.
func (j *dayJob) countRevived(t tagOfDay, current []reading, earlier map[int][]reading) {
	if len(earlier) < 2 {
		return
	}

	var changed []reading
	pair(news(current, t.stored), t.fresh, func(now reading, fresh *reading) {
		if fresh != nil && hasValue(now.Quality) {
			changed = append(changed, now)
		}
	})

	revived := map[int64]bool{}
	for _, layer := range earlier {
		pair(changed, layer, func(now reading, once *reading) {
			if once != nil && sameReading(now, *once) {
				revived[now.Time] = true
			}
		})
	}
	j.revived += len(revived)
}

// countRevivedResults is countRevived for a month.
func (r *restack) countRevivedResults(stored []resultRow, current map[resultKey]resultRow, earlier monthLayers) {
	changed := map[resultKey]string{}
	for _, before := range stored {
		if now, stands := current[before.key()]; stands && now.text() != before.text() {
			changed[before.key()] = now.text()
		}
	}

	for i := range earlier {
		once := earlier[i].row()
		if now, isChanged := changed[once.key()]; isChanged && !earlier[i].Cancels && now == once.text() {
			delete(changed, once.key())
			r.revived++
		}
	}
}
