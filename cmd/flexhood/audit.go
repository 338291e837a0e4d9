package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/privacy/audit"
	"github.com/flexhood/flexhood/scenarios"
)

func auditCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "audit RESULT",
		Short: "Measure what curious observers learn from a run made with --record",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			recording, err := audit.Read(args[0])
			if err != nil {
				return badInput{cause: err}
			}
			s, err := scenarios.Load(filepath.Join(args[0], "scenario.json"))
			if err != nil {
				return err
			}
			terms := resolved.Of(s).Terms
			findings, err := recording.Run(terms)
			if err != nil {
				return badInput{cause: err}
			}
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(findings)
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%s: %s, privacy %s\n", s.Name(), s.Mechanism(), terms.Privacy)
			return printFindings(cmd.OutOrStdout(), findings)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the findings as JSON")
	return cmd
}

func printFindings(out io.Writer, findings []audit.Finding) error {
	w := alignColumns(out)
	fmt.Fprintln(w, "observer\tloads exposed\tchanges exposed\tmoves seen unattributed\terror against the mean\tby")
	for _, f := range findings {
		attacks := cmp.Or(strings.Join(f.Attacks, ", "), "-")
		fmt.Fprintf(w, "%s\t%.1f%%\t%.1f%%\t%.1f%%\t%.2f\t%s\n",
			f.Observer, 100*f.Loads, 100*f.Changes, 100*f.Unattributed, f.Error, attacks)
	}
	return w.Flush()
}
