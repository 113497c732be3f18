package artifacts

import (
	"cmp"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"time"

	"calcine/internal/durable"
	"calcine/internal/fault"
)

const promotionsFile = "promotions.json"

// Promotion records a change of the bundle in service.
type Promotion struct {
	Time time.Time `json:"time"`
	// By is the name of the account that made the change.
	By      string `json:"by"`
	Version int    `json:"version"`
	// Withdrawn is the bundle that a rollback took out of service, or else zero.
	Withdrawn int    `json:"withdrawn,omitempty"`
	Reason    string `json:"reason"`
}

// Promotions is every change of the bundle in service, oldest first.
type Promotions []Promotion

// line returns the bundle in service, after those that rollbacks would return to.
func (p Promotions) line() (versions []int) {
	for _, e := range p {
		if versions = slices.DeleteFunc(versions, func(v int) bool { return v == e.Version || v == e.Withdrawn }); e.Version > 0 {
			versions = append(versions, e.Version)
		}
	}
	return versions
}

// Current returns the version in service, or zero.
func (p Promotions) Current() int {
	if len(p) == 0 {
		return 0
	}
	return p[len(p)-1].Version
}

type promotionLog struct {
	Format     int        `json:"format"`
	Promotions Promotions `json:"promotions"`
}

// Promotions reads the registry's record.
func (r Registry) Promotions() (Promotions, error) {
	var log promotionLog
	path := filepath.Join(r.Dir, promotionsFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, fault.File(path, err)
	}
	if err = json.Unmarshal(data, &log); log.Format > Format {
		return nil, fault.At(path, errNewer("record", log.Format))
	} else if err != nil || log.Format < 1 {
		return nil, fault.New(path, "the record of promotions is damaged", "restore it from a backup; or delete it, and promote the right bundle with calcine artifacts promote")
	}
	return log.Promotions, nil
}

// locked calls change with the record, while nobody else can write the registry.
func (r Registry) locked(change func(Promotions) error) error {
	unlock, err := durable.Lock(r.Dir)
	if err != nil {
		return err
	}
	defer unlock()
	durable.Sweep(r.Dir)
	promotions, err := r.Promotions()
	if err != nil {
		return err
	}
	return change(promotions)
}

func (r Registry) record(earlier Promotions, p Promotion) error {
	if _, err := r.Open(p.Version); err != nil {
		return err
	}
	p.Time, p.By = time.Now().UTC().Truncate(time.Second), cmp.Or(os.Getenv("USER"), "unknown")
	if account, err := user.Current(); err == nil {
		p.By = account.Username
	}
	return durable.WriteJSON(filepath.Join(r.Dir, promotionsFile), promotionLog{Format, append(earlier, p)})
}

// Promote puts an intact bundle in service.
func (r Registry) Promote(version int, reason string) error {
	return r.locked(func(p Promotions) error {
		if p.Current() == version && version > 0 {
			return nil
		}
		return r.record(p, Promotion{Version: version, Reason: reason})
	})
}

// Rollback returns to the bundle that was in service before this one, and gives its version.
func (r Registry) Rollback(reason string) (version int, err error) {
	err = r.locked(func(p Promotions) error {
		versions, err := r.Versions()
		line := slices.DeleteFunc(p.line(), func(v int) bool { return v == p.Current() || !slices.Contains(versions, v) })
		if len(line) == 0 || err != nil {
			return cmp.Or(err, fault.New(r.Dir, "no earlier promoted bundle is left to return to", "choose one with calcine artifacts promote"))
		}
		version = line[len(line)-1]
		return r.record(p, Promotion{Version: version, Withdrawn: p.Current(), Reason: reason})
	})
	return version, err
}

// Prune deletes all bundles but the newest keep, the promoted one, and the one that
// a rollback would return to. It returns the versions that it deleted.
func (r Registry) Prune(keep int) (deleted []int, err error) {
	if keep < 1 {
		return nil, fault.New("--keep", "the newest bundle must stay, so that no number is used twice", "give 1 or more")
	}
	err = r.locked(func(p Promotions) error {
		versions, err := r.Versions()
		line := p.line()
		for _, v := range versions[:max(0, len(versions)-keep)] {
			if err == nil && !slices.Contains(line[max(0, len(line)-2):], v) {
				err, deleted = durable.RemoveDir(r.path(v)), append(deleted, v)
			}
		}
		return err
	})
	return deleted, err
}
