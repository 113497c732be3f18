// Dist builds the release archives and their checksums in the folder dist. Its
// arguments are the version, then targets such as linux/amd64.
package main

import (
	"archive/tar"
	"archive/zip"
	"cmp"
	"compress/gzip"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"calcine/internal/durable"
)

// build returns the path of one target's archive, which holds a folder of the same name.
func build(version, system, processor string) (string, error) {
	dir, err := os.MkdirTemp("", "calcine-dist")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(dir)
	name := fmt.Sprintf("calcine-%s-%s-%s", version, system, processor)
	root := filepath.Join(dir, name)
	err = os.CopyFS(filepath.Join(root, "docs"), os.DirFS("docs"))
	for _, file := range []string{"README.md", "LICENSE"} {
		data, failure := os.ReadFile(file)
		err = cmp.Or(err, failure, os.WriteFile(filepath.Join(root, file), data, 0o644))
	}
	compile := exec.Command("go", "build", "-trimpath", "-ldflags", "-s -w -X calcine/internal/version.stamp="+version, "-o", root, "./cmd/calcine")
	compile.Env, compile.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+processor), os.Stderr
	if err = cmp.Or(err, compile.Run()); err != nil {
		return "", err
	}
	if path := filepath.Join("dist", name+".zip"); system == "windows" {
		return path, durable.Write(path, func(w io.Writer) error {
			archive := zip.NewWriter(w)
			return cmp.Or(archive.AddFS(os.DirFS(dir)), archive.Close())
		})
	}
	path := filepath.Join("dist", name+".tar.gz")
	return path, durable.Write(path, func(w io.Writer) error {
		packed := gzip.NewWriter(w)
		archive := tar.NewWriter(packed)
		return cmp.Or(archive.AddFS(os.DirFS(dir)), archive.Close(), packed.Close())
	})
}

func main() {
	if len(os.Args) < 3 {
		log.Fatal("usage: dist VERSION SYSTEM/PROCESSOR...")
	}
	var sums []byte
	for _, target := range os.Args[2:] {
		system, processor, _ := strings.Cut(target, "/")
		path, err := build(os.Args[1], system, processor)
		hash, failure := durable.HashFile(path)
		if err = cmp.Or(err, failure); err != nil {
			log.Fatalf("%s: %v", target, err)
		}
		fmt.Println(path)
		sums = fmt.Appendf(sums, "%s  %s\n", hash, filepath.Base(path))
	}
	if err := durable.WriteBytes(filepath.Join("dist", "SHA256SUMS"), sums); err != nil {
		log.Fatal(err)
	}
}
