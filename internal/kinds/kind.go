// Package kinds holds all that depends on the kind of a model: how it is loaded, summarised,
// drawn, judged at the gate and converted, and what it can serve as. Other packages ask
// [Of], and need not know a model's Go type.
//
// A new kind is a file here, with a type that embeds defaults and implements [Kind], and a
// line in list.go.
package kinds

import (
	"io"
	"slices"

	"calcine/datasets"
	"calcine/internal/format/chart"
	"calcine/train/som"
)

// Model is any kind of model. It has the methods of artifacts.Model.
type Model interface {
	Describe() *datasets.Card
	Validate() error
	Predict(t *datasets.Table, warmup int) (*datasets.Table, error)
}

// Kind is one model, seen through its kind. Every kind writes the first three methods itself.
// The others have defaults.
type Kind interface {
	// Name is the kind's name in a model file.
	Name() string
	// Section is the part of the report that shows the model.
	Section() Section
	// Figures describes the model's figures. data is the sorted table that it learned from.
	Figures(data *datasets.Table) []chart.Figure

	// Format is the oldest version of a model file whose readers run the model rightly.
	Format() int
	// Summary tells what the model found, beyond the origin and scores that every model has.
	Summary() Summary
	// Attach gives a model that was read from a file its physics.
	Attach() error
	// Check refuses a model that passes Validate, but whose other fields show that it has lost
	// one that may in general be absent or null.
	Check() error
	// Files returns the files that go into a bundle beside the model's own, by their paths.
	Files(name string) map[string][]byte
	// Facts lists the values in which two versions of the model are worth comparing.
	Facts() []Fact
	// Conversions lists the other formats that the model can be written in.
	Conversions() []Conversion

	// Screening is what the gate checks new data with. It is nil if the gate is not to check them.
	Screening() *Screening
	// Compared returns the estimates on which the gate compares the model with another.
	Compared(data *datasets.Table) (*datasets.Table, error)

	// SoftSensor is the model as a soft sensor, or nil.
	SoftSensor() *SoftSensor
	// Dynamic is the model as one that a controller can predict with, or nil.
	Dynamic() datasets.Dynamic
	// LookUp is the model as a map to look set points up in, or nil. The map's Table may be nil.
	LookUp() *som.Map
}

// The versions of a model file. A reader passes over fields that it does not know, so a model whose
// estimates depend on a new field needs a version that older readers refuse.
const (
	FirstFormat  = 1
	SecondFormat = 2
)

// Section is the title of a part of the report.
type Section string

// The sections that show models.
const (
	SoftSensors   Section = "Soft sensors"
	Maps          Section = "Self-organising maps"
	DynamicModels Section = "Dynamic models"
)

// Sections lists the sections in the order of the report.
func Sections() []Section { return []Section{SoftSensors, Maps, DynamicModels} }

// Summary is a model in words and tables.
type Summary struct {
	// Opening, if not empty, is what to say before all else. summary.Describe makes it the start of Text.
	Opening string
	// Text holds paragraphs.
	Text      []string
	Equations []string
	Tables    []Table
}

// Table is rows of text under a caption. The first row is the header.
type Table struct {
	Caption string
	Rows    [][]string
}

// Fact is one value of a model. Aspect and Item are those of an artifacts.Change.
type Fact struct {
	Aspect, Item, Value string
}

// Conversion writes a model in another format.
type Conversion struct {
	// Extension is in lower case, and starts with its dot.
	Extension string
	// Write takes, by name, the inputs to linearise at. A format that is not linear ignores them.
	Write func(w io.Writer, at map[string]float64) error
}

// Of returns a model as its kind sees it. For a type that is not in the list, the name is empty.
func Of(m Model) Kind {
	for _, e := range list {
		if kind, ok := e.of(m); ok {
			return kind
		}
	}
	return foreign{defaults{m}}
}

// New returns an empty model to read a file of some kind into, or nil if there is no such kind.
func New(name string) Model {
	for _, e := range list {
		if slices.Contains(e.names, name) {
			return e.blank()
		}
	}
	return nil
}

// Names lists the kinds that a model file can have.
func Names() []string {
	var names []string
	for _, e := range list {
		names = append(names, e.names...)
	}
	return names
}

// entry ties a Go type to its kind.
type entry struct {
	names []string
	blank func() Model
	of    func(Model) (Kind, bool)
}

// modelPointer is a pointer to T that is a model.
type modelPointer[T any] interface {
	*T
	Model
}

// register makes the entry for the Go type that newKind takes.
func register[T any, P modelPointer[T]](newKind func(P) Kind, names ...string) entry {
	return entry{
		names: names,
		blank: func() Model { return P(new(T)) },
		of: func(m Model) (Kind, bool) {
			model, ok := m.(P)
			if !ok {
				return nil, false
			}
			return newKind(model), true
		},
	}
}
