package bus

import (
	"bytes"
	"context"
	"crypto/rand"
	"sync"
	"time"

	"github.com/flexhood/flexhood/bus/internal/delivery"
	"github.com/flexhood/flexhood/protocol"
)

// job is work for the handler. Its context ends when the request is superseded.
type job struct {
	ctx context.Context
	// salt is that of its session.
	salt []byte
	*delivery.Job
}

// spoke is a host's end of the bus. The jobs run on another goroutine, so a busy host still answers pings.
type spoke struct {
	*link
	handler Handler
	// begun is the salt that the handler was last given.
	begun []byte
	// serving ends when the host does.
	serving context.Context
	// lastHeard is when the aggregator last wrote in this session, or 0 before the session.
	// In a Resumable run any session counts, since the host waits for as long as there is an aggregator.
	lastHeard atomicDuration
	// warnedAbout is the lastHeard of the latest silence that was logged.
	warnedAbout time.Duration
	jobs        chan job
	// bye gets the aggregator's reason for ending the run, which is empty after a finished one.
	bye chan string

	// mu guards what follows. Frames are sent under it, so that a Pong never overtakes what it reports as sent.
	mu sync.Mutex
	// nonce is for the next session that it joins.
	nonce []byte
	// joined is the session that it is in, and opening the latest that began to open. Either may be nil.
	joined, opening *hostSession
	// requestCtx is the context of request requestSeq, the latest.
	requestSeq    uint64
	requestCtx    context.Context
	cancelRequest context.CancelFunc
}

// hostSession is a host's end of one session.
type hostSession struct {
	*delivery.Host
	id   uint64
	salt []byte
}

func newNonce() []byte {
	nonce := make([]byte, nonceSize)
	_, _ = rand.Read(nonce) // it never fails
	return nonce
}

func newSpoke(serving context.Context, l *link, handler Handler) *spoke {
	return &spoke{
		link:          l,
		handler:       handler,
		nonce:         newNonce(),
		serving:       serving,
		jobs:          make(chan job, 1),
		bye:           make(chan string, 1),
		cancelRequest: func() {},
	}
}

func (s *spoke) receive(from protocol.Party, f *protocol.Frame) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if from == protocol.Aggregator && s.Resumable() {
		s.lastHeard.store(s.now())
	}
	switch {
	case from != protocol.Aggregator && f.Kind != protocol.Ring:
		s.refuse(from.String(), "only the aggregator may send that")
	case s.joined == nil, s.Resumable() && from == protocol.Aggregator && f.Session != s.joined.id:
		s.receiveBeforeSession(f)
	case f.Session != s.joined.id:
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
	if s.opening == nil || f.Session != s.opening.id {
		s.opening = &hostSession{Host: delivery.NewHost(f.Version, s.partSize(f.Version)), id: f.Session}
	}
	session := s.opening
	opening := session.Receive(s.now(), f)
	s.flush(session)
	if opening == nil {
		return
	}
	s.opening = nil
	offset := int(s.Self) * nonceSize
	if nonces := opening.Body; len(nonces) < offset || !bytes.HasPrefix(nonces[offset:], s.nonce) {
		s.refuse(protocol.Aggregator.String(), staleSession)
		return
	}
	session.salt = Salt(opening.Body)
	s.joined, s.nonce = session, newNonce()
	s.requestSeq = 0 // so that the work of an earlier session is cancelled, whatever its number
	s.lastHeard.store(s.now())
	s.queue(opening)
}

func (s *spoke) receiveInSession(from protocol.Party, f *protocol.Frame) {
	if from == protocol.Aggregator {
		s.lastHeard.store(s.now())
	}
	// A late copy of the request before is not stale, but the ordinary result of a repeat.
	isWork := f.Kind == protocol.Ask || f.Kind == protocol.Ring
	if isWork && f.Seq+1 < s.joined.Seq() {
		s.refuse(from.String(), staleRequest)
	}
	if f.Kind == protocol.Bye {
		offer(s.bye, string(f.Body))
	}
	if j := s.joined.Receive(s.now(), f); j != nil {
		s.queue(j)
	}
	s.flush(s.joined)
}

// flush sends what the state machine has left in its outbox.
func (s *spoke) flush(session *hostSession) {
	for _, out := range session.Drain() {
		out.Frame.Session = session.id
		if out.To == s.Self && s.keepsHopsLocal() {
			s.tap(out.To, out.Frame)
			s.receiveInSession(s.Self, &out.Frame) // a token comes last, so this cannot disturb the loop
		} else {
			s.send(out.To, out.Frame)
		}
	}
}

// keepsHopsLocal reports whether a token for another household of this host spares itself the round trip to the
// broker. It does go through the faults that a scenario injects.
func (s *spoke) keepsHopsLocal() bool { return !s.injectsFaults() }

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
	s.jobs <- job{ctx: s.requestCtx, salt: s.joined.salt, Job: j}
}

// work has the handler do a job, and sends the outcome unless a later request has superseded it.
func (s *spoke) work(j job) {
	next, body, err := s.handle(j)
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case j.ctx.Err() != nil:
	case err != nil:
		s.joined.Fail(j.Job, failureOf(err))
	case j.Ring:
		s.joined.Pass(j.Job, next, body)
	default:
		s.joined.Answer(s.now(), j.Job, body)
	}
	s.flush(s.joined)
}

func (s *spoke) handle(j job) (next protocol.Party, body []byte, err error) {
	// Any job can begin the session. Had it to be the opening one, which a later one can displace, masks could repeat.
	if !bytes.Equal(j.salt, s.begun) {
		s.begun = j.salt
		s.handler.Begin(j.salt)
	}
	switch {
	case j.Ring:
		return s.handler.Turn(j.ctx, j.Seq, j.Hop, j.Body)
	case j.Seq != openingSeq:
		body, err = s.handler.Answer(j.ctx, j.Seq, j.Body)
	}
	return protocol.Aggregator, body, err
}
