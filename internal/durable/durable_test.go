package durable

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"calcine/internal/dev/testenv"
)

var errBroken = errors.New("broken")

// holds checks every file below dir, each given as name=content, in order of name.
func holds(t *testing.T, dir string, want ...string) {
	t.Helper()

	var got []string
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(filepath.Join(dir, name))
		got = append(got, name+"="+string(content))
		return err
	})
	testenv.Must(t, err)

	if !slices.Equal(got, want) {
		t.Errorf("the folder holds %.40q, want %q", got, want)
	}
}

func put(t *testing.T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	testenv.Must(t, WriteBytes(path, []byte(content)))
	return path
}

func TestWriteCreatesAndReplaces(t *testing.T) {
	dir := t.TempDir()
	put(t, dir, "a/b/f", "the first and longer")
	put(t, dir, "a/b/f", "second")
	holds(t, dir, "a/b/f=second")
}

func TestFailedWritesLeaveTheOldState(t *testing.T) {
	dir := t.TempDir()
	path := put(t, dir, "f", "old")

	fileErr := Write(path, func(w io.Writer) error {
		fmt.Fprint(w, strings.Repeat("new", 1e6))
		return errBroken
	})
	dirErr := WriteDir(path+"-dir", func(temp string) error {
		put(t, temp, "a", "")
		return errBroken
	})
	if !errors.Is(fileErr, errBroken) || !errors.Is(dirErr, errBroken) {
		t.Errorf("the file gave %v, and the folder %v", fileErr, dirErr)
	}

	holds(t, dir, "f=old")
	if left, _ := os.ReadDir(dir); len(left) != 1 {
		t.Errorf("left behind: %v", left)
	}
}

func TestFullDiskLeavesTheOldState(t *testing.T) {
	dir := t.TempDir()
	path := put(t, dir, "f", "old")

	Room = func() error { return errBroken }
	defer func() { Room = nil }()

	if err := WriteBytes(path, []byte("new")); !errors.Is(err, errBroken) {
		t.Errorf("got %v", err)
	}
	holds(t, dir, "f=old")
}

func TestErrorOfTheLastFlushIsReported(t *testing.T) {
	readOnly, err := os.Open(testenv.File(t, "f", ""))
	testenv.Must(t, err)
	defer readOnly.Close()

	err = fillAndSync(readOnly, func(w io.Writer) error {
		fmt.Fprint(w, "this stays in the buffer")
		return nil
	})
	if failure, ok := errors.AsType[*fs.PathError](err); !ok || failure.Op != "write" {
		t.Errorf("got %v, want a failed write", err)
	}
}

func TestWhatCannotBeWritten(t *testing.T) {
	dir := t.TempDir()
	path := put(t, dir, "f", "old")

	testenv.Refused(t, WriteBytes(dir, nil), dir, "not an ordinary file")
	testenv.Refused(t, WriteBytes(filepath.Join(path, "below"), nil), "below")
	if err := WriteNew(path, func(io.Writer) error { return nil }); !errors.Is(err, fs.ErrExist) {
		t.Errorf("WriteNew on a file that exists: %v", err)
	}
	if err := WriteJSON(path, math.NaN()); err == nil {
		t.Error("NaN was written as JSON")
	}
	holds(t, dir, "f=old")
}

func TestJSONIsIndentedAndKeepsItsSigns(t *testing.T) {
	dir := t.TempDir()
	testenv.Must(t, WriteJSON(filepath.Join(dir, "f"), map[string]string{"result": "<0.05"}))
	holds(t, dir, "f={\n  \"result\": \"<0.05\"\n}\n")
}

func TestFolderAppearsAndVanishesWhole(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "bundle")

	err := WriteDir(path, func(temp string) error {
		put(t, temp, "a", "1")
		if _, err := os.Stat(path); err == nil {
			t.Error("the folder can be seen before it is complete")
		}
		return nil
	})
	testenv.Must(t, err)
	holds(t, dir, "bundle/a=1")

	testenv.Must(t, RemoveDir(path))
	holds(t, dir)
}

func TestMoveAllCreatesFoldersAndReplacesFiles(t *testing.T) {
	dir := t.TempDir()
	moves := map[string]string{
		put(t, dir, "a", "1"): filepath.Join(dir, "new", "deep", "a"),
		put(t, dir, "b", "2"): put(t, dir, "old", "0"),
	}

	testenv.Must(t, MoveAll(moves))
	holds(t, dir, "new/deep/a=1", "old=2")
}

func TestSweepTakesOnlyTemporaryFiles(t *testing.T) {
	dir := t.TempDir()
	put(t, dir, sibling("f"), "")
	put(t, dir, sibling("sub/f"), "")
	put(t, dir, sibling("folder")+"/f", "")
	put(t, dir, ".notes.tmp", "mine")
	put(t, dir, "f.ABCDEFGH.tmp", "mine")

	Sweep(dir)
	holds(t, dir, ".notes.tmp=mine", "f.ABCDEFGH.tmp=mine")
}

func TestHashIsSHA256(t *testing.T) {
	const want = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"

	if got := Hash([]byte("abc")); got != want || len(got) != HashLength {
		t.Errorf("in memory: %s", got)
	}
	if got, err := HashFile(testenv.File(t, "f", "abc")); got != want {
		t.Errorf("in a file: %s, %v", got, err)
	}

	_, err := HashFile(filepath.Join(t.TempDir(), "absent"))
	testenv.Refused(t, err, "absent", "no such file")
}

func TestHashStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()

	if _, err := HashFileContext(ctx, testenv.File(t, "f", "abc")); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestLockNamesItsHolder(t *testing.T) {
	dir := t.TempDir()
	unlock, err := Lock(dir)
	testenv.Must(t, err)

	_, err = Lock(dir)
	if err == nil || !strings.Contains(err.Error(), fmt.Sprint(os.Getpid())) {
		t.Errorf("a second lock: %v", err)
	}

	unlock()
	unlock, err = Lock(dir)
	testenv.Must(t, err)
	unlock()
}
