package durable

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"calcine/internal/fault"
)

// Lock takes the lock of a folder, or fails at once and names its holder. The
// operating system holds the lock, so it ends with the process.
func Lock(dir string) (unlock func(), err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fault.File(dir, err)
	}
	lock := flock.New(filepath.Join(dir, ".lock"))
	// Windows lets nobody read a locked file, so the holder signs another.
	note := filepath.Join(dir, ".lock-holder")
	held, err := lock.TryLock()
	if err != nil {
		return nil, fault.File(dir, err)
	}
	if !held {
		holder, err := os.ReadFile(note)
		if err != nil {
			holder = []byte("another process")
		}
		return nil, fmt.Errorf("%s is in use by %s; wait for it to end", dir, holder)
	}
	host, _ := os.Hostname()
	holder := fmt.Sprintf("process %d on %s since %s", os.Getpid(), host, time.Now().Format(time.RFC3339))
	_ = os.WriteFile(note, []byte(holder), 0o666) // only a courtesy to whoever is blocked
	return func() {
		os.Remove(note)
		lock.Close()
	}, nil
}
