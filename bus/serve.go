package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/flexhood/flexhood/protocol"
)

// ErrFinished is a cause for its context that ends Serve as the aggregator's farewell does.
var ErrFinished = errors.New("the aggregator has finished")

// ErrUnconfirmed ends Serve in a Resumable run, if the handler has settled and the aggregator or the broker is gone.
// The run has probably finished. If it has not, an aggregator that resumes needs this host once more.
var ErrUnconfirmed = errors.New("the aggregator has not confirmed the end of the run")

// Handler is a host's households, as the bus sees them. Its methods are called one at a time, and once
// for each request or hop, however often that is delivered.
type Handler interface {
	// Begin gives the session's salt. In a Resumable run it is called for each session, and every key that came of the
	// last salt must then be dropped.
	Begin(salt []byte)
	// Answer replies to a request.
	Answer(ctx context.Context, seq uint64, request []byte) ([]byte, error)
	// Turn takes the ring's token at a hop, and says whom it goes to next.
	Turn(ctx context.Context, seq uint64, hop int, token []byte) (next protocol.Party, passed []byte, err error)
	// Settled reports whether the last request ended the run.
	Settled() bool
}

// Versioned is a Handler that knows the requests of a later version of the protocol than the first.
// Any other Handler makes its run speak version 1.
type Versioned interface {
	Handler
	// Version is the latest that it knows.
	Version() int
}

// Serve connects a host and answers the aggregator until the run ends. If ready is not nil, it is
// called once the host is listening.
func Serve(ctx context.Context, c Config, handler Handler, ready func()) error {
	err := serve(ctx, c, handler, ready)
	if err != nil && c.Resumable() && handler.Settled() && ctx.Err() == nil && !errors.Is(err, errEnded) {
		return fmt.Errorf("%w: %w", ErrUnconfirmed, err)
	}
	return err
}

func serve(ctx context.Context, c Config, handler Handler, ready func()) error {
	l, err := dial(ctx, c)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	s := newSpoke(ctx, l, handler)
	if err := l.listen(s.receive); err != nil {
		return err
	}
	defer l.conn.Close()
	if ready != nil {
		ready()
	}
	go l.watch(ctx)
	go func() { stop(s.awaitEnd(ctx)) }()
	for {
		select {
		case j := <-s.jobs:
			s.work(j)
		case <-ctx.Done():
			cause := context.Cause(ctx)
			// After the last request, silence only means that Bye was lost.
			ordinary := errors.Is(cause, ErrFinished) || errors.Is(cause, errSilent) && !c.Resumable()
			if handler.Settled() && ordinary {
				return nil
			}
			return cause
		}
	}
}

var (
	errSilent = errors.New("the aggregator has been silent")
	errEnded  = errors.New("the aggregator ended the run")
)

// awaitEnd waits for a reason to stop serving.
func (s *spoke) awaitEnd(ctx context.Context) error {
	ticker := time.NewTicker(heartbeat)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case err := <-s.broken:
			return err
		case reason := <-s.bye:
			if reason == "" {
				return ErrFinished
			}
			return fmt.Errorf("%w: %s", errEnded, reason)
		case <-ticker.C:
			if err := s.checkSilence(); err != nil {
				return err
			}
		}
	}
}

func (s *spoke) checkSilence() error {
	lastHeard := s.lastHeard.load()
	started := lastHeard != 0
	limit := 2 * s.Silence
	if s.Resumable() && limit > 0 {
		if started && s.silent(lastHeard, limit) && s.warnedAbout != lastHeard {
			s.warnedAbout = lastHeard
			s.Log.Warn(fmt.Sprintf("%s for %s; waiting up to %s for it to resume", errSilent, limit, s.Wait))
		}
		limit += s.Wait
	}
	switch {
	case !started && s.Silence > 0 && s.now() > s.Wait:
		return fmt.Errorf("the aggregator did not start the run within %s%s", s.Wait, s.Access.clusterHint())
	case started && s.silent(lastHeard, limit):
		return fmt.Errorf("%w for %s; it has probably stopped", errSilent, limit)
	}
	return nil
}

func failureOf(err error) *protocol.Failure {
	lost, ok := errors.AsType[*LostError](err)
	if !ok {
		return &protocol.Failure{Text: err.Error()}
	}
	f := &protocol.Failure{}
	for _, n := range lost.Households {
		f.Down = append(f.Down, int64(n))
	}
	return f
}
