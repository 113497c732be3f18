package main

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"calcine/pipeline"
)

func (a *app) serve() *cobra.Command {
	var o pipeline.ServeOptions
	c := a.command("serve [DIR]", "Run the promoted bundle's soft sensors live, on one page", "calcine serve calcine-demo --simulate", cobra.MaximumNArgs(1), func(c *cobra.Command, args []string) error {
		p, err := a.open(c, first(args, "."))
		if err != nil {
			return err
		}
		// The last minute's readings are saved on the way out.
		ctx, stop := signal.NotifyContext(c.Context(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		o.Report = func(text string) { a.warn("serve", []string{text}) }
		o.Ready = func(url string) { _ = a.result(map[string]string{"url": url}, func() { a.say("Serving %s", url) }) }
		return p.Serve(ctx, o)
	})
	c.Flags().StringVar(&o.Listen, "listen", pipeline.DefaultListen, "`address` to serve on; any but loopback needs a token in "+pipeline.TokenEnv)
	c.Flags().BoolVar(&o.Simulate, "simulate", false, "read the simulated plant, through an OPC UA server on loopback")
	return c
}

func (a *app) schema() *cobra.Command {
	return a.command("schema", "Print the JSON Schema of calcine.yaml", "calcine schema > calcine.schema.json", cobra.NoArgs, func(*cobra.Command, []string) error {
		return pipeline.WriteSchema(a.out)
	})
}
