package starter

import (
	"fmt"
	"slices"
	"time"

	"calcine/datasets/store"
)

// warnOfDatesAlone says where the targets' times of sampling or of reporting have no time of day.
// Such a date is read as its first instant, so a sample seems earlier than it was, and a result known sooner.
func (p *Project) warnOfDatesAlone(results []store.Result, zoneName string) {
	zone, err := time.LoadLocation(zoneName)
	if err != nil {
		at, _ := time.Parse("Z07:00", zoneName) // the files were read by it, so it is an offset
		zone = at.Location()
	}

	var sampled, reported []time.Time
	for _, r := range results {
		if !slices.ContainsFunc(p.Sensors, func(s Sensor) bool { return s.Target == r.Analyte }) {
			continue
		}
		sampled = append(sampled, r.Sampled.In(zone))
		if !r.Reported.IsZero() {
			reported = append(reported, r.Reported.In(zone))
		}
	}

	const remedy = "; export the time of day too, or name its column with the role %q"
	if allAtMidnight(sampled) {
		p.Warnings = append(p.Warnings, fmt.Sprintf("every sample is dated at midnight, as if it had a date alone. "+
			"A sensor then sees none of that day's process data, and the results of one day may replace each other"+
			remedy, "clock"))
	}
	if allAtMidnight(reported) {
		p.Warnings = append(p.Warnings, fmt.Sprintf("every report is dated at midnight, as if it had a date alone. "+
			"A result may then count as known before it was, which flatters the scores"+remedy, "reported-clock"))
	}
}

func allAtMidnight(times []time.Time) bool {
	hasClock := func(t time.Time) bool { return t.Hour() != 0 || t.Minute() != 0 || t.Second() != 0 }
	return len(times) > 0 && !slices.ContainsFunc(times, hasClock)
}
