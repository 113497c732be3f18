package pipeline

import (
	"context"

	"calcine/pipeline/internal/serve"
)

const (
	// TokenEnv names the environment variable that holds the token of Serve: CALCINE_TOKEN.
	TokenEnv = serve.TokenEnv
	// DefaultListen is the address of Serve unless another is given: 127.0.0.1:8080.
	DefaultListen = serve.DefaultListen
)

// ServeOptions steers Serve.
type ServeOptions struct {
	// Listen is a host and port. Any but a loopback address needs a token in TokenEnv.
	Listen string
	// Simulate reads the project's mechanistic plant, through an OPC UA server of its own.
	Simulate bool
	// Ready, if set, is told the page's address. Report is told when something starts or ceases to be wrong.
	Ready, Report func(string)
}

// Serve runs the promoted bundle on the plant's readings, and serves its screen until ctx ends.
func (p *Project) Serve(ctx context.Context, o ServeOptions) error {
	options := serve.Options{Listen: o.Listen, Simulate: o.Simulate, Ready: o.Ready, Report: o.Report}
	return serve.Run(ctx, &p.config, options)
}
