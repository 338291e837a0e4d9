package main

import (
	"errors"
	"fmt"
	"io"
	"net"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/internal/output/live"
	"github.com/flexhood/flexhood/sim"
)

// liveFlags say whether and how a run is shown in a browser.
type liveFlags struct {
	address string
	paused  bool
	// demo is nil unless the run is a demonstration.
	demo *demoFlags
}

// add must follow the flags of the scenario.
func (f *liveFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.address, "live", f.address, "show the run as it goes, on a page at this `ADDRESS` or port")
	flags.Lookup("live").NoOptDefVal = live.AnyPort
	flags.BoolVar(&f.paused, "paused", false, "start paused, until the live page says to go on")
	cmd.Args = cobra.MatchAll(f.checkArguments, cmd.Args)
}

func (f *liveFlags) isOn(cmd *cobra.Command) bool {
	return f.demo != nil || cmd.Flags().Changed("live")
}

func (f *liveFlags) checkArguments(cmd *cobra.Command, args []string) error {
	if !f.isOn(cmd) {
		if f.paused {
			return errors.New("--paused needs --live, whose page lets the run go on")
		}
		return nil
	}
	for _, arg := range args {
		if _, err := live.ParseAddress(arg); err == nil && f.address == live.AnyPort && !exists(arg) {
			return fmt.Errorf("%s is no scenario; to serve the page there, write --live=%s", arg, arg)
		}
	}
	return nil
}

// show does a run that writes to a folder, and prints its summary. It serves the page meanwhile, if that is asked for.
func (f *liveFlags) show(cmd *cobra.Command, dir string, run func() (*sim.Result, error)) error {
	if !f.isOn(cmd) {
		r, err := run()
		if err == nil {
			printSummary(cmd.OutOrStdout(), r, dir)
		}
		return err
	}
	feed := live.NewFeed(f.demo != nil)
	if f.paused {
		feed.Pause()
	}
	server, err := f.serve(cmd, feed)
	if err != nil {
		return err
	}
	defer server.Close()
	if f.demo != nil {
		f.demo.awaitAudience(cmd, server.URL(), feed)
	}
	cmd.SetContext(live.With(cmd.Context(), feed))
	r, err := run()
	if err != nil {
		feed.Finish(live.End{Failure: err.Error()})
		return err
	}
	var summary strings.Builder
	printSummary(io.MultiWriter(cmd.OutOrStdout(), &summary), r, dir)
	feed.Finish(live.End{Status: shownStatus(&r.Summary), Summary: summary.String(), Folder: dir})
	if isAttended(cmd) {
		fmt.Fprintf(cmd.ErrOrStderr(), "The page stays at %s until you press Ctrl-C.\n", server.URL())
		<-cmd.Context().Done()
	}
	return nil
}

func (f *liveFlags) serve(cmd *cobra.Command, feed *live.Feed) (*live.Server, error) {
	address, err := live.ParseAddress(f.address)
	if err != nil {
		return nil, badInput{cause: fmt.Errorf("--live=%s: %w", f.address, err)}
	}
	server, err := live.Serve(address, feed)
	if failed, ok := errors.AsType[*net.OpError](err); ok {
		err = failed.Err // the rest repeats the address
	}
	if err != nil {
		const advice = "choose another address, or give --live alone for a free port"
		return nil, badInput{cause: fmt.Errorf("--live cannot listen on %s: %w; %s", address, err, advice)}
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Watch the run at %s\n", server.URL())
	if server.IsOpen() {
		fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s is open to the network; "+
			"whoever reaches it sees households' true loads, and can pause the run\n", address)
	}
	return server, nil
}

// isAttended reports whether a person is likely to be there to press Ctrl-C. A script's command must end by itself.
func isAttended(cmd *cobra.Command) bool {
	return isTerminal(cmd.OutOrStdout()) && isTerminal(cmd.ErrOrStderr())
}
