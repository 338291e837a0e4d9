package main

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	mechanismcommand "github.com/flexhood/flexhood/internal/mechanism/command"
	"github.com/flexhood/flexhood/sim"
)

const mechanismCommand = "mechanism-command"

// mechanismFlag is --mechanism-command, the only way in which a mechanism gets a command to start.
type mechanismFlag struct {
	programFlags
	cmd  *cobra.Command
	line string
}

func (f *mechanismFlag) add(cmd *cobra.Command) {
	f.cmd = cmd
	f.programFlags.add(cmd)
	cmd.Flags().StringVar(&f.line, mechanismCommand, "", "a `COMMAND` of your own that is the mechanism")
}

// isGiven fails on an empty command. That is what an unset variable gives, and another mechanism would run unnoticed.
func (f *mechanismFlag) isGiven() (bool, error) {
	given := f.cmd != nil && f.cmd.Flags().Changed(mechanismCommand)
	if given && strings.TrimSpace(f.line) == "" {
		return false, badInput{cause: errors.New("--mechanism-command is empty")}
	}
	return given, nil
}

// ask has the program declare itself. It is nil without the flag.
func (f *mechanismFlag) ask(ctx context.Context) (*mechanismcommand.Mechanism, error) {
	if given, err := f.isGiven(); !given {
		return nil, err
	}
	return mechanismcommand.Ask(ctx, f.command(f.cmd, f.line))
}

// forAggregator is the program with its options, or nil without the flag.
func (f *mechanismFlag) forAggregator(set []string) (*sim.MechanismProgram, error) {
	given, err := f.isGiven()
	if !given && err == nil && set != nil {
		err = badInput{cause: errors.New("--set needs --mechanism-command; give other keys to flexhood split")}
	}
	if !given {
		return nil, err
	}
	return &sim.MechanismProgram{Command: f.command(f.cmd, f.line), Set: set}, nil
}
