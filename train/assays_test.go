package train

import (
	"math/rand/v2"
	"slices"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/campaigns"
)

// lotsOfOre has a result that follows the lot of ore, but for upsets that pass within a few samples. The
// assay shows the lot alone if it is of the ore, and is reported with the result, two samples late.
func lotsOfOre(seed uint64, ofTheOre bool) campaigns.Campaign {
	const samples, spacing, samplesInLot = 600, 7200, 20
	rng := rand.New(rand.NewPCG(seed, 0))
	target := datasets.Analyte{Name: campaigns.Target}
	assay := datasets.Analyte{Name: "assay"}
	tag := datasets.Series{Name: "idle"}

	var lot, otherLot, upset float64
	for i := range samples {
		if i%samplesInLot == 0 {
			lot = rng.NormFloat64()
			otherLot = rng.NormFloat64()
		}
		upset = 0.5*upset + 0.6*rng.NormFloat64()

		r := datasets.Result{Sampled: float64(i * spacing), Reported: (float64(i) + 1.5) * spacing}
		r.Value = 80 + lot + upset
		target.Results = append(target.Results, r)
		r.Value = 5 + otherLot
		if ofTheOre {
			r.Value = 5 + lot
		}
		assay.Results = append(assay.Results, r)

		tag.Times = append(tag.Times, r.Sampled)
		tag.Values = append(tag.Values, rng.NormFloat64())
	}

	h := &datasets.History{Clock: datasets.UTC, Tags: []datasets.Series{tag}, Analytes: []datasets.Analyte{target, assay}}
	return campaigns.Campaign{History: h}
}

func TestAssayThatComesWithTheResultIsTakenIfItTellsTheLastingPart(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		for _, ofTheOre := range []bool{true, false} {
			s := fitCampaign(t, lotsOfOre(seed, ofTheOre), SensorOptions{Holdout: 0.3, Algorithm: Ridge})
			taken := slices.Contains(datasets.SignalNames(s.Derivation.Needs().Analytes), "assay")
			if taken != ofTheOre {
				t.Errorf("seed %d: the assay is of the ore: %t; it is taken: %t", seed, ofTheOre, taken)
			}
		}
	}
}
