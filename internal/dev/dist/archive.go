package main

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"

	"calcine/internal/durable"
)

// pack writes files into dir, in the format that the target's system opens by itself. It returns the path.
func (t target) pack(files fs.FS, dir string) (string, error) {
	extension := ".tar.gz"
	write := writeTarGz
	if t.system == "windows" {
		extension = ".zip"
		write = writeZip
	}

	path := filepath.Join(dir, t.name()+extension)
	return path, durable.Write(path, func(w io.Writer) error { return write(w, files) })
}

func writeZip(w io.Writer, files fs.FS) error {
	archive := zip.NewWriter(w)
	if err := archive.AddFS(files); err != nil {
		return err
	}
	return archive.Close()
}

func writeTarGz(w io.Writer, files fs.FS) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	if err := archive.AddFS(files); err != nil {
		return err
	}
	if err := archive.Close(); err != nil {
		return err
	}
	return compressed.Close()
}

// writeSums writes the files' hashes in the form that sha256sum -c reads.
func writeSums(path string, files []string) error {
	var sums []byte
	for _, file := range files {
		hash, err := durable.HashFile(file)
		if err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%s  %s\n", hash, filepath.Base(file))
	}
	return durable.WriteBytes(path, sums)
}
