package datasets

// System is a dynamic model in discrete time. x is its state, u its inputs and y
// its outputs, the last two in plant units and in the order of its Card. The
// input of a row is held until the next. A System is not for concurrent use.
type System interface {
	// Rest returns the state that constant inputs lead to.
	Rest(u []float64) (x []float64)
	// Output writes y.
	Output(y, x, u []float64)
	// Step advances x by one period.
	Step(x, u []float64)
}

// Dynamic is a model that a controller can predict with.
type Dynamic interface {
	// Describe returns the model's card.
	Describe() *Card
	// NewSystem returns the model ready to run, and the time that a step takes.
	NewSystem() (System, Sampling, error)
}

// StateSpace is a linear model about an operating point:
//
//	x[k+1] = A x[k] + B (u[k] − U0)
//	y[k] = Y0 + C x[k] + D (u[k] − U0)
type StateSpace struct {
	Sampling Sampling `json:"sampling"`
	Inputs   []Signal `json:"inputs"`
	Outputs  []Signal `json:"outputs"`
	// U0 and Y0 are the inputs and outputs at the operating point.
	U0 []float64 `json:"u0"`
	Y0 []float64 `json:"y0"`
	// A, B, C and D are given row by row.
	A [][]float64 `json:"A"`
	B [][]float64 `json:"B"`
	C [][]float64 `json:"C"`
	D [][]float64 `json:"D"`
}
