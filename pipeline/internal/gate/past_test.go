package gate

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/train"
)

const (
	perDay = 12
	// The columns of a plant.
	feed, temp, result = 0, 1, 2
)

// plant is a table on which y = 20 + 2 feed - temp, with a noise of 0.5.
type plant struct{ *datasets.Table }

func newPlant(days int, seed uint64) plant {
	rng := rand.New(rand.NewPCG(seed, 1))
	t := &datasets.Table{Clock: datasets.UTC, Columns: []datasets.Column{{Name: "feed"}, {Name: "temp"}, {Name: "y"}}}
	for row := range days * perDay {
		a, b := rng.NormFloat64(), rng.NormFloat64()
		t.Time = append(t.Time, float64(row*86400/perDay))
		for i, x := range []float64{a, b, 20 + 2*a - b + rng.NormFloat64()/2} {
			t.Columns[i].Values = append(t.Columns[i].Values, x)
		}
	}
	return plant{t}
}

// with returns a copy in which a column has other values from one day up to another.
func (p plant) with(column, from, to int, value func(row int, x float64) float64) plant {
	t := p.Pick(rowRange(0, p.Rows()))
	values := t.Columns[column].Values
	for row := from * perDay; row < to*perDay; row++ {
		values[row] = value(row, values[row])
	}
	return plant{t}
}

func (p plant) without(from, to int) plant {
	return plant{p.Pick(slices.Concat(rowRange(0, from*perDay), rowRange(to*perDay, p.Rows())))}
}

func plus(offset float64) func(int, float64) float64 {
	return func(_ int, x float64) float64 { return x + offset }
}

func (p plant) fit(t *testing.T) *train.Sensor {
	o := train.SensorOptions{Target: "y", Algorithm: train.Ridge, Holdout: 0.15, Refit: true}
	s, err := train.FitSensor(p.Table, o)
	testenv.Must(t, err)
	return s
}

// nextNight judges one table after a sensor has learned another, which is the zero value for a first night.
func nextNight(t *testing.T, learned, tonight plant) *Verdict {
	c := Case{Fresh: contender(2, tonight.fit(t)), Data: map[string]Data{"m": {Table: tonight.Table}}}
	if learned.Table != nil {
		old := learned.fit(t)
		c.Promoted = contender(1, old)
		c.Lessons = map[string]*Lessons{"m": LessonsOf(t.Context(), old, Data{Table: learned.Table})}
	}

	var s Settings
	s.SetDefaults()
	v, err := Judge(t.Context(), s, c)
	testenv.Must(t, err)
	return v
}

// story is two nights, and the signal and first day of the break that the second has, if any.
type story struct {
	learned, tonight plant
	signal           string
	day              int
}

func tell(t *testing.T, stories map[string]story) {
	for name, c := range stories {
		v := nextNight(t, c.learned, c.tonight)
		if c.signal == "" && len(v.Breaks) > 0 {
			t.Errorf("%s: %v", name, v.Breaks)
		}
		if c.signal == "" {
			continue
		}

		if len(v.Breaks) != 1 || v.Breaks[0].Signal != c.signal || v.Passed {
			t.Errorf("%s: want a break in %s, and got %v", name, c.signal, v.Breaks)
			continue
		}
		row := newPlant(50, 0).RowsUpTo(v.Breaks[0].From) - 1
		testenv.Near(t, name+": the first row", float64(row), float64(c.day*perDay), 2)
	}
}

func TestLearnedRowsMayChangeOnlyForTheBetter(t *testing.T) {
	sound := newPlant(30, 1)
	rng := rand.New(rand.NewPCG(2, 2))
	noise := func(int, float64) float64 { return 20 + 2*rng.NormFloat64() }
	rounded := func(_ int, x float64) float64 { return math.Round(x) }
	measuredAgain := func(row int, _ float64) float64 {
		return 20 + 2*sound.Columns[feed].Values[row] - sound.Columns[temp].Values[row] + rng.NormFloat64()/2
	}
	tenth := func(_ int, y float64) float64 { return y / 10 }
	cleaner := func(row int, _ float64) float64 { return 20 + 3*sound.Columns[temp].Values[row] }
	stepped := sound.with(result, 15, 30, plus(8))

	tell(t, map[string]story{
		"a day, by three deviations":  {sound, sound.with(result, 10, 11, plus(1.5)), "y", 10},
		"the last days":               {sound, sound.with(result, 27, 30, plus(-1.5)), "y", 27},
		"all, by two deviations":      {sound, sound.with(result, 0, 30, plus(1)), "y", 0},
		"all, divided by ten":         {sound, sound.with(result, 0, 30, tenth), "y", 0},
		"an instrument":               {sound, sound.with(temp, 20, 30, plus(1.5)), "temp", 20},
		"all of an instrument":        {sound, sound.with(feed, 0, 30, plus(0.5)), "feed", 0},
		"after a step, back down":     {stepped, sound.with(result, 15, 25, plus(8)), "y", 25},
		"another analyte's values":    {sound, sound.with(result, 0, 30, cleaner), "y", 0},
		"rounded":                     {learned: sound, tonight: sound.with(result, 0, 30, rounded)},
		"measured again":              {learned: sound, tonight: sound.with(result, 0, 30, measuredAgain)},
		"a fault that ended, undone":  {learned: sound.with(result, 10, 13, plus(4)), tonight: sound},
		"a followed fault, undone":    {learned: sound.with(result, 25, 30, plus(8)), tonight: sound},
		"a followed fault, left out":  {learned: sound.with(result, 25, 30, plus(8)), tonight: sound.without(25, 30)},
		"noise, replaced by the true": {learned: sound.with(result, 0, 30, noise), tonight: sound},
	})
}

func TestRowsThatComeLateAreOnTrial(t *testing.T) {
	sound := newPlant(40, 1)
	drifting := sound.with(result, 0, 40, func(row int, y float64) float64 { return y + 0.1*float64(row)/perDay })
	stepped := sound.with(result, 20, 40, plus(8))
	lost := func(row int, y float64) float64 {
		if row%4 == 0 {
			return math.NaN()
		}
		return y
	}
	high := func(row int, y float64) float64 { return y + 3*float64(max(0, 1-row%4)) }

	tell(t, map[string]story{
		"a backlog":               {sound.without(34, 39), sound.with(result, 34, 39, plus(2)), "y", 34},
		"an exclusion is removed": {sound.without(10, 12), sound.with(result, 10, 12, plus(3)), "y", 10},
		"older history":           {sound.without(0, 10), sound.with(result, 0, 10, plus(3)), "y", 0},
		"one result in four":      {sound.with(result, 30, 39, lost), sound.with(result, 30, 39, high), "y", 30},
		"a sound backlog":         {learned: sound.without(34, 39), tonight: sound},
		"sound, one in four":      {learned: sound.with(result, 30, 39, lost), tonight: sound},
		"before a drift":          {learned: drifting.without(0, 15), tonight: drifting},
		"before a step":           {learned: stepped.without(5, 8), tonight: stepped},
		"just after a step":       {learned: stepped.without(20, 23), tonight: stepped},
	})
}

func TestOneShiftThatReadsHighIsHeld(t *testing.T) {
	for seed := range uint64(3) {
		sound := newPlant(32, seed)
		shift := func(row int, y float64) float64 { return y + 2.8*float64(max(0, 1-row%perDay/4)) }
		always := sound.with(result, 0, 32, shift)

		tell(t, map[string]story{
			"two days":      {sound.without(30, 32), sound.with(result, 30, 32, shift), "y", 30},
			"an upset":      {learned: sound.without(30, 32), tonight: sound.with(result, 31, 32, shift)},
			"it always did": {learned: always.without(30, 32), tonight: always},
		})
	}
}

func TestAnInstrumentThatStandsStillIsNamed(t *testing.T) {
	sound := newPlant(34, 1)
	still := func(int, float64) float64 { return 0.25 }
	v := nextNight(t, sound.without(30, 34), sound.with(temp, 30, 32, still).without(32, 34))
	if !noted(v, "temp may be stuck: it used to move, and has read exactly 0.25 from 1970-01-31T00:00:00Z") {
		t.Errorf("%q", v.Notes)
	}

	setPoint := sound.with(temp, 0, 30, func(row int, _ float64) float64 { return float64(row / 6 % 3) })
	if v := nextNight(t, setPoint.without(30, 34), setPoint.with(temp, 30, 34, still)); noted(v, "stuck") {
		t.Errorf("a set point: %q", v.Notes)
	}

	// The true temperature moves off only some days after the instrument has stuck.
	stuck := sound.with(temp, 28, 34, still)
	tell(t, map[string]story{"a later break": {stuck.without(32, 34), stuck.with(result, 32, 34, plus(6)), "temp", 28}})
}

func TestAFirstSensorTellsOfABreakThatItHasFollowed(t *testing.T) {
	sound := newPlant(30, 1)
	for name, p := range map[string]plant{
		"":       sound,
		"offset": sound.with(result, 27, 30, plus(5)),
		"halved": sound.with(result, 27, 30, func(_ int, y float64) float64 { return y / 2 }),
	} {
		warnings := strings.Join(nextNight(t, plant{}, p).Warnings, "\n")
		if strings.Contains(warnings, "a break from 1970-01-28T00") != (name != "") {
			t.Errorf("%s: %q", name, warnings)
		}
	}
}
