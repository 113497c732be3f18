package kinds

import (
	"calcine/datasets"
	"calcine/internal/format/chart"
	"calcine/train/som"
)

// defaults has the methods that a kind may leave out.
type defaults struct{ model Model }

func (defaults) Format() int                    { return FirstFormat }
func (defaults) Summary() Summary               { return Summary{} }
func (defaults) Attach() error                  { return nil }
func (defaults) Check() error                   { return nil }
func (defaults) Files(string) map[string][]byte { return nil }
func (defaults) Facts() []Fact                  { return nil }
func (defaults) Screening() *Screening          { return nil }
func (defaults) SoftSensor() *SoftSensor        { return nil }
func (defaults) LookUp() *som.Map               { return nil }

// Compared predicts without a look at any measured output.
func (d defaults) Compared(data *datasets.Table) (*datasets.Table, error) {
	return d.model.Predict(data, 0)
}

// Dynamic returns any model that has the methods of one.
func (d defaults) Dynamic() datasets.Dynamic {
	dynamic, _ := d.model.(datasets.Dynamic)
	return dynamic
}

// Conversions writes any dynamic model in state space.
func (d defaults) Conversions() []Conversion {
	if dynamic := d.Dynamic(); dynamic != nil {
		return stateSpaceConversions(dynamic)
	}
	return nil
}

// foreign is the kind of a caller's own model type. It cannot be saved, so no report shows it.
type foreign struct{ defaults }

func (foreign) Name() string                           { return "" }
func (foreign) Section() Section                       { return "" }
func (foreign) Figures(*datasets.Table) []chart.Figure { return nil }
