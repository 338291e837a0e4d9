package bus_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"testing"
	"time"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// echo answers a request with three copies of it, and adds a byte to a token at each hop.
type echo struct {
	hosts, hops int
	version     int
	calls       atomic.Int64
	think       time.Duration
}

func (*echo) Begin([]byte)  {}
func (*echo) Settled() bool { return true }

func (e *echo) Version() int { return cmp.Or(e.version, protocol.Version2) }

func (e *echo) Answer(ctx context.Context, _ uint64, request []byte) ([]byte, error) {
	e.calls.Add(1)
	select {
	case <-time.After(e.think):
	case <-ctx.Done():
	}
	return bytes.Repeat(request, 3), nil
}

func (e *echo) Turn(_ context.Context, _ uint64, hop int, token []byte) (protocol.Party, []byte, error) {
	e.calls.Add(1)
	next := protocol.Party((hop + 1) % e.hosts)
	if hop+1 == e.hops {
		next = protocol.Aggregator
	}
	return next, append(token, byte(hop)), nil
}

func newKey(t *testing.T) bus.Key {
	t.Helper()
	key, err := secure.NewKey()
	if err != nil {
		t.Fatal(err)
	}
	return key
}

// open starts a broker on loopback, a host for each of e.hosts, and the hub.
func open(t *testing.T, e *echo, faults public.Faults, silence time.Duration) *bus.Hub {
	t.Helper()
	broker, err := bus.Listener{Address: "127.0.0.1:0"}.Listen(slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(broker.Close)
	roster := &bus.Roster{Run: "test"}
	aggregatorKey := newKey(t)
	roster.Aggregator = aggregatorKey.Public()
	hostKeys := make([]bus.Key, e.hosts)
	for i := range hostKeys {
		hostKeys[i] = newKey(t)
		roster.Hosts = append(roster.Hosts, hostKeys[i].Public())
	}
	config := bus.Config{
		Access:  bus.Access{URL: broker.URL()},
		Terms:   &bus.Terms{Cost: &cost.Function{}, Faults: faults},
		Roster:  roster,
		Self:    protocol.Aggregator,
		Key:     aggregatorKey,
		Wait:    time.Minute,
		Silence: silence,
	}
	ctx, stop := context.WithCancelCause(context.Background())
	ended := make(chan error, e.hosts)
	for i := range e.hosts {
		host := config
		host.Self = protocol.Party(i)
		host.Key = hostKeys[i]
		go func() { ended <- bus.Serve(ctx, host, e, nil) }()
	}
	hub, err := bus.Open(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		hub.Close(nil)
		stop(bus.ErrFinished)
		for range e.hosts {
			if err := <-ended; err != nil {
				t.Error(err)
			}
		}
	})
	return hub
}

var lossy = public.Faults{Drop: 0.2, Duplicate: 0.2, Delay: time.Millisecond}

func inEachVersion(t *testing.T, test func(t *testing.T, version int)) {
	for _, version := range []int{protocol.Version, protocol.Version2} {
		t.Run(fmt.Sprint("version ", version), func(t *testing.T) { test(t, version) })
	}
}

func TestFaultsNeverRunARequestTwiceOrLoseAPart(t *testing.T) { inEachVersion(t, askUnderFaults) }

func askUnderFaults(t *testing.T, version int) {
	e := &echo{hosts: 3, version: version}
	hub := open(t, e, lossy, 0)
	for _, size := range []int{0, 1, 1 << 20, 5, 2<<20 + 1, 7} { // past the broker's payload limit, and the window
		request := make([]byte, size)
		for i := range request {
			request[i] = byte(i % 251)
		}
		replies, err := hub.Ask(t.Context(), request)
		for _, reply := range replies {
			if !bytes.Equal(reply, bytes.Repeat(request, 3)) {
				err = errors.New("a reply differs")
			}
		}
		if err != nil || len(replies) != 3 {
			t.Fatalf("%d bytes: %v", size, err)
		}
	}
	if got := e.calls.Load(); got != 18 {
		t.Errorf("6 requests to 3 hosts ran %d times", got)
	}
	if hub.Version() != version || hub.Retries() == 0 {
		t.Errorf("version %d, with %d retries", hub.Version(), hub.Retries())
	}
}

func TestFaultsNeverRepeatOrLoseAHop(t *testing.T) { inEachVersion(t, circulateUnderFaults) }

func circulateUnderFaults(t *testing.T, version int) {
	e := &echo{hosts: 2, hops: 10, version: version}
	hub := open(t, e, lossy, 0)
	for range 10 {
		back, err := hub.Circulate(t.Context(), 0, e.hops, []byte("t"))
		if err != nil || string(back) != "t\x00\x01\x02\x03\x04\x05\x06\x07\x08\x09" {
			t.Fatalf("got %q, %v", back, err)
		}
	}
	if got := e.calls.Load(); got != 100 {
		t.Errorf("100 hops ran %d times", got)
	}
}

func TestASlowSolveIsNotTakenForACrash(t *testing.T) {
	t.Parallel()
	hub := open(t, &echo{hosts: 1, think: 3 * bus.LeastSilence}, public.Faults{}, bus.LeastSilence)
	if _, err := hub.Ask(t.Context(), []byte("hard")); err != nil {
		t.Error(err)
	}
}

func TestABrokerBeyondLoopbackDemandsCredentials(t *testing.T) {
	for _, address := range []string{"0.0.0.0:0", ":0", "[::]:0"} {
		if _, err := (bus.Listener{Address: address}).Listen(nil); !errors.Is(err, bus.ErrOpenBroker) {
			t.Errorf("%s: got %v", address, err)
		}
	}
}
