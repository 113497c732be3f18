package summary

import (
	"calcine/artifacts"
	"calcine/datasets"
)

// fitnessSentence gives the verdict on a model. One without any score, such as a map, has none.
func fitnessSentence(card *datasets.Card) []string {
	if len(card.Scores) == 0 {
		return nil
	}

	f := card.Fitness()
	lead := "Fitness for use is not judged: "
	switch f.Verdict {
	case datasets.Fit:
		lead = "Fit for use: "
	case datasets.Unfit:
		lead = "NOT FIT FOR USE: "
	}
	return []string{lead + f.Reason + "."}
}

// fitnessCell is empty for a manifest that has no verdict.
func fitnessCell(f *datasets.Fitness) string {
	switch {
	case f == nil:
		return ""
	case f.Verdict == datasets.Fit:
		return "yes"
	case f.Verdict == datasets.Unfit:
		return "NOT FIT"
	}
	return "not judged"
}

// Unfit has a sentence for each model of a bundle that is not fit for use.
func Unfit(m *artifacts.Manifest) []string {
	var sentences []string
	for _, name := range m.Names() {
		if f := m.Models[name].Fitness; f != nil && f.Verdict == datasets.Unfit {
			sentences = append(sentences, name+" is not fit for use: "+f.Reason+".")
		}
	}
	return sentences
}
