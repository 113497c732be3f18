package starter

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"calcine/internal/fault"
	"calcine/pipeline/internal/workspace"
)

// file is an export, and the name of its copy.
type file struct {
	path, name string
	// real is the same for every way of writing the path.
	real string
	// named is set unless it was only found in a folder.
	named bool
}

func realPath(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

// findFiles lists the files of both halves. The laboratory's may lie in the historian's folder, or the other way round.
func findFiles(historian, lims *half) (warnings []string, err error) {
	for _, h := range []*half{historian, lims} {
		passed, err := h.find(historian.Names, lims.Names)
		if err != nil {
			return nil, fault.At(h.flag, err)
		}
		if len(passed) > 0 {
			warnings = append(warnings, "passed over, since they are not tables: "+fault.List(passed))
		}
	}

	historian.leaveTo(lims)
	lims.leaveTo(historian)
	for _, f := range historian.files {
		if lims.index(f.real) >= 0 {
			return nil, fault.New(f.path, fault.Textf("both %v and %v take this file", historian.flag, lims.flag),
				"name the laboratory's files apart from the historian's")
		}
	}

	for _, h := range []*half{historian, lims} {
		if len(h.files) == 0 {
			return nil, fault.New(h.flag, "there is no export among "+fault.List(h.Paths), "check the path")
		}
		h.nameCopies()
	}
	return warnings, nil
}

// find lists the files that the paths stand for, but for the tables of names. It returns those of other types.
func (h *half) find(tablesOfNames ...string) (passed []string, err error) {
	if len(h.Paths) == 0 {
		return nil, fault.New("", "a sensor needs both process data and laboratory results", "name these exports too")
	}

	seen := map[string]bool{}
	for _, path := range tablesOfNames {
		seen[realPath(path)] = true
	}
	add := func(path string, named bool) {
		real := realPath(path)
		switch {
		case seen[real]:
		case !named && isDocument(path):
			passed = append(passed, path)
		default:
			h.files = append(h.files, file{path: path, real: real, named: named})
		}
		seen[real] = true
	}

	for _, pattern := range h.Paths {
		if err := expand(pattern, add); err != nil {
			return nil, err
		}
	}
	return passed, nil
}

// expand visits the files that a file's name, a folder or a pattern stands for.
func expand(pattern string, visit func(path string, named bool)) error {
	info, err := os.Stat(pattern)
	if err == nil && !info.IsDir() {
		visit(pattern, true)
		return nil
	}
	if err == nil {
		return walk(pattern, visit)
	}

	matches, _ := filepath.Glob(pattern) // what is not a pattern is taken as a name
	if len(matches) == 0 {
		return fault.File(pattern, err)
	}
	for _, match := range matches {
		if workspace.IsOrdinaryName(filepath.Base(match)) && !isDocument(match) {
			if err := expand(match, visit); err != nil {
				return err
			}
		}
	}
	return nil
}

func walk(dir string, visit func(path string, named bool)) error {
	return fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		path := filepath.Join(dir, filepath.FromSlash(name))
		if err != nil {
			return fault.File(path, err)
		}

		if name != "." && !workspace.IsOrdinaryName(d.Name()) {
			if d.IsDir() {
				return fs.SkipDir
			}
			return nil
		}
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			visit(path, false)
		}
		return nil
	})
}

// documentEndings are those of files that often lie among exports.
var documentEndings = strings.Fields(
	".md .pdf .doc .docx .ppt .pptx .png .jpg .jpeg .html .ini .db .lnk .yaml .yml .py .m .sh .bat .sql")

func isDocument(path string) bool {
	name := strings.ToLower(filepath.Base(path))
	return slices.Contains(documentEndings, filepath.Ext(name)) || strings.HasPrefix(name, "readme")
}

func (h *half) index(real string) int {
	return slices.IndexFunc(h.files, func(f file) bool { return f.real == real })
}

// leaveTo drops the files found in a folder that the other half names more closely: itself, or by a folder within.
func (h *half) leaveTo(other *half) {
	theirs := map[string]file{}
	for _, f := range other.files {
		theirs[f.real] = f
	}

	h.files = slices.DeleteFunc(h.files, func(f file) bool {
		twin, shared := theirs[f.real]
		return shared && !f.named && (twin.named || other.nearestFolder(f) > h.nearestFolder(f))
	})
}

// nearestFolder returns the length of the longest of the half's paths that a file lies in.
func (h *half) nearestFolder(f file) int {
	longest := 0
	for _, path := range h.Paths {
		if folder := realPath(path); strings.HasPrefix(f.real, folder+string(filepath.Separator)) {
			longest = max(longest, len(folder))
		}
	}
	return longest
}

// nameCopies gives files of the same name that of their folder too, and puts all in the order in
// which a run reads them. Case is ignored, as the file systems of Windows and macOS do.
func (h *half) nameCopies() {
	count := map[string]int{}
	for _, f := range h.files {
		count[strings.ToLower(filepath.Base(f.path))]++
	}

	taken := map[string]bool{}
	for i, f := range h.files {
		name := filepath.Base(f.path)
		if count[strings.ToLower(name)] > 1 {
			name = filepath.Base(filepath.Dir(f.real)) + "-" + name
		}
		if !workspace.IsOrdinaryName(name) {
			name = "export-" + name + ".dat" // or else a run would pass it over
		}

		unique := name
		for n := 2; taken[strings.ToLower(unique)]; n++ {
			unique = fmt.Sprintf("%d-%s", n, name)
		}
		taken[strings.ToLower(unique)] = true
		h.files[i].name = unique
	}
	slices.SortFunc(h.files, func(a, b file) int { return strings.Compare(a.name, b.name) })
}

func (h *half) paths() []string {
	paths := make([]string, len(h.files))
	for i, f := range h.files {
		paths[i] = f.path
	}
	return paths
}
