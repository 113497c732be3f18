package serve

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/loopback"
	"calcine/pipeline/internal/config"
	"calcine/pipeline/internal/live"
	"calcine/pipeline/internal/source/opcua"
	"calcine/pipeline/internal/workspace"
)

const (
	// defaultEvery is fast beside a calciner's lags, and light on a plant's server.
	defaultEvery = 10 * time.Second
	// simulatedEvery makes a demonstration move.
	simulatedEvery = time.Second

	simulatedDir = workspace.WorkDir + "/simulated"
)

// screenSetup returns all of a screen's setup but its source.
func screenSetup(project *config.Project, o Options) live.Setup {
	folder := project.Folder
	s := live.Setup{
		Title:      folder.Title(),
		Registry:   folder.Registry(),
		Dir:        folder.Path(workspace.RecordedDir),
		Store:      folder.Path(workspace.StoreDir),
		Simulated:  o.Simulate,
		Every:      cmp.Or(time.Duration(project.Serve.Every), defaultEvery),
		BiasGain:   project.Serve.BiasGain,
		Layout:     project.Serve.Layout,
		Conditions: project.Control.Strategy.Conditions,
		Report:     o.Report,
	}

	if s.Report == nil {
		s.Report = func(string) {}
	}
	if s.Layout.Flows == nil {
		s.Layout.Flows = slices.Sorted(maps.Keys(project.Control.Inputs))
	}
	if s.Layout.Trends == nil {
		s.Layout.Trends = project.Control.Controlled()
	}
	if !o.Simulate {
		return s
	}

	s.Every = cmp.Or(time.Duration(project.Serve.Every), simulatedEvery)
	// Simulated readings join only a store that is simulated already.
	if stored, err := folder.Store(); err != nil || !stored.Simulated() {
		s.Dir = folder.Path(simulatedDir)
	}
	return s
}

// source is the OPC UA server that a screen reads.
type source struct {
	settings opcua.Settings
	identity opcua.Identity
	// simulation is nil for a real plant.
	simulation *live.Simulation
}

// connect returns a screen, and the client that it reads through.
func connect(
	ctx context.Context, project *config.Project, setup live.Setup, o Options,
) (*live.Screen, *opcua.Client, error) {
	now := time.Now()
	var from source
	var err error
	if o.Simulate {
		from, err = simulatedSource(ctx, project, o, now)
	} else {
		from, err = plantSource(project)
	}
	if err != nil {
		return nil, nil, project.Explain("", err)
	}

	client, err := opcua.NewClient(from.settings, from.identity)
	if err != nil {
		return nil, nil, project.Explain("serve.opcua", err)
	}

	setup.Read = client.Read
	setup.Tags = slices.Sorted(maps.Keys(from.settings.Tags))
	setup.Layout.Flows = from.tagged(setup.Layout.Flows)
	setup.Layout.Trends = from.tagged(setup.Layout.Trends)
	screen, err := live.New(setup, now)
	if err != nil {
		return nil, nil, err
	}

	if from.simulation != nil {
		err = from.simulation.WarmUp(ctx, screen, now)
	}
	return screen, client, err
}

// tagged returns those of some signals that the server has a tag for.
func (s source) tagged(names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return s.settings.Tags[name] == "" })
}

func plantSource(project *config.Project) (s source, err error) {
	if project.Serve.OPCUA == nil {
		remedy := fault.Textf("add this section, or try the screen with %v", option.Simulate)
		if project.Plant == nil {
			remedy = fault.Textf("add this section, with the server's endpoint and, under tags, the node of each input")
		}
		return s, fault.New(option.Key("serve.opcua"), "no OPC UA server is named", remedy)
	}

	s.settings = *project.Serve.OPCUA
	if s.settings.Security != "none" {
		s.identity, err = opcua.LoadIdentity(project.Folder.Path(workspace.IdentityDir))
	}
	return s, err
}

// simulatedSource starts a server for the project's mechanistic plant.
func simulatedSource(ctx context.Context, project *config.Project, o Options, now time.Time) (source, error) {
	p := project.Mechanistic()
	model, err := p.Load()
	if err != nil {
		return source{}, fault.At(option.Simulate, err)
	}
	simulation, err := live.NewSimulation(model, p.Kind.Campaign, project.Seed, now)
	if err != nil {
		return source{}, err
	}
	port, err := loopback.FreePort()
	if err != nil {
		return source{}, err
	}

	read := func(tag string) float64 { return simulation.At(tag, time.Now()) }
	server := func(ctx context.Context) (opcua.Settings, error) {
		return opcua.Serve(ctx, port, simulation.Tags(), read)
	}

	s := source{simulation: simulation}
	if o.StartPlant != nil {
		s.settings, err = o.StartPlant(server)
	} else {
		s.settings, err = server(ctx)
	}
	return s, err
}
