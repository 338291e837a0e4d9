package sim_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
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
	// hostsURL, if set, is where the hosts find the broker.
	hostsURL string
	log      journal
	broker   *bus.Broker
	// stops cut off each host without a word.
	stops [3]context.CancelFunc
}

func split(t *testing.T, source string, set ...string) *rig {
	t.Helper()
	return splitFor(t, "", source, set...)
}

// splitFor is split for a broker at a URL.
func splitFor(t *testing.T, url, source string, set ...string) *rig {
	t.Helper()
	r := &rig{T: t, dir: filepath.Join(t.TempDir(), "split")}
	if err := sim.Split(load(t, source, set...), r.dir, sim.SplitOptions{Hosts: 3, URL: url}); err != nil {
		t.Fatal(err)
	}
	r.options = sim.PartyOptions{Log: slog.New(slog.NewTextHandler(&r.log, nil)), Silence: 2 * time.Second}
	return r
}

func (r *rig) config() string { return filepath.Join(r.dir, "broker", "nats.conf") }

func (r *rig) listen(l bus.Listener) *rig {
	broker, err := l.Listen(r.options.Log)
	noError(r.T, err)
	r.broker = broker
	r.Cleanup(r.broker.Close)
	r.options.Broker.URL = r.broker.URL()
	return r
}

func (r *rig) withBroker() *rig {
	return r.listen(bus.Listener{Configs: []string{r.config()}, Address: "127.0.0.1:0"})
}

func (r *rig) runHost(ctx context.Context, name string) error {
	options := r.options
	options.Broker.URL = cmp.Or(r.hostsURL, options.Broker.URL)
	return sim.RunHost(ctx, filepath.Join(r.dir, name), options)
}

// partyErrors is how each party ended.
type partyErrors struct {
	aggregator error
	hosts      [3]error
}

func (e partyErrors) joined() error {
	return errors.Join(e.aggregator, errors.Join(e.hosts[:]...))
}

// play runs all parties, and calls midway after the aggregator's second round.
func (r *rig) play(midway func()) partyErrors {
	var errs partyErrors
	var hosts sync.WaitGroup
	for i := range r.stops {
		ctx, stop := context.WithCancel(r.Context())
		r.stops[i] = stop
		hosts.Go(func() { errs.hosts[i] = r.runHost(ctx, fmt.Sprint("host-", i+1)) })
	}
	midwayOnce := sync.OnceFunc(midway)
	options := r.options
	options.Progress = func(round sim.Round) {
		if round.Round == 2 {
			midwayOnce()
		}
	}
	_, errs.aggregator = sim.RunAggregator(r.Context(), filepath.Join(r.dir, "aggregator"), options)
	hosts.Wait()
	return errs
}

// playAndMerge is the result of a run that nothing interrupts.
func (r *rig) playAndMerge() *sim.Result {
	r.Helper()
	noError(r.T, r.play(func() {}).joined())
	return r.merge()
}

func (r *rig) expectLog(want string) {
	r.Helper()
	if log := r.log.String(); !strings.Contains(log, want) {
		r.Errorf("no %q in the log:\n%s", want, log)
	}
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
	if err := r.play(midway).joined(); err != nil {
		r.Fatal(err, r.log.String())
	}
	sameCSVs(r.T, how, r.merge(), run(r.T, "cooling-201", smallCooling...))
}
