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
	"strings"
	"time"

	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

const promotionsFile = "promotions.json"

// Promotion records a change of the bundle in service.
type Promotion struct {
	Time time.Time `json:"time"`
	// By is the name of the account that made the change.
	By string `json:"by"`
	// Version is the bundle that went into service.
	Version int `json:"version"`
	// Withdrawn is the bundle that a rollback took out of service, or else zero.
	Withdrawn int    `json:"withdrawn,omitempty"`
	Reason    string `json:"reason"`
}

// GateReason starts the Reason of every promotion that the gate makes.
const GateReason = "it passed the gate"

// ByHand tells whether a person made the change, and not the gate.
func (p Promotion) ByHand() bool { return !strings.HasPrefix(p.Reason, GateReason) }

// Promotions is every change of the bundle in service, oldest first.
type Promotions []Promotion

// succession returns the bundles that rollbacks would return to, and last the one in service.
func (p Promotions) succession() []int {
	var versions []int
	for _, change := range p {
		versions = slices.DeleteFunc(versions, func(v int) bool { return v == change.Version || v == change.Withdrawn })
		if change.Version > 0 {
			versions = append(versions, change.Version)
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

// RolledBack tells whether the last change was a rollback. The gate then promotes nothing until a person does.
func (p Promotions) RolledBack() bool { return len(p) > 0 && p[len(p)-1].Withdrawn > 0 }

type promotionLog struct {
	Format     int        `json:"format"`
	Promotions Promotions `json:"promotions"`
}

// Promotions reads the registry's record.
func (r Registry) Promotions() (Promotions, error) {
	path := filepath.Join(r.Dir, promotionsFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, fault.File(path, err)
	}

	// The format is looked at before the error, since a newer one may have other types.
	var log promotionLog
	err = json.Unmarshal(data, &log)
	if log.Format > Format {
		return nil, fault.At(path, errNewer("record", log.Format, Format))
	}
	if err != nil || log.Format < 1 {
		return nil, fault.New(path, "the record of promotions is damaged",
			"restore it from a backup; or delete it, and promote the right bundle with calcine artifacts promote")
	}
	return log.Promotions, nil
}

// withPromotions calls change with the record, while nobody else can write the registry.
func (r Registry) withPromotions(change func(Promotions) error) error {
	unlock, err := r.lock()
	if err != nil {
		return err
	}
	defer unlock()

	promotions, err := r.Promotions()
	if err != nil {
		return err
	}
	return change(promotions)
}

// record adds a promotion to the earlier ones, if its bundle is intact.
func (r Registry) record(earlier Promotions, p Promotion) error {
	if _, err := r.Open(p.Version); err != nil {
		return err
	}

	p.Time = now()
	p.By = account()
	log := promotionLog{Format: Format, Promotions: append(earlier, p)}
	return durable.WriteJSON(filepath.Join(r.Dir, promotionsFile), log)
}

// account names who runs this program.
func account() string {
	if current, err := user.Current(); err == nil {
		return current.Username
	}
	return cmp.Or(os.Getenv("USER"), "unknown")
}

// Promote puts an intact bundle in service. Promoting the one that is in service
// changes nothing, unless that ends a rollback.
func (r Registry) Promote(version int, reason string) error {
	return r.withPromotions(func(p Promotions) error {
		if version > 0 && p.Current() == version && !p.RolledBack() {
			return nil
		}
		return r.record(p, Promotion{Version: version, Reason: reason})
	})
}

// Rollback returns to the bundle that was in service before this one, and gives its version.
func (r Registry) Rollback(reason string) (version int, err error) {
	err = r.withPromotions(func(p Promotions) error {
		existing, err := r.Versions()
		if err != nil {
			return err
		}

		for _, earlier := range slices.Backward(p.succession()) {
			if earlier != p.Current() && slices.Contains(existing, earlier) {
				version = earlier
				return r.record(p, Promotion{Version: version, Withdrawn: p.Current(), Reason: reason})
			}
		}
		return fault.New(r.Dir, "no earlier promoted bundle is left to return to",
			"choose one with calcine artifacts promote")
	})
	return version, err
}

// Prune deletes all bundles but the newest keep, the promoted one, and the one that
// a rollback would return to. It returns the versions that it deleted.
func (r Registry) Prune(keep int) (deleted []int, err error) {
	if keep < 1 {
		const cause = "the newest bundle must stay, so that no number is used twice"
		return nil, fault.New(option.Keep, cause, "give 1 or more")
	}

	err = r.withPromotions(func(p Promotions) error {
		versions, err := r.Versions()
		if err != nil {
			return err
		}
		old := versions[:max(0, len(versions)-keep)]

		// A rollback passes over bundles that are gone.
		succession := slices.DeleteFunc(p.succession(), func(v int) bool { return !slices.Contains(versions, v) })
		needed := succession[max(0, len(succession)-2):] // the one before the promoted bundle, and that itself

		for _, version := range old {
			if slices.Contains(needed, version) {
				continue
			}
			if err := durable.RemoveDir(r.path(version)); err != nil {
				return err
			}
			deleted = append(deleted, version)
		}
		return nil
	})
	return deleted, err
}
