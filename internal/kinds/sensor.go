package kinds

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/format/chart"
	"calcine/internal/format/number"
	"calcine/train"
	"calcine/train/onnx"
)

// SensorName names a soft sensor that was trained on laboratory results.
const SensorName = "sensor"

type sensorKind struct {
	defaults
	m *train.Sensor
}

func newSensor(m *train.Sensor) Kind { return sensorKind{defaults{m}, m} }

func (sensorKind) Name() string     { return SensorName }
func (sensorKind) Section() Section { return SoftSensors }

func (k sensorKind) Format() int {
	if k.m.Derivation != nil || k.m.Filling != nil {
		return SecondFormat
	}
	return FirstFormat
}

func (k sensorKind) Figures(data *datasets.Table) []chart.Figure {
	return estimateFigures(k.m, k.m.Refit, data)
}

// Check goes by the names that training gives to members, which tell the parts that each has.
func (k sensorKind) Check() error {
	withLinear := []string{train.Linear, train.Ridge, train.PLS, train.EnsembleMember}
	withNetworks := []string{train.NetworkMember, train.EnsembleMember}

	for i, member := range k.m.Members {
		switch {
		case member.Weight == 0:
			continue // it plays no part in an estimate
		case len(member.Linear) == 0 && slices.Contains(withLinear, member.Name):
			return fmt.Errorf(`the field "members[%d].linear" is missing`, i)
		case len(member.Networks) == 0 && slices.Contains(withNetworks, member.Name):
			return fmt.Errorf(`the field "members[%d].networks" is missing`, i)
		}
	}
	return nil
}

func (k sensorKind) Summary() Summary {
	if k.m.Derivation != nil {
		return k.derivedSummary()
	}

	var text []string
	if k.m.Stop != "" {
		text = append(text, fmt.Sprintf("Trained by %s for %d epochs, until %s.", k.m.Algorithm, k.m.Epochs, k.m.Stop))
	}

	errors := k.intervalText() + fmt.Sprintf(". Bias update takes up %.0f %% of each error.", 100*k.m.BiasGain)

	return Summary{
		Opening: againstLastValue(&k.m.Card),
		Text:    slices.Concat(text, []string{errors}, refitText(k.m.Refit), k.importanceText()),
		Tables:  []Table{{Caption: "Inputs", Rows: k.inputRows()}},
	}
}

// inputRows lists the inputs, the most important first.
func (k sensorKind) inputRows() [][]string {
	order := make([]int, len(k.m.Inputs))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(k.m.Importance[b], k.m.Importance[a]) })

	slopes := k.slopes()
	rows := [][]string{{"input", "importance", "trained from", "to", "more of it", "taken as"}}
	for _, i := range order {
		input := k.m.Inputs[i]
		importance := fmt.Sprintf("%.0f %%", 100*k.m.Importance[i])
		if slices.Contains(k.m.Idle, i) {
			importance = "not used"
		}

		from, to := number.Short(input.Min), number.Short(input.Max)
		if input.Category != nil {
			from, to = fault.List(input.Category.Labels), ""
		}

		way := ""
		if slopes != nil && input.Category == nil {
			way = direction(slopes[i])
		}
		rows = append(rows, []string{input.Title(), importance, from, to, way, k.delayOf(i)})
	}
	return rows
}

// importanceText gives the largest losses, which show the groups and the size behind the shares.
func (k sensorKind) importanceText() []string {
	const shown = 5
	losses := k.rankedLosses()
	if len(losses) == 0 {
		return nil
	}
	if losses[0].Rise == 0 {
		return []string{"In validation, no input is missed when it alone is left out."}
	}

	var each []string
	for _, loss := range losses[:min(len(losses), shown)] {
		if loss.Rise == 0 {
			break
		}

		names := k.m.Inputs[loss.Inputs[0]].Name
		switch others := len(loss.Inputs) - 1; {
		case others == 1:
			names += " and its twin " + k.m.Inputs[loss.Inputs[1]].Name
		case others > 1:
			names += fmt.Sprintf(" and the %d inputs that move with it", others)
		}
		each = append(each, number.Short(loss.Rise)+" without "+names)
	}
	return []string{"In validation, the error rises by " + fault.List(each) + "."}
}

func (k sensorKind) Conversions() []Conversion {
	write := func(w io.Writer, _ map[string]float64) error { return onnx.Write(w, k.m) }
	return []Conversion{{Extension: ".onnx", Write: write}}
}

func (k sensorKind) Screening() *Screening {
	followsDrift := k.m.Refit != nil && k.m.Refit.HalfLife > 0
	return &Screening{HalfWidth: k.m.Interval.HalfWidth, Literal: k.literal(), FollowsDrift: followsDrift}
}

func (k sensorKind) literal() *train.Sensor {
	if k.m.Filling == nil {
		return k.m
	}

	filling := *k.m.Filling
	filling.Inputs = slices.Clone(filling.Inputs)
	for i, input := range k.m.Inputs {
		if input.Category == nil {
			filling.Inputs[i] = train.Bounds{Min: math.Inf(-1), Max: math.Inf(1)}
		}
	}

	const intervalDeviations = 1.96
	deviation := k.m.Interval.HalfWidth / intervalDeviations / k.m.Scale
	filling.MostVariance = min(filling.MostVariance, deviation*deviation)

	literal := *k.m
	literal.Filling = &filling
	return &literal
}

func (k sensorKind) SoftSensor() *SoftSensor {
	s := newSoftSensor(k.m, k.m.Window)
	s.Derivation = k.m.Derivation
	s.Teaches = k.m.Teaches
	s.KnowsWindow = s.KnowsWindow || s.Derivation != nil
	s.NewEstimator = k.m.Estimator
	s.Trained = true
	s.BiasGain = k.m.BiasGain
	s.PredictWithBias = k.m.PredictWithBias

	for _, feature := range k.m.Features {
		s.Lags = max(s.Lags, feature.Lag)
	}
	if sampling := k.m.Sampling; sampling != nil && sampling.Unit == "s" {
		s.LagSeconds = sampling.Period
	}
	return s
}
