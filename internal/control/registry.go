package control

import (
	"cmp"
	"context"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// controllers has one line for each controller, by the name that users give.
var controllers = map[string]registration{
	"pi":               {build: newPI, check: checkPI},
	"mpc":              {build: newMPC, check: checkMPC},
	"nmpc":             {build: newNMPC, check: checkNMPC},
	"empc":             {build: newEMPC, check: checkEMPC},
	"empc-setpoints":   {build: newSetPointEMPC},
	"rto-mpc":          {build: newRTO},
	"manual":           {build: newManual, check: checkManual},
	"strategy":         {build: newStrategy},
	"burner-pi":        {build: separate.build},
	"burner-mean":      {build: mean.build},
	"burner-switching": {build: switching.build},
}

type registration struct {
	// build refuses a task that lacks what the controller needs. If it takes
	// long, it returns ctx.Err() once ctx has ended.
	build func(ctx context.Context, t Task) (Controller, error)
	// check, which may be nil, refuses wrong settings before there are any models. It is
	// run whether the controller is used or not, so it must pass settings that are left out.
	check check
}

// Names lists the controllers.
func Names() []string { return keys(controllers) }

// Names lists the controllers, with the variants that the settings add.
func (s *Settings) Names() []string { return append(Names(), keys(s.Variants)...) }

// New returns a controller that is ready for its first Step. It returns ctx.Err() if ctx ends first.
func New(ctx context.Context, name string, t Task) (Controller, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	variant, isVariant := t.Variants[name]
	registered, ok := controllers[cmp.Or(variant.Of, name)]
	if !ok {
		return nil, fault.Unknown(option.Controller, "controller", name, t.Names())
	}

	t.Loops = variant.loops(&t.Settings)
	c, err := registered.build(ctx, t)
	if err != nil {
		return nil, err
	}

	if isVariant {
		c = &aimed{Controller: c, setPoints: variant.SetPoints}
	}
	if len(t.Inferred) > 0 {
		return t.withInferred(c)
	}
	return c, nil
}
