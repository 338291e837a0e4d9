package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/sim"
)

// formatFlag is the value of --format.
type formatFlag struct{ format sim.Format }

func (f *formatFlag) add(cmd *cobra.Command) {
	f.format = sim.CSV
	cmd.Flags().Var(f, "format", "the `FORMAT` of the tables that have a row for each slot: csv or parquet")
	names := cobra.FixedCompletions([]string{string(sim.CSV), string(sim.Parquet)}, cobra.ShellCompDirectiveNoFileComp)
	_ = cmd.RegisterFlagCompletionFunc("format", names) // the flag was just added
}

func (f *formatFlag) String() string { return string(f.format) }
func (f *formatFlag) Type() string   { return "format" }

func (f *formatFlag) Set(name string) error {
	f.format = sim.Format(name)
	if f.format != sim.CSV && f.format != sim.Parquet {
		return fmt.Errorf("use %s or %s", sim.CSV, sim.Parquet)
	}
	return nil
}
