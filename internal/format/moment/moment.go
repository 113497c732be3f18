// Package moment reads a time as a user writes it in a flag or a key.
package moment

import "time"

// Advice says how to write one.
const Advice = "write a day as 2024-03-14, which starts at midnight UTC, or a time as 2024-03-14T08:00+01:00"

// Parse takes no time of day without a zone, since the plant's clock is as likely to be meant as UTC.
func Parse(text string) (t time.Time, ok bool) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", time.DateOnly} {
		if t, err := time.Parse(layout, text); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}
