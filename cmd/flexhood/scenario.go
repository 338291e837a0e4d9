package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/scenarios"
)

// scenarioFlags are those of every command that takes a scenario.
type scenarioFlags struct{ set []string }

func (f *scenarioFlags) add(cmd *cobra.Command) {
	cmd.Args = cobra.ExactArgs(1)
	cmd.ValidArgsFunction = cobra.FixedCompletions(scenarios.Builtins(), cobra.ShellCompDirectiveDefault)
	cmd.Flags().StringArrayVar(&f.set, "set", nil, "override a key, as `KEY=VALUE`; may be repeated")
}

// load loads a scenario, but returns at once on Ctrl-C.
func (f *scenarioFlags) load(ctx context.Context, path string) (*scenarios.Scenario, error) {
	var s *scenarios.Scenario
	done := make(chan error, 1)
	go func() {
		var err error
		s, err = scenarios.Load(path, f.set...)
		done <- err
	}()
	select {
	case err := <-done:
		return s, err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func checkCommand() *cobra.Command {
	var flags scenarioFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "check SCENARIO",
		Short: "Validate a scenario, and say how its data files were understood",
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := flags.load(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			if asJSON {
				printNotes(cmd.ErrOrStderr(), s.Notes())
				return s.WriteJSON(cmd.OutOrStdout())
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%s is valid: %d households, %d slots, %s\n", s.Name(), s.Households(), s.Slots(), s.Mechanism())
			printNotes(cmd.OutOrStdout(), s.Notes())
			return nil
		},
	}
	flags.add(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the resolved scenario")
	return cmd
}

func printNotes(w io.Writer, notes []string) {
	for _, note := range notes {
		fmt.Fprintln(w, " -", note)
	}
}

func listCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the built-in scenarios", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			w := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			for _, name := range scenarios.Builtins() {
				source, err := scenarios.Source(name)
				if err != nil {
					return err
				}
				first, _, _ := bytes.Cut(source, []byte("\n"))
				fmt.Fprintf(w, "%s\t%s\n", name, bytes.TrimPrefix(first, []byte("# ")))
			}
			return w.Flush()
		},
	}
}

func initCommand() *cobra.Command {
	var out string
	var force bool
	cmd := &cobra.Command{
		Use: "init NAME", Short: "Write a built-in scenario to NAME.yaml, to edit", Args: cobra.ExactArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(scenarios.Builtins(), cobra.ShellCompDirectiveNoFileComp),
		RunE: func(cmd *cobra.Command, args []string) error {
			source, err := scenarios.Source(args[0])
			if err != nil {
				return err
			}
			write := func(w io.Writer) error { _, err := w.Write(source); return err }
			path := cmp.Or(out, args[0]+".yaml")
			if path == "-" {
				return write(cmd.OutOrStdout())
			}
			if _, err := os.Lstat(path); !errors.Is(err, os.ErrNotExist) && !force {
				return fmt.Errorf("%w %s; add --force to replace it", folder.ErrTaken, path)
			}
			if err := folder.File(path, folder.Shared, write); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Run it with: flexhood run %s\n", path, path)
			return nil
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "the `FILE` to write, or - for standard output")
	cmd.Flags().BoolVar(&force, "force", false, "replace the file if it exists")
	return cmd
}

func schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use: "schema", Short: "Print the JSON Schema of scenarios, for an editor", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return scenarios.WriteSchema(cmd.OutOrStdout()) },
	}
}
