package furnace

import "math"

// The solid phases. Spinel and mullitised include their free silica.
const (
	water = iota
	kaolinite
	metakaolin
	spinel
	mullitised
	inert
	phases
)

// Reaction i consumes phase i.
const reactionCount = 4

const (
	hydroxylShare = 0.1396 // of kaolinite's mass, which leaves as steam
	mulliteShare  = 0.639  // of the mullitised phase's mass
)

// What a volume holds besides its phases. The ore's reactivity, iron and brightness
// travel with it, weighted by feed mass, of which every volume holds the same.
const (
	enthalpy = phases + iota
	reactivity
	iron
	whiteness // feed brightness above nominal
	contents
)

// volume is a ring of solids on a hearth. Every entry mixes linearly.
type volume [contents]float64

func (v *volume) mass() float64 {
	return v[water] + v[kaolinite] + v[metakaolin] + v[spinel] + v[mullitised] + v[inert]
}

// rateLaw is kΔt = exp(logFactor − activation/T).
type rateLaw struct{ logFactor, activation float64 }

func newRateLaw(k kinetics) rateLaw {
	activation := k.Energy / gasConstant
	reference := k.Temperature - ambient + kelvin
	return rateLaw{logFactor: math.Log(k.Rate*dt) + activation/reference, activation: activation}
}

// Shortcuts that save an exp, on which the furnace spends much of its time.
const (
	noneReacts  = -30  // below this logarithm of kΔt, less than 1e-13 reacts
	allReacts   = 3.6  // above this one, about 1e-16 or less is left
	seriesBelow = 0.01 // below this kΔt, four terms of the series are within 1e-10 of the share
)

// share is what reacts in one sub-step, 1 − exp(−kΔt). The exact form matters:
// the reactions are too stiff for an explicit step.
func (l rateLaw) share(inverseT float64) float64 {
	exponent := l.logFactor - l.activation*inverseT
	if exponent < noneReacts {
		return 0
	}
	if exponent > allReacts {
		return 1
	}

	x := math.Exp(exponent)
	if x < seriesBelow {
		return x * (1 - x/2*(1-x/3*(1-x/4)))
	}
	return 1 - math.Exp(-x)
}

// ore returns what a mass of feed at 25 °C holds.
func (m *model) ore(kg float64, signals []float64) volume {
	var v volume
	v[water] = kg * signals[sMoisture] / 100
	v[kaolinite] = (kg - v[water]) * m.Bed.Kaolinite
	v[inert] = kg - v[water] - v[kaolinite]
	for i, c := range m.materials {
		v[enthalpy] += v[i] * c.H0
	}

	v[reactivity] = kg * signals[sReactivity]
	v[iron] = kg * signals[sIron]
	v[whiteness] = kg * (signals[sFeedBrightness] - m.Nominal.FeedBrightness)
	return v
}

// temperature solves H = Σ m (h0 + aθ + bθ²/2). The heats of reaction are in h0.
func (m *model) temperature(v *volume) float64 {
	sensible := v[enthalpy]
	var a, b float64
	for i := range phases {
		c := &m.materials[i]
		sensible -= v[i] * c.H0
		a += v[i] * c.A
		b += v[i] * c.B
	}
	return 2 * sensible / (a + math.Sqrt(a*a+2*b*sensible))
}

// react advances the four reactions by a sub-step, and returns the steam given
// off, in mol, with the enthalpy that it takes along.
func (m *model) react(v *volume, theta float64) (moles, heat float64) {
	inverseT := 1 / (theta + kelvin)
	vapour := v.consume(water, m.laws[water], inverseT)
	reacted := v.consume(kaolinite, m.laws[kaolinite], inverseT)
	vapour += reacted * hydroxylShare
	v[metakaolin] += reacted * (1 - hydroxylShare)

	// Reactive ore forms spinel as if it were that much hotter.
	apparent := theta + kelvin + v[reactivity]/m.Bed.HoldUp
	v[spinel] += v.consume(metakaolin, m.laws[metakaolin], 1/apparent)
	v[mullitised] += v.consume(spinel, m.laws[spinel], inverseT)

	moles = vapour / molarMass[steam]
	heat = moles * m.species[steam].Enthalpy(theta)
	v[enthalpy] -= heat
	return moles, heat
}

// lastTrace, in kg, reacts at once, or it would dwindle into slow subnormal numbers.
const lastTrace = 1e-12

// consume removes and returns the mass of a phase that reacts.
func (v *volume) consume(phase int, law rateLaw, inverseT float64) float64 {
	reacted := v[phase]
	if reacted > lastTrace {
		reacted *= law.share(inverseT)
	}
	v[phase] -= reacted
	return reacted
}

// rabble moves the bed by one rotation and returns the product. A volume passes
// the share α+β forward and β back, where α keeps the hold-up constant; nothing
// moves back up to the hearth above.
func (m *model) rabble(bed *[volumes]volume, signals []float64) (product volume) {
	fed := signals[sFeed] * rotation / minute
	alpha := fed / m.Bed.HoldUp
	beta := m.Bed.BackMixing

	flow := m.ore(fed, signals) // net, from the volume before into this one
	for h := range hearths {
		last := firstVolume[h+1] - 1
		for i := firstVolume[h]; i <= last; i++ {
			for c := range contents {
				out := alpha * bed[i][c]
				if i < last {
					out += beta * (bed[i][c] - bed[i+1][c])
				}
				bed[i][c] += flow[c] - out
				flow[c] = out
			}
		}
	}
	return flow
}

// converted is the share of the clay that has become spinel or gone beyond.
func (v *volume) converted() float64 {
	const leastClay = 1e-300 // so that a bed without clay gives zero
	done := v[spinel] + v[mullitised]
	clay := done + v[metakaolin] + v[kaolinite]*(1-hydroxylShare)
	return done / max(clay, leastClay)
}

// The parameter quality.brightness is stated for this much iron and mullite, in wt%.
const (
	referenceIron    = 0.60
	referenceMullite = 9
)

// grade writes the quality of the solids in v.
func (m *model) grade(v *volume, signals []float64) {
	q := &m.Quality
	mass := v.mass()
	unreacted := (v[kaolinite] + v[metakaolin]) / mass
	mullite := 100 * mulliteShare * v[mullitised] / mass

	brightness := q.Brightness
	brightness += q.BrightnessIron * (v[iron]/m.Bed.HoldUp - referenceIron)
	brightness += q.BrightnessFeed * v[whiteness] / m.Bed.HoldUp
	brightness += q.BrightnessUnreacted * unreacted
	brightness += q.BrightnessMullite * (mullite - referenceMullite)

	signals[sMullite] = mullite
	signals[sAlumina] = q.AluminaFloor + q.AluminaSlope*unreacted
	signals[sBrightness] = brightness
}
