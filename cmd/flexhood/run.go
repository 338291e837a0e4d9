package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/sim"
)

// outFlags say where a command's folder goes.
type outFlags struct {
	dir   string
	force bool
}

func (f *outFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.dir, "out", "", "the `DIR` to write (default: a new one under results/)")
	cmd.Flags().BoolVar(&f.force, "force", false, "replace what an earlier run wrote there")
	_ = cmd.MarkFlagDirname("out") // the flag was just added
}

// choose settles on a folder: without --out, the first free one of results/name, results/name-2 and so on.
func (f *outFlags) choose(name string) {
	if f.dir != "" {
		return
	}
	base := filepath.Join("results", folder.Name(name))
	f.dir = base
	for n := 2; !f.force; n++ {
		if _, err := os.Lstat(f.dir); err != nil {
			return
		}
		f.dir = fmt.Sprintf("%s-%d", base, n)
	}
}

func addBrokerFlags(cmd *cobra.Command, a *bus.Access) {
	flags := cmd.Flags()
	flags.StringVar(&a.URL, "nats", "", "the `URL` of a NATS server, or several with commas between")
	flags.StringVar(&a.Creds, "creds", "", "a NATS credentials `FILE`")
	flags.StringVar(&a.TLSCA, "tls-ca", "", "the PEM `FILE` of the authority that signed the broker's certificate")
	flags.StringVar(&a.TLSCert, "tls-cert", "", "the PEM `FILE` of a client certificate")
	flags.StringVar(&a.TLSKey, "tls-key", "", "the PEM `FILE` of that certificate's key")
}

func addYardstickFlags(cmd *cobra.Command, o *sim.Options) {
	flags := cmd.Flags()
	flags.BoolVar(&o.Central, "central", false, "also solve the problem with all data in view, and make that the result")
	flags.BoolVar(&o.Benchmark, "benchmark", false, "add the fair bills or incentives (N+1 solves) and the fairness index")
	flags.BoolVar(&o.Shapley, "shapley", false, "add exact Shapley bills, for up to 12 households")
}

func runCommand() *cobra.Command {
	var flags scenarioFlags
	var out outFlags
	var options sim.Options
	cmd := &cobra.Command{
		Use:   "run SCENARIO",
		Short: "Run a scenario file, or a built-in one, and write a result folder",
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := flags.load(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			out.choose(s.Name())
			if err := errors.Join(options.Check(s), sim.CheckFolder(out.dir, out.force)); err != nil {
				return badInput{err}
			}
			p := startProgress(cmd.ErrOrStderr(), s.Mechanism())
			options.Progress, options.Log = p.round, newLog(cmd)
			r, err := sim.Run(cmd.Context(), s, options)
			if err == nil {
				p.say("writing " + out.dir)
				err = r.Write(cmd.Context(), out.dir, out.force)
			}
			if p.stop(); err != nil {
				return err
			}
			printSummary(cmd.OutOrStdout(), r, out.dir)
			return nil
		},
	}
	flags.add(cmd)
	out.add(cmd)
	addBrokerFlags(cmd, &options.Broker)
	addYardstickFlags(cmd, &options)
	cmd.Flags().BoolVar(&options.Record, "record", false, "keep the bus traffic and the keys in the result folder, for flexhood audit")
	return cmd
}
