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

// trial is work to disturb, and the check of what that leaves.
type trial struct {
	before folder
	took   time.Duration
	// work does it here, and child in another process.
	work    func(folder) error
	child   func(folder) *exec.Cmd
	morning func(folder)
}

func runTrial(f folder, took time.Duration, morning func(folder)) trial {
	work := func(c folder) error {
		_, err := c.try()
		return err
	}
	child := func(c folder) *exec.Cmd {
		child := exec.Command(os.Args[0])
		child.Env = append(os.Environ(), runEnv+"="+c.dir)
		return child
	}
	return trial{before: f, took: took, work: work, child: child, morning: morning}
}

func nightTrial(t *testing.T) trial { return runTrial(evening(t)) }

// correctedStore has, in both halves, a first export that is gone and a wrong one that has replaced some of it.
func correctedStore(t *testing.T) folder {
	f := storeProject(t)
	f.write("process/b.csv", "time,feed\n2025-01-06 00:00,7\n2025-01-07 00:00,7\n2025-01-09 00:00,7\n")
	f.write("lab/b.csv", "sampled_at,analyte,value\n2025-01-06 00:30,mullite,7\n2025-02-01 00:00,mullite,7\n")
	f.run()
	f.delete("process/a.csv")
	return f
}

// migrationTrial has one half that can be told apart by source, and one that cannot.
func migrationTrial(t *testing.T) trial {
	f := correctedStore(t)
	f.storeAsFormat1()
	want := f.stored()

	start := time.Now()
	f.clone().run()
	return runTrial(f, time.Since(start), func(c folder) {
		c.stores(want)
		c.run()
		c.stores(want)
		testenv.Must(t, c.forget("lab/b.csv"))
	})
}

func forgetTrial(t *testing.T, name string) trial {
	f := correctedStore(t)
	undisturbed := f.clone()
	start := time.Now()
	testenv.Must(t, undisturbed.forget(name))
	took := time.Since(start)

	child := func(c folder) *exec.Cmd {
		child := exec.Command(os.Args[0], "-test.run=^TestChildForgets$")
		child.Env = append(os.Environ(), forgetEnv+"="+c.dir+"\n"+name)
		return child
	}
	morning := func(c folder) {
		if c.stored() == f.stored() {
			testenv.Must(t, c.forget(name))
		}
		c.stores(undisturbed.stored())
		c.run()
		c.stores(undisturbed.stored())
	}
	work := func(c folder) error { return c.forget(name) }
	return trial{before: f, took: took, work: work, child: child, morning: morning}
}

// forgetEnv holds a project's folder and a file, a line each.
const forgetEnv = "CALCINE_TEST_FORGET"

func TestChildForgets(t *testing.T) {
	if dir, name, ok := strings.Cut(os.Getenv(forgetEnv), "\n"); ok {
		testenv.Must(t, folder{t, dir}.forget(name))
	}
}

// storeTrials disturbs the migration of a store, and a forget in each half.
func storeTrials(t *testing.T, disturb func(*testing.T, trial)) {
	t.Run("migration", func(t *testing.T) { disturb(t, migrationTrial(t)) })
	for _, name := range []string{"process/b.csv", "lab/b.csv"} {
		t.Run("forget "+name, func(t *testing.T) { disturb(t, forgetTrial(t, name)) })
	}
}

func kill(t *testing.T, times int)       { killDuring(t, nightTrial(t), times) }
func fillDisk(t *testing.T, every int64) { fillDiskDuring(t, nightTrial(t), every) }

func killDuring(t *testing.T, tr trial, times int) {
	rng, interrupted := rand.New(rand.NewPCG(1, 1)), 0
	for i := range times {
		c := tr.before.clone()
		child := tr.child(c)
		testenv.Must(t, child.Start())

		// The clock starts when the child has the lock. Short work may be over before that is seen.
		ended := make(chan error, 1)
		go func() { ended <- child.Wait() }()
		for len(ended) == 0 && !workspace.Exists(filepath.Join(c.dir, workspace.CacheDir, ".lock-holder")) {
			time.Sleep(time.Millisecond)
		}
		time.Sleep(time.Duration(rng.Float64() * float64(tr.took)))

		if i%4 > 0 || child.Process.Signal(os.Interrupt) != nil {
			_ = child.Process.Kill() // it may have ended
		}
		if <-ended != nil {
			interrupted++
		}
		tr.morning(c)
	}
	t.Logf("%d of %d were cut short", interrupted, times)
}

// fillDiskDuring lets every nth write in turn be the first to find the disk full.
func fillDiskDuring(t *testing.T, tr trial, every int64) {
	defer func() { durable.Room = nil }()
	for room := int64(0); ; room += every {
		c := tr.before.clone()
		var writes atomic.Int64
		durable.Room = func() error {
			if writes.Add(1) > room {
				return syscall.ENOSPC
			}
			return nil
		}
		err := tr.work(c)
		if durable.Room = nil; writes.Load() <= room {
			testenv.Must(t, err)
			t.Logf("it makes %d writes", writes.Load())
			return
		} else if err == nil || !strings.Contains(err.Error(), "no space") {
			t.Fatalf("with room for %d writes: %v", room, err)
		}
		tr.morning(c)
	}
}

func TestKillsLeaveTheStoreWhole(t *testing.T) {
	storeTrials(t, func(t *testing.T, tr trial) { killDuring(t, tr, 2) })
}

func TestFullDiskLeavesTheStoreWhole(t *testing.T) {
	storeTrials(t, func(t *testing.T, tr trial) { fillDiskDuring(t, tr, 2) })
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
