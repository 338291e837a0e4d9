package queue

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/flexhood/flexhood/bus"
)

const (
	// defaultBeat is the time between two heartbeats.
	defaultBeat = time.Second
	// ticketLife is how long the tickets of a killed sweep stay in the queue. A live sweep replaces its own.
	ticketLife = 30 * time.Second
	// brokerTimeout is how long the broker may take to answer.
	brokerTimeout = 5 * time.Second
	// A connection is replaced once mostPingsOut pings, at this interval, have had no answer.
	pingInterval = 5 * time.Second
	mostPingsOut = 4
)

var errNoJetStream = errors.New("the broker has no JetStream, which the queue needs; use `flexhood broker` of this " +
	"version, or start nats-server with -js, or enable jetstream in its configuration and for this account")

// Config is what a sweep or a worker needs to join a queue.
type Config struct {
	Broker bus.Access
	// Version must be the same for a sweep and its workers.
	Version string
	// Wait is how long the broker may be away, at the start or later.
	Wait time.Duration
	// Log gets changes of the connection and of the workers.
	Log *slog.Logger

	// beat replaces defaultBeat in tests.
	beat time.Duration
}

// client is the connection of a sweep or a worker.
type client struct {
	Config
	conn *nats.Conn
	js   jetstream.JetStream
	// fail ends the context that connect returned.
	fail context.CancelCauseFunc
}

// connect joins the broker. The context that it returns ends, with the cause, once the client cannot go on.
func connect(ctx context.Context, c Config, name string) (*client, context.Context, error) {
	c.beat = cmp.Or(c.beat, defaultBeat)
	ctx, fail := context.WithCancelCause(ctx)
	conn, err := c.Broker.DialQueue(ctx, c.Wait, c.Log,
		nats.Name(name),
		nats.PingInterval(pingInterval),
		nats.MaxPingsOutstanding(mostPingsOut),
		nats.ClosedHandler(func(conn *nats.Conn) {
			fail(fmt.Errorf("lost the broker: %w", cmp.Or(conn.LastError(), nats.ErrConnectionClosed)))
		}),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			if errors.Is(err, nats.ErrPermissionViolation) {
				fail(fmt.Errorf("the broker does not let this user into the queue, which needs the subjects "+
					"flexhood-queue.>, $JS.> and _INBOX.>: %w", err))
				return
			}
			c.Log.Warn(err.Error())
		}))
	if err != nil {
		fail(err)
		return nil, nil, err
	}
	js, _ := jetstream.New(conn, jetstream.WithDefaultTimeout(brokerTimeout)) // only a bad option is an error
	return &client{Config: c, conn: conn, js: js, fail: fail}, ctx, nil
}

func (c *client) close() {
	c.fail(nats.ErrConnectionClosed)
	c.conn.Close()
}

// openStream finds the queue, or makes it. All sweeps and versions share it.
func (c *client) openStream(ctx context.Context) (jetstream.Stream, error) {
	stream, err := c.js.Stream(ctx, streamName)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		stream, err = c.js.CreateStream(ctx, jetstream.StreamConfig{
			Name:      streamName,
			Subjects:  []string{ticketRoot + ">"},
			Retention: jetstream.WorkQueuePolicy,
			Storage:   jetstream.MemoryStorage,
			MaxAge:    ticketLife,
		})
	}
	switch {
	case err == nil:
		return stream, nil
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case errors.Is(err, nats.ErrNoResponders), errors.Is(err, jetstream.ErrJetStreamNotEnabled),
		errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount):
		return nil, errNoJetStream
	}
	return nil, fmt.Errorf("opening the queue: %w", err)
}

// keepUp repeats a step that needs the broker, until ctx ends or the step has failed for all of Wait.
func (c *client) keepUp(ctx context.Context, step func(context.Context) error) {
	var failingSince time.Time
	for ctx.Err() == nil {
		err := step(ctx)
		if err == nil {
			failingSince = time.Time{}
			continue
		}
		if !c.conn.IsConnected() {
			err = nats.ErrDisconnected
		}
		if failingSince.IsZero() {
			failingSince = time.Now()
		} else if time.Since(failingSince) > c.Wait {
			c.fail(fmt.Errorf("lost the queue for %s: %w", c.Wait, err))
		}
		c.pause(ctx)
	}
}

// pause waits for the time of a heartbeat. It returns false if ctx has ended.
func (c *client) pause(ctx context.Context) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(c.beat):
		return true
	}
}
