package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/internal/study"
)

func reproduceCommand() *cobra.Command {
	var out outFlags
	var full, printOnly bool
	cmd := &cobra.Command{
		Use:   "reproduce [" + strings.Join(study.Papers(), "|") + "|FILE]...",
		Short: "Run the five papers' experiments or your own, and set their figures beside ours",
		Example: "  flexhood reproduce billing\n" +
			"  flexhood reproduce billing --print > mine.yaml && flexhood reproduce mine.yaml",
		ValidArgsFunction: cobra.FixedCompletions(study.Papers(), cobra.ShellCompDirectiveDefault),
		RunE: func(cmd *cobra.Command, args []string) error {
			if printOnly {
				return printPaper(cmd.OutOrStdout(), args)
			}
			out.choose("reproduce")
			return reproduce(cmd, study.Reproduction{Papers: args, Full: full, Dir: out.dir, Force: out.force})
		},
	}
	out.add(cmd)
	cmd.Flags().BoolVar(&full, "full", false, "run the papers' own sizes, up to 10,000 households")
	cmd.Flags().BoolVar(&printOnly, "print", false, "print one paper's file, to copy for your own, and run nothing")
	return cmd
}

func printPaper(w io.Writer, names []string) error {
	if len(names) != 1 {
		return badInput{cause: errors.New("--print takes one paper: " + strings.Join(study.Papers(), ", "))}
	}
	source, err := study.PaperSource(names[0])
	if err != nil {
		return err
	}
	_, err = w.Write(source)
	return err
}

func reproduce(cmd *cobra.Command, r study.Reproduction) error {
	p := startProgress(cmd.ErrOrStderr(), cmd.Name())
	findings, err := r.Run(cmd.Context(), p.say)
	p.stop()
	w := cmd.OutOrStdout()
	for _, f := range findings {
		fmt.Fprintf(w, "%s\n\n", f.Source)
		printTable(w, f.Table)
		fmt.Fprintln(w)
		printNotes(w, f.Notes)
		fmt.Fprintln(w)
	}
	if err == nil {
		printWrote(w, r.Dir)
	}
	return err
}
