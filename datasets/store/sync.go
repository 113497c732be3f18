package store

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"calcine/datasets/internal/layout"
	"calcine/internal/durable"
	"calcine/internal/fault"
)

// Export is a file that Sync finds at hand.
type Export struct {
	// Path is where to read it.
	Path string
	// Name is what the catalog calls it, and so should not be an absolute path. Other
	// content under a known name is a new version of that file.
	Name string
	// SHA256 is its hash. If empty, it is worked out.
	SHA256 string
	// Seen tells that it was ingested before. That matters only for a store of format 1,
	// whose catalog left out the files that brought nothing new.
	Seen bool
}

// Group is exports that are read in the same way.
type Group struct {
	// Name tells which stored sources Options apply to, once their files are gone.
	Name string
	// Options say how to read the files. Replace is not used.
	Options IngestOptions
	// Exports is in order: a later one corrects an earlier one, whichever came first.
	Exports []Export
	// Cumulative tells that a file always holds all that its earlier versions held.
	Cumulative bool
}

// SyncOptions steers Sync.
type SyncOptions struct {
	// Verify reads the whole half, and builds damaged partitions again if no data is lost by that.
	// Sync also does so when it meets damage.
	Verify bool
	// NewSettings tells that the options have changed since the last ingest. That matters only
	// for a store of format 1, whose catalog does not have them.
	NewSettings bool
}

// SyncSummary tells what Sync did.
type SyncSummary struct {
	// Summary has the files that were read.
	Summary
	// Notes name the files that were passed over, and what was repaired or lost.
	Notes []string `json:"notes,omitempty"`
	// Empty tells that the half holds no data.
	Empty bool `json:"empty,omitempty"`
	// Faults has an error for each new export that could not be read.
	Faults []error `json:"-"`
}

// Sync brings one half of the store in dir up to date with a project's exports, in one step
// that is whole or absent. Later groups correct earlier ones.
//
// It reads the files that are new, and those that the options would now read otherwise. A new
// file that cannot be read is left out, and is no error of Sync's. Sources whose files are gone
// stay, but Sync refuses options that would have read them otherwise; see Keep.
func Sync(ctx context.Context, dir string, kind Kind, groups []Group, o SyncOptions) (*SyncSummary, error) {
	var summary *SyncSummary
	err := changeGroups(ctx, dir, kind, groups, func(s *syncing) error {
		s.newSettings = o.NewSettings
		summary = &s.summary
		return s.run(ctx, o.Verify)
	})
	if isDamage(err) && !o.Verify {
		o.Verify = true
		return Sync(ctx, dir, kind, groups, o)
	}
	if err != nil {
		return nil, err
	}
	return summary, nil
}

// Keep declares that the stored sources were read rightly, so that Sync applies the groups' options only
// to files that are still to come. It returns the names of the sources that the options might read otherwise.
func Keep(ctx context.Context, dir string, kind Kind, groups []Group) ([]string, error) {
	var kept []string
	err := changeGroups(ctx, dir, kind, groups, func(s *syncing) error {
		s.enterCopies()
		kept = s.labels(s.keepAll())
		return nil
	})
	if err != nil {
		return nil, err
	}
	return kept, nil
}

func changeGroups(ctx context.Context, dir string, kind Kind, groups []Group, work func(*syncing) error) error {
	if err := kind.check(); err != nil {
		return err
	}
	if len(groups) == 0 {
		return fault.New(dir, "there is no group of exports", "give one, even if it has no files")
	}

	return change(ctx, dir, func(store *Store) error {
		in, err := store.startIngest(ctx, kind, false)
		if err != nil {
			return err
		}
		s, err := newSyncing(ctx, in, groups)
		if err != nil {
			return err
		}

		if err := work(s); err != nil {
			return err
		}
		return in.seal()
	})
}

// syncing is one call of Sync or Keep.
type syncing struct {
	*ingest
	newSettings bool
	summary     SyncSummary

	// rules is by group. ownRules is that of the first.
	rules    map[string]*rules
	ownRules *rules

	// exports is in order, without the forgotten ones.
	exports []*candidate
	// place is the position in exports, by name.
	place map[string]int
	// withHash and withBase lead to exports, by their content and by their name without its folders.
	withHash map[string]*candidate
	withBase map[string][]*candidate

	// latest holds the newest source under each name, byHash those with each content,
	// and blended the hashes of format 1.
	latest  map[string]*entry
	byHash  map[string][]*entry
	blended map[string]bool
}

func newSyncing(ctx context.Context, in *ingest, groups []Group) (*syncing, error) {
	s := &syncing{
		ingest:   in,
		rules:    map[string]*rules{},
		place:    map[string]int{},
		withHash: map[string]*candidate{},
		withBase: map[string][]*candidate{},
	}
	s.summary.Kind = in.kind

	in.wanted = map[string]string{}
	for _, g := range groups {
		maps.Copy(in.wanted, g.Options.Units)
		if err := s.addGroup(ctx, g); err != nil {
			return nil, err
		}
	}

	s.ownRules = s.rules[groups[0].Name]
	s.index()
	return s, nil
}

func (s *syncing) addGroup(ctx context.Context, g Group) (err error) {
	if err := g.Options.Check(); err != nil {
		return err
	}
	if s.rules[g.Name], err = s.newRules(ctx, g.Options); err != nil {
		return err
	}

	for _, file := range g.Exports {
		if _, taken := s.place[file.Name]; taken || file.Name == "" {
			return fault.New(file.Path, "this export has no name of its own", "give each export another name")
		}
		if file.SHA256 == "" {
			if file.SHA256, err = durable.HashFileContext(ctx, file.Path); err != nil {
				return err
			}
		}
		if slices.Contains(s.catalog.Forgotten, forgottenFile{Path: file.Name, SHA256: file.SHA256}) {
			s.note("%s is passed over, since it was forgotten; to read it again, give it another name", file.Name)
			continue
		}

		x := &candidate{Export: file, rules: s.rules[g.Name], group: g.Name, cumulative: g.Cumulative}
		s.place[x.Name] = len(s.exports)
		s.exports = append(s.exports, x)
		s.withHash[x.SHA256] = x
		s.withBase[x.base()] = append(s.withBase[x.base()], x)
	}
	return nil
}

// index goes over the catalog afresh.
func (s *syncing) index() {
	s.latest = map[string]*entry{}
	s.byHash = map[string][]*entry{}
	s.blended = map[string]bool{}
	for _, e := range s.catalog.Sources {
		s.indexEntry(e)
	}
}

func (s *syncing) indexEntry(e *entry) {
	if e.isBlended() {
		s.blended[e.SHA256] = true
		return
	}

	s.byHash[e.SHA256] = append(s.byHash[e.SHA256], e)
	if last := s.latest[e.Path]; last == nil || last.ID < e.ID {
		s.latest[e.Path] = e
	}
}

func (s *syncing) note(format string, args ...any) {
	s.summary.Notes = append(s.summary.Notes, fmt.Sprintf(format, args...))
}

func (s *syncing) run(ctx context.Context, verify bool) error {
	if err := s.unblend(ctx); err != nil {
		return err
	}
	s.enterCopies()

	if verify {
		if err := s.repair(ctx); err != nil {
			return err
		}
	}
	if err := s.readAgain(ctx); err != nil {
		return err
	}
	if err := s.refillBlend(ctx); err != nil {
		return err
	}
	s.noteLosses()

	s.index()
	for _, x := range s.exports {
		if err := s.addIfNew(ctx, x); err != nil {
			return err
		}
	}
	s.summary.Empty = len(s.catalog.Units) == 0
	return s.checkNames()
}

// checkNames refuses a unit for a name that does not exist, unless that may be in a file that was left out.
func (s *syncing) checkNames() error {
	if len(s.summary.Faults) > 0 || s.summary.Empty {
		return nil
	}
	return s.ownRules.options.checkNames(s.catalog.names())
}

// isIn tells whether an export is the newest version of its file in the catalog.
func (s *syncing) isIn(x *candidate) bool {
	last := s.latest[x.Name]
	return last != nil && last.SHA256 == x.SHA256
}

// enterCopies enters the exports that are copies of sources, or have been moved.
func (s *syncing) enterCopies() {
	for _, x := range s.exports {
		if !s.isIn(x) {
			s.enterCopy(x)
		}
	}
}

// enterCopy tells whether the export was one. A file that is put back to an earlier
// version is not: it undoes what the versions since have changed.
func (s *syncing) enterCopy(x *candidate) bool {
	same := s.byHash[x.SHA256]
	if len(same) == 0 || slices.ContainsFunc(same, func(e *entry) bool { return e.Path == x.Name }) {
		return false
	}

	s.indexEntry(s.catalog.addCopy(same[len(same)-1], x))
	return true
}

// addIfNew reads an export that is not in yet. If the fault is the file's, it only takes note.
func (s *syncing) addIfNew(ctx context.Context, x *candidate) error {
	if s.isIn(x) || s.blended[x.SHA256] && s.latest[x.Name] == nil || s.enterCopy(x) {
		return nil
	}

	e := &entry{Line: s.lineOf(x)}
	at, err := s.beneathBlend(ctx, x, e, s.placeFor(x, e.Line))
	if err != nil {
		return err
	}

	f, err := s.layNew(ctx, x, e, at)
	if err == nil {
		s.indexEntry(e)
		s.summary.add(f)
		return nil
	}
	if !errors.Is(err, fault.ErrInput) || isDamage(err) {
		return err
	}

	if why := layout.Harmless(ctx, x.Path, layout.Options(x.rules.options.ReadOptions)); why != "" {
		s.note("%s is passed over, since %s", x.Name, why)
	} else {
		s.summary.Faults = append(s.summary.Faults, err)
	}
	return nil
}

// placeFor returns where a new source goes: on top, but beneath the files at hand that are listed after it.
func (s *syncing) placeFor(x *candidate, line int) int {
	at := len(s.catalog.Sources)
	for i, e := range slices.Backward(s.catalog.Sources) {
		place, atHand := s.place[e.Path]
		if e.Line == line || atHand && place <= s.place[x.Name] {
			break
		}
		if atHand {
			at = i
		}
	}

	// Only what repeats the blend belongs beneath it.
	for i, e := range s.catalog.Sources[at:] {
		if e.isBlend() {
			return at + i + 1
		}
	}
	return at
}
