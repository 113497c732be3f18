package kinds_test

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/dev/testenv"
	"calcine/internal/format/chart"
	"calcine/internal/kinds"
)

// samples has a model of each kind, by the kind's name. A new kind adds one here, which must
// predict from the table that inputs returns.
func samples(t *testing.T) map[string]kinds.Model {
	withMap := released(t, "tf").(*identify.Model)
	withMap.Responses[0].Map = &identify.Curve{From: -1, To: 1, Values: []float64{-2, 0, 1}}

	return map[string]kinds.Model{
		kinds.SensorName:            released(t, "mullite"),
		kinds.BalanceName:           released(t, "reaction_rate"),
		kinds.SOMName:               released(t, "map"),
		kinds.TransferFunctionName:  released(t, "tf"),
		kinds.HammersteinWienerName: withMap,
		kinds.TableName:             released(t, "table"),
		kinds.ReducedName:           released(t, "sparse"),
	}
}

const fixtures = "../../artifacts/testdata/format1"

// released loads one of the models that the first release wrote.
func released(t *testing.T, name string) kinds.Model {
	m, err := artifacts.Load(filepath.Join(fixtures, "v0001", "models", name+".json"))
	testenv.Must(t, err)
	return m
}

// inputs is a few rows of every signal of the furnace.
func inputs(t *testing.T) *datasets.Table {
	table, _, err := datasets.Read(filepath.Join(fixtures, "inputs.csv"), datasets.ReadOptions{})
	testenv.Must(t, err)
	return table
}

func TestEveryKindIsComplete(t *testing.T) {
	models := samples(t)
	listed := slices.Sorted(slices.Values(kinds.Names()))
	if sampled := slices.Sorted(maps.Keys(models)); !slices.Equal(listed, sampled) {
		t.Fatalf("list.go has %q, and samples has %q", listed, sampled)
	}

	for name, m := range models {
		t.Run(name, func(t *testing.T) {
			file, err := artifacts.Encode(m)
			testenv.Must(t, err)
			loaded, err := artifacts.Decode(file)
			testenv.Must(t, err)

			kind := kinds.Of(loaded)
			if kind.Name() != name {
				t.Errorf("it loads as a %q", kind.Name())
			}
			checkReport(t, kind)
			checkRole(t, kind)
			checkOutputs(t, kind, loaded.Describe())
		})
	}
}

func checkReport(t *testing.T, kind kinds.Kind) {
	if !slices.Contains(kinds.Sections(), kind.Section()) {
		t.Errorf("the report has no section %q", kind.Section())
	}
	for _, table := range kind.Summary().Tables {
		uneven := func(row []string) bool { return len(row) != len(table.Rows[0]) }
		if len(table.Rows) == 0 || slices.ContainsFunc(table.Rows, uneven) {
			t.Errorf("the table %q has no header, or rows that do not fit it", table.Caption)
		}
	}

	figures := kind.Figures(inputs(t))
	if len(figures) == 0 {
		t.Error("it has no figure")
	}
	for _, f := range figures {
		if !drawable(f) {
			t.Errorf("the figure %q cannot be drawn", f.Caption)
		}
	}
}

func drawable(f chart.Figure) bool {
	if f.Caption == "" || f.Width == 0 {
		return false
	}
	if f.Plot == nil {
		return f.Hexagons != nil && len(f.Hexagons.Cells) > 0
	}

	uneven := func(s chart.Series) bool { return s.Shape != chart.Limits && len(s.X) != len(s.Y) }
	return f.Plot.Height > 0 && len(f.Plot.Series) > 0 && !slices.ContainsFunc(f.Plot.Series, uneven)
}

// checkRole wants a model to serve as what its section says that it is.
func checkRole(t *testing.T, kind kinds.Kind) {
	sensor := kind.SoftSensor()
	for section, serves := range map[kinds.Section]bool{
		kinds.SoftSensors:   sensor != nil,
		kinds.DynamicModels: kind.Dynamic() != nil,
		kinds.Maps:          kind.LookUp() != nil,
	} {
		if kind.Section() == section && !serves {
			t.Errorf("it stands under %q, and cannot serve as such", section)
		}
	}
	if sensor == nil {
		return
	}

	if len(sensor.Inputs) == 0 || sensor.Output.Name == "" || sensor.NewEstimator == nil {
		t.Errorf("the soft sensor cannot run: %+v", sensor)
	}
	if sensor.Trained && (sensor.PredictWithBias == nil || kind.Screening() == nil) {
		t.Error("a trained sensor needs PredictWithBias, and Screening for the gate")
	}
}

func checkOutputs(t *testing.T, kind kinds.Kind, card *datasets.Card) {
	compared, err := kind.Compared(inputs(t))
	testenv.Must(t, err)
	for _, output := range card.Outputs {
		if !compared.Has(output.Name) {
			t.Errorf("the gate gets no estimate of %s", output.Name)
		}
	}

	for _, c := range kind.Conversions() {
		var file bytes.Buffer
		testenv.Must(t, c.Write(&file, nil))
		if file.Len() == 0 || c.Extension != strings.ToLower(filepath.Ext(c.Extension)) {
			t.Errorf("the conversion to %q wrote %d bytes", c.Extension, file.Len())
		}
	}
}

func TestEveryKindHasAPublicConstantAndIsDocumented(t *testing.T) {
	source, err := parser.ParseFile(token.NewFileSet(), "../../artifacts/model.go", nil, 0)
	testenv.Must(t, err)
	literals := map[string]bool{}
	for node := range ast.Preorder(source) {
		if literal, ok := node.(*ast.BasicLit); ok {
			literals[literal.Value] = true
		}
	}
	formats, err := os.ReadFile("../../docs/formats.md")
	testenv.Must(t, err)

	for _, name := range kinds.Names() {
		if !literals[strconv.Quote(name)] {
			t.Errorf("artifacts/model.go has no constant for %s", name)
		}
		if !bytes.Contains(formats, []byte("`"+name+"`")) {
			t.Errorf("docs/formats.md does not name %s", name)
		}
	}
}

func TestReadingAModelLinksNoPlottingLibrary(t *testing.T) {
	imports, err := exec.Command("go", "list", "-deps", "calcine/artifacts").Output()
	testenv.Must(t, err)
	if bytes.Contains(imports, []byte("gonum.org/v1/plot")) {
		t.Error("artifacts imports gonum.org/v1/plot")
	}
}

// ownModel is a caller's type, which is in no list.
type ownModel struct{ *identify.Model }

func TestAForeignModelHasNoNameButCanServe(t *testing.T) {
	kind := kinds.Of(ownModel{released(t, "tf").(*identify.Model)})
	if kind.Name() != "" || kind.Dynamic() == nil || kind.SoftSensor() != nil {
		t.Errorf("got the kind %q, dynamic %v", kind.Name(), kind.Dynamic())
	}
	if m := kinds.New("oracle"); m != nil {
		t.Errorf("an unknown name gives a %T", m)
	}
}
