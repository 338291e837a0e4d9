package queue

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/flexhood/flexhood/bus"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var quiet = slog.New(slog.DiscardHandler)

func listen(t *testing.T, address string) *bus.Broker {
	t.Helper()
	broker, err := bus.Listener{Address: address, Queue: true}.Listen(quiet)
	must(t, err)
	t.Cleanup(broker.Close)
	return broker
}

func newQueue(t *testing.T) (Config, *bus.Broker) {
	t.Helper()
	t.Parallel()
	broker := listen(t, "127.0.0.1:0")
	access := bus.Access{URL: broker.URL()}
	return Config{Broker: access, Version: "v1", Wait: time.Minute, Log: quiet, beat: 200 * time.Millisecond}, broker
}

func open(t *testing.T, c Config, countWorkers func(int)) *Dispatcher {
	t.Helper()
	d, err := Open(t.Context(), c, countWorkers)
	must(t, err)
	t.Cleanup(d.Close)
	return d
}

// serve starts a worker. The channel gets the cause of its end.
func serve(t *testing.T, c Config, answer func(context.Context, []byte) ([]byte, error)) <-chan error {
	ended := make(chan error, 1)
	go func() { ended <- Worker{Config: c, Jobs: 2, Answer: answer, Ready: func() {}}.Serve(t.Context()) }()
	return ended
}

// submit starts a run. The channel gets its outcome.
func submit(t *testing.T, d *Dispatcher, job string) <-chan outcome {
	ended := make(chan outcome, 1)
	go func() {
		answer, err := d.Do(t.Context(), []byte(job), func() {})
		ended <- outcome{answer: answer, err: err}
	}()
	return ended
}

func echo(_ context.Context, job []byte) ([]byte, error) { return job, nil }

// untilDropped is a run that never ends by itself.
func untilDropped(started chan<- struct{}, dropped chan<- error) func(context.Context, []byte) ([]byte, error) {
	return func(ctx context.Context, _ []byte) ([]byte, error) {
		started <- struct{}{}
		<-ctx.Done()
		dropped <- context.Cause(ctx)
		return nil, context.Cause(ctx)
	}
}

// beats lets a test wait for a dispatcher's heartbeats.
type beats chan struct{}

func (b beats) count(int) {
	select {
	case b <- struct{}{}:
	default:
	}
}

func (b beats) await(n int) {
	for range n {
		<-b
	}
}

func TestAJobAndItsAnswerMayBeLargerThanAMessage(t *testing.T) {
	c, _ := newQueue(t)
	serve(t, c, echo)
	d := open(t, c, func(int) {})
	job := make([]byte, 20*d.conn.MaxPayload()+1)
	rand.Read(job)
	answer, err := d.Do(t.Context(), job, func() {})
	if err != nil || !bytes.Equal(answer, job) {
		t.Errorf("got %d bytes and %v for %d", len(answer), err, len(job))
	}
}

func TestALongRunOutlastsARestartOfTheBrokerAndIsDoneOnce(t *testing.T) {
	c, broker := newQueue(t)
	c.beat = 400 * time.Millisecond // with room for a busy machine to reconnect
	var starts atomic.Int64
	started, finish := make(chan struct{}, 2), make(chan struct{})
	serve(t, c, func(_ context.Context, job []byte) ([]byte, error) {
		if string(job) == "long" {
			starts.Add(1)
			started <- struct{}{}
			<-finish
		}
		return job, nil
	})
	heart := make(beats)
	d := open(t, c, heart.count)
	long := submit(t, d, "long")
	<-started
	broker.Close()
	later := submit(t, d, "later")
	listen(t, strings.TrimPrefix(c.Broker.URL, "nats://"))
	heart.await(silentBeats + 2)
	close(finish)
	first, second := <-long, <-later
	if string(first.answer) != "long" || string(second.answer) != "later" || starts.Load() != 1 {
		t.Errorf("got %v and %v after %d starts", first, second, starts.Load())
	}
}

func TestASweepThatEndsLeavesNoTicket(t *testing.T) {
	c, _ := newQueue(t)
	heart := make(beats)
	d := open(t, c, heart.count)
	observer := open(t, c, func(int) {})
	tickets := func() uint64 {
		stream, err := observer.openStream(t.Context())
		must(t, err)
		return stream.CachedInfo().State.Msgs
	}
	submit(t, d, "one")
	submit(t, d, "two")
	heart.await(3)
	before := tickets()
	d.Close()
	if after := tickets(); before != 2 || after != 0 {
		t.Errorf("%d tickets before, and %d after", before, after)
	}
}

func TestAWorkerDropsTheRunOfASweepThatHasVanished(t *testing.T) {
	c, _ := newQueue(t)
	started, dropped := make(chan struct{}, 1), make(chan error, 1)
	serve(t, c, untilDropped(started, dropped))
	d := open(t, c, func(int) {})
	submit(t, d, "job")
	<-started
	d.conn.Close()
	if err := <-dropped; !errors.Is(err, errSweepGone) {
		t.Errorf("got %v", err)
	}
}

func TestBothEndsGiveUpOnABrokerThatStaysAway(t *testing.T) {
	c, broker := newQueue(t)
	c.Wait = c.beat
	started, dropped := make(chan struct{}, 2), make(chan error, 2)
	worker := serve(t, c, untilDropped(started, dropped))
	d := open(t, c, func(int) {})
	run := submit(t, d, "one")
	submit(t, d, "two") // so that the worker has no room
	<-started
	<-started
	broker.Close()
	for _, err := range []error{(<-run).err, <-worker} {
		if err == nil || !strings.Contains(err.Error(), "lost the queue") {
			t.Errorf("got %v", err)
		}
	}
}

func TestAWorkerThatHasServedOutlastsASweepOfAnotherVersion(t *testing.T) {
	c, _ := newQueue(t)
	worker := serve(t, c, echo)
	heart := make(beats)
	own := open(t, c, heart.count)
	must(t, (<-submit(t, own, "first")).err)
	heart.await(2)
	c.Version = "v2"
	foreign := submit(t, open(t, c, func(int) {}), "foreign")
	heart.await(graceBeats + 2)
	select {
	case o := <-submit(t, own, "second"):
		must(t, o.err)
	case err := <-worker:
		t.Errorf("the worker ended: %v", err)
	}
	if len(foreign) > 0 {
		t.Error("the worker did a run of another version")
	}
}
