package balance

import (
	"math"
	"math/rand/v2"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

// sixtyDays has a row each two hours, whose loss is measured with a noise of 0.1 and an offset.
func sixtyDays(offset func(day float64) float64) *datasets.Table {
	rng := rand.New(rand.NewPCG(1, 1))
	t := &datasets.Table{Name: "readings", TimeName: "time", TimeUnit: "s"}

	var power, rise, loss []float64
	for row := range 720 {
		t.Time = append(t.Time, 7200*float64(row))
		power = append(power, 100+rng.NormFloat64())
		rise = append(rise, 40)
		loss = append(loss, power[row]-80+offset(float64(row)/12)+0.1*rng.NormFloat64())
	}
	inputs := []datasets.Column{{Name: "power", Values: power}, {Name: "rise", Values: rise}}
	return t.With(append(inputs, losses(loss...))...)
}

func refitted(t *testing.T, table *datasets.Table) *Sensor {
	t.Helper()
	o := estimating("loss")
	o.Holdout = 0.25
	o.Refit = true
	s, err := Fit(table, o)
	testenv.Must(t, err)
	return reloaded(t, s)
}

func TestRefitZeroesOnTodaysOffset(t *testing.T) {
	for name, offset := range map[string]func(day float64) float64{
		"steady": func(float64) float64 { return 3 },
		"drift":  func(day float64) float64 { return 0.02 * day },
		"step":   func(day float64) float64 { return min(math.Floor(day/57), 1) * 2 },
	} {
		s := refitted(t, sixtyDays(offset))
		testenv.Near(t, name, s.Offset, offset(60), 0.1)
		if weighted := s.Refit.HalfLife > 0; weighted == (name == "steady") {
			t.Errorf("%s: %+v", name, s.Refit)
		}
	}
}

func TestRefitScoresTheUsableRowsBesideTheLastValue(t *testing.T) {
	table := sixtyDays(func(day float64) float64 { return 5 * math.Floor(day/30) })
	for row := 480; row < 720; row++ {
		table.Columns[0].Values[row] = math.NaN()
	}
	s := refitted(t, table)

	score := s.Headline()[0]
	if score.On != datasets.HeldOut || score.Rows != 120 || s.Origin.Rows != 480 || s.Origin.To != table.TimeText(479) {
		t.Errorf("it has the score %+v, and learned from %+v", score, s.Origin)
	}
	testenv.Near(t, "RMSE of the first zeroing", score.RMSE, 5, 0.05)
	testenv.Near(t, "RMSE of the last value", score.LastValueRMSE, math.Sqrt2, 0.25)
}
