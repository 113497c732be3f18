package artifacts

import (
	"calcine/identify"
	"calcine/internal/kinds"
	"calcine/train/balance"
)

// RegisterBalancePhysics lets this program load balance sensors that rest on physics of its own.
// A model file holds only the name and the parameters of its physics, so the code has to come
// from the program that loads it. Save needs no registration, but a bundle does.
//
// name is the Kind that the physics had in balance.Options. blank returns a pointer to a new
// zero value, which the parameters are read into as JSON. A file must have every field that
// this value writes, so give a field that is added later the tag omitempty.
//
// Call it from an init function. It panics if blank is nil or the name is taken, as
// "hearth-balance" is by calcine's own furnace.
func RegisterBalancePhysics(name string, blank func() balance.Physics) {
	kinds.BalancePhysics.Register(name, blank)
}

// RegisterTablePhysics is [RegisterBalancePhysics] for the physics of an [identify.TableModel].
// Its names are apart from those of balances; "hearth-gas" is taken by calcine's own furnace.
func RegisterTablePhysics(name string, blank func() identify.Physics) {
	kinds.TablePhysics.Register(name, blank)
}
