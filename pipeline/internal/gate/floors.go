package gate

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"calcine/datasets"
	"calcine/internal/evaluate"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// floorBasis is the basis of a limit from the project file.
const floorBasis = "the floor"

// floorKeys returns the keys of Floors that apply to a model's score.
func floorKeys(model string, s datasets.Score) []string {
	return []string{model, model + "/" + s.Output}
}

// loopFloorKeys returns the keys of LoopFloors that apply to a run.
func loopFloorKeys(r *evaluate.Result) []string { return []string{r.Scenario, loopName(r)} }

// checkFloorNames refuses a floor that applies to nothing: a slip in its name must not switch it off.
func (j *judge) checkFloorNames() error {
	var scoreKeys []string
	for name, entry := range j.Fresh.Models {
		for _, s := range entry.Scores {
			scoreKeys = append(scoreKeys, floorKeys(name, s)...)
		}
	}
	// A model that failed to train has no scores, and its floors are no slips.
	for key := range j.Floors {
		if model, _, _ := strings.Cut(key, "/"); slices.Contains(j.Failed, model) {
			scoreKeys = append(scoreKeys, key)
		}
	}
	if err := checkNames("floors", j.Floors, scoreKeys); err != nil {
		return err
	}

	var loopKeys []string
	for _, r := range j.Fresh.Results {
		loopKeys = append(loopKeys, loopFloorKeys(r)...)
	}
	return checkNames("loop_floors", j.LoopFloors, loopKeys)
}

// checkNames refuses the first floor of a section whose name is not known.
func checkNames[F any](section string, floors map[string]F, known []string) error {
	slices.Sort(known)
	known = slices.Compact(known)

	for _, name := range slices.Sorted(maps.Keys(floors)) {
		if !slices.Contains(known, name) {
			return fault.Unknown(option.Key("gate."+section+"."+name), "score for", name, known)
		}
	}
	return nil
}

// scoreFloors holds a model's headline scores to the floors that the project file sets.
func (j *judge) scoreFloors(name string) {
	for _, s := range j.Fresh.Models[name].Scores {
		rmse := measure{kind: scoreCheck, name: fmt.Sprintf("%s: %s RMSE of %s", name, s.On, s.Output), value: s.RMSE}
		r2 := measure{kind: scoreCheck, name: fmt.Sprintf("%s: %s R² of %s", name, s.On, s.Output), value: s.R2}

		for _, key := range floorKeys(name, s) {
			floor := j.Floors[key]
			if floor.MaxRMSE != nil {
				j.atMost(rmse, *floor.MaxRMSE, floorBasis)
			}
			if floor.MinR2 != nil {
				j.atLeast(r2, *floor.MinR2, floorBasis)
			}
		}
	}
}

// loopFloors holds a controller's scores in a scenario to the floors that the project file sets.
func (j *judge) loopFloors(r *evaluate.Result, now loopScores) {
	for _, key := range loopFloorKeys(r) {
		floor := j.LoopFloors[key]
		if floor.MinProfit != nil {
			j.atLeast(now.profit, *floor.MinProfit, floorBasis)
		}
		if floor.MaxOffSpec != nil {
			j.atMost(now.offSpec, *floor.MaxOffSpec, floorBasis)
		}
		if floor.MaxRMSE != nil {
			j.atMost(now.rmsError, *floor.MaxRMSE, floorBasis)
		}
	}
}
