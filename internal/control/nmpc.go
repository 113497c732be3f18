package control

import "context"

func checkNMPC(s *Settings, plant Signals) error { return s.NMPC.check("nmpc", s, plant) }

// newNMPC is Gomez Fuentes (2019), 8.36: tracking, and a reward for feed and a cost of gas.
func newNMPC(ctx context.Context, t Task) (Controller, error) {
	c := &predictive{Task: t, PredictiveSettings: t.NMPC, tracking: true, economic: true}
	return c.prepare(ctx, "nmpc")
}
