package main

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"calcine/pipeline"
)

func (a *app) serve() *cobra.Command {
	o := pipeline.ServeOptions{
		Report: func(text string) { a.warn("serve", []string{text}) },
		Ready: func(url string) {
			// The page is worth serving even if this line is lost, which the exit code then tells.
			_ = a.result(map[string]string{"url": url}, func() { a.say("Serving %s", url) })
		},
	}
	run := func(c *cobra.Command, p *pipeline.Project, _ string) error {
		// The last minute's readings are saved on the way out.
		ctx, stop := signal.NotifyContext(c.Context(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		return p.Serve(ctx, o)
	}

	const short = "Run the promoted bundle's soft sensors live, on one page"
	c := a.projectCommand("serve", short, "calcine serve calcine-demo --simulate", run)
	f := c.Flags()
	f.StringVar(&o.Listen, "listen", pipeline.DefaultListen,
		"`address` to serve on; any but loopback needs a token in "+pipeline.TokenEnv)
	f.BoolVar(&o.Simulate, "simulate", false, "read the simulated plant, through an OPC UA server on loopback")
	return c
}
