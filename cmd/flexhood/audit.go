package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/mechanism"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/privacy/audit"
	"github.com/flexhood/flexhood/scenarios"
)

type auditFlags struct {
	asJSON, force bool
	view, out     string
}

func auditCommand() *cobra.Command {
	var flags auditFlags
	cmd := &cobra.Command{
		Use:   "audit RESULT",
		Short: "Measure what curious observers learn from a run made with --record",
		Args:  cobra.ExactArgs(1),
		RunE:  func(cmd *cobra.Command, args []string) error { return flags.audit(cmd.OutOrStdout(), args[0]) },
	}
	cmd.Flags().BoolVar(&flags.asJSON, "json", false, "print the findings as JSON")
	cmd.Flags().StringVar(&flags.view, "view", "", "export as CSV the sums that an `OBSERVER` can decode: "+
		text.List(append(audit.Observers(), "neighbour:ID"), "or"))
	cmd.Flags().StringVar(&flags.out, "out", "", "write the view to a `FILE` in place of standard output")
	cmd.Flags().BoolVar(&flags.force, "force", false, "replace that file")
	return cmd
}

func (f *auditFlags) audit(out io.Writer, dir string) error {
	if f.view == "" && f.out != "" || f.view != "" && f.asJSON {
		return badInput{cause: errors.New("--out goes with --view, and --json does not")}
	}
	recording, err := audit.Read(dir)
	if err != nil {
		return badInput{cause: err}
	}
	loaded, err := scenarios.Load(filepath.Join(dir, "scenario.json"))
	if err != nil {
		return err
	}
	s := resolved.Of(loaded)
	if f.view != "" {
		return f.export(out, recording, s)
	}
	findings, err := recording.Run(s)
	if err != nil {
		return badInput{cause: err}
	}
	if f.asJSON {
		return json.NewEncoder(out).Encode(findings)
	}
	fmt.Fprintf(out, "%s: %s, privacy %s\n", loaded.Name(), loaded.Mechanism(), s.Terms.Privacy)
	if d, _ := mechanism.Of(s.Terms); d.NoiseFor(s.Terms.Mechanism, s.Terms.Horizon.Slots) != nil {
		fmt.Fprintln(out, "Any noise defeats exact matches. Judge this run by ε, and by the error against the mean.")
	}
	return errors.Join(printFindings(out, findings), printInferences(out, findings))
}

func (f *auditFlags) export(out io.Writer, recording *audit.Recording, s *resolved.Scenario) error {
	view, err := recording.View(s, f.view)
	if err != nil {
		return badInput{cause: err}
	}
	if f.out == "" {
		err = view.WriteCSV(out)
	} else {
		err = f.writeView(out, view)
	}
	if err != nil {
		return badInput{cause: err}
	}
	return nil
}

func (f *auditFlags) writeView(out io.Writer, view *audit.View) error {
	if _, err := os.Lstat(f.out); err == nil && !f.force {
		return fmt.Errorf("%w %s; add --force", folder.ErrTaken, f.out)
	}
	if err := folder.CheckFile(f.out); err != nil {
		return err
	}
	if err := folder.File(f.out, folder.Private, view.WriteCSV); err != nil {
		return err
	}
	fmt.Fprintln(out, "Wrote", f.out)
	return nil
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

// printInferences has a row for each attack, and a column for each observer.
func printInferences(out io.Writer, findings []audit.Finding) error {
	fmt.Fprintln(out, "\nInferred, with or without knowing whose it is. In brackets: by guessing.")
	w := alignColumns(out)
	fmt.Fprint(w, "attack\ton")
	for _, f := range findings {
		fmt.Fprint(w, "\t", f.Observer)
	}
	for row, first := range findings[0].Inferences {
		fmt.Fprintf(w, "\n%s\t%s", first.Attack, first.Target)
		for _, f := range findings {
			if i := f.Inferences[row]; i.Of > 0 {
				fmt.Fprintf(w, "\t%d of %d (%d)", i.Recovered, i.Of, i.Guessing)
			} else {
				fmt.Fprint(w, "\t-")
			}
		}
	}
	fmt.Fprintln(w)
	return w.Flush()
}
