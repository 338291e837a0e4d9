package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

// scenarioFlags are those of every command that takes a scenario.
type scenarioFlags struct {
	set     []string
	program mechanismFlag
}

func (f *scenarioFlags) add(cmd *cobra.Command) {
	cmd.Args = cobra.ExactArgs(1)
	cmd.ValidArgsFunction = cobra.FixedCompletions(scenarios.Builtins(), cobra.ShellCompDirectiveDefault)
	cmd.Flags().StringArrayVar(&f.set, "set", nil, "override a key, as `KEY=VALUE`; may be repeated")
	f.program.add(cmd)
}

// load loads a scenario, with the program of --mechanism-command in place of its own mechanism.
func (f *scenarioFlags) load(ctx context.Context, path string) (*scenarios.Scenario, error) {
	program, err := f.program.ask(ctx)
	if err != nil {
		return nil, err
	}
	s, err := loadScenario(ctx, path, program.Chosen(f.set))
	if err == nil && program != nil && !program.Attach(resolved.Of(s).Terms) {
		err = fmt.Errorf("--set names the mechanism %s, and --mechanism-command is %s", s.Mechanism(), program.Name())
		return nil, badInput{cause: err}
	}
	return s, err
}

// loadScenario returns at once on Ctrl-C.
func loadScenario(ctx context.Context, path string, set []string) (*scenarios.Scenario, error) {
	var s *scenarios.Scenario
	done := make(chan error, 1)
	go func() {
		var err error
		s, err = scenarios.Load(path, set...)
		done <- err
	}()
	select {
	case err := <-done:
		return s, err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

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
	for n := 2; !f.force && exists(f.dir); n++ {
		f.dir = fmt.Sprintf("%s-%d", base, n)
	}
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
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
	flags.BoolVar(&o.Central, "central", false,
		"also solve the problem with all data in view, and make that the result")
	flags.BoolVar(&o.Benchmark, "benchmark", false,
		"add the fair bills or incentives (N+1 solves) and the fairness index")
	flags.BoolVar(&o.Shapley, "shapley", false, "add exact Shapley bills, for up to 12 households")
}
