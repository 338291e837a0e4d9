package queue

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/vmihailenco/msgpack/v5"
)

const (
	// mostPartBytes takes two seconds at 1 Mbit/s.
	mostPartBytes = 256 << 10
	// mostPatience is the longest wait for a part, before it is asked for again.
	mostPatience = time.Minute
)

var (
	errUnwanted  = errors.New("the sweep needs it no longer")
	errSweepGone = errors.New("its sweep has gone")
)

// lease is a worker's side of an attempt at a run.
type lease struct {
	*shift
	ticket  ticket
	attempt string
}

// redeem claims a ticket's run, and does it. The ticket is spent in any case: a sweep that still waits makes another.
func (s *shift) redeem(ctx context.Context, m jetstream.Msg) {
	t, err := parseTicket(m.Subject(), s.Version)
	if err != nil {
		_ = m.Term() // or else it expires
		return
	}
	l := lease{shift: s, ticket: t, attempt: rand.Text()}
	granted, err := l.ask(ctx, request{Verb: claim}, (claimBeats-1)*s.beat)
	_ = m.Ack() // a ticket that comes again is refused by its sweep
	if err != nil {
		l.handBack() // in case only the reply was lost
		return
	}
	name := fmt.Sprintf("run %d of sweep %.6s", t.run, t.sweep)
	s.Log.Info("took " + name)
	if err := l.hold(ctx, granted); err != nil {
		s.Log.Info(fmt.Sprintf("dropped %s: %v", name, err))
		return
	}
	s.Log.Info("finished " + name)
}

// hold does the run while it sends heartbeats. If ctx ends, the run goes back without waiting for the work to stop.
func (l lease) hold(ctx context.Context, granted reply) error {
	var heart sync.WaitGroup
	defer heart.Wait()
	ctx, drop := context.WithCancelCause(ctx)
	defer drop(nil)
	heart.Go(func() {
		drop(l.sendHeartbeats(ctx))
		l.handBack()
	})
	end, err := l.conn.Subscribe(endSubject(l.ticket.sweep), func(*nats.Msg) { drop(errSweepGone) })
	if err != nil {
		return err
	}
	defer func() { _ = end.Unsubscribe() }() // it fails only if the connection is closed

	share := int64(1)
	if granted.Alone {
		share = l.jobs
	}
	if l.running.Acquire(ctx, share) != nil {
		return context.Cause(ctx)
	}
	defer l.running.Release(share)
	return l.work(ctx)
}

func (l lease) work(ctx context.Context) error {
	var job []byte
	for fetched := false; !fetched; {
		r, err := l.insist(ctx, request{Verb: fetchJob, Offset: len(job), MostBytes: l.partBytes()})
		if err != nil {
			return err
		}
		job = append(job, r.Part...)
		fetched = r.Last
	}
	answer, err := l.answer(ctx, job)
	if err != nil {
		return err
	}
	for q := (request{Verb: sendAnswer}); !q.Last; q.Offset += len(q.Part) {
		q.Part, q.Last = cut(answer, q.Offset, l.partBytes())
		if _, err := l.insist(ctx, q); err != nil {
			return err
		}
	}
	return nil
}

// partBytes leaves room for the rest of a message within the broker's limit.
func (l lease) partBytes() int { return min(mostPartBytes, int(l.conn.MaxPayload()/2)) }

// sendHeartbeats returns the reason to drop the run. A broker that is away is none, and nor is a sweep that is slow.
func (l lease) sendHeartbeats(ctx context.Context) error {
	ticker := time.NewTicker(l.beat)
	defer ticker.Stop()
	unheard := 0
	for unheard < silentBeats {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-ticker.C:
		}
		_, err := l.ask(ctx, request{Verb: heartbeat}, l.beat)
		switch {
		case errors.Is(err, errUnwanted):
			return err
		case errors.Is(err, nats.ErrNoResponders):
			unheard++
		default:
			unheard = 0
		}
	}
	return errSweepGone
}

// handBack means nothing for a run that has ended. If it is lost, the sweep misses the heartbeats.
func (l lease) handBack() {
	_ = l.conn.Publish(requestSubject(l.ticket.sweep), l.encode(request{Verb: handBack}))
}

// insist asks until the sweep replies. It waits longer each time, so that its repeats cannot flood a slow link.
func (l lease) insist(ctx context.Context, q request) (reply, error) {
	patience := claimBeats * l.beat
	for {
		r, err := l.ask(ctx, q, patience)
		if err == nil || errors.Is(err, errUnwanted) {
			return r, err
		}
		if errors.Is(err, context.DeadlineExceeded) {
			patience = min(2*patience, mostPatience)
		}
		if !l.pause(ctx) {
			return reply{}, context.Cause(ctx)
		}
	}
}

func (l lease) ask(ctx context.Context, q request, patience time.Duration) (reply, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	m, err := l.conn.RequestWithContext(ctx, requestSubject(l.ticket.sweep), l.encode(q))
	if err != nil {
		return reply{}, err
	}
	var r reply
	if err := msgpack.Unmarshal(m.Data, &r); err != nil {
		return reply{}, err
	}
	if !r.Wanted {
		return reply{}, errUnwanted
	}
	return r, nil
}

func (l lease) encode(q request) []byte {
	q.Run = l.ticket.run
	q.Attempt = l.attempt
	data, _ := msgpack.Marshal(q) // a request has only numbers, text and bytes
	return data
}
