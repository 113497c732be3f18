package pipeline

import (
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"calcine/artifacts"
	"calcine/internal/dev/testenv"
	"calcine/internal/durable"
	"calcine/pipeline/internal/stages"
	"calcine/pipeline/internal/workspace"
)

// runEnv, in the environment of the test binary, makes it run that project and end.
const runEnv = "CALCINE_TEST_PROJECT"

func (f folder) registry() artifacts.Registry {
	return artifacts.Registry{Dir: filepath.Join(f.dir, workspace.ArtifactsDir)}
}

func (f folder) promoted() *artifacts.Bundle {
	f.Helper()
	version, err := f.registry().Find("promoted")
	testenv.Must(f, err)
	b, err := f.registry().Open(version)
	testenv.Must(f, err)
	return b
}

func (f folder) clone() folder {
	c := folder{f.TB, f.TempDir()}
	testenv.Must(f, os.CopyFS(c.dir, os.DirFS(f.dir)))
	exports, _ := fs.Glob(os.DirFS(c.dir), "*/*.csv")
	for _, name := range exports {
		c.age(name)
	}
	return c
}

// evening is a project with a bundle in service and news for every stage. Its morning checks
// that a disturbed copy still has a bundle, and that a run then gives the undisturbed models.
func evening(t *testing.T) (f folder, took time.Duration, morning func(folder)) {
	f = smallProject(t)
	f.write("lab/b.csv", results(40, 58))
	f.write("process/b.csv", "time,feed\n2025-01-08 12:00,104\n2025-01-09 00:00,100\n")
	f.edit("furnace.yaml", "900", "901")
	undisturbed, start := f.clone(), time.Now()
	want := undisturbed.run().Bundle
	return f, time.Since(start), func(c folder) {
		c.promoted()
		if c.run(); c.promoted().Version != 2 || !maps.Equal(c.promoted().Files, want.Files) {
			t.Fatalf("bundle %d is in service, with %v", c.promoted().Version, c.promoted().Files)
		}
		testenv.Must(t, os.RemoveAll(c.dir))
	}
}

func kill(t *testing.T, times int) {
	f, took, morning := evening(t)
	rng, interrupted := rand.New(rand.NewPCG(1, 1)), 0
	for i := range times {
		c := f.clone()
		child := exec.Command(os.Args[0])
		child.Env = append(os.Environ(), runEnv+"="+c.dir)
		testenv.Must(t, child.Start())
		// The clock starts when the child has the lock.
		for limit := time.Now().Add(5 * time.Second); !workspace.Exists(filepath.Join(c.dir, workspace.CacheDir, ".lock-holder")) && time.Now().Before(limit); {
			time.Sleep(time.Millisecond)
		}
		time.Sleep(time.Duration(rng.Float64() * float64(took)))
		if i%4 > 0 || child.Process.Signal(os.Interrupt) != nil {
			_ = child.Process.Kill() // it may have ended
		}
		if child.Wait() != nil {
			interrupted++
		}
		morning(c)
	}
	t.Logf("%d of %d runs were cut short", interrupted, times)
}

// fillDisk lets every nth write in turn be the first to find the disk full.
func fillDisk(t *testing.T, every int64) {
	f, _, morning := evening(t)
	defer func() { durable.Room = nil }()
	for room := int64(0); ; room += every {
		c := f.clone()
		var writes atomic.Int64
		durable.Room = func() error {
			if writes.Add(1) > room {
				return syscall.ENOSPC
			}
			return nil
		}
		_, err := c.try()
		if durable.Room = nil; writes.Load() <= room {
			testenv.Must(t, err)
			t.Logf("a run makes %d writes", writes.Load())
			return
		} else if err == nil || !strings.Contains(err.Error(), "no space") {
			t.Fatalf("with room for %d writes: %v", room, err)
		}
		morning(c)
	}
}

func TestKillsLoseNothing(t *testing.T)     { kill(t, 6) }
func TestFullDiskLosesNothing(t *testing.T) { fillDisk(t, 7) }

func TestDamagedFilesAreMadeAgain(t *testing.T) {
	t.Parallel()
	f, _, morning := evening(t)
	for _, names := range [][]string{
		{"store/historian/date=2025-01-06/data.parquet", stages.StepTestFile, "work/models/mullite.json", stages.VerdictFile},
		{"store/lims/month=2025-01/data.parquet", ".calcine/stages/align.json", ".calcine/hashes.json", workspace.CacheDir + "/aligned-days", stages.AlignedFile, historyFile},
	} {
		c := f.clone()
		for _, name := range names {
			c.write(name, "PAR1 and then nonsense")
		}
		morning(c)
	}
	f.write("store/historian/date=2025-01-06/data.parquet", "nonsense")
	testenv.Must(t, os.Remove(filepath.Join(f.dir, "process/a.csv")))
	_, err := f.try()
	testenv.Refused(t, err, "date=2025-01-06", "damaged", "backup")
}

func TestSecondRunAtOnceIsTurnedAway(t *testing.T) {
	f := small(t)
	unlock, err := durable.Lock(filepath.Join(f.dir, workspace.CacheDir))
	testenv.Must(t, err)
	defer unlock()
	if outcome, err := f.try(); outcome != nil || err == nil || !strings.Contains(err.Error(), "in use by process") {
		t.Errorf("%v, %v", outcome, err)
	}
}

func TestInterruptedDemoLeavesNothingOrAProject(t *testing.T) {
	defer func() { durable.Room = nil }()
	for _, dir := range []string{filepath.Join(t.TempDir(), "new"), t.TempDir()} {
		writes := 0
		durable.Room = func() error {
			if writes++; writes > 3 {
				return syscall.ENOSPC
			}
			return nil
		}
		if err := InitDemo(t.Context(), dir, "zinc-kiln", 7, 1); err == nil || workspace.Exists(filepath.Join(dir, workspace.ProjectFile)) {
			t.Fatalf("%v, and a project file", err)
		}
		durable.Room = nil
		testenv.Must(t, InitDemo(t.Context(), dir, "zinc-kiln", 7, 1))
	}
}
