package main

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"

	"calcine/internal/dev/testenv"
)

var program = fstest.MapFS{"calcine": {Data: []byte("abc"), Mode: 0o755}}

func packFor(t *testing.T, system, wantName string) string {
	path, err := target{version: "v1", system: system, processor: "amd64"}.pack(program, t.TempDir())
	testenv.Must(t, err)
	if filepath.Base(path) != wantName {
		t.Errorf("the archive is %s", path)
	}
	return path
}

func TestWindowsGetsAZip(t *testing.T) {
	archive, err := zip.OpenReader(packFor(t, "windows", "calcine-v1-windows-amd64.zip"))
	testenv.Must(t, err)
	defer archive.Close()

	if data, err := fs.ReadFile(archive, "calcine"); err != nil || string(data) != "abc" {
		t.Errorf("%q, %v", data, err)
	}
}

func TestOthersGetATarWhoseProgramCanRun(t *testing.T) {
	file, err := os.Open(packFor(t, "linux", "calcine-v1-linux-amd64.tar.gz"))
	testenv.Must(t, err)
	defer file.Close()
	unpacked, err := gzip.NewReader(file)
	testenv.Must(t, err)

	archive := tar.NewReader(unpacked)
	header, err := archive.Next()
	testenv.Must(t, err)
	data, err := io.ReadAll(archive)
	if err != nil || header.Name != "calcine" || header.Mode != 0o755 || string(data) != "abc" {
		t.Errorf("%+v holds %q, %v", header, data, err)
	}

	_, err = io.ReadAll(unpacked) // the checksum at its end is there and right
	testenv.Must(t, err)
}

func TestSumsNameFilesWithoutTheirFolder(t *testing.T) {
	path := filepath.Join(t.TempDir(), "SHA256SUMS")
	testenv.Must(t, writeSums(path, []string{testenv.File(t, "a.zip", "abc")}))

	const want = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad  a.zip\n"
	if sums, err := os.ReadFile(path); err != nil || string(sums) != want {
		t.Errorf("%q, %v", sums, err)
	}
}
