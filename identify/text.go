package identify

import (
	"cmp"
	"fmt"
	"slices"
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

	rows := [][]string{{"path", "form", "gain", "time constants" + unit, "delay" + unit, "grade"}}
	for i, response := range m.Responses {
		for j, path := range response.Paths {
			rows = append(rows, m.pathRow(response, path, m.Inputs[j], m.Outputs[i]))
		}
	}

	graded := slices.ContainsFunc(m.PathReports(), func(r datasets.PathReport) bool { return r.Grade != "" })
	if !graded {
		for i, row := range rows {
			rows[i] = row[:len(row)-1]
		}
	}
	return rows
}

func (m *Model) pathRow(r Response, p Path, in, out datasets.Signal) []string {
	form := p.Form
	if p.Inverse > 0 {
		form += ", inverse response of " + percent(p.Inverse)
	}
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
	if p.Integrating {
		gain += " per " + cmp.Or(m.Sampling.Unit, "time unit")
	}

	var lags []string
	for _, tau := range p.TimeConstants {
		lags = append(lags, tau.String())
	}
	if p.Damping != nil {
		lags = append(lags, "damping "+p.Damping.String())
	}

	name := in.Name + " → " + out.Name
	return []string{name, form, gain, strings.Join(lags, ", "), p.Delay.String(), string(p.Grade)}
}

// String says what kind of disturbance it is, as in "a disturbance that wanders (ARIMA 0,1,1)".
func (n *Noise) String() string {
	poles, zeros := len(n.D)-1, len(n.C)-1

	kind := "white noise"
	switch {
	case n.Integrating:
		kind = fmt.Sprintf("a disturbance that wanders (ARIMA %d,1,%d)", poles, zeros)
	case poles > 0:
		kind = fmt.Sprintf("a disturbance that returns to its mean (ARMA %d,%d)", poles, zeros)
	}

	if n.Trend != 0 {
		kind += " on a steady drift"
	}
	return kind
}
