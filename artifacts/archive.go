package artifacts

import (
	"archive/zip"
	"cmp"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"calcine/internal/durable"
	"calcine/internal/fault"
)

// The most that an archive may hold.
const (
	maxArchiveFiles = 10_000
	maxArchiveBytes = 1 << 30
)

// Export writes the bundle as one zip archive.
func (b *Bundle) Export(path string) error {
	return durable.Write(path, func(w io.Writer) error {
		archive := zip.NewWriter(w)
		for _, name := range b.Paths() {
			data, err := os.ReadFile(filepath.Join(b.Dir, filepath.FromSlash(name)))
			if err != nil {
				return err
			}
			entry, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: b.Created})
			if err == nil {
				_, err = entry.Write(data)
			}
			if err != nil {
				return err
			}
		}
		return archive.Close()
	})
}

// unpack writes an archive's files into dir, and nowhere else.
func unpack(path, dir string) error {
	refuse := func(cause string) error {
		return fault.New(path, cause, "give an archive that calcine artifacts export wrote")
	}
	if _, err := os.Stat(path); err != nil {
		return fault.File(path, err)
	}
	archive, err := zip.OpenReader(path)
	if err != nil {
		return refuse("this is no zip archive")
	}
	defer archive.Close()
	room := int64(maxArchiveBytes)
	for i, f := range archive.File {
		if f.Mode().IsDir() {
			continue
		}
		if !fs.ValidPath(f.Name) || !filepath.IsLocal(f.Name) || strings.ContainsAny(f.Name, `\:`) || !f.Mode().IsRegular() {
			return refuse(fault.Quote(f.Name) + " is no plain file inside the bundle")
		}
		// The reader refuses an entry that is longer than it claims.
		if room -= int64(min(f.UncompressedSize64, maxArchiveBytes+1)); room < 0 || i >= maxArchiveFiles {
			return refuse(fmt.Sprintf("it holds more than %d MiB or %d files", maxArchiveBytes>>20, maxArchiveFiles))
		}
		data, err := fs.ReadFile(archive, f.Name)
		if err != nil {
			return refuse(fmt.Sprintf("%s cannot be read (%v)", fault.Quote(f.Name), err))
		}
		if err := durable.WriteBytes(filepath.Join(dir, filepath.FromSlash(f.Name)), data); err != nil {
			return err
		}
	}
	return nil
}

// Import verifies an exported bundle and adds it under the next number, with its
// files unchanged. It does not promote it.
func (r Registry) Import(path string) (b *Bundle, err error) {
	dir, err := os.MkdirTemp("", "calcine-import")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	if err := unpack(path, dir); err != nil {
		return nil, err
	}
	b, err = OpenBundle(dir)
	if err != nil {
		return nil, fault.Rename(dir, path, err)
	}
	files := map[string][]byte{}
	for name := range b.Files {
		if files[name], err = os.ReadFile(filepath.Join(dir, filepath.FromSlash(name))); err != nil {
			return nil, err
		}
	}
	m := b.Manifest
	err = r.locked(func(Promotions) error {
		versions, err := r.Versions()
		m.OriginalVersion, m.Version = cmp.Or(m.OriginalVersion, m.Version), slices.Max(append(versions, 0))+1
		if err != nil {
			return err
		}
		return r.write(m, files)
	})
	if err != nil {
		return nil, err
	}
	return r.Open(m.Version)
}
