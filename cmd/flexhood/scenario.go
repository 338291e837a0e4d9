package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/output/report"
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
			fmt.Fprintf(cmd.OutOrStdout(), "%s is valid: %s, %s, %s\n",
				s.Name(), report.Counted(s.Households(), "household"), report.Counted(s.Slots(), "slot"), s.Mechanism())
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
			path := cmp.Or(out, args[0]+".yaml")
			if path == "-" {
				_, err := cmd.OutOrStdout().Write(source)
				return err
			}
			files := []newFile{{path: path, content: source}}
			if name, script := scenarios.NetworkSource(args[0]); script != nil {
				beside := filepath.Join(filepath.Dir(path), name)
				files = append(files, newFile{path: beside, content: script, isShared: true})
			}
			if err := writeNewFiles(files, force); err != nil {
				return err
			}
			if len(files) > 1 {
				fmt.Fprintf(cmd.OutOrStdout(), "Its network is in %s.\n", files[1].path)
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Run it with: flexhood run %s\n", path, path)
			return nil
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "the `FILE` to write, or - for standard output")
	cmd.Flags().BoolVar(&force, "force", false, "replace the file if it exists")
	return cmd
}

// newFile is one that init writes.
type newFile struct {
	path    string
	content []byte
	// isShared is set if several copies of a scenario may use it. An unchanged one is then in nobody's way.
	isShared bool
}

func (f newFile) isTaken() bool {
	info, err := os.Lstat(f.path)
	if err == nil && f.isShared && info.Mode().IsRegular() {
		present, _ := os.ReadFile(f.path) // one that cannot be read differs
		return !bytes.Equal(present, f.content)
	}
	return !errors.Is(err, os.ErrNotExist)
}

// writeNewFiles writes none of the files if one is taken, unless it may replace that.
func writeNewFiles(files []newFile, force bool) error {
	if len(files) > 1 && filepath.Clean(files[0].path) == files[1].path {
		return fmt.Errorf("%w %s, which is the name of the network; give another --out", folder.ErrTaken, files[1].path)
	}
	if i := slices.IndexFunc(files, newFile.isTaken); i >= 0 && !force {
		return fmt.Errorf("%w %s; add --force to replace it", folder.ErrTaken, files[i].path)
	}
	for _, f := range files {
		err := folder.File(f.path, folder.Shared, func(w io.Writer) error {
			_, err := w.Write(f.content)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of scenarios, for an editor",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return scenarios.WriteSchema(cmd.OutOrStdout()) },
	}
}
