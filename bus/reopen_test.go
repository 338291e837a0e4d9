package bus_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/protocol"
)

// salted answers each request with the salt that it was last given.
type salted struct {
	echo
	salt []byte
}

func (s *salted) Begin(salt []byte) { s.salt = salt }

func (s *salted) Answer(context.Context, uint64, []byte) ([]byte, error) { return s.salt, nil }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// serveRolling starts a broker and the one host of a resumable run. It returns the aggregator's configuration, and
// what Serve will return.
func serveRolling(t *testing.T, handler bus.Handler) (bus.Config, <-chan error) {
	t.Helper()
	broker, err := bus.Listener{Address: "127.0.0.1:0"}.Listen(slog.New(slog.DiscardHandler))
	must(t, err)
	t.Cleanup(broker.Close)
	aggregatorKey, hostKey := newKey(t), newKey(t)
	config := bus.Config{
		Access: bus.Access{URL: broker.URL()},
		Terms:  &bus.Terms{Cost: &cost.Function{}, Rolling: &public.Rolling{Every: 1, Ahead: 1}},
		Roster: &bus.Roster{Run: "test", Aggregator: aggregatorKey.Public(), Hosts: [][]byte{hostKey.Public()}},
		Self:   protocol.Aggregator, Key: aggregatorKey,
		Wait: time.Minute, Silence: time.Minute, Checkpoints: t.TempDir(),
	}
	host := config
	host.Self, host.Key = 0, hostKey
	ended := make(chan error, 1)
	go func() { ended <- bus.Serve(t.Context(), host, handler, nil) }()
	return config, ended
}

func TestNoTwoSessionsShareASalt(t *testing.T) {
	config, ended := serveRolling(t, &salted{})
	seen := map[string]bool{}
	expectNewSalt := func(hub *bus.Hub) {
		t.Helper()
		replies, err := hub.Ask(t.Context(), nil)
		must(t, err)
		if !bytes.Equal(replies[0], hub.Salt) || seen[string(hub.Salt)] {
			t.Errorf("the host has %x, and the aggregator %x, after %d others", replies[0], hub.Salt, len(seen))
		}
		seen[string(hub.Salt)] = true
	}
	hub, err := bus.Open(t.Context(), config)
	must(t, err)
	expectNewSalt(hub)
	must(t, hub.Reopen(t.Context()))
	expectNewSalt(hub)

	interrupted, interrupt := context.WithCancel(t.Context())
	interrupt()
	hub.End(interrupted, errors.New("interrupted"))
	hub, err = bus.Resume(t.Context(), config)
	must(t, err)
	expectNewSalt(hub)
	hub.Close(nil)
	must(t, <-ended)
}

func TestALateCopyOfAnEarlierSessionDoesNotBringItBack(t *testing.T) {
	config, ended := serveRolling(t, &salted{})
	var mu sync.Mutex
	var sent []*nats.Msg
	config.Tap = func(subject string, data []byte) {
		mu.Lock()
		defer mu.Unlock()
		sent = append(sent, &nats.Msg{Subject: subject, Data: data})
	}
	hub, err := bus.Open(t.Context(), config)
	must(t, err)
	mu.Lock()
	firstSession := sent
	mu.Unlock()
	must(t, hub.Reopen(t.Context()))

	conn, err := nats.Connect(config.Access.URL)
	must(t, err)
	defer conn.Close()
	for _, m := range firstSession {
		must(t, conn.PublishMsg(m))
	}
	must(t, conn.Flush())
	replies, err := hub.Ask(t.Context(), nil)
	must(t, err)
	if !bytes.Equal(replies[0], hub.Salt) {
		t.Errorf("the host has the salt %x, and the aggregator %x", replies[0], hub.Salt)
	}
	hub.Close(nil)
	must(t, <-ended)
}

func TestARollingRunNamesAHostOfVersion1(t *testing.T) {
	config, ended := serveRolling(t, &echo{version: protocol.Version})
	_, err := bus.Open(t.Context(), config)
	for _, err := range []error{err, <-ended} {
		if err == nil || !strings.Contains(err.Error(), "host-1 speaks only version 1") {
			t.Errorf("got %v", err)
		}
	}
}
