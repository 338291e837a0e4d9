package bus

import (
	"bytes"
	"context"
	"crypto/rand"
	"sync"

	"github.com/flexhood/flexhood/protocol"
)

// job is a request for the handler, or with ring set a hop of the ring.
type job struct {
	ctx  context.Context // it ends when the request is superseded
	seq  uint64
	ring bool
	hop  int
	body []byte
}

// outgoing is the frames that a job led to, and their recipient.
type outgoing struct {
	to     protocol.Party
	frames []protocol.Frame
}

// spoke is a host's end of the bus. It turns frames, which may be lost, repeated or late, into jobs that
// each run once. The jobs run on another goroutine, so a busy host still answers pings.
type spoke struct {
	*link
	handler Handler
	nonce   []byte
	// lastHeard is when the aggregator last wrote in this session, or 0 before the session.
	lastHeard atomicDuration
	jobs      chan job
	// bye gets the aggregator's reason for ending the run, which is empty after a finished one.
	bye chan string

	mu sync.Mutex
	// session is 0 until one is open.
	session uint64
	// seq is the latest request that is held, and hop the latest hop of its ring.
	seq uint64
	hop int
	// requestCtx is the context of request seq.
	requestCtx    context.Context
	cancelRequest context.CancelFunc
	// sent is the answer to seq, kept for repeats.
	sent outgoing
	// incoming collects the parts of request incomingSeq.
	incoming    assembly
	incomingSeq uint64
}

func newSpoke(l *link, handler Handler) *spoke {
	nonce := make([]byte, nonceSize)
	_, _ = rand.Read(nonce) // it never fails
	return &spoke{
		link:          l,
		handler:       handler,
		nonce:         nonce,
		jobs:          make(chan job, 1),
		bye:           make(chan string, 1),
		cancelRequest: func() {},
	}
}

func (s *spoke) receive(ctx context.Context, from protocol.Party, f *protocol.Frame) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case from != protocol.Aggregator && f.Kind != protocol.Ring:
		s.refuse(from.String(), "only the aggregator may send that")
	case s.session == 0:
		s.receiveBeforeSession(ctx, f)
	case f.Session != s.session:
		s.refuse(from.String(), staleSession)
	default:
		s.receiveInSession(ctx, from, f)
	}
}

func (s *spoke) receiveBeforeSession(ctx context.Context, f *protocol.Frame) {
	switch {
	case f.Kind == protocol.Hello:
		s.answerHello(f)
	case f.Kind == protocol.Ping:
		s.pong(f)
	case f.Kind == protocol.Bye && f.Seq == receipt(s.nonce):
		offer(s.bye, string(f.Body))
	case f.Kind == protocol.Ask && f.Seq == openingSeq:
		s.receiveOpening(ctx, f)
	default:
		s.refuse(protocol.Aggregator.String(), staleUnbound)
	}
}

func (s *spoke) answerHello(hello *protocol.Frame) {
	reply := protocol.Frame{Kind: protocol.Here, Session: hello.Session, Stamp: hello.Stamp, Body: s.nonce}
	if !bytes.Equal(hello.Body, s.digest) {
		const reason = "its scenario or roster differs from the aggregator's; split again"
		reply.Kind = protocol.Fail
		reply.Body = protocol.Encode(&protocol.Failure{Text: reason})
	}
	s.send(protocol.Aggregator, reply)
}

// receiveOpening joins a session only if it opens with this host's own nonce, which no recording of an earlier
// run can.
func (s *spoke) receiveOpening(ctx context.Context, f *protocol.Frame) {
	nonces, whole := s.assemble(f)
	if !whole {
		return
	}
	offset := int(s.Self) * nonceSize
	if len(nonces) < offset || !bytes.HasPrefix(nonces[offset:], s.nonce) {
		s.refuse(protocol.Aggregator.String(), staleSession)
		return
	}
	s.session = f.Session
	s.lastHeard.store(s.now())
	s.queue(ctx, job{seq: openingSeq, body: nonces})
}

func (s *spoke) receiveInSession(ctx context.Context, from protocol.Party, f *protocol.Frame) {
	if from == protocol.Aggregator {
		s.lastHeard.store(s.now())
	}
	// A late copy of the request before is not stale, but the ordinary result of a repeat.
	isWork := f.Kind == protocol.Ask || f.Kind == protocol.Ring
	if isWork && f.Seq < s.seq && f.Seq+1 != s.seq {
		s.refuse(from.String(), staleRequest)
	}
	switch f.Kind {
	case protocol.Bye:
		offer(s.bye, string(f.Body))
	case protocol.Ping:
		s.pong(f)
		if f.Seq == s.seq {
			s.transmit(f.Part)
		}
	case protocol.Ring:
		isNewHop := f.Seq > s.seq || f.Seq == s.seq && f.Part > s.hop
		if isNewHop {
			s.queue(ctx, job{seq: f.Seq, ring: true, hop: f.Part, body: f.Body})
		}
	case protocol.Ask:
		s.receiveRequest(ctx, f)
	default:
	}
}

func (s *spoke) receiveRequest(ctx context.Context, f *protocol.Frame) {
	switch {
	case f.Seq > s.seq:
		if body, whole := s.assemble(f); whole {
			s.queue(ctx, job{seq: f.Seq, body: body})
		}
	case f.Seq == s.seq && f.Part == 0: // the aggregator has seen no answer yet
		s.pong(f)
		s.transmit(0)
	}
}

func (s *spoke) assemble(f *protocol.Frame) (body []byte, whole bool) {
	if f.Seq != s.incomingSeq {
		s.incoming = assembly{}
		s.incomingSeq = f.Seq
	}
	s.incoming.add(f)
	if !s.incoming.whole() {
		return nil, false
	}
	s.incomingSeq = 0
	return s.incoming.body(), true
}

// queue makes j the next job. A new request means that the aggregator has given up any earlier one.
func (s *spoke) queue(ctx context.Context, j job) {
	if j.seq != s.seq {
		s.cancelRequest()
		s.requestCtx, s.cancelRequest = context.WithCancel(ctx)
	}
	s.seq, s.hop = j.seq, j.hop
	s.sent = outgoing{}
	j.ctx = s.requestCtx
	select {
	case <-s.jobs: // one that has not started is dropped
	default:
	}
	s.jobs <- j
}

// pong shows that the host is alive, and which request it holds.
func (s *spoke) pong(f *protocol.Frame) {
	s.send(protocol.Aggregator, protocol.Frame{Kind: protocol.Pong, Session: f.Session, Seq: s.seq, Stamp: f.Stamp})
}

// transmit sends one window of the current answer, if there is one yet.
func (s *spoke) transmit(firstPart int) {
	end := min(len(s.sent.frames), firstPart+window)
	for i := max(0, firstPart); i < end; i++ {
		frame := s.sent.frames[i]
		frame.Session = s.session
		s.send(s.sent.to, frame)
	}
}
