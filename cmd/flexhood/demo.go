package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/flexhood/flexhood/internal/output/live"
)

const (
	demoScenario = "cars-1000"
	// unattendedWait is how long a demonstration without a terminal waits for its page.
	unattendedWait = 15 * time.Second
)

type demoFlags struct{ noBrowser bool }

// demoCommand is the command run, with a page that is opened, paced and explained.
func demoCommand() *cobra.Command {
	var demo demoFlags
	watching := &liveFlags{address: live.AnyPort, demo: &demo}
	cmd := runCommand(watching)
	cmd.Use = "demo [SCENARIO]"
	cmd.Short = "Watch a scenario in the browser, at a pace to follow (default: " + demoScenario + ")"
	cmd.Args = cobra.MatchAll(watching.checkArguments, cobra.MaximumNArgs(1))
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			args = []string{demoScenario}
		}
		return run(cmd, args)
	}
	cmd.Flags().BoolVar(&demo.noBrowser, "no-browser", false, "only print the page's address")
	return cmd
}

// awaitAudience opens the page, and returns once a browser shows it.
func (f *demoFlags) awaitAudience(cmd *cobra.Command, url string, feed *live.Feed) {
	if !f.noBrowser {
		openBrowser(url)
	}
	ctx := cmd.Context()
	if isAttended(cmd) {
		fmt.Fprintln(cmd.ErrOrStderr(), "It starts when the page is open.")
	} else {
		fmt.Fprintf(cmd.ErrOrStderr(), "It starts when the page is open, or in %s.\n", unattendedWait)
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, unattendedWait)
		defer cancel()
	}
	feed.AwaitPage(ctx)
}

// openBrowser is quiet if it fails, since the address has been printed.
func openBrowser(url string) {
	opener := exec.Command("xdg-open", url)
	switch chosen := os.Getenv("BROWSER"); {
	case chosen != "" && canRun(chosen):
		opener = exec.Command(chosen, url)
	case runtime.GOOS == "darwin":
		opener = exec.Command("open", url)
	case runtime.GOOS == "windows":
		opener = exec.Command("rundll32", "url.dll,FileProtocolHandler", url)
	}
	go func() { _ = opener.Run() }() // it may last as long as the browser
}

func canRun(program string) bool {
	_, err := exec.LookPath(program)
	return err == nil
}
