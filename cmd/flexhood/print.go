package main

import (
	"fmt"
	"io"
	"log/slog"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/internal/output/report"
	"github.com/flexhood/flexhood/internal/study"
)

func newLog(cmd *cobra.Command) *slog.Logger {
	return slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
}

// alignColumns lines up cells that end in tabs, two spaces apart, once it is flushed.
func alignColumns(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 2, ' ', 0) }

func printTable(out io.Writer, t *study.Table) {
	w := alignColumns(out)
	for _, row := range t.Text() {
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	_ = w.Flush() // like every other write to the terminal
}

func printNotes(w io.Writer, notes []string) {
	for _, note := range notes {
		fmt.Fprintln(w, " -", note)
	}
}

func printWrote(w io.Writer, dir string) {
	fmt.Fprintf(w, "Wrote %s. Open %s in a browser.\n", dir, filepath.Join(dir, report.PageFile))
}
