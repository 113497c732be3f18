package identify

import (
	"strconv"
	"strings"

	"calcine/datasets"
)

const (
	// A margin is itself a rough figure, so it gets fewer digits than its value.
	valueDigits  = 4
	marginDigits = 2
	// plainDigits is how long a whole number may be before it is written with an exponent.
	plainDigits = 7
)

// String gives the value and its margin, as in "1.522 ± 0.013".
func (e Estimate) String() string {
	if e.Margin == 0 {
		return rounded(e.Value, valueDigits)
	}
	return rounded(e.Value, valueDigits) + " ± " + rounded(e.Margin, marginDigits)
}

// rounded writes x to so many significant digits: 1234 to two is 1200, not 1.2e+03.
func rounded(x float64, digits int) string {
	short := strconv.FormatFloat(x, 'e', digits-1, 64)
	x, _ = strconv.ParseFloat(short, 64) // reads what was just written
	return strconv.FormatFloat(x, 'g', plainDigits, 64)
}

// PathRows returns a line of text for each path, with a header.
func (m *Model) PathRows() [][]string {
	unit := ""
	if m.Sampling.Unit != "" {
		unit = " (" + m.Sampling.Unit + ")"
	}

	rows := [][]string{{"path", "form", "gain", "time constants" + unit, "delay" + unit}}
	for i, response := range m.Responses {
		for j, path := range response.Paths {
			rows = append(rows, pathRow(response, path, m.Inputs[j], m.Outputs[i]))
		}
	}
	return rows
}

func pathRow(r Response, p Path, in, out datasets.Signal) []string {
	form := p.Form
	if p.Map != nil {
		form += ", input map"
	}
	if r.Map != nil {
		form += ", output map"
	}

	gain := p.Gain.String()
	if in.Unit != "" && out.Unit != "" {
		gain += " " + out.Unit + " per " + in.Unit
	}

	var lags []string
	for _, tau := range p.TimeConstants {
		lags = append(lags, tau.String())
	}
	if p.Damping != nil {
		lags = append(lags, "damping "+p.Damping.String())
	}

	return []string{in.Name + " → " + out.Name, form, gain, strings.Join(lags, ", "), p.Delay.String()}
}
