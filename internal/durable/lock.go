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
	if err := os.MkdirAll(dir, folderMode); err != nil {
		return nil, fault.File(dir, err)
	}

	lock := flock.New(filepath.Join(dir, ".lock"))
	held, err := lock.TryLock()
	if err != nil {
		return nil, fault.File(dir, err)
	}

	// Windows lets nobody read a locked file, so the holder writes its name to another.
	note := filepath.Join(dir, ".lock-holder")
	if !held {
		return nil, fmt.Errorf("%s is in use by %s; wait for it to end", dir, readHolder(note))
	}
	writeHolder(note)

	unlock = func() {
		os.Remove(note)
		lock.Close()
	}
	return unlock, nil
}

// writeHolder drops its errors: the note only informs whoever is blocked, and the lock works without it.
func writeHolder(note string) {
	host, _ := os.Hostname()
	holder := fmt.Sprintf("process %d on %s since %s", os.Getpid(), host, time.Now().Format(time.RFC3339))
	_ = os.WriteFile(note, []byte(holder), fileMode)
}

func readHolder(note string) string {
	holder, err := os.ReadFile(note)
	if err != nil {
		return "another process"
	}
	return string(holder)
}
