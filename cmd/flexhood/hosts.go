package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/party"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/sim"
)

func splitCommand() *cobra.Command {
	var flags scenarioFlags
	var out outFlags
	var options sim.SplitOptions
	cmd := &cobra.Command{
		Use:   "split SCENARIO --hosts N",
		Short: "Write a folder for the broker, the aggregator and each host",
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := flags.load(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			out.choose(s.Name() + "-split")
			options.Force = out.force
			if err := sim.Split(s, out.dir, options); err != nil {
				return badInput{cause: err}
			}
			printNotes(cmd.OutOrStdout(), s.Notes())
			hosts := options.Hosts
			if options.OperatorApart {
				hosts++
			} else if party.NeedsOperator(resolved.Of(s).Terms) {
				printNotes(cmd.OutOrStdout(), []string{"host-1 also runs the power flow, and so sees the net load at " +
					"every connection; --operator-apart gives that job a host of its own"})
			}
			printNextSteps(cmd.OutOrStdout(), out.dir, hosts)
			return nil
		},
	}
	flags.add(cmd)
	out.add(cmd)
	cmd.Flags().IntVar(&options.Hosts, "hosts", 0, "the number of hosts, up to one for each household")
	cmd.Flags().BoolVar(&options.OperatorApart, "operator-apart", false,
		"add a host without households, which runs the power flow under grid.limits: keep")
	cmd.Flags().StringVar(&options.URL, "nats", "",
		"the `URL` at which the parties will find the broker (default nats://127.0.0.1:4222)")
	_ = cmd.MarkFlagRequired("hosts") // the flag was just added
	return cmd
}

func printNextSteps(w io.Writer, dir string, hosts int) {
	fmt.Fprintf(w, "Wrote %s. Start these in any order, each where its folder is:\n", dir)
	fmt.Fprintf(w, "  flexhood broker %s\n", filepath.Join(dir, "broker"))
	fmt.Fprintf(w, "  flexhood aggregator %s\n", filepath.Join(dir, "aggregator"))
	fmt.Fprintf(w, "  flexhood hems %s    (and so on, up to host-%d)\n", filepath.Join(dir, "host-1"), hosts)
	fmt.Fprintln(w, "Then bring the folders together again, and run:")
	fmt.Fprintf(w, "  flexhood merge %s\n", dir)
}

func brokerCommand() *cobra.Command {
	listener := bus.Listener{Queue: true}
	cmd := &cobra.Command{
		Use:   "broker [DIR]...",
		Short: "Run a NATS broker for sweeps, and for the split runs whose broker folders or nats.conf are given",
		RunE: func(cmd *cobra.Command, args []string) error {
			for _, path := range args {
				if info, err := os.Stat(path); err == nil && info.IsDir() {
					path = filepath.Join(path, "nats.conf")
				}
				if _, err := os.Stat(path); err != nil {
					return badInput{cause: err}
				}
				listener.Configs = append(listener.Configs, path)
			}
			broker, err := listener.Listen(newLog(cmd))
			if err != nil {
				return err
			}
			defer broker.Close()
			fmt.Fprintln(cmd.OutOrStdout(), "Listening at", broker.URL())
			<-cmd.Context().Done()
			return nil
		},
	}
	cmd.Flags().StringVar(&listener.Address, "listen", "",
		"the `HOST:PORT` to listen on (default: that of the configuration, or 127.0.0.1:4222)")
	cmd.Flags().StringVar(&listener.TLSCert, "tls-cert", "", "the PEM `FILE` of the broker's certificate")
	cmd.Flags().StringVar(&listener.TLSKey, "tls-key", "", "the PEM `FILE` of that certificate's key")
	return cmd
}

// runParty runs one party of a split run from its folder.
type runParty func(cmd *cobra.Command, dir string, o sim.PartyOptions) error

func partyCommand(use, short string, run runParty) *cobra.Command {
	var options sim.PartyOptions
	cmd := &cobra.Command{
		Use:   use,
		Short: short,
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if options.Wait <= 0 || options.Silence < bus.LeastSilence {
				err := fmt.Errorf("--wait must be positive, and --silence at least %s", bus.LeastSilence)
				return badInput{cause: err}
			}
			options.Log = newLog(cmd)
			err := run(cmd, args[0], options)
			if errors.Is(err, sim.ErrCheckpoint) {
				return badInput{cause: err}
			}
			return err
		},
	}
	addBrokerFlags(cmd, &options.Broker)
	cmd.Flags().DurationVar(&options.Wait, "wait", sim.DefaultWait,
		"how long to wait for the broker and the others to start, or in a rolling run to come back")
	cmd.Flags().DurationVar(&options.Silence, "silence", sim.DefaultSilence,
		"how long a host may be silent before it counts as lost; the aggregator gets twice that")
	cmd.Flags().BoolVar(&options.Force, "force", false, "replace the outcome of an earlier run")
	cmd.Flags().BoolVar(&options.Resume, "resume", false,
		"go on with an interrupted rolling run from its last checkpoint")
	return cmd
}

func aggregatorCommand() *cobra.Command {
	var flag mechanismFlag
	var set []string
	run := func(cmd *cobra.Command, dir string, o sim.PartyOptions) (err error) {
		o.Mechanism, err = flag.forAggregator(set)
		if err != nil {
			return err
		}
		return runAggregator(cmd, dir, o)
	}
	cmd := partyCommand("aggregator DIR", "Run the aggregator of a split scenario", run)
	flag.add(cmd)
	cmd.Flags().StringArrayVar(&set, "set", nil,
		"an option of --mechanism-command, as `mechanism.OPTION=VALUE`; may be repeated")
	return cmd
}

func runAggregator(cmd *cobra.Command, dir string, o sim.PartyOptions) error {
	p := startProgress(cmd.ErrOrStderr(), "aggregator")
	o.Progress = p.round
	status, err := sim.RunAggregator(cmd.Context(), dir, o)
	p.stop()
	if err != nil {
		return err
	}
	if o.Mechanism != nil && result.CanBeClaimed(status) {
		status += " (claimed)"
	}
	fmt.Fprintf(cmd.OutOrStdout(), "The run ended with status %s. Its outcome is in %s.\n", status, dir)
	return nil
}

func hemsCommand() *cobra.Command {
	var controllers controllerFlags
	run := func(cmd *cobra.Command, dir string, o sim.PartyOptions) (err error) {
		o.Controllers, err = controllers.read(cmd)
		if err != nil {
			return err
		}
		return runHost(cmd, dir, o)
	}
	cmd := partyCommand("hems DIR", "Run the households of one host of a split scenario", run)
	controllers.add(cmd)
	return cmd
}

func runHost(cmd *cobra.Command, dir string, o sim.PartyOptions) error {
	if err := sim.RunHost(cmd.Context(), dir, o); err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "The run has ended. The households' plans are in %s.\n", dir)
	return nil
}

func mergeCommand() *cobra.Command {
	var out outFlags
	var tables formatFlag
	cmd := &cobra.Command{
		Use:   "merge DIR",
		Short: "Join the outcomes of a split run into a result folder",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			r, err := sim.Merge(args[0])
			if err != nil {
				return err
			}
			out.choose(r.Summary.Name)
			r.Format = tables.format
			if err := r.Write(cmd.Context(), out.dir, out.force); err != nil {
				return err
			}
			printSummary(cmd.OutOrStdout(), r, out.dir)
			return nil
		},
	}
	out.add(cmd)
	tables.add(cmd)
	return cmd
}
