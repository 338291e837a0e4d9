// Command flexhood simulates demand response in an energy community.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/bus"
	mechanismcommand "github.com/flexhood/flexhood/internal/mechanism/command"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/study"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

// The exit statuses.
const (
	exitDone     = 0
	exitFailed   = 1
	exitBadInput = 2
)

// badInput marks an error as the user's to mend.
type badInput struct{ cause error }

func (e badInput) Error() string { return e.cause.Error() }
func (e badInput) Unwrap() error { return e.cause }

func main() {
	paceCollector()
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		signal.Stop(signals) // a second Ctrl-C ends the process at once
		cancel(errInterrupted)
	}()
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

var errInterrupted = errors.New("interrupted")

const examples = `  flexhood demo
  flexhood run cooling-201
  flexhood init cooling-201 && flexhood run cooling-201.yaml`

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "flexhood",
		Short:         "Simulate demand response in an energy community",
		Example:       examples,
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(runCommand(&liveFlags{}), demoCommand())
	root.AddCommand(checkCommand(), listCommand(), initCommand(), schemaCommand())
	root.AddCommand(splitCommand(), brokerCommand(), aggregatorCommand(), hemsCommand(), mergeCommand())
	root.AddCommand(compareCommand(), sweepCommand(), workerCommand(), reproduceCommand(), auditCommand())
	return root
}

// execute runs a command line, and returns its exit status.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := rootCommand()
	// Cobra's errors have no type. One that comes before the command starts is about its usage.
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := cmd.ValidateRequiredFlags()
		started = err == nil
		return err
	}
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitDone
	}
	if _, ok := errors.AsType[*scenarios.Error](err); ok {
		fmt.Fprintln(stderr, err) // it starts with the file and the line
		return exitBadInput
	}
	fmt.Fprintln(stderr, "flexhood:", err)
	if !started {
		fmt.Fprintf(stderr, "Usage: %s\nSee `%s --help`.\n", cmd.UseLine(), cmd.CommandPath())
		return exitBadInput
	}
	if isBadInput(err) {
		return exitBadInput
	}
	return exitFailed
}

func isBadInput(err error) bool {
	_, marked := errors.AsType[badInput](err)
	kinds := []error{
		sim.ErrBadFolder, study.ErrBadPlan, folder.ErrTaken, folder.ErrUnwritable, bus.ErrOpenBroker, bus.ErrOpenQueue,
		sim.ErrNoController,
		mechanismcommand.ErrNoCommand,
	}
	return marked || slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) })
}
