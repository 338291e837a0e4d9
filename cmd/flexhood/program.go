package main

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/internal/program"
)

const timeoutFlag = "program-timeout"

// programFlags are those of every command that can start a program of the user's own. Their values are kept with
// the command, so that a mechanism and the controllers share them.
type programFlags struct{}

// add can be called twice for one command.
func (programFlags) add(cmd *cobra.Command) {
	if cmd.Flags().Lookup(timeoutFlag) == nil {
		cmd.Flags().Var(new(timeout(program.DefaultTimeout)), timeoutFlag,
			"how long a program of your own may take for one line")
	}
}

// command is how to start a command line. What it prints to standard error is passed on.
func (programFlags) command(cmd *cobra.Command, line string) program.Command {
	allowed := cmd.Flags().Lookup(timeoutFlag).Value.(*timeout)
	return program.Command{Line: line, Timeout: time.Duration(*allowed), Stderr: cmd.ErrOrStderr()}
}

// timeout is a flag's positive duration.
type timeout time.Duration

func (t *timeout) Type() string   { return "duration" }
func (t *timeout) String() string { return time.Duration(*t).String() }

func (t *timeout) Set(value string) error {
	d, err := time.ParseDuration(value)
	if err != nil || d <= 0 {
		return errors.New("it must be a positive duration, such as 30s or 10m")
	}
	*t = timeout(d)
	return nil
}
