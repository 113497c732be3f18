package units

import "strings"

// unit is a multiple of the base unit of its dimension: base = scale·value + offset.
type unit struct {
	dimension     string
	scale, offset float64
}

// Moles in a cubic metre of gas at 1 atm. The plain m3 follows Gomez Fuentes (2019),
// where 5 m3/h is 3.49 mol/min: an ideal gas at about 18 °C.
const (
	molesInM3  = 41.88
	molesInNm3 = 44.615 // 0 °C
	molesInSm3 = 42.292 // 15 °C
)

const kilogramsInPound = 0.45359237

const timeDimension = "time"

// unconvertible are recognised as units, and convert to nothing else.
const unconvertible = "%iso vol% %vol rpm 1/min hz v kv a ma m mm cm μm kg t g l m3 nm kj mj kwh " +
	"kj/kg kg/m3 g/l mg/l mol/l m/s m/min mj/kg ph barg psig - unit units"

// table holds units by their spellings, in the form that key gives.
type table map[string]unit

var known = newTable()

func newTable() table {
	t := table{}

	// The base is °C.
	t.add("temperature", 1, 0, "°c c degc degreec degreesc celsius oc")
	t.add("temperature", 5.0/9, -160.0/9, "°f f degf degreef degreesf fahrenheit")
	t.add("temperature", 1, -273.15, "k kelvin degk °k")

	// The base is per cent by mass.
	t.add("share", 1, 0, "% wt% wt.% wt-% %wt %w/w mass% percent pct gew.-% gew% ma%")
	t.add("share", 1e-4, 0, "ppm mg/kg g/t")
	t.add("share", 1e-7, 0, "ppb")
	t.add("share", 0.1, 0, "g/kg")

	t.addFlows()

	// The base is Pa.
	t.add("pressure", 1, 0, "pa")
	t.add("pressure", 100, 0, "hpa mbar")
	t.add("pressure", 1e3, 0, "kpa")
	t.add("pressure", 1e5, 0, "bar")
	t.add("pressure", 6894.757293168, 0, "psi")
	t.add("pressure", 9.80665, 0, "mmh2o")

	// The base is kW. Case is ignored, so "mw" is the megawatt.
	t.add("power", 1e-3, 0, "w")
	t.add("power", 1, 0, "kw")
	t.add("power", 1e3, 0, "mw")
	t.add("power", 1e3/60, 0, "mj/min")
	t.add("power", 1e6/3600, 0, "gj/h")

	// The base is the second.
	t.add(timeDimension, 1e-3, 0, "ms")
	t.add(timeDimension, 1, 0, "s sec secs second seconds")
	t.add(timeDimension, 60, 0, "min mins minute minutes")
	t.add(timeDimension, 3600, 0, "h hr hrs hour hours")
	t.add(timeDimension, 86400, 0, "d day days")

	for spelling := range strings.FieldsSeq(unconvertible) {
		t.add(spelling, 1, 0, spelling) // each is a dimension of its own
	}
	return t
}

// addFlows adds every amount over every period. The bases are kg/min and mol/min.
func (t table) addFlows() {
	minutesIn := map[string]float64{"s": 1.0 / 60, "sec": 1.0 / 60, "min": 1, "h": 60, "hr": 60, "d": 1440, "day": 1440}
	kilogramsIn := map[string]float64{"g": 1e-3, "kg": 1, "t": 1000, "lb": kilogramsInPound}
	molesIn := map[string]float64{
		"mol":  1,
		"kmol": 1000,
		"m3":   molesInM3,
		"l":    molesInM3 / 1000,
		"nm3":  molesInNm3,
		"sm3":  molesInSm3,
	}

	for period, minutes := range minutesIn {
		for mass, kilograms := range kilogramsIn {
			t.add("mass flow", kilograms/minutes, 0, mass+"/"+period)
		}
		for amount, moles := range molesIn {
			t.add("gas flow", moles/minutes, 0, amount+"/"+period)
		}
	}
	t.add("mass flow", 1000.0/60, 0, "tph")
}

// add enters one unit under several spellings, which spaces separate.
func (t table) add(dimension string, scale, offset float64, spellings string) {
	for spelling := range strings.FieldsSeq(spellings) {
		t[spelling] = unit{dimension: dimension, scale: scale, offset: offset}
	}
}
