package starter

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/pipeline/internal/workspace"
)

const (
	opening = `# "calcine run" reads the exports, trains the sensors, and writes a bundle and a report.
# Put later exports beside the first ones, and run again. "calcine schema" lists every key.
format: 1
`
	closing = `
# "calcine serve" shows live estimates, once it knows the plant's OPC UA server.
# serve:
#   opcua: {endpoint: "opc.tcp://HOST:4840", tags: {TAG: "ns=2;s=NODE"}}

keep:                         # a run deletes older ones
  reports: 60
  bundles: 30
`
)

func (h *half) folder() string { return "exports/" + string(h.kind) }

// namesCopy is where the project keeps the half's table of names.
func (h *half) namesCopy() string { return "names-" + string(h.kind) + filepath.Ext(h.Names) }

func projectText(historian, lims *half, p *Project) string {
	var text strings.Builder
	text.WriteString(opening + historian.section() + lims.section())

	text.WriteString("\nsensors:                      # each finds its own tags, delays and past results\n")
	for _, s := range p.Sensors {
		fmt.Fprintf(&text, "  %s:\n    target: %s\n    inputs: auto\n", yamlValue(s.Name), yamlValue(s.Target))
	}
	return text.String() + closing
}

// section writes the options under their JSON names, which are their keys.
func (h *half) section() string {
	options := h.IngestOptions
	if options.Names != "" {
		options.Names = h.namesCopy()
	}

	// The options have passed their check, and so hold nothing that JSON cannot.
	var byKey map[string]any
	data, _ := json.Marshal(options)
	_ = json.Unmarshal(data, &byKey)

	text := fmt.Sprintf("\n%s:\n  files: [%s/*]\n", h.kind, h.folder())
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		text += fmt.Sprintf("  %s: %s\n", key, yamlValue(byKey[key]))
	}
	return text
}

var (
	plainWord   = regexp.MustCompile(`^\pL[\pL\pN_/.-]*$`)
	specialWord = regexp.MustCompile(`(?i)^(true|false|yes|no|on|off|y|n|null)$`)
)

// yamlValue writes a value as JSON, which is YAML too, unless it is a word that needs no quotes.
func yamlValue(value any) string {
	if word, ok := value.(string); ok && plainWord.MatchString(word) && !specialWord.MatchString(word) {
		return word
	}

	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // it is text, or came from JSON
	return strings.TrimSpace(text.String())
}

// write makes a new folder appear whole. In one that exists, the project file comes
// last, so that an interrupted call leaves no project and can be repeated.
func write(ctx context.Context, dir, project string, halves ...*half) error {
	copies := map[string]string{} // the originals, by the names of their copies
	for _, h := range halves {
		for _, f := range h.files {
			copies[h.folder()+"/"+f.name] = f.path
		}
		if h.Names != "" {
			copies[h.namesCopy()] = h.Names
		}
	}

	fill := func(dir string) error {
		folder := workspace.Folder(dir)
		for _, name := range slices.Sorted(maps.Keys(copies)) {
			if err := copyFile(ctx, copies[name], folder.Path(name)); err != nil {
				return err
			}
		}
		return durable.WriteBytes(folder.Path(workspace.ProjectFile), []byte(project))
	}
	if !workspace.Exists(dir) {
		return durable.WriteDir(filepath.Clean(dir), fill)
	}

	if err := checkRoom(ctx, workspace.Folder(dir), copies, halves); err != nil {
		return err
	}
	return fill(dir)
}

// checkRoom refuses a file that a copy would replace, or that a run would read unchecked.
// It takes those that are already in place off the list of copies.
func checkRoom(ctx context.Context, folder workspace.Folder, copies map[string]string, halves []*half) error {
	for _, h := range halves {
		there, err := folder.Glob(h.folder()+"/*", h.namesCopy())
		if err != nil {
			return err
		}

		for _, name := range there {
			if !sameContent(ctx, copies[name], folder.Path(name)) {
				return fault.New(folder.Path(name), "this file is there already, and is not one of the exports named",
					"name a new folder, or move the file away")
			}
			delete(copies, name)
		}
	}
	return nil
}

func sameContent(ctx context.Context, a, b string) bool {
	first, err := durable.HashFileContext(ctx, a)
	if err != nil {
		return false
	}
	second, err := durable.HashFileContext(ctx, b)
	return err == nil && first == second
}

// copyFile keeps the time of the last change.
func copyFile(ctx context.Context, from, to string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	original, err := os.Open(from)
	if err != nil {
		return fault.File(from, err)
	}
	defer original.Close()

	err = durable.Write(to, func(w io.Writer) error {
		_, err := io.Copy(w, original)
		return err
	})
	if err != nil {
		return err
	}

	info, err := original.Stat()
	if err != nil {
		return err
	}
	return os.Chtimes(to, info.ModTime(), info.ModTime())
}
