package graph

import "context"

// Changes tells a running stage what is different from its last run, so that it can
// keep the part of its work that still holds.
type Changes struct {
	graph *Graph
	stage *Stage
}

// NewSettings tells whether the stage has run before, with other settings.
func (c Changes) NewSettings() bool {
	return c.stage.before != nil && c.stage.before.Settings != c.stage.after.Settings
}

// SameProgram tells whether the stage has run before, in this very executable.
func (c Changes) SameProgram() bool {
	return c.stage.before != nil && c.stage.before.Program == c.stage.after.Program
}

// SameFile tells whether the stage has read one of its Files before, as it is now.
func (c Changes) SameFile(name string) bool {
	return c.stage.before != nil && c.stage.before.Inputs[label(name)] == c.Hash(name)
}

// Hash returns the SHA-256 of one of the stage's Files.
func (c Changes) Hash(name string) string { return c.stage.after.Inputs[label(name)] }

// OutputsIntact tells whether the stage has run before, and its outputs are as it left them.
func (c Changes) OutputsIntact(ctx context.Context) bool {
	return c.stage.before != nil && c.graph.alteredOutputs(ctx, c.stage.before) == ""
}
