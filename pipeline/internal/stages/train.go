package stages

import (
	"context"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/plant"
	"calcine/internal/plant/steptest"
	"calcine/pipeline/internal/config"
	"calcine/train"
	"calcine/train/balance"
	"calcine/train/som"
)

func sensorRecipe(c config.Sensor, in ingredients) (recipe, error) {
	options := train.SensorOptions{
		Target:      c.Target,
		Inputs:      c.Inputs,
		Signs:       c.Signs,
		Lags:        c.Lags,
		MaxLag:      c.MaxLag,
		Algorithm:   c.Algo,
		Network:     c.Network,
		Serve:       c.Serve,
		Hidden:      c.Hidden,
		Activation:  c.Activation,
		Epochs:      c.Epochs,
		Holdout:     c.Holdout,
		Refit:       c.Refit,
		RandomSplit: c.RandomSplit,
		LabDelay:    time.Duration(c.LabDelay),
		Seed:        in.seed,
	}

	if c.FindsInputs() {
		return autoRecipe(options, in)
	}

	fit := func(ctx context.Context, t *datasets.Table) (artifacts.Model, error) {
		return fitSensor(ctx, t, options, in)
	}
	r := recipe{fit: fit, screen: screenTarget(c.Target, c.Inputs), usesSeed: true, usesWindow: true, takesText: true}
	return r, options.Check()
}

func fitSensor(ctx context.Context, t *datasets.Table, o train.SensorOptions, in ingredients) (*train.Sensor, error) {
	o.Previous, _ = promotedModel(in.registry, in.name).(*train.Sensor)

	// The fit must know the other laboratory results, which are not there on line and so no inputs by default.
	if in.table.window != nil {
		a, err := readAlignment(in.table.folder)
		if err != nil {
			return nil, err
		}
		t = t.With(t.Columns...)
		t.Aligned = &datasets.Aligned{Window: *in.table.window, Analytes: a.Analytes}
	}

	sensor, err := train.FitSensorContext(ctx, t, o)
	if err != nil {
		return nil, err
	}
	sensor.Window = in.table.window
	return sensor, nil
}

// promotedModel returns the model in service under a name, if there is an intact one, for
// a new one to start from. It is no part of any cache key, or no run would be up to date.
func promotedModel(registry artifacts.Registry, name string) artifacts.Model {
	b, err := openBundle(registry, "promoted")
	if err != nil {
		return nil
	}
	return b.Loaded[name]
}

func balanceRecipe(c config.Balance, in ingredients) (recipe, error) {
	declared, err := in.plant.Declared().Load()
	if err != nil {
		return recipe{}, err
	}
	if _, ok := declared.(plant.Balanced); !ok {
		return recipe{}, fault.New("", "this plant has no balance for soft sensors", "remove this entry")
	}

	fit := func(_ context.Context, t *datasets.Table) (artifacts.Model, error) { return fitBalance(t, c, in) }
	return recipe{fit: fit, screen: screenTarget(c.Quantity, nil), usesWindow: true, usesPlant: true}, nil
}

func fitBalance(t *datasets.Table, c config.Balance, in ingredients) (*balance.Sensor, error) {
	model, err := in.plant.Load()
	if err != nil {
		return nil, err
	}

	options := balance.Options{Quantity: c.Quantity, Holdout: c.Holdout, Refit: c.Refit}
	options.Kind, options.Physics = model.(plant.Balanced).Balance()
	options.Reference, err = plant.Settled(model, nil)
	if err != nil {
		return nil, err
	}

	sensor, err := balance.Fit(t, options)
	if err != nil {
		return nil, err
	}
	sensor.Window = in.table.window
	return sensor, nil
}

func somRecipe(c config.SOM, in ingredients) (recipe, error) {
	options := som.Options{
		Columns:  c.Columns,
		Grid:     c.Grid,
		Training: c.Training,
		Epochs:   c.Epochs,
		Radius:   c.Radius,
		Seed:     in.seed,
		Table:    c.Table,
	}

	// The plant, where there is one, checks each cell of the table.
	checked := in.plant.Exists() && c.Table != nil
	fit := func(ctx context.Context, t *datasets.Table) (artifacts.Model, error) {
		if checked {
			model, err := in.plant.Load()
			if err != nil {
				return nil, err
			}
			options.Table = new(*c.Table)
			options.Table.Steady = steptest.Checker(model)
		}
		return som.FitContext(ctx, t, options)
	}
	return recipe{fit: fit, screen: screenAnalytes(c.Columns), usesSeed: true, usesPlant: checked}, options.Check()
}
