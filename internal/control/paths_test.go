package control

import (
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

type reportingPair struct {
	*pair
	path datasets.PathReport
}

func (p reportingPair) PathReports() []datasets.PathReport { return []datasets.PathReport{p.path} }

func newWithPath(t *testing.T, controller string, path datasets.PathReport) error {
	task := pairTask(t, "economics: {throughput: u1, value: 1}", "pi: {tuning: ziegler-nichols}")
	task.Models.Dynamic["m"] = reportingPair{newPair(), path}
	_, err := New(t.Context(), controller, task)
	return err
}

func TestAPathThatIsNotIdentifiableIsRefused(t *testing.T) {
	path := datasets.PathReport{
		Input: "u1", Output: "y1", Grade: datasets.NotIdentifiable, Reason: "feedback", Test: "step u1 by 2",
	}
	for _, controller := range []string{"pi", "mpc", "nmpc", "empc"} {
		err := newWithPath(t, controller, path)
		testenv.Refused(t, err, controller+".model", "u1 → y1 is not identifiable: feedback", "step u1 by 2")
	}

	// Only a predictive controller acts on a path across the loops, and only if the model has it.
	path.Input = "u2"
	testenv.Must(t, newWithPath(t, "pi", path))
	testenv.Refused(t, newWithPath(t, "mpc", path), "u2 → y1")
	path.Absent = true
	testenv.Must(t, newWithPath(t, "mpc", path))

	testenv.Must(t, newWithPath(t, "mpc", datasets.PathReport{Input: "u1", Output: "y1", Grade: datasets.Doubtful}))
}

func TestAHorizonInsideTheDeadTimeIsNamed(t *testing.T) {
	for _, controller := range []string{"mpc", "nmpc", "empc"} {
		path := datasets.PathReport{Input: "u2", Output: "y2", DeadTime: 3600}
		err := newWithPath(t, controller, path)
		testenv.Refused(t, err, controller+".horizon", "horizon of 45m ends before y2 answers u2", "is 1h", "1h45m")

		path.DeadTime = 1800
		testenv.Must(t, newWithPath(t, controller, path))
	}
	testenv.Must(t, newWithPath(t, "mpc", datasets.PathReport{Input: "u1", Output: "y2", DeadTime: 3600}))
}
