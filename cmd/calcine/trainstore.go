package main

import (
	"context"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"calcine/artifacts"
	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/train"
)

// withStore lets train sensor take a store in place of a table. prepare completes the options.
func (a *app) withStore(c *cobra.Command, o *train.SensorOptions, prepare func() error) *cobra.Command {
	var dir string
	f := c.Flags()
	f.StringVar(&dir, "store", "", "`folder` of a store, in place of --data: the sensor then finds its own inputs")
	delete(f.Lookup("data").Annotations, cobra.BashCompOneRequiredFlag)
	c.MarkFlagsOneRequired("data", "store")
	c.MarkFlagsMutuallyExclusive("data", "store")

	fromTable := c.RunE
	fromStore := a.command("", "", "", nil, func(c *cobra.Command, _ []string) error {
		if err := prepare(); err != nil {
			return err
		}
		m, err := a.fitStore(c.Context(), dir, *o, flagText(c, "uncertain") == "true")
		if err != nil {
			return err
		}
		return a.saveModel(flagText(c, "out"), m)
	}).RunE

	c.RunE = func(c *cobra.Command, args []string) error {
		if f.Changed("store") {
			return fromStore(c, args)
		}
		if isAuto(o.Inputs) {
			a.started = true
			return fault.New("--inputs", "a sensor finds its own inputs only in a store",
				"give --store in place of --data")
		}
		return fromTable(c, args)
	}
	return c
}

func isAuto(inputs []string) bool { return slices.Equal(inputs, []string{"auto"}) }

// progressEvery is the least time between two lines of progress.
const progressEvery = 3 * time.Second

func (a *app) fitStore(
	ctx context.Context, dir string, o train.SensorOptions, uncertain bool,
) (artifacts.Model, error) {
	if isAuto(o.Inputs) {
		o.Inputs = nil
	}

	told := time.Now()
	options := train.HistoryOptions{SensorOptions: o, Progress: func(step string, done float64) {
		if time.Since(told) >= progressEvery {
			told = time.Now()
			a.note("%s, %.0f %%", step, 100*done)
		}
	}}
	if err := options.Check(); err != nil {
		return nil, err
	}

	s, err := store.Open(dir)
	if err != nil {
		return nil, err
	}
	reading := store.HistoryOptions{Uncertain: uncertain, MostValues: store.MostValuesToLearn}
	reading.Progress = func(done float64) { options.Progress("reading the store", done) }
	h, err := s.History(ctx, reading)
	if err != nil {
		return nil, err
	}
	return train.FitHistory(ctx, h, options)
}
