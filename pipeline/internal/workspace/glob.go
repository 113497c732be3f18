package workspace

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// unfinished are the endings that transfer programs give a file until it is whole.
var unfinished = []string{".tmp", ".part", ".partial", ".filepart", ".crdownload"}

// Glob lists the files that patterns match, each pattern's in order of name, and as the
// pattern writes them. A folder stands for the files in it. Hidden files, the lock files
// of open workbooks and unfinished transfers are left out.
func (f Folder) Glob(patterns ...string) ([]string, error) {
	var files []string
	seen := map[string]bool{}
	for _, pattern := range patterns {
		names, err := f.match(pattern)
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			if !seen[name] && f.isOrdinary(name) {
				seen[name] = true
				files = append(files, name)
			}
		}
	}
	return files, nil
}

func (f Folder) match(pattern string) ([]string, error) {
	pattern = path.Clean(withSlashes(pattern))
	if info, err := os.Stat(f.Path(pattern)); err == nil && info.IsDir() {
		pattern += "/*"
	}

	// The folder before the first wildcard is opened as it stands. So it may lie outside
	// the project, and the project's own path may hold any character.
	plain := pattern
	if wildcard := strings.IndexAny(pattern, "*?["); wildcard >= 0 {
		plain = pattern[:wildcard]
	}
	root, _ := path.Split(plain)

	names, err := fs.Glob(os.DirFS(f.Path(root+".")), pattern[len(root):])
	if err != nil {
		cause := fault.Quote(pattern) + " is not a valid pattern"
		return nil, fault.New(option.Files, cause, "write it like exports/*.csv")
	}
	for i, name := range names {
		names[i] = root + name
	}
	return names, nil
}

// IsOrdinaryName tells whether Glob lists a file of this name.
func IsOrdinaryName(base string) bool {
	hidden := strings.HasPrefix(base, ".") || strings.HasPrefix(base, "~")
	return !hidden && !slices.Contains(unfinished, strings.ToLower(path.Ext(base)))
}

func (f Folder) isOrdinary(name string) bool {
	if !IsOrdinaryName(path.Base(name)) {
		return false
	}

	info, err := os.Stat(f.Path(name))
	return err == nil && info.Mode().IsRegular()
}
