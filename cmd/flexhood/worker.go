package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/study"
	"github.com/flexhood/flexhood/internal/study/queue"
	"github.com/flexhood/flexhood/sim"
)

// sweepWait is shorter than a worker's, since somebody is watching, and the same command resumes.
const sweepWait = 30 * time.Second

// These keep a password off the command line, which other users of a machine can see.
const (
	envUser     = "FLEXHOOD_NATS_USER"
	envPassword = "FLEXHOOD_NATS_PASSWORD"
)

// queueFlags are those with which a sweep or a worker finds its queue.
type queueFlags struct {
	access bus.Access
	wait   time.Duration
}

func (f *queueFlags) add(cmd *cobra.Command, wait time.Duration) {
	addBrokerFlags(cmd, &f.access)
	cmd.Flags().DurationVar(&f.wait, "wait", wait, "how long to wait for the broker to start, or to come back")
}

// optional is nil without --nats.
func (f *queueFlags) optional(cmd *cobra.Command) (*queue.Config, error) {
	if cmd.Flags().Changed("nats") {
		return f.config(cmd)
	}
	if f.access != (bus.Access{}) || cmd.Flags().Changed("wait") {
		return nil, badInput{cause: errors.New("--creds, --tls-ca, --tls-cert, --tls-key and --wait need --nats")}
	}
	return nil, nil
}

func (f *queueFlags) config(cmd *cobra.Command) (*queue.Config, error) {
	if f.access.URL == "" || f.wait <= 0 {
		err := errors.New("--nats must be a URL such as nats://127.0.0.1:4222, and --wait must be positive")
		return nil, badInput{cause: err}
	}
	access := f.access
	access.User = os.Getenv(envUser)
	access.Password = os.Getenv(envPassword)
	version, err := queueVersion()
	return &queue.Config{Broker: access, Version: version, Wait: f.wait, Log: newLog(cmd)}, err
}

// withCredentialsHint says how to give the credentials that a queue lacks.
func withCredentialsHint(err error) error {
	if !errors.Is(err, bus.ErrOpenQueue) {
		return err
	}
	return fmt.Errorf("%w. A sweep or a worker takes them from %s and %s, the URL, --creds or --tls-cert",
		err, envUser, envPassword)
}

func workerCommand() *cobra.Command {
	var broker queueFlags
	var jobs int
	cmd := &cobra.Command{
		Use:     "worker --nats URL",
		Short:   "Do the runs of the sweeps at a broker, until it is stopped",
		Example: "  flexhood worker --nats nats://127.0.0.1:4222",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if jobs < 0 {
				return badInput{cause: errors.New("--jobs must not be negative")}
			}
			config, err := broker.config(cmd)
			if err != nil {
				return err
			}
			w := queue.Worker{Config: *config, Jobs: cmp.Or(jobs, runtime.GOMAXPROCS(0)), Answer: study.AnswerJob}
			w.Ready = func() {
				fmt.Fprintf(cmd.OutOrStdout(), "Taking runs of flexhood %s, %d at a time\n", w.Version, w.Jobs)
			}
			if err := w.Serve(cmd.Context()); !errors.Is(err, errInterrupted) {
				return withCredentialsHint(err)
			}
			return nil
		},
	}
	broker.add(cmd, sim.DefaultWait)
	cmd.Flags().IntVar(&jobs, "jobs", 0, "how many runs go at once (default: one for each core)")
	_ = cmd.MarkFlagRequired("nats") // the flag was just added
	return cmd
}
