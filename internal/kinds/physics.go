package kinds

import (
	"encoding/json"
	"fmt"
	"sync"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/fault"
	"calcine/internal/format/strictjson"
	"calcine/internal/physics/hearth"
	"calcine/train/balance"
)

// The physics that model files can name. The two sets of names are apart.
var (
	BalancePhysics = &PhysicsList[balance.Physics]{registeredBy: "artifacts.RegisterBalancePhysics"}
	TablePhysics   = &PhysicsList[identify.Physics]{registeredBy: "artifacts.RegisterTablePhysics"}
)

func init() {
	BalancePhysics.Register(hearth.BalanceKind, func() balance.Physics { return &hearth.Balance{} })
	TablePhysics.Register(hearth.Kind, func() identify.Physics { return &hearth.Gas{} })
}

// PhysicsList holds physics of one interface by name. It is safe for concurrent use.
type PhysicsList[P any] struct {
	// registeredBy is the public function that adds to the list.
	registeredBy string
	// blanks holds a func() P for each name.
	blanks sync.Map
}

// Register adds physics. blank returns a new value for a snapshot to be read into.
// Register panics if the name is taken or blank is nil, which are mistakes in a program.
func (l *PhysicsList[P]) Register(name string, blank func() P) {
	if blank == nil {
		panic(fmt.Sprintf("%s: the function for %q is nil", l.registeredBy, name))
	}
	if _, taken := l.blanks.LoadOrStore(name, blank); taken {
		panic(fmt.Sprintf("%s: the name %q is registered already", l.registeredBy, name))
	}
}

// attach hands a new value of the physics that a snapshot names to a model's Attach method,
// and checks that the snapshot had all of its parameters.
func (l *PhysicsList[P]) attach(snapshot datasets.Snapshot, attach func(P) error) error {
	blank, found := l.blanks.Load(snapshot.Kind)
	if !found {
		cause := "the model's physics " + fault.Quote(snapshot.Kind) + " is not registered in this program"
		remedy := "load the model in a Go program that first calls " + l.registeredBy + " with that name"
		return fault.New("", cause, remedy)
	}

	const field = "physics.parameters"
	physics := blank.(func() P)()
	if err := attach(physics); err != nil {
		return strictjson.Explain(err, field)
	}

	written, err := json.Marshal(physics)
	if err != nil {
		return err
	}
	return strictjson.Compare(snapshot.Parameters, written, field)
}
