package bus

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/flexhood/flexhood/protocol"
)

// ErrFinished is a cause for its context that ends Serve as the aggregator's farewell does.
var ErrFinished = errors.New("the aggregator has finished")

// Handler is a host's households, as the bus sees them. Its methods are called one at a time, and once
// for each request or hop, however often that is delivered.
type Handler interface {
	// Begin gives the session's salt.
	Begin(salt []byte)
	// Answer replies to a request.
	Answer(ctx context.Context, seq uint64, request []byte) ([]byte, error)
	// Turn takes the ring's token at a hop, and says whom it goes to next.
	Turn(ctx context.Context, seq uint64, hop int, token []byte) (next protocol.Party, passed []byte, err error)
	// Settled reports whether the last request ended the run.
	Settled() bool
}

// job is a request, or with ring set a hop of the ring.
type job struct {
	ctx  context.Context // it ends when the request is superseded
	seq  uint64
	ring bool
	hop  int
	body []byte
}

// spoke is a host's end of the bus.
type spoke struct {
	*link
	handler Handler
	nonce   []byte
	heard   atomic.Int64
	jobs    chan job
	bye     chan string

	mu      sync.Mutex
	session uint64
	// seq is the latest request that is held, and hop the latest hop of its ring.
	seq uint64
	hop int
	// incoming collects the request with the number arriving.
	incoming assembly
	arriving uint64
	// sent is the answer to seq, kept for repeats; to is its recipient.
	sent   []protocol.Frame
	to     protocol.Party
	ctx    context.Context // that of seq
	cancel context.CancelFunc
}

// Serve connects a host and answers the aggregator until the run ends. If ready is not nil, it is
// called once the host is listening.
func Serve(ctx context.Context, c Config, handler Handler, ready func()) error {
	l, err := dial(ctx, c)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	s := &spoke{link: l, handler: handler, nonce: make([]byte, nonceSize), jobs: make(chan job, 1), bye: make(chan string, 1), cancel: func() {}}
	_, _ = rand.Read(s.nonce) // it never fails
	if err := l.listen(func(from protocol.Party, f *protocol.Frame) { s.receive(ctx, from, f) }); err != nil {
		return err
	}
	defer l.conn.Close()
	if ready != nil {
		ready()
	}
	errSilent := fmt.Errorf("the aggregator has been silent for %s; it has probably stopped", 2*c.Silence)
	go l.watch(ctx)
	go every(ctx, heartbeat, func() {
		if heard := s.heard.Load(); heard == 0 && c.Silence > 0 && l.now() > c.Wait {
			stop(fmt.Errorf("the aggregator did not start the run within %s", c.Wait))
		} else if heard != 0 && l.silent(heard, 2*c.Silence) {
			stop(errSilent)
		}
	})
	go func() {
		select {
		case <-ctx.Done():
		case err := <-l.broken:
			stop(err)
		case reason := <-s.bye:
			if reason == "" {
				stop(ErrFinished)
			}
			stop(fmt.Errorf("the aggregator ended the run: %s", reason))
		}
	}()
	for {
		select {
		case j := <-s.jobs:
			s.work(j)
		case <-ctx.Done():
			if err := context.Cause(ctx); !handler.Settled() || !errors.Is(err, ErrFinished) && !errors.Is(err, errSilent) {
				return err
			}
			return nil
		}
	}
}

func (s *spoke) receive(ctx context.Context, from protocol.Party, f *protocol.Frame) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if from != protocol.Aggregator && f.Kind != protocol.Ring {
		s.refuse(from.String(), "only the aggregator may send that")
		return
	}
	if s.session == 0 {
		s.greet(ctx, f)
		return
	}
	if f.Session != s.session {
		s.refuse(from.String(), "stale: it belongs to another session")
		return
	}
	if from == protocol.Aggregator {
		s.heard.Store(int64(s.now()))
	}
	switch {
	case f.Kind == protocol.Bye:
		s.leave(f)
	case f.Kind == protocol.Ping:
		s.repeat(f, f.Part)
	case f.Kind != protocol.Ask && f.Kind != protocol.Ring:
	case f.Seq < s.seq:
		if f.Seq+1 < s.seq { // a late copy of the request before is the ordinary result of a repeat
			s.refuse(from.String(), "stale: it repeats an earlier request")
		}
	case f.Kind == protocol.Ring:
		if f.Seq > s.seq || f.Part > s.hop {
			s.begin(ctx, job{seq: f.Seq, ring: true, hop: f.Part, body: f.Body})
		}
	case f.Seq == s.seq:
		if f.Part == 0 {
			s.repeat(f, 0)
		}
	default:
		if body, whole := s.assemble(f); whole {
			s.begin(ctx, job{seq: f.Seq, body: body})
		}
	}
}

// greet handles the frames before a session. Only an opening that holds this host's own nonce binds it,
// so a recording of an earlier run cannot.
func (s *spoke) greet(ctx context.Context, f *protocol.Frame) {
	reply := protocol.Frame{Kind: protocol.Here, Session: f.Session, Stamp: f.Stamp, Body: s.nonce}
	switch {
	case f.Kind == protocol.Hello:
		if !bytes.Equal(f.Body, s.digest) {
			reply.Kind, reply.Body = protocol.Fail, protocol.Encode(&protocol.Failure{Text: "its scenario or roster differs from the aggregator's; split again"})
		}
		s.send(protocol.Aggregator, reply)
	case f.Kind == protocol.Ping:
		s.send(protocol.Aggregator, protocol.Frame{Kind: protocol.Pong, Session: f.Session, Stamp: f.Stamp})
	case f.Kind == protocol.Bye && f.Seq == receipt(s.nonce):
		s.leave(f)
	case f.Kind == protocol.Ask && f.Seq == 1:
		body, whole := s.assemble(f)
		if at := int(s.Self) * nonceSize; whole && len(body) >= at+nonceSize && bytes.Equal(body[at:at+nonceSize], s.nonce) {
			s.session = f.Session
			s.heard.Store(int64(s.now()))
			s.begin(ctx, job{seq: 1, body: body})
		} else if whole {
			s.refuse(protocol.Aggregator.String(), "stale: it belongs to another session")
		}
	default:
		s.refuse(protocol.Aggregator.String(), "stale: no session is open")
	}
}

func (s *spoke) leave(f *protocol.Frame) {
	select {
	case s.bye <- string(f.Body):
	default:
	}
}

func (s *spoke) assemble(f *protocol.Frame) (body []byte, whole bool) {
	if f.Seq != s.arriving {
		s.incoming, s.arriving = assembly{}, f.Seq
	}
	if s.incoming.add(f); !s.incoming.whole() {
		return nil, false
	}
	s.arriving = 0
	return bytes.Join(s.incoming.parts, nil), true
}

// begin queues a job. A new request means that the aggregator has given up any earlier one.
func (s *spoke) begin(ctx context.Context, j job) {
	if j.seq != s.seq {
		s.cancel()
		s.ctx, s.cancel = context.WithCancel(ctx)
	}
	s.seq, s.hop, s.sent, j.ctx = j.seq, j.hop, nil, s.ctx
	select {
	case <-s.jobs:
	default:
	}
	s.jobs <- j
}

// repeat shows that the host is alive, and sends its answer to f.Seq again if it has one.
func (s *spoke) repeat(f *protocol.Frame, from int) {
	s.send(protocol.Aggregator, protocol.Frame{Kind: protocol.Pong, Session: s.session, Seq: s.seq, Stamp: f.Stamp})
	if f.Seq == s.seq {
		s.transmit(from)
	}
}

func (s *spoke) transmit(from int) {
	for i := max(0, from); i < min(len(s.sent), from+window); i++ {
		s.send(s.to, s.sent[i])
	}
}

func (s *spoke) work(j job) {
	to, kind := protocol.Aggregator, protocol.Answer
	var body []byte
	var err error
	switch {
	case j.seq == 1 && !j.ring:
		s.handler.Begin(Salt(j.body))
	case j.ring:
		kind = protocol.Ring
		to, body, err = s.handler.Turn(j.ctx, j.seq, j.hop, j.body)
	default:
		body, err = s.handler.Answer(j.ctx, j.seq, j.body)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if j.ctx.Err() != nil {
		return
	}
	frame := protocol.Frame{Kind: kind, Session: s.session, Seq: j.seq, Part: j.hop + 1, Body: body}
	if err != nil {
		to, frame.Kind, frame.Body = protocol.Aggregator, protocol.Fail, protocol.Encode(failureOf(err))
	}
	s.to, s.sent = to, []protocol.Frame{frame}
	if frame.Kind == protocol.Answer {
		parts := s.parts(body)
		s.sent = s.sent[:0]
		for i, part := range parts {
			frame.Part, frame.Parts, frame.Body = i, len(parts), part
			s.sent = append(s.sent, frame)
		}
	}
	s.transmit(0)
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
