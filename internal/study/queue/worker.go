package queue

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/semaphore"
)

const (
	// pullWait is how long one request for a ticket stays open, and so how soon a new queue is noticed.
	pullWait = 2 * time.Second
	// claimBeats is how long a worker has to claim a ticket's run, before the ticket goes to another.
	claimBeats = 4
	// graceBeats is how long a new worker listens for a sweep of its own version, once it has met another.
	graceBeats = 2
)

// Worker is the other end of the queue. It serves every sweep of its version.
type Worker struct {
	Config
	// Jobs is how many runs go at once.
	Jobs int
	// Answer does a job. It returns an error only if ctx has ended.
	Answer func(ctx context.Context, job []byte) ([]byte, error)
	// Ready is called once the worker has joined the queue.
	Ready func()
}

// shift is a worker while it serves.
type shift struct {
	*client
	name   string
	jobs   int64
	answer func(ctx context.Context, job []byte) ([]byte, error)
	// held limits the runs that are claimed, and running those that have started. A run that is alone takes all of it.
	held, running *semaphore.Weighted
	runs          sync.WaitGroup
	// consumer is nil while it has to be made again.
	consumer jetstream.Consumer

	metOwnVersion atomic.Bool
	// otherVersions has those that were named in the log. Only the roll call's goroutine uses it.
	otherVersions map[string]bool
}

// Serve does runs until ctx ends, and then hands back those that it has. It returns the cause of its end.
func (w Worker) Serve(ctx context.Context) error {
	client, ctx, err := connect(ctx, w.Config, "flexhood worker")
	if err != nil {
		return err
	}
	defer client.close()
	jobs := int64(w.Jobs)
	s := &shift{
		client: client, name: workerName(), jobs: jobs, answer: w.Answer,
		held: semaphore.NewWeighted(jobs), running: semaphore.NewWeighted(jobs), otherVersions: map[string]bool{},
	}
	if _, err := s.conn.Subscribe(rollCallSubject, s.answerRollCall); err != nil {
		return err
	}
	if err := s.openConsumer(ctx); err != nil {
		return err
	}
	w.Ready()
	s.keepUp(ctx, s.takeTicket)
	s.runs.Wait()
	return context.Cause(ctx)
}

// workerName has a random end, since containers may share both a host's name and a process id.
func workerName() string {
	host, _ := os.Hostname() // the name does without it
	return fmt.Sprintf("%s/%d/%s", host, os.Getpid(), rand.Text()[:4])
}

// answerRollCall also ends a worker that meets only sweeps of other versions. One that has met its own stays,
// so that a sweep from the wrong binary cannot send away the workers that others use.
func (s *shift) answerRollCall(m *nats.Msg) {
	var sweep identity
	if json.Unmarshal(m.Data, &sweep) != nil {
		return
	}
	data, _ := json.Marshal(identity{Name: s.name, Version: s.Version}) // it has only text
	_ = m.Respond(data)                                                 // the next call comes soon
	if sweep.Version == s.Version {
		s.metOwnVersion.Store(true)
		return
	}
	if s.otherVersions[sweep.Version] {
		return
	}
	s.otherVersions[sweep.Version] = true
	refusal := fmt.Errorf("refused by a sweep: it is flexhood %q, and this worker is flexhood %q",
		sweep.Version, s.Version)
	time.AfterFunc(graceBeats*s.beat, func() {
		if s.metOwnVersion.Load() {
			s.Log.Warn(refusal.Error())
		} else {
			s.fail(refusal)
		}
	})
}

// openConsumer joins the other workers of this version. The broker removes a consumer that nobody uses.
func (s *shift) openConsumer(ctx context.Context) error {
	stream, err := s.openStream(ctx)
	if err != nil {
		return err
	}
	s.consumer, err = stream.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
		Durable:           "workers-" + versionKey(s.Version),
		FilterSubject:     ticketsOf(s.Version) + ">",
		AckPolicy:         jetstream.AckExplicitPolicy,
		AckWait:           claimBeats * s.beat,
		InactiveThreshold: ticketLife,
	})
	return err
}

// takeTicket starts a run if there is soon both room and a ticket. A worker without room only checks on the broker.
func (s *shift) takeTicket(ctx context.Context) error {
	soon, cancel := context.WithTimeout(ctx, pullWait)
	defer cancel()
	if s.held.Acquire(soon, 1) != nil {
		return s.openConsumer(ctx)
	}
	m, err := s.pull(ctx)
	if m == nil {
		s.held.Release(1)
		return err
	}
	s.runs.Go(func() {
		defer s.held.Release(1)
		s.redeem(ctx, m)
	})
	return nil
}

// pull returns nil if there is no ticket. Silence may also mean that the broker has restarted, and lost the consumer.
func (s *shift) pull(ctx context.Context) (jetstream.Msg, error) {
	if s.consumer == nil {
		if err := s.openConsumer(ctx); err != nil {
			return nil, err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, pullWait)
	defer cancel()
	m, err := s.consumer.Next(jetstream.FetchContext(ctx))
	if err == nil {
		return m, nil
	}
	s.consumer = nil
	if errors.Is(err, nats.ErrTimeout) || errors.Is(err, context.DeadlineExceeded) {
		return nil, nil
	}
	return nil, err
}
