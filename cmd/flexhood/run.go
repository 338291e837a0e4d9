package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

func runCommand(watching *liveFlags) *cobra.Command {
	var flags scenarioFlags
	var out outFlags
	var tables formatFlag
	var controllers controllerFlags
	var options sim.Options
	cmd := &cobra.Command{
		Use:   "run SCENARIO",
		Short: "Run a scenario file, or a built-in one, and write a result folder",
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := flags.load(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			options.Controllers, err = controllers.read(cmd)
			if err != nil {
				return err
			}
			if options.Resume {
				out.chooseInterrupted(s.Name())
			}
			out.choose(s.Name())
			options.Checkpoints = checkpointsIn(out.dir)
			if err := errors.Join(options.Check(s), sim.CheckFolder(out.dir, out.force)); err != nil {
				return badInput{cause: err}
			}
			if options.Resume && !exists(options.Checkpoints) {
				fmt.Fprintf(cmd.ErrOrStderr(),
					"%s holds no interrupted run, so this one starts at the beginning\n",
					out.dir)
			}
			return watching.show(cmd, out.dir, func() (*sim.Result, error) {
				return runAndWrite(cmd, s, options, out, tables.format)
			})
		},
	}
	flags.add(cmd)
	out.add(cmd)
	controllers.add(cmd)
	tables.add(cmd)
	watching.add(cmd)
	addBrokerFlags(cmd, &options.Broker)
	addYardstickFlags(cmd, &options)
	cmd.Flags().BoolVar(&options.Record, "record", false,
		"keep the bus traffic and the keys in the result folder, for flexhood audit")
	cmd.Flags().BoolVar(&options.Resume, "resume", false,
		"go on with an interrupted rolling run from its last checkpoint")
	return cmd
}

func runAndWrite(
	cmd *cobra.Command, s *scenarios.Scenario, options sim.Options, out outFlags, format sim.Format,
) (*sim.Result, error) {
	if out.force && !options.Resume {
		if err := removeCheckpoints(out.dir); err != nil {
			return nil, err
		}
	}
	p := startProgress(cmd.ErrOrStderr(), s.Mechanism())
	defer p.stop()
	p.follow(cmd.Context())
	options.Progress = p.round
	options.Log = newLog(cmd)
	r, err := sim.Run(cmd.Context(), s, options)
	if err == nil {
		p.say("writing " + out.dir)
		r.Format = format
		err = r.Write(cmd.Context(), out.dir, out.force)
	}
	switch {
	case errors.Is(err, sim.ErrCheckpoint):
		return nil, badInput{cause: err}
	case err != nil:
		removeUnusedCheckpoints(out.dir)
		return nil, withResumeHint(err, out.dir)
	}
	return r, removeCheckpoints(out.dir)
}
