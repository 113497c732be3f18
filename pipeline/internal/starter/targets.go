package starter

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// Sensor is pipeline.NewSensor.
type Sensor struct {
	Name, Target string
	Results      int
}

const (
	// enoughResults leaves a handful to score a sensor on, once most have gone into its training.
	enoughResults = 30
	// fewestResults is what a target needs that the user has asked for.
	fewestResults = 20
	// lastSampleReach is how long after the end of an export a sample still has process data.
	lastSampleReach = time.Hour
	// fasterBy is how many times as often the laboratory must report as the historian, for the two to look swapped.
	fasterBy = 1.5
	// widerBy is how many analytes for each tag give the same doubt, where both report as often.
	widerBy = 3
)

type period struct{ from, to time.Time }

func (p period) String() string {
	const layout = "2006-01-02 15:04"
	return p.from.Format(layout) + " to " + p.to.Format(layout) + " UTC"
}

func (p period) reaches(t time.Time) bool {
	return !t.Before(p.from) && !t.After(p.to.Add(lastSampleReach))
}

// periodOf spans all files of a summary.
func periodOf(s *store.Summary) period {
	var all period
	for _, f := range s.Files {
		from, err := time.Parse(time.RFC3339, f.From)
		if err != nil {
			continue // the file has no sample that counts
		}
		to, _ := time.Parse(time.RFC3339, f.To)

		if all.from.IsZero() || from.Before(all.from) {
			all.from = from
		}
		if to.After(all.to) {
			all.to = to
		}
	}
	return all
}

func namesOf(s *store.Summary) []string {
	var names []string
	for _, f := range s.Files {
		names = append(names, f.Names...)
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

// rate returns the values that a tag or analyte has in an hour, on average.
func rate(s *store.Summary) float64 {
	p := periodOf(s)
	steps := float64(s.Added)/float64(len(namesOf(s))) - 1
	return steps / p.to.Sub(p.from).Hours()
}

func isFaster(a, b *store.Summary) bool { return rate(a) > fasterBy*rate(b) }

// analyte counts what a sensor could learn from.
type analyte struct {
	measured, covered int
	low, high         float64 // of those covered
	text              bool
}

func countResults(results []store.Result, covered period) map[string]*analyte {
	analytes := map[string]*analyte{}
	for _, r := range results {
		if analytes[r.Analyte] == nil {
			analytes[r.Analyte] = &analyte{low: math.Inf(1), high: math.Inf(-1)}
		}

		a := analytes[r.Analyte]
		a.text = a.text || r.Text != ""
		if r.Qualifier != "" || math.IsNaN(r.Value) {
			continue
		}

		a.measured++
		if covered.reaches(r.Sampled) {
			a.covered++
			a.low = min(a.low, r.Value)
			a.high = max(a.high, r.Value)
		}
	}
	return analytes
}

// objection says why an analyte can have no sensor, or is empty.
func (a *analyte) objection(needed int) string {
	switch {
	case a.text:
		return "it is text"
	case a.measured < needed:
		return fmt.Sprintf("it has %d measured results, and %d are needed", a.measured, needed)
	case a.covered < needed:
		const format = "%d of its %d results lie within the historian's exports, and %d are needed"
		return fmt.Sprintf(format, a.covered, a.measured, needed)
	case a.low == a.high:
		return fmt.Sprintf("every result is %g", a.low)
	}
	return ""
}

// chooseSensors checks that the halves belong together, and fills in Sensors and LeftOut.
func (p *Project) chooseSensors(results []store.Result, targets []string) error {
	if len(results) == 0 {
		return fault.New(option.LIMSPaths, "the exports hold no final result", "check the files and their statuses")
	}
	covered := periodOf(p.Historian)
	analytes := countResults(results, covered)
	names := slices.Sorted(maps.Keys(analytes))

	targets, err := p.findTargets(targets, names)
	if err != nil {
		return err
	}
	if err := p.checkNotSwapped(len(targets) > 0); err != nil {
		return err
	}
	if !slices.ContainsFunc(results, func(r store.Result) bool { return covered.reaches(r.Sampled) }) {
		const format = "the exports do not overlap in time: the historian's run from %v, and the laboratory's from %v"
		return fault.New("", fmt.Sprintf(format, covered, periodOf(p.LIMS)),
			fault.Textf("export the same period from both, and check %v and %v", option.DateOrder, option.Zone))
	}

	p.LeftOut = map[string]string{}
	if len(targets) == 0 {
		return p.addAll(analytes, names)
	}
	for _, name := range targets {
		if objection := analytes[name].objection(fewestResults); objection != "" {
			cause := fmt.Sprintf("%q can have no sensor: %s", name, objection)
			return fault.New(option.Targets, cause, "name another, or export a longer period")
		}
		p.add(name, analytes[name])
	}
	return nil
}

func (p *Project) addAll(analytes map[string]*analyte, names []string) error {
	var objections []string
	for _, name := range names {
		objection := analytes[name].objection(enoughResults)
		if objection == "" {
			p.add(name, analytes[name])
			continue
		}
		p.LeftOut[name] = objection
		objections = append(objections, fmt.Sprintf("%s (%s)", name, objection))
	}

	if len(p.Sensors) == 0 {
		return fault.New("", "no analyte can have a sensor: "+fault.List(objections), "export a longer period")
	}
	return nil
}

// findTargets returns the analytes that the user means, each once. A name may differ in case, or be a list with commas.
func (p *Project) findTargets(given, analytes []string) ([]string, error) {
	var targets []string
	for _, text := range given {
		names := []string{text}
		if match(text, analytes) == "" {
			names = strings.Split(text, ",")
		}

		for _, name := range names {
			target := match(strings.TrimSpace(name), analytes)
			if target == "" && match(name, namesOf(p.Historian)) != "" {
				cause := fault.Textf("%q is a tag of the historian, and not an analyte", name)
				return nil, fault.New(option.Targets, cause, fault.Textf(
					"check whether %v and %v are swapped, or choose from %s",
					option.HistorianPaths, option.LIMSPaths, fault.List(analytes)))
			}
			if target == "" {
				return nil, fault.Unknown(option.Targets, "analyte", name, analytes)
			}
			if !slices.Contains(targets, target) {
				targets = append(targets, target)
			}
		}
	}
	return targets, nil
}

// match returns the name itself, or else the only one that differs in case alone, or else "".
func match(name string, names []string) string {
	if slices.Contains(names, name) {
		return name
	}

	differs := func(other string) bool { return !strings.EqualFold(name, other) }
	similar := slices.DeleteFunc(slices.Clone(names), differs)
	if len(similar) != 1 {
		return ""
	}
	return similar[0]
}

// checkNotSwapped only warns if the user has named targets, and so has shown which file is the laboratory's.
func (p *Project) checkNotSwapped(named bool) error {
	tags := len(namesOf(p.Historian))
	analytes := len(namesOf(p.LIMS))

	var sign string
	switch {
	case isFaster(p.LIMS, p.Historian):
		const format = "an analyte has %.1f values a day, and a tag only %.1f"
		sign = fmt.Sprintf(format, 24*rate(p.LIMS), 24*rate(p.Historian))
	case !isFaster(p.Historian, p.LIMS) && analytes >= widerBy*tags:
		sign = fmt.Sprintf("both are logged as often, and the analytes outnumber the tags by %d to %d", analytes, tags)
	default:
		return nil
	}

	if !named {
		return errSwapped(sign, fault.Textf("exchange them, or if they are right give %v", option.Targets))
	}
	p.Warnings = append(p.Warnings, "the exports of historian and laboratory may be swapped: "+sign)
	return nil
}

// longestName leaves room for a number within the 64 letters of a model's name.
const longestName = 56

var notInName = regexp.MustCompile(`[^\pL\pN_-]+`)

// add names a sensor after its target, as far as a model's name allows.
func (p *Project) add(target string, a *analyte) {
	letters := []rune(strings.Trim(notInName.ReplaceAllString(target, "_"), "_-"))
	base := string(letters[:min(len(letters), longestName)])
	if base == "" {
		base = "sensor"
	}

	name := base
	taken := func(s Sensor) bool { return strings.EqualFold(s.Name, name) }
	for n := 2; slices.ContainsFunc(p.Sensors, taken); n++ {
		name = fmt.Sprintf("%s_%d", base, n)
	}
	p.Sensors = append(p.Sensors, Sensor{Name: name, Target: target, Results: a.covered})
}
