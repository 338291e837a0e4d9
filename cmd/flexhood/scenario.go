package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/scenarios"
)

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
			fmt.Fprintf(cmd.OutOrStdout(), "%s is valid: %d households, %d slots, %s\n",
				s.Name(), s.Households(), s.Slots(), s.Mechanism())
			printNotes(cmd.OutOrStdout(), s.Notes())
			return nil
		},
	}
	flags.add(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the resolved scenario")
	return cmd
}

func listCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "List the built-in scenarios",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			w := alignColumns(cmd.OutOrStdout())
			for _, name := range scenarios.Builtins() {
				source, err := scenarios.Source(name)
				if err != nil {
					return err
				}
				firstLine, _, _ := bytes.Cut(source, []byte("\n"))
				fmt.Fprintf(w, "%s\t%s\n", name, bytes.TrimPrefix(firstLine, []byte("# ")))
			}
			return w.Flush()
		},
	}
}

func initCommand() *cobra.Command {
	var out string
	var force bool
	cmd := &cobra.Command{
		Use:               "init NAME",
		Short:             "Write a built-in scenario to NAME.yaml, to edit",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(scenarios.Builtins(), cobra.ShellCompDirectiveNoFileComp),
		RunE: func(cmd *cobra.Command, args []string) error {
			source, err := scenarios.Source(args[0])
			if err != nil {
				return err
			}
			write := func(w io.Writer) error {
				_, err := w.Write(source)
				return err
			}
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
		Use:   "schema",
		Short: "Print the JSON Schema of scenarios, for an editor",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return scenarios.WriteSchema(cmd.OutOrStdout()) },
	}
}
