// Dist builds the release archives and their checksums in the folder dist. Its
// arguments are the version, then targets such as linux/amd64.
package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const outDir = "dist"

func main() {
	if len(os.Args) < 3 {
		log.Fatal("usage: dist VERSION SYSTEM/PROCESSOR...")
	}
	version := os.Args[1]

	var archives []string
	for _, name := range os.Args[2:] {
		system, processor, _ := strings.Cut(name, "/") // the compiler refuses what is not a target
		path, err := target{version: version, system: system, processor: processor}.build()
		if err != nil {
			log.Fatalf("%s: %v", name, err)
		}
		fmt.Println(path)
		archives = append(archives, path)
	}

	if err := writeSums(filepath.Join(outDir, "SHA256SUMS"), archives); err != nil {
		log.Fatal(err)
	}
}

// target is one release archive.
type target struct{ version, system, processor string }

// name is that of the archive, and of the one folder in it.
func (t target) name() string {
	return fmt.Sprintf("calcine-%s-%s-%s", t.version, t.system, t.processor)
}

// build returns the path of the archive.
func (t target) build() (string, error) {
	staging, err := os.MkdirTemp("", "calcine-dist")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(staging)

	folder := filepath.Join(staging, t.name())
	if err := copyManual(folder); err != nil {
		return "", err
	}
	if err := t.compile(folder); err != nil {
		return "", err
	}
	return t.pack(os.DirFS(staging), outDir)
}

func copyManual(folder string) error {
	if err := os.CopyFS(filepath.Join(folder, "docs"), os.DirFS("docs")); err != nil {
		return err
	}

	for _, file := range []string{"README.md", "LICENSE"} {
		data, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(folder, file), data, 0o644); err != nil {
			return err
		}
	}
	return nil
}

func (t target) compile(folder string) error {
	linker := "-s -w -X calcine/internal/version.stamp=" + t.version // -s -w leave out the debugging symbols
	command := exec.Command("go", "build", "-trimpath", "-ldflags", linker, "-o", folder, "./cmd/calcine")
	command.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+t.system, "GOARCH="+t.processor)
	command.Stderr = os.Stderr
	return command.Run()
}
