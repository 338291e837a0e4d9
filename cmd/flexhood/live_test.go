package main

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/flexhood/flexhood/internal/dev/browser"
)

// spawnLive starts a command with a live page, and returns the page's URL too.
func spawnLive(t *testing.T, args ...string) (*process, string) {
	t.Helper()
	p := spawn(t, ".", args...)
	line, err := p.stdout.ReadString('\n')
	url, found := strings.CutPrefix(strings.TrimSpace(line), "Watch the run at ")
	if err != nil || !found || !strings.HasPrefix(url, "http://127.0.0.1:") {
		p.ends(t, exitDone, "")
		t.Fatalf("%v printed %q", args, line)
	}
	return p, url
}

func awaitText(ctx context.Context, t *testing.T, id, text string) {
	t.Helper()
	browser.Await(ctx, t, fmt.Sprintf("document.getElementById(%q)?.textContent.includes(%q)", id, text))
}

func TestALiveRunWithoutATerminalEndsByItselfWithTheSameFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	flexhood(t, exitDone, "Wrote", "run", "billing-20", "--out", "plain")
	flexhood(t, exitDone, "Watch the run at http://127.0.0.1:", "run", "billing-20", "--live=:0", "--out", "live")
	sameFiles(t, "plain", "live")
}

func TestMistakesWithLiveAreNamedBeforeTheRun(t *testing.T) {
	t.Chdir(t.TempDir())
	busy, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer busy.Close()
	address := busy.Addr().String()
	flexhood(t, exitBadInput, "--live cannot listen on "+address, "run", "billing-3", "--live="+address)
	flexhood(t, exitBadInput, "write --live=127.0.0.1:9000", "run", "billing-3", "--live", "127.0.0.1:9000")
	flexhood(t, exitBadInput, "write --live=9000", "demo", "--live", "9000")
	flexhood(t, exitBadInput, "--live=yes: give a port", "run", "billing-3", "--live=yes")
	flexhood(t, exitBadInput, "--paused needs --live", "run", "billing-3", "--paused")
	expectEmpty(t, ".")
}

func TestTheLivePageCanPauseStepAndGoOn(t *testing.T) {
	ctx := browser.Open(t)
	t.Chdir(t.TempDir())
	flexhood(t, exitDone, "Wrote", "run", "billing-20", "--out", "plain")
	p, url := spawnLive(t, "run", "billing-20", "--live", "--paused", "--out", "live")
	browser.Do(ctx, t, chromedp.EmulateViewport(browser.Laptop, 768), chromedp.Navigate(url))
	awaitText(ctx, t, "state", "Paused · round 0")
	browser.Do(ctx, t, chromedp.Click("#step"))
	awaitText(ctx, t, "state", "Paused · round 1")
	browser.Do(ctx, t, chromedp.KeyEvent(kb.ArrowRight))
	awaitText(ctx, t, "state", "Paused · round 2")
	awaitText(ctx, t, "sight", "Passed on, sealed")
	awaitText(ctx, t, "kinds", "turn ring242") // twice, past 20 households and back

	browser.Do(ctx, t, chromedp.Reload())
	awaitText(ctx, t, "state", "Paused · round 2")
	browser.Do(ctx, t, chromedp.KeyEvent(kb.Home))
	awaitText(ctx, t, "state", "Looking back · round 0")
	awaitText(ctx, t, "sight", "Sent, masked")

	browser.Do(ctx, t, chromedp.KeyEvent(" "))
	p.ends(t, exitDone, "")
	sameFiles(t, "plain", "live")
	awaitText(ctx, t, "state", "Finished: equilibrium")
	awaitText(ctx, t, "cost-legend", "Proved lower bound")
	awaitText(ctx, t, "written", "report.html in live")
	awaitText(ctx, t, "summary", "proved at least")
	browser.Do(ctx, t, chromedp.Click("#back"))
	awaitText(ctx, t, "state", "Looking back")
}

func TestTheLivePageShowsNamesAsTextAndAnInterruptedPause(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a process cannot be sent Ctrl-C")
	}
	ctx := browser.Open(t)
	t.Chdir(t.TempDir())
	save(t, "s.yaml", hostileScenario)
	p, url := spawnLive(t, "run", "s.yaml", "--live", "--paused", "--set", "privacy=plain")
	browser.Do(ctx, t, chromedp.EmulateViewport(browser.Phone, 800), chromedp.Navigate(url))
	awaitText(ctx, t, "name", "</title><script>")
	awaitText(ctx, t, "sight", hostile)
	awaitText(ctx, t, "sight-caption", "the aggregator reads every household's load")
	if browser.Eval[bool](ctx, t, "document.querySelector('body script, body img') !== null") {
		t.Error("a name has become an element")
	}
	if width := browser.Eval[int](ctx, t, "document.documentElement.scrollWidth"); width > browser.Phone {
		t.Errorf("the page is %d pixels wide", width)
	}
	must(t, p.Process.Signal(os.Interrupt))
	p.ends(t, exitFailed, "interrupted")
	awaitText(ctx, t, "failure", "The run failed: interrupted")
}

func TestTheLivePageOfEveryKindOfRun(t *testing.T) {
	ctx := browser.Open(t)
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		scenario string
		set      []string
		// The element with this id shows this text at the end.
		id, text string
	}{
		{"billing-3", []string{"mechanism=none"}, "cost-title", "The community cost"},
		{"sunny-10", []string{"mechanism=individual"}, "cost-cards", "Sum of retail bills"},
		{"prosumers-10", nil, "cost-cards", "Cost plus incentives"},
		{"billing-3", []string{"mechanism=admm"}, "cost-cards", "gap 0.0"},
		{"billing-3", []string{"mechanism={name: admm, epsilon: 1}"}, "sight-caption", "only trial answers"},
		{"scarcity-6", nil, "load-legend", "Supply limit"},
		{"billing-3", []string{"mechanism=profile-steering"}, "kinds", "propose broadcast"},
		{"cars-1000", []string{"mechanism.epsilon=1"}, "sight", "Noisy total"},
		{"cooling-201", []string{"mechanism=none", "rolling={every: 6h, ahead: 12h}"}, "state", "4 windows"},
		{"billing-3", []string{"mechanism=admm", "supply_kw=0.1"}, "failure", "supply"},
	} {
		args := []string{"run", c.scenario, "--live", "--paused"}
		for _, set := range c.set {
			args = append(args, "--set", set)
		}
		_, url := spawnLive(t, args...)
		browser.Do(ctx, t, chromedp.Navigate(url))
		awaitText(ctx, t, "state", "Paused")
		browser.Do(ctx, t, chromedp.Click("#play"))
		browser.Await(ctx, t, "/^(Finished|Failed)/.test(document.getElementById('state').textContent)")
		awaitText(ctx, t, c.id, c.text)
		// Every frame is drawn once, and an exception in that fails the test.
		for !browser.Eval[bool](ctx, t, "document.getElementById('back').disabled") {
			browser.Do(ctx, t, chromedp.KeyEvent(kb.ArrowLeft))
		}
	}
}

func TestTheLivePageDrawsABoundOnlyWithItsOwnSeriesAndNamesAClaim(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the mechanism is a shell script")
	}
	ctx := browser.Open(t)
	t.Chdir(t.TempDir())
	finish := func(args ...string) {
		_, url := spawnLive(t, append([]string{"run", "--live", "--paused"}, args...)...)
		browser.Do(ctx, t, chromedp.Navigate(url))
		awaitText(ctx, t, "state", "Paused")
		browser.Do(ctx, t, chromedp.Click("#play"))
		awaitText(ctx, t, "state", "Finished")
	}
	finish("sunny-10", "--set", "mechanism=individual")
	awaitText(ctx, t, "story", "can bring the sum of retail bills")
	const drawsBound = "/bound|green/.test(['cost-legend', 'story'].map(id => document.getElementById(id).textContent))"
	if browser.Eval[bool](ctx, t, drawsBound) {
		t.Error("the bound on the bills is on the chart of the cost")
	}

	save(t, "boast.sh", `read -r declare && echo '{}' && read -r run || exit
echo '{"call":"prove","bound":50}' && read -r answer
echo '{"call":"set_status","status":"equilibrium"}' && read -r answer
echo '{"call":"done"}' && read -r answer`)
	finish("billing-3", "--mechanism-command", "sh boast.sh")
	awaitText(ctx, t, "state", "equilibrium (claimed)")
	awaitText(ctx, t, "cost-legend", "Claimed lower bound")
	awaitText(ctx, t, "story", "only claimed by the mechanism that no plans that keep the limits")
}

func TestTheDemoOpensABrowserWaitsForItAndExplains(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the browser is a shell script")
	}
	ctx := browser.Open(t)
	t.Chdir(t.TempDir())
	opener, err := filepath.Abs("opener")
	must(t, err)
	must(t, os.WriteFile(opener, []byte("#!/bin/sh\necho \"$1\" > opened\n"), 0o700))
	t.Setenv("BROWSER", opener)
	p, url := spawnLive(t, "demo", "--out", "result")
	browser.Do(ctx, t, chromedp.Navigate(url))
	awaitText(ctx, t, "state", "Running · round")
	browser.Do(ctx, t, chromedp.Click("#play"))
	awaitText(ctx, t, "state", "Paused")
	browser.Do(ctx, t, chromedp.KeyEvent(kb.Home))
	awaitText(ctx, t, "story", "1,000 households")
	browser.Do(ctx, t, chromedp.Click("#step"))
	awaitText(ctx, t, "story", "The aggregator sends prices")
	if opened := strings.TrimSpace(string(read(t, "opened"))); opened != url {
		t.Errorf("the browser was sent to %q", opened)
	}

	// With nobody watching, the rest goes at full speed.
	browser.Do(ctx, t, chromedp.Navigate("about:blank"))
	response, err := http.Post(url+"go", "", nil)
	must(t, err)
	must(t, response.Body.Close())
	p.ends(t, exitDone, "")
	read(t, filepath.Join("result", "report.html"))
}
