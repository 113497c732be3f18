package artifacts

import (
	"archive/zip"
	"cmp"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"calcine/internal/durable"
	"calcine/internal/fault"
)

// The most that an archive may hold. Both are far above any real bundle, and keep a small
// archive from filling the disk.
const (
	maxArchiveFiles = 10_000
	maxArchiveBytes = 1 << 30
)

// Export writes the bundle as one zip archive.
func (b *Bundle) Export(path string) error {
	return durable.Write(path, func(w io.Writer) error {
		archive := zip.NewWriter(w)
		for _, name := range b.Paths() {
			if err := b.pack(archive, name); err != nil {
				return err
			}
		}
		return archive.Close()
	})
}

// pack adds one of the bundle's files to an archive.
func (b *Bundle) pack(archive *zip.Writer, name string) error {
	data, err := b.read(name)
	if err != nil {
		return err
	}

	entry, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: b.Created})
	if err != nil {
		return err
	}
	_, err = entry.Write(data)
	return err
}

// Import verifies an exported bundle and adds it under the next number, with its
// files unchanged. It does not promote it.
func (r Registry) Import(path string) (*Bundle, error) {
	manifest, files, err := readArchive(path)
	if err != nil {
		return nil, err
	}
	manifest.OriginalVersion = cmp.Or(manifest.OriginalVersion, manifest.Version)

	err = r.withPromotions(func(Promotions) error {
		newest, err := r.newest()
		if err != nil {
			return err
		}
		manifest.Version = newest + 1
		return r.write(manifest, files)
	})
	if err != nil {
		return nil, err
	}
	return r.Open(manifest.Version)
}

// readArchive verifies an exported bundle, and returns the files that its manifest lists.
func readArchive(path string) (Manifest, map[string][]byte, error) {
	dir, err := os.MkdirTemp("", "calcine-import")
	if err != nil {
		return Manifest{}, nil, err
	}
	defer os.RemoveAll(dir)

	if err := unpack(path, dir); err != nil {
		return Manifest{}, nil, err
	}
	b, files, err := readBundle(dir)
	if err != nil {
		return Manifest{}, nil, fault.Rename(dir, path, err)
	}
	return b.Manifest, files, nil
}

// unpack writes an archive's files into dir, and nowhere else.
func unpack(path, dir string) error {
	refuse := func(format string, args ...any) error {
		return fault.New(path, fmt.Sprintf(format, args...), "give an archive that calcine artifacts export wrote")
	}

	if _, err := os.Stat(path); err != nil {
		return fault.File(path, err)
	}
	archive, err := zip.OpenReader(path)
	if err != nil {
		return refuse("this is not a zip archive")
	}
	defer archive.Close()

	room := uint64(maxArchiveBytes)
	for i, f := range archive.File {
		// The size that an entry claims can be trusted: the reader refuses one that is longer.
		size := f.UncompressedSize64
		switch {
		case f.Mode().IsDir():
			continue
		case !staysInside(f.Name):
			return refuse("%s is not a path inside the bundle", fault.Quote(f.Name))
		case !f.Mode().IsRegular():
			return refuse("%s is not an ordinary file", fault.Quote(f.Name))
		case i >= maxArchiveFiles:
			return refuse("it holds more than %d files", maxArchiveFiles)
		case size > room:
			return refuse("it holds more than %d MiB", maxArchiveBytes>>20)
		}
		room -= size

		data, err := fs.ReadFile(archive, f.Name)
		if err != nil {
			return refuse("%s cannot be read (%v)", fault.Quote(f.Name), err)
		}
		if err := durable.WriteBytes(inside(dir, f.Name), data); err != nil {
			return err
		}
	}
	return nil
}

// staysInside tells whether a path from an archive lies within the archive's folder on every
// system. On Windows, a backslash or a drive's colon would lead out.
func staysInside(name string) bool {
	return fs.ValidPath(name) && filepath.IsLocal(name) && !strings.ContainsAny(name, `\:`)
}
