package bus

import (
	"bytes"
	"context"
	"crypto/rand"
	"sync"

	"github.com/flexhood/flexhood/bus/internal/delivery"
	"github.com/flexhood/flexhood/protocol"
)

// job is work for the handler. Its context ends when the request is superseded.
type job struct {
	ctx context.Context
	*delivery.Job
}

// spoke is a host's end of the bus. The jobs run on another goroutine, so a busy host still answers pings.
type spoke struct {
	*link
	handler Handler
	nonce   []byte
	// serving ends when the host does.
	serving context.Context
	// lastHeard is when the aggregator last wrote in this session, or 0 before the session.
	lastHeard atomicDuration
	jobs      chan job
	// bye gets the aggregator's reason for ending the run, which is empty after a finished one.
	bye chan string

	// mu guards what follows. Frames are sent under it, so that a Pong never overtakes what it reports as sent.
	mu sync.Mutex
	// Until joined is set, session and delivery are those of the latest session that began to open.
	joined   bool
	session  uint64
	delivery *delivery.Host
	// requestCtx is the context of request requestSeq, the latest.
	requestSeq    uint64
	requestCtx    context.Context
	cancelRequest context.CancelFunc
}

func newSpoke(serving context.Context, l *link, handler Handler) *spoke {
	nonce := make([]byte, nonceSize)
	_, _ = rand.Read(nonce) // it never fails
	return &spoke{
		link:          l,
		handler:       handler,
		nonce:         nonce,
		serving:       serving,
		jobs:          make(chan job, 1),
		bye:           make(chan string, 1),
		cancelRequest: func() {},
	}
}

func (s *spoke) receive(from protocol.Party, f *protocol.Frame) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case from != protocol.Aggregator && f.Kind != protocol.Ring:
		s.refuse(from.String(), "only the aggregator may send that")
	case !s.joined:
		s.receiveBeforeSession(f)
	case f.Session != s.session:
		s.refuse(from.String(), staleSession)
	default:
		s.receiveInSession(from, f)
	}
}

func (s *spoke) receiveBeforeSession(f *protocol.Frame) {
	switch {
	case f.Kind == protocol.Hello:
		s.answerHello(f)
	case f.Kind == protocol.Ping:
		pong := protocol.Frame{Version: f.Version, Kind: protocol.Pong, Session: f.Session, Stamp: f.Stamp}
		s.send(protocol.Aggregator, pong)
	case f.Kind == protocol.Bye && f.Seq == receipt(s.nonce):
		offer(s.bye, string(f.Body))
	case f.Kind == protocol.Ask && f.Seq == openingSeq:
		s.receiveOpening(f)
	default:
		s.refuse(protocol.Aggregator.String(), staleUnbound)
	}
}

func (s *spoke) answerHello(hello *protocol.Frame) {
	reply := protocol.Frame{Version: protocol.Version, Kind: protocol.Here, Session: hello.Session, Stamp: hello.Stamp}
	if bytes.Equal(hello.Body, s.digest) {
		reply.Body, reply.Parts = s.nonce, s.latestVersion()
	} else {
		const reason = "its scenario or roster differs from the aggregator's; split again"
		reply.Kind, reply.Body = protocol.Fail, protocol.Encode(&protocol.Failure{Text: reason})
	}
	s.send(protocol.Aggregator, reply)
}

// latestVersion is the latest of the protocol that the handler speaks.
func (s *spoke) latestVersion() int {
	if handler, ok := s.handler.(Versioned); ok {
		return min(handler.Version(), protocol.Version2)
	}
	return protocol.Version
}

// receiveOpening joins a session only if it opens with this host's own nonce, which no recording of an earlier
// run can. The version of that request is the session's.
func (s *spoke) receiveOpening(f *protocol.Frame) {
	if s.delivery == nil || f.Session != s.session {
		s.session, s.delivery = f.Session, delivery.NewHost(f.Version, s.partSize(f.Version))
	}
	opening := s.delivery.Receive(s.now(), f)
	s.flush()
	if opening == nil {
		return
	}
	offset := int(s.Self) * nonceSize
	if nonces := opening.Body; len(nonces) < offset || !bytes.HasPrefix(nonces[offset:], s.nonce) {
		s.delivery = nil
		s.refuse(protocol.Aggregator.String(), staleSession)
		return
	}
	s.joined = true
	s.lastHeard.store(s.now())
	s.queue(opening)
}

func (s *spoke) receiveInSession(from protocol.Party, f *protocol.Frame) {
	if from == protocol.Aggregator {
		s.lastHeard.store(s.now())
	}
	// A late copy of the request before is not stale, but the ordinary result of a repeat.
	isWork := f.Kind == protocol.Ask || f.Kind == protocol.Ring
	if isWork && f.Seq+1 < s.delivery.Seq() {
		s.refuse(from.String(), staleRequest)
	}
	if f.Kind == protocol.Bye {
		offer(s.bye, string(f.Body))
	}
	if j := s.delivery.Receive(s.now(), f); j != nil {
		s.queue(j)
	}
	s.flush()
}

// flush sends what the state machine has left in its outbox.
func (s *spoke) flush() {
	for _, out := range s.delivery.Drain() {
		out.Frame.Session = s.session
		if out.To == s.Self && s.keepsHopsLocal() {
			s.tap(out.To, out.Frame)
			s.receiveInSession(s.Self, &out.Frame) // a token comes last, so this cannot disturb the loop
		} else {
			s.send(out.To, out.Frame)
		}
	}
}

// keepsHopsLocal reports whether a token for another household of this host stays off the network, where it would
// cost a round trip. It does cross a broker in this process, and the faults that a scenario injects.
func (s *spoke) keepsHopsLocal() bool { return s.Access.Embedded == nil && !s.injectsFaults() }

// queue makes j the next job. A new request means that the aggregator has given up any earlier one.
func (s *spoke) queue(j *delivery.Job) {
	if j.Seq != s.requestSeq {
		s.cancelRequest()
		s.requestSeq = j.Seq
		s.requestCtx, s.cancelRequest = context.WithCancel(s.serving)
	}
	select {
	case <-s.jobs: // one that has not started is dropped
	default:
	}
	s.jobs <- job{ctx: s.requestCtx, Job: j}
}

// work has the handler do a job, and sends the outcome unless a later request has superseded it.
func (s *spoke) work(j job) {
	next, body, err := s.handle(j)
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case j.ctx.Err() != nil:
	case err != nil:
		s.delivery.Fail(j.Job, failureOf(err))
	case j.Ring:
		s.delivery.Pass(j.Job, next, body)
	default:
		s.delivery.Answer(s.now(), j.Job, body)
	}
	s.flush()
}

func (s *spoke) handle(j job) (next protocol.Party, body []byte, err error) {
	switch {
	case j.Ring:
		return s.handler.Turn(j.ctx, j.Seq, j.Hop, j.Body)
	case j.Seq == openingSeq:
		s.handler.Begin(Salt(j.Body))
	default:
		body, err = s.handler.Answer(j.ctx, j.Seq, j.Body)
	}
	return protocol.Aggregator, body, err
}
