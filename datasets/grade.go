package datasets

// Grade says how far the data bears out one path of a dynamic model. It is empty where nobody
// judged the path, as in a model that was made by hand or by the first release.
type Grade string

// The grades of a path.
const (
	// Trust is a path whose gain and dynamics the data shows.
	Trust Grade = "trust"
	// Doubtful is a path that the data shows only roughly, or only in part.
	Doubtful Grade = "doubtful"
	// NotIdentifiable is a path that the data cannot tell, not even by its sign. No controller may rely on it.
	NotIdentifiable Grade = "not identifiable"
)

// PathReport is what a dynamic model knows of the path from one input to one output.
type PathReport struct {
	Input, Output string
	Grade         Grade
	// Reason says why the path is not trusted, and Test which experiment would settle it.
	Reason, Test string
	// DeadTime is in the unit of the model's Sampling.
	DeadTime float64
	// Absent is set if the input has no effect on the output in the model.
	Absent bool
	// Integrating is set if a step in the input makes the output ramp for ever.
	Integrating bool
}

// PathReporter is a dynamic model that is made of paths.
type PathReporter interface {
	// PathReports has an entry for each output and input, with those of one output together.
	PathReports() []PathReport
}
