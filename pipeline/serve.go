package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"slices"
	"time"

	"calcine/datasets/store"
	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/format/duration"
	"calcine/pipeline/internal/live"
	"calcine/pipeline/internal/source/opcua"
)

type serveConfig struct {
	OPCUA    *opcua.Settings   `json:"opcua"`
	Every    duration.Duration `json:"every"`
	BiasGain float64           `json:"bias_gain" check:"share"`
	live.Layout
}

const (
	recordedDir = "recorded"
	// TokenEnv names the environment variable that holds the token of Serve.
	TokenEnv = "CALCINE_TOKEN"
	// DefaultListen is the address of Serve unless another is given.
	DefaultListen = "127.0.0.1:8080"
)

// ServeOptions steers Serve.
type ServeOptions struct {
	// Listen is a host and port. Any but a loopback address needs a token in TokenEnv.
	Listen string
	// Simulate reads the project's mechanistic plant, through an OPC UA server of its own.
	Simulate bool
	// Ready, if set, is told the page's address. Report is told when something starts or ceases to be wrong.
	Ready, Report func(string)

	// plant lets a test stop and start the simulated server.
	plant func(serve func(context.Context) (opcua.Settings, error)) (opcua.Settings, error)
}

// Serve runs the promoted bundle on the plant's readings, and serves its screen until ctx ends.
func (p *Project) Serve(ctx context.Context, o ServeOptions) error {
	o.Listen = cmp.Or(o.Listen, DefaultListen)
	token := os.Getenv(TokenEnv)
	if !live.Loopback(o.Listen) && len(token) < 16 {
		return fault.New("--listen", o.Listen+" can be reached from other machines, and needs a token", "put one of at least 16 characters in the environment variable "+TokenEnv)
	}
	if _, err := p.Registry().Find("promoted"); err != nil {
		return err
	}
	setup := p.screenSetup(o)
	unlock, err := durable.Lock(setup.Dir)
	if err != nil {
		return err
	}
	defer unlock()
	listener, err := net.Listen("tcp", o.Listen)
	if err != nil {
		return fault.New("--listen", err.Error(), "give a free address, such as 127.0.0.1:8081")
	}
	defer listener.Close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	screen, client, err := p.connectScreen(ctx, setup, o)
	if err != nil {
		return err
	}
	defer client.Close()
	server := &http.Server{Handler: screen.Handler(token), ReadTimeout: 10 * time.Second, WriteTimeout: 30 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 16 << 10}
	defer server.Close()
	served := make(chan error, 1)
	go func() {
		served <- server.Serve(listener)
		cancel()
	}()
	if o.Ready != nil {
		o.Ready(fmt.Sprintf("http://%s/", listener.Addr()))
	}
	err = screen.Run(ctx)
	select {
	case failure := <-served:
		return errors.Join(failure, err)
	default:
		return err
	}
}

func (p *Project) screenSetup(o ServeOptions) live.Setup {
	c, control := p.config.Serve, &p.config.Control
	s := live.Setup{Title: p.title(), Registry: p.Registry(), Dir: p.path(recordedDir), Store: p.path(storeDir), Simulated: o.Simulate,
		Every: cmp.Or(time.Duration(c.Every), 10*time.Second), BiasGain: c.BiasGain, Layout: c.Layout, Conditions: control.Strategy.Conditions, Report: o.Report}
	if s.Report == nil {
		s.Report = func(string) {}
	}
	if s.Layout.Flows == nil {
		s.Layout.Flows = sorted(control.Inputs)
	}
	if s.Layout.Trends == nil {
		s.Layout.Trends = control.Controlled()
	}
	if o.Simulate {
		s.Every = cmp.Or(time.Duration(c.Every), time.Second)
		// Simulated readings join only a store that is simulated already.
		if stored, err := store.Open(s.Store); err != nil || !stored.Simulated() {
			s.Dir = p.path(workDir + "/simulated")
		}
	}
	return s
}

func (p *Project) connectScreen(ctx context.Context, setup live.Setup, o ServeOptions) (screen *live.Screen, client *opcua.Client, err error) {
	var settings opcua.Settings
	var identity opcua.Identity
	var simulation *live.Simulation
	now := time.Now()
	if o.Simulate {
		simulation, settings, err = p.simulate(ctx, o, now)
	} else if p.config.Serve.OPCUA == nil {
		err = p.file.Fault("serve.opcua", "no OPC UA server is named", "add this section, or try the screen with --simulate")
	} else if settings = *p.config.Serve.OPCUA; settings.Security != "none" {
		identity, err = opcua.LoadIdentity(p.path("opcua"))
	}
	if err != nil {
		return nil, nil, err
	}
	if client, err = opcua.NewClient(settings, identity); err != nil {
		return nil, nil, p.explain("serve.opcua", err)
	}
	setup.Read, setup.Tags = client.Read, sorted(settings.Tags)
	untagged := func(name string) bool { return settings.Tags[name] == "" }
	setup.Layout.Flows, setup.Layout.Trends = slices.DeleteFunc(slices.Clone(setup.Layout.Flows), untagged), slices.DeleteFunc(slices.Clone(setup.Layout.Trends), untagged)
	if screen, err = live.New(setup, now); err == nil && o.Simulate {
		err = simulation.WarmUp(ctx, screen, now)
	}
	return screen, client, err
}

func (p *Project) simulate(ctx context.Context, o ServeOptions, now time.Time) (s *live.Simulation, settings opcua.Settings, err error) {
	model, err := p.plant()
	if err != nil {
		return nil, settings, fault.At("--simulate", err)
	}
	if s, err = live.NewSimulation(model, p.kind.Campaign, p.config.Seed, now); err != nil {
		return nil, settings, err
	}
	port, err := opcua.FreePort()
	serve := func(ctx context.Context) (opcua.Settings, error) {
		return opcua.Serve(ctx, port, s.Tags(), func(name string) float64 { return s.At(name, time.Now()) })
	}
	if err == nil && o.plant != nil {
		settings, err = o.plant(serve)
	} else if err == nil {
		settings, err = serve(ctx)
	}
	return s, settings, err
}
