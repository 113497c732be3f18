package artifacts

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"

	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/kinds"
)

// Draft is a bundle before it has a number.
type Draft struct {
	// Program is the version of the program that makes it.
	Program string
	// Models holds the models by name. CheckName says which names can be used.
	Models map[string]Model
	// Settings holds, by model, what it was made with.
	Settings map[string]json.RawMessage
	// PlantKind and Parameters describe the mechanistic model, if there was one.
	PlantKind  string
	Parameters []byte
}

var modelName = regexp.MustCompile(`^[\pL\pN][\pL\pN_-]{0,63}$`)

// CheckName refuses a name that could not be a file's on every system.
func CheckName(name string) error {
	if !modelName.MatchString(name) {
		return fault.New("", fault.Quote(name)+" cannot be used as a name", "use up to 64 letters, digits, _ and -")
	}
	return nil
}

// contents returns a draft's part of the manifest, and its files by their paths in the bundle.
func (d *Draft) contents() (Contents, map[string][]byte, error) {
	if len(d.Models) == 0 {
		return Contents{}, nil, fault.New("", "there is no model to package", "add one to the project file")
	}

	contents := Contents{Models: map[string]Entry{}, Files: map[string]string{}}
	files := map[string][]byte{}
	for _, name := range slices.Sorted(maps.Keys(d.Models)) {
		entry, err := d.encode(name, files)
		if err != nil {
			return Contents{}, nil, err
		}
		contents.Models[name] = entry
		if entry.Origin.Simulated {
			contents.Simulated = true
		}
	}

	if d.PlantKind != "" {
		contents.Plant = &Plant{Kind: d.PlantKind, Parameters: "plant/parameters.yaml"}
		files[contents.Plant.Parameters] = d.Parameters
	}

	for name, data := range files {
		contents.Files[name] = durable.Hash(data)
	}
	return contents, files, nil
}

// encode adds the files of one model, and returns its entry.
func (d *Draft) encode(name string, files map[string][]byte) (Entry, error) {
	if err := CheckName(name); err != nil {
		return Entry{}, err
	}
	m := d.Models[name]
	data, err := Encode(m)
	if err != nil {
		return Entry{}, err
	}

	// A bundle is opened as soon as it is written. One that could not be must not be written.
	if _, err := Decode(data); err != nil {
		return Entry{}, fault.At("model "+name, err)
	}

	card := m.Describe()
	entry := Entry{
		Kind:     KindOf(m),
		File:     "models/" + name + ".json",
		Settings: d.Settings[name],
		Origin:   card.Origin,
		Scores:   card.Headline(),
		Fitness:  new(card.Fitness()),
	}
	files[entry.File] = data
	maps.Copy(files, kinds.Of(m).Files(name))
	return entry, nil
}
