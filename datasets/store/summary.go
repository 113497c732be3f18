package store

import (
	"fmt"

	"calcine/datasets"
)

// Counts tells what happened to the samples or results of an ingest.
type Counts struct {
	// Added counts those that were new to the store.
	Added int `json:"added"`
	// Unchanged counts those that left the store as it was.
	Unchanged int `json:"unchanged"`
	// Corrected counts stored values that were replaced.
	Corrected int `json:"corrected"`

	// Bad counts the historian samples read that were bad or missing.
	Bad int `json:"bad"`
	// Uncertain counts the historian samples read that were of uncertain quality.
	Uncertain int `json:"uncertain"`

	// Censored counts the laboratory results read that were limits, or not detected.
	Censored int `json:"censored"`
	// Cancelled counts the results read that were cancelled or rejected.
	Cancelled int `json:"cancelled"`
	// Pending counts the results read that were not final yet.
	Pending int `json:"pending"`
	// Superseded counts the results that a retest in the same file replaced.
	Superseded int `json:"superseded"`
	// Withdrawn counts stored results that a cancellation removed, or that came again with another sampling time.
	Withdrawn int `json:"withdrawn"`
}

// Add adds other counts to these.
func (c *Counts) Add(o Counts) {
	c.Added += o.Added
	c.Unchanged += o.Unchanged
	c.Corrected += o.Corrected
	c.Bad += o.Bad
	c.Uncertain += o.Uncertain
	c.Censored += o.Censored
	c.Cancelled += o.Cancelled
	c.Pending += o.Pending
	c.Superseded += o.Superseded
	c.Withdrawn += o.Withdrawn
}

func (c Counts) changedStore() bool { return c.Added+c.Corrected+c.Withdrawn > 0 }

// String gives the first three counts, and those of the others that are not zero.
func (c Counts) String() string {
	text := fmt.Sprintf("%d added, %d unchanged, %d corrected", c.Added, c.Unchanged, c.Corrected)
	mention := func(count int, what string) {
		if count > 0 {
			text += fmt.Sprintf(", %d %s", count, what)
		}
	}

	mention(c.Bad, "bad")
	mention(c.Uncertain, "uncertain")
	mention(c.Censored, "censored")
	mention(c.Cancelled, "cancelled")
	mention(c.Pending, "pending")
	mention(c.Superseded, "superseded")
	mention(c.Withdrawn, "withdrawn")
	return text
}

// FileSummary tells how one file was read.
type FileSummary struct {
	// File is the file's name, without its folder.
	File string `json:"file"`
	datasets.Findings
	// Simulated is set if the file labels its data as simulated.
	Simulated bool `json:"simulated"`
	// Rows counts the rows of data.
	Rows int `json:"rows"`
	// Unreadable counts the rows with a fault.
	Unreadable int `json:"unreadable"`
	// Aside is the path, within the store, of the file that keeps those rows.
	Aside string `json:"aside,omitempty"`
	// Names lists the file's tags or analytes, in order.
	Names []string `json:"names"`
	// From and To are the times of the first and last sample.
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
	Counts
}

// Summary tells what an ingest did.
type Summary struct {
	Kind  Kind          `json:"kind"`
	Files []FileSummary `json:"files"`
	// Counts is the sum over the files.
	Counts
}

func (s *Summary) add(f FileSummary) {
	s.Files = append(s.Files, f)
	s.Add(f.Counts)
}
