package durable

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"calcine/internal/dev/testenv"
)

func TestFailedWritesLeaveTheOldState(t *testing.T) {
	path, broken := testenv.File(t, "f", "old"), errors.New("broken")
	fileErr := Write(path, func(w io.Writer) error {
		fmt.Fprint(w, strings.Repeat("new", 1e6))
		return broken
	})
	dirErr := WriteDir(path+"-dir", func(dir string) error { return errors.Join(WriteBytes(filepath.Join(dir, "a"), nil), broken) })
	content, _ := os.ReadFile(path)
	if left, _ := os.ReadDir(filepath.Dir(path)); !errors.Is(fileErr, broken) || !errors.Is(dirErr, broken) || string(content) != "old" || len(left) != 1 {
		t.Errorf("%v, %v; %.9q among %v", fileErr, dirErr, content, left)
	}
}

func TestLockNamesItsHolder(t *testing.T) {
	dir := t.TempDir()
	unlock, err := Lock(dir)
	testenv.Must(t, err)
	if _, err := Lock(dir); err == nil || !strings.Contains(err.Error(), fmt.Sprint(os.Getpid())) {
		t.Errorf("a second lock: %v", err)
	}
	unlock()
	unlock, err = Lock(dir)
	testenv.Must(t, err)
	unlock()
}
