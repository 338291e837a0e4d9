package sim_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/sim"
)

func TestThreeHostsUnderFaultsGiveTheResultOfOneProcess(t *testing.T) {
	for _, c := range samples {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			faulty := with(c.set, "faults={drop: 0.1, duplicate: 0.1, delay: 100us}")
			merged := split(t, c.source, faulty...).withBroker().playAndMerge()
			whole := run(t, c.source, c.set...)
			sameCSVs(t, "on three hosts", merged, whole)
			equal(t, "the status", merged.Summary.Status, whole.Summary.Status)
		})
	}
}

func TestEachFolderHoldsOnlyItsOwnData(t *testing.T) {
	r := split(t, street)
	for _, name := range []string{"scenario.json", "roster.json", "secrets.json"} {
		text := string(read(t, r.dir, "aggregator", name))
		for _, private := range []string{"load_kw", "devices", "retail", "household_keys"} {
			if strings.Contains(text, private) {
				t.Errorf("the aggregator's %s has %s", name, private)
			}
		}
	}
	host := string(read(t, r.dir, "host-2", "scenario.json"))
	for id, want := range map[string]bool{"home-3": false, "home-4": true, "fixed-1": false} {
		equal(t, "whether host-2 has "+id, strings.Contains(host, id), want)
	}
}

func TestOnlyTheOwnerCanReadSecrets(t *testing.T) {
	r := split(t, street)
	for _, secret := range []string{
		"broker/nats.conf",
		"aggregator/secrets.json",
		"host-1/secrets.json",
		"host-1/scenario.json",
	} {
		info, err := os.Stat(filepath.Join(r.dir, secret))
		noError(t, err)
		if runtime.GOOS != "windows" {
			equal(t, "the mode of "+secret, info.Mode(), 0o600)
		}
	}
}

func TestMergingBeforeTheRunIsRefused(t *testing.T) {
	r := split(t, street)
	if _, err := sim.Merge(r.dir); !errors.Is(err, sim.ErrBadFolder) {
		t.Errorf("got %v, want %v", err, sim.ErrBadFolder)
	}
}

func TestRestartingTheBrokerChangesNothing(t *testing.T) {
	t.Parallel()
	r := split(t, "cooling-201", smallCooling...).withBroker()
	restarted := make(chan *bus.Broker, 1)
	r.unharmed("after a restart", func() {
		address := strings.TrimPrefix(r.broker.URL(), "nats://")
		r.broker.Close()
		// It stays away for longer than a host may be silent.
		time.AfterFunc(r.options.Silence+time.Second, func() {
			broker, err := bus.Listener{Configs: []string{r.config()}, Address: address}.Listen(r.options.Log)
			if err != nil {
				t.Error(err)
			}
			restarted <- broker
		})
	})
	(<-restarted).Close()
}

func TestTwoRunsShareABroker(t *testing.T) {
	a := split(t, "cooling-201", smallCooling...)
	b := split(t, "cooling-201", smallCooling...)
	a.listen(bus.Listener{Configs: []string{a.config(), b.config()}, Address: "127.0.0.1:0"})
	b.options.Broker = a.options.Broker
	a.unharmed("beside another run", func() { b.unharmed("inside another run", func() {}) })
}

func TestALostHostDegradesTheRun(t *testing.T) {
	withSeveralRounds := samples[2:]
	for _, c := range withSeveralRounds {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			r := split(t, c.source, c.set...).withBroker()
			errs := r.play(func() { r.stops[1]() })
			noError(t, errs.aggregator)
			noError(t, errs.hosts[0])
			noError(t, errs.hosts[2])
			merged := r.merge()
			equal(t, "the status", merged.Summary.Status, "degraded")
			if len(merged.Summary.Missing) == 0 {
				t.Fatal("no household is missing")
			}
			expectNote(t, merged, merged.Summary.Missing[0])
			expectNote(t, merged, "assumed")
		})
	}
}

func TestARestartedHostCountsAsLost(t *testing.T) {
	t.Parallel()
	r := split(t, "cooling-201", smallCooling...).withBroker()
	ctx, stop := context.WithCancel(t.Context())
	var restarted sync.WaitGroup
	errs := r.play(func() {
		r.stops[1]()
		restarted.Go(func() { _ = r.runHost(ctx, "host-2") }) // it ends with ctx
	})
	stop()
	restarted.Wait()
	noError(t, errs.aggregator)
	equal(t, "the status", r.merge().Summary.Status, "degraded")
}

func TestHostsHearWhyARunDidNotStart(t *testing.T) {
	r := split(t, street).withBroker()
	r.options.Wait = time.Minute
	hostEnded := make(chan error, 1)
	go func() { hostEnded <- r.runHost(t.Context(), "host-1") }()
	shortWait := r.options
	shortWait.Wait = 3 * time.Second
	_, err := sim.RunAggregator(t.Context(), filepath.Join(r.dir, "aggregator"), shortWait)
	const reason = "host-2, host-3 did not appear"
	expectError(t, err, reason)
	expectError(t, <-hostEnded, reason)
}

func TestACrashedHouseholdKeepsItsDefaultBehaviour(t *testing.T) {
	set := with(smallCooling, "faults.crashes=[{household: cooled-2, request: 6}, {household: plain-1, request: 2}]")
	r := run(t, "cooling-201", set...)
	equal(t, "the status", r.Summary.Status, "degraded")
	equalSlices(t, "the missing households", r.Summary.Missing, []string{"cooled-2", "plain-1"})
	equal(t, "the number of households", r.Summary.Households, 15)
	// The aggregator never saw that load alone, yet planned around it.
	lastRound := r.Rounds[len(r.Rounds)-1]
	near(t, "the aggregator's cost", *lastRound.Cost, r.Summary.Cost, 1e-6)

	byDefault := run(t, "cooling-201", with(smallCooling, "mechanism=none")...)
	equalSlices(t, "the crashed household's plan", r.Schedule("cooled-2", "ac"), byDefault.Schedule("cooled-2", "ac"))

	merged := split(t, "cooling-201", set...).withBroker().playAndMerge()
	sameCSVs(t, "with crashes on three hosts", merged, r)
}
