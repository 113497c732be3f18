package main

import (
	"slices"

	"github.com/spf13/cobra"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/overwrite"
)

// outputFlags are the flags that name a file to write. Package pipeline checks --metrics.
var outputFlags = []option.Option{option.Out, {Flag: "trace"}}

// checkOutputs refuses, for every command, an output that would replace what the command reads.
func checkOutputs(c *cobra.Command, args []string) error {
	// --previous is not among these, since a sensor may be trained again in place.
	// In the same way, calibrate may update its parameter file.
	inputs := slices.Concat(args, []string{flagText(c, "data"), flagText(c, "names")})
	if f := c.Flag("data"); f != nil {
		if files, several := f.Value.(*fileList); several {
			inputs = append(inputs, *files...)
		}
	}
	if c.Name() != "calibrate" {
		inputs = append(inputs, flagText(c, "params"))
	}

	for _, output := range outputFlags {
		if err := overwrite.Check(flagText(c, output.Flag), inputs...); err != nil {
			return fault.At(output, err)
		}
	}
	return nil
}

// flagText is empty if the command has no such flag.
func flagText(c *cobra.Command, name string) string {
	if f := c.Flag(name); f != nil {
		return f.Value.String()
	}
	return ""
}
