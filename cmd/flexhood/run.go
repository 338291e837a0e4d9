package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/sim"
)

func runCommand() *cobra.Command {
	var flags scenarioFlags
	var out outFlags
	var tables formatFlag
	var options sim.Options
	cmd := &cobra.Command{
		Use:   "run SCENARIO",
		Short: "Run a scenario file, or a built-in one, and write a result folder",
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := flags.load(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			out.choose(s.Name())
			if err := errors.Join(options.Check(s), sim.CheckFolder(out.dir, out.force)); err != nil {
				return badInput{cause: err}
			}
			p := startProgress(cmd.ErrOrStderr(), s.Mechanism())
			options.Progress = p.round
			options.Log = newLog(cmd)
			r, err := sim.Run(cmd.Context(), s, options)
			if err == nil {
				p.say("writing " + out.dir)
				r.Format = tables.format
				err = r.Write(cmd.Context(), out.dir, out.force)
			}
			p.stop()
			if err != nil {
				return err
			}
			printSummary(cmd.OutOrStdout(), r, out.dir)
			return nil
		},
	}
	flags.add(cmd)
	out.add(cmd)
	tables.add(cmd)
	addBrokerFlags(cmd, &options.Broker)
	addYardstickFlags(cmd, &options)
	cmd.Flags().BoolVar(&options.Record, "record", false,
		"keep the bus traffic and the keys in the result folder, for flexhood audit")
	return cmd
}
