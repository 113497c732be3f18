package store

// A laboratory whose clock was wrong exports the same samples again, at the right times. Where sample ids
// name samples, such a result takes the place of the earlier one. Some laboratories use an id again each
// day or week, and there a result at another time is another sample.

// leastRestated is how many different values must come again under their ids before those are trusted.
// Under an id that is used again, one or two may be equal by chance.
const leastRestated = 3

// analysis is a result's key without its time.
type analysis struct{ sample, point, analyte string }

func (k resultKey) analysis() analysis {
	return analysis{sample: k.Sample, point: k.Point, analyte: k.Analyte}
}

// idsNameSamples tells whether the layers of a month show that no sample id is used again.
func idsNameSamples(layers []*monthOfResults) bool {
	type sighting struct {
		layer int
		row   resultRow
	}
	last := map[analysis]sighting{}
	restated := map[string]bool{}

	for i, m := range layers {
		for key, row := range m.final {
			if key.Sample == "" {
				continue
			}
			before, seen := last[key.analysis()]
			last[key.analysis()] = sighting{layer: i, row: row}

			switch {
			case !seen:
			case before.layer == i:
				return false
			case before.row.text() == row.text():
				restated[row.text()] = true
			case before.row.Sampled != row.Sampled:
				return false
			}
		}
	}
	return len(restated) >= leastRestated
}

// samplingTimes holds the key under which each analysis stands. It is nil where ids do not name samples.
type samplingTimes map[analysis]resultKey

func newSamplingTimes(layers []*monthOfResults) samplingTimes {
	if len(layers) < 2 || !idsNameSamples(layers) {
		return nil
	}
	return samplingTimes{}
}

// move enters a result's key, and returns the other key that it has stood under, if there is one.
func (times samplingTimes) move(key resultKey) (from resultKey, moved bool) {
	if times == nil || key.Sample == "" {
		return resultKey{}, false
	}

	from, known := times[key.analysis()]
	times[key.analysis()] = key
	return from, known && from != key
}

// sameValueShare is how many of the results that repeat an id must repeat its value too, for
// them to be called doubles. Where ids are used again, most values differ.
const sameValueShare = 0.9

// doubles returns the ids of the results that seem to be stored at two times. Those are left
// when a corrected time lies in another month, or when too few results were exported again.
func doubles(results []Result) []string {
	var ids []string
	repeats := 0

	last := map[analysis]Result{}
	for _, r := range results {
		if r.Sample == "" || r.Text != "" {
			continue
		}
		key := analysis{sample: r.Sample, point: r.Point, analyte: r.Analyte}
		before, seen := last[key]
		last[key] = r

		if seen {
			repeats++
		}
		if seen && before.Value == r.Value {
			ids = append(ids, r.Sample)
		}
	}

	if float64(len(ids)) < sameValueShare*float64(repeats) {
		return nil
	}
	return ids
}
