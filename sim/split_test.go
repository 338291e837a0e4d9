package sim_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/sim"
)

// journal is a log that tests can read while parties write to it.
type journal struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (j *journal) Write(p []byte) (int, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.text.Write(p)
}

func (j *journal) String() string {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.text.String()
}

// rig is a scenario split over three hosts, whose parties run as goroutines.
type rig struct {
	*testing.T
	dir     string
	options sim.PartyOptions
	log     journal
	broker  *bus.Broker
	// stops cut off each host without a word.
	stops [3]context.CancelFunc
}

func split(t *testing.T, source string, set ...string) *rig {
	t.Helper()
	r := &rig{T: t, dir: filepath.Join(t.TempDir(), "split")}
	if err := sim.Split(load(t, source, set...), r.dir, sim.SplitOptions{Hosts: 3}); err != nil {
		t.Fatal(err)
	}
	r.options = sim.PartyOptions{Log: slog.New(slog.NewTextHandler(&r.log, nil)), Silence: 2 * time.Second}
	return r
}

func (r *rig) config() string { return filepath.Join(r.dir, "broker", "nats.conf") }

func (r *rig) listen(l bus.Listener) *rig {
	var err error
	if r.broker, err = l.Listen(r.options.Log); err != nil {
		r.Fatal(err)
	}
	r.Cleanup(r.broker.Close)
	r.options.Broker.URL = r.broker.URL()
	return r
}

func (r *rig) withBroker() *rig {
	return r.listen(bus.Listener{Configs: []string{r.config()}, Address: "127.0.0.1:0"})
}

// play runs all parties, and calls midway after the aggregator's second round. It returns their errors, the aggregator's first.
func (r *rig) play(midway func()) []error {
	errs := make([]error, 4)
	var parties sync.WaitGroup
	for i := range r.stops {
		var ctx context.Context
		ctx, r.stops[i] = context.WithCancel(r.Context())
		parties.Go(func() { errs[i+1] = sim.RunHost(ctx, filepath.Join(r.dir, fmt.Sprint("host-", i+1)), r.options) })
	}
	options, once := r.options, sync.OnceFunc(midway)
	options.Progress = func(round sim.Round) {
		if round.Round == 2 {
			once()
		}
	}
	_, errs[0] = sim.RunAggregator(r.Context(), filepath.Join(r.dir, "aggregator"), options)
	parties.Wait()
	return errs
}

func (r *rig) merge() *sim.Result {
	r.Helper()
	result, err := sim.Merge(r.dir)
	if err != nil {
		r.Fatal(err)
	}
	return result
}

// unharmed plays a split of the small cooling game, and checks that the result is that of one process.
func (r *rig) unharmed(how string, midway func()) {
	r.Helper()
	if err := errors.Join(r.play(midway)...); err != nil {
		r.Fatal(err, r.log.String())
	}
	sameCSVs(r.T, how, r.merge(), run(r.T, "cooling-201", smallCooling...))
}

func TestThreeHostsUnderFaultsGiveTheResultOfOneProcess(t *testing.T) {
	for _, c := range samples {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			r := split(t, c.source, append(slices.Clone(c.set), "faults={drop: 0.1, duplicate: 0.1, delay: 100us}")...).withBroker()
			if err := errors.Join(r.play(func() {})...); err != nil {
				t.Fatal(err)
			}
			merged, whole := r.merge(), run(t, c.source, c.set...)
			if sameCSVs(t, "on three hosts", merged, whole); merged.Summary.Status != whole.Summary.Status {
				t.Errorf("status %s, want %s", merged.Summary.Status, whole.Summary.Status)
			}
		})
	}
}

func TestEachFolderHoldsOnlyItsOwnData(t *testing.T) {
	r := split(t, street)
	public := string(read(t, r.dir, "aggregator", "scenario.json")) + string(read(t, r.dir, "aggregator", "roster.json")) + string(read(t, r.dir, "aggregator", "secrets.json"))
	for _, private := range []string{"load_kw", "devices", "retail", "household_keys"} {
		if strings.Contains(public, private) {
			t.Errorf("the aggregator's folder has %s", private)
		}
	}
	if host := string(read(t, r.dir, "host-2", "scenario.json")); strings.Contains(host, "home-3") || !strings.Contains(host, "home-4") || strings.Contains(host, "fixed-1") {
		t.Errorf("host-2 has\n%s", host)
	}
	for _, secret := range []string{"broker/nats.conf", "aggregator/secrets.json", "host-1/secrets.json", "host-1/scenario.json"} {
		if info, err := os.Stat(filepath.Join(r.dir, secret)); err != nil || info.Mode() != 0o600 && runtime.GOOS != "windows" {
			t.Errorf("%s: %v, %v", secret, info.Mode(), err)
		}
	}
	if _, err := sim.Merge(r.dir); !errors.Is(err, sim.ErrBadFolder) {
		t.Errorf("merging before the run: %v", err)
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
			if restarted <- broker; err != nil {
				t.Error(err)
			}
		})
	})
	(<-restarted).Close()
}

func TestTwoRunsShareABroker(t *testing.T) {
	a, b := split(t, "cooling-201", smallCooling...), split(t, "cooling-201", smallCooling...)
	a.listen(bus.Listener{Configs: []string{a.config(), b.config()}, Address: "127.0.0.1:0"})
	b.options.Broker = a.options.Broker
	a.unharmed("beside another run", func() { b.unharmed("inside another run", func() {}) })
}

func TestALostHostDegradesTheRun(t *testing.T) {
	for _, c := range samples[2:] {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			r := split(t, c.source, c.set...).withBroker()
			if errs := r.play(func() { r.stops[1]() }); errors.Join(errs[0], errs[1], errs[3]) != nil {
				t.Fatal(errs)
			}
			s := r.merge().Summary
			if s.Status != "degraded" || len(s.Missing) == 0 || !strings.Contains(fmt.Sprint(s.Notes), s.Missing[0]) || !strings.Contains(fmt.Sprint(s.Notes), "assumed") {
				t.Errorf("status %s, missing %v, notes %q", s.Status, s.Missing, s.Notes)
			}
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
		restarted.Go(func() { _ = sim.RunHost(ctx, filepath.Join(r.dir, "host-2"), r.options) }) // it ends with ctx
	})
	stop()
	if restarted.Wait(); errs[0] != nil || r.merge().Summary.Status != "degraded" {
		t.Error(errs)
	}
}

func TestHostsHearWhyARunDidNotStart(t *testing.T) {
	r := split(t, street).withBroker()
	r.options.Wait = time.Minute
	ended := make(chan error, 1)
	go func() { ended <- sim.RunHost(t.Context(), filepath.Join(r.dir, "host-1"), r.options) }()
	impatient := r.options
	impatient.Wait = 3 * time.Second
	_, err := sim.RunAggregator(t.Context(), filepath.Join(r.dir, "aggregator"), impatient)
	for _, err := range []error{err, <-ended} {
		if err == nil || !strings.Contains(err.Error(), "host-2, host-3 did not appear") {
			t.Errorf("got %v", err)
		}
	}
}

func TestACrashedHouseholdKeepsItsDefaultBehaviour(t *testing.T) {
	set := append([]string{"faults.crashes=[{household: cooled-2, request: 6}, {household: plain-1, request: 2}]"}, smallCooling...)
	r := run(t, "cooling-201", set...)
	if s := r.Summary; s.Status != "degraded" || !slices.Equal(s.Missing, []string{"cooled-2", "plain-1"}) || s.Households != 15 {
		t.Fatalf("status %s, missing %v, %d households", s.Status, s.Missing, s.Households)
	}
	// The aggregator never saw that load alone, yet planned around it.
	near(t, "the aggregator's cost", *r.Rounds[len(r.Rounds)-1].Cost, r.Summary.Cost, 1e-6)
	if !slices.Equal(r.Schedule("cooled-2", "ac"), run(t, "cooling-201", append(smallCooling, "mechanism=none")...).Schedule("cooled-2", "ac")) {
		t.Error("the crashed household is not on its default plan")
	}
	rig := split(t, "cooling-201", set...).withBroker()
	if err := errors.Join(rig.play(func() {})...); err != nil {
		t.Fatal(err)
	}
	sameCSVs(t, "with crashes on three hosts", rig.merge(), r)
}
