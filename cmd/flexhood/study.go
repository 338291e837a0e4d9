package main

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/study"
	"github.com/flexhood/flexhood/scenarios"
)

// tableStudy is a comparison or a sweep.
type tableStudy interface {
	Run(ctx context.Context, progress study.Progress) (table *study.Table, notes []string, err error)
}

// runStudy runs a study with a spinner, and prints its table.
func runStudy(cmd *cobra.Command, dir string, s tableStudy) error {
	p := startProgress(cmd.ErrOrStderr(), cmd.Name())
	table, notes, err := s.Run(cmd.Context(), p.say)
	p.stop()
	if err != nil {
		return err
	}
	printTable(cmd.OutOrStdout(), table)
	printNotes(cmd.OutOrStdout(), notes)
	printWrote(cmd.OutOrStdout(), dir)
	return nil
}

func compareCommand() *cobra.Command {
	var flags scenarioFlags
	var out outFlags
	var mechanisms []string
	var controllers controllerFlags
	cmd := &cobra.Command{
		Use:     "compare SCENARIO",
		Short:   "Run one community under several mechanisms",
		Example: "  flexhood compare prosumers-10 --mechanisms individual,dantzig-wolfe,profile-steering:tau=1",
		RunE: func(cmd *cobra.Command, args []string) error {
			program, err := flags.program.ask(cmd.Context())
			if err != nil {
				return err
			}
			s, err := loadForComparison(cmd.Context(), args[0], program.Offered(flags.set))
			if err != nil {
				return err
			}
			out.choose(s.Name() + "-compare")
			c := study.Comparison{Scenario: s, Mechanisms: mechanisms, Program: program, Dir: out.dir, Force: out.force}
			c.Controllers, err = controllers.read(cmd)
			if err != nil {
				return err
			}
			return runStudy(cmd, out.dir, c)
		},
	}
	flags.add(cmd)
	out.add(cmd)
	controllers.add(cmd)
	cmd.Flags().StringSliceVar(&mechanisms, "mechanisms", nil,
		"a `LIST` of mechanisms, each with any :OPTION=VALUE (default: all that suit)")
	cmd.Flags().Lookup(mechanismCommand).Usage = "add a row for the mechanism that a `COMMAND` of your own runs"
	names := cobra.FixedCompletions(scenarios.Mechanisms(), cobra.ShellCompDirectiveNoFileComp)
	_ = cmd.RegisterFlagCompletionFunc("mechanisms", names) // the flag was just added
	return cmd
}

// loadForComparison accepts a scenario that its own mechanism does not suit, since that is not the one that runs.
func loadForComparison(ctx context.Context, path string, set []string) (*scenarios.Scenario, error) {
	s, err := loadScenario(ctx, path, set)
	if err == nil {
		return s, nil
	}
	set = append(slices.Clone(set), "mechanism.name=none")
	if s, retryErr := loadScenario(ctx, path, set); retryErr == nil {
		return s, nil
	}
	return nil, err
}

func sweepCommand() *cobra.Command {
	var flags scenarioFlags
	var out outFlags
	var s study.Sweep
	var broker queueFlags
	var controllers controllerFlags
	cmd := &cobra.Command{
		Use:     "sweep SCENARIO --set KEY=A,B,C",
		Short:   "Run a grid of values times seeds; the same command resumes it",
		Example: "  flexhood sweep steering-175 --set mechanism.tau=0,0.5,1 --seeds 10",
		RunE: func(cmd *cobra.Command, args []string) error {
			var err error
			s.Queue, err = broker.optional(cmd)
			if err != nil {
				return err
			}
			s.Program, err = flags.program.ask(cmd.Context())
			if err != nil {
				return err
			}
			s.Options.Controllers, err = controllers.read(cmd)
			if err != nil {
				return err
			}
			s.Scenario = args[0]
			s.Set = flags.set
			s.Force = out.force
			// The default folder is always the same one, so that the sweep finds its earlier runs.
			name := strings.TrimSuffix(filepath.Base(args[0]), filepath.Ext(args[0]))
			s.Dir = cmp.Or(out.dir, filepath.Join("results", folder.Name(name)+"-sweep"))
			return withCredentialsHint(runStudy(cmd, s.Dir, s))
		},
	}
	flags.add(cmd)
	out.add(cmd)
	controllers.add(cmd)
	addYardstickFlags(cmd, &s.Options)
	cmd.Flags().Lookup("set").Usage = "an axis of the grid, as `KEY=A,B,C`, or one fixed value; may be repeated"
	cmd.Flags().Lookup("out").Usage = "the `DIR` to write or resume (default: results/NAME-sweep)"
	cmd.Flags().StringVar(&s.Seeds, "seeds", "",
		"`N` for the seeds 1 to N, a range such as 11..20, or a list (default: the scenario's seed)")
	cmd.Flags().IntVar(&s.Jobs, "jobs", 0,
		"how many runs go at once (default: one for each core, or with --nats as many as the workers take)")
	broker.add(cmd, sweepWait)
	cmd.Flags().Lookup("nats").Usage = "leave the runs to the workers at the broker with this `URL`"
	return cmd
}
