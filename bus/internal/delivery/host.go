package delivery

import (
	"time"

	"github.com/flexhood/flexhood/protocol"
)

// Job is a request for a host's households, or with Ring set one hop of the ring.
type Job struct {
	Seq  uint64
	Ring bool
	Hop  int
	Body []byte
}

// Host is a host's end. It turns frames, which may be lost, repeated or late, into jobs that each run once, and keeps
// the outcome of the latest for repeats.
type Host struct {
	outbox
	// Version is that of the session.
	Version  uint8
	partSize int

	// seq is the latest request that is held, and hop the latest hop of its ring.
	seq uint64
	hop int
	// window is how many frames of the outcome go unasked.
	window int
	// clockOffset turns the host's time into a stamp of the aggregator's, as of the request's arrival. An answer
	// that echoes this leaves the time of planning out of the round trip.
	clockOffset time.Duration
	// outcome is nil until the job is done. Its frames go to one recipient.
	outcome   []protocol.Frame
	recipient protocol.Party

	// incoming collects the parts of request incomingSeq.
	incoming    assembly
	incomingSeq uint64
}

// NewHost cuts answers into parts of partSize bytes.
func NewHost(version uint8, partSize int) *Host { return &Host{Version: version, partSize: partSize} }

// Seq is the latest request that is held.
func (h *Host) Seq() uint64 { return h.seq }

func (h *Host) send(to protocol.Party, f protocol.Frame) {
	f.Version = h.Version
	h.sends = append(h.sends, Send{To: to, Frame: f})
}

// Receive takes a frame, and returns the job that it completes, or nil. A job supersedes every earlier one.
func (h *Host) Receive(now time.Duration, f *protocol.Frame) *Job {
	switch f.Kind {
	case protocol.Ping:
		h.pong(f)
		h.answerPrompt(f)
	case protocol.Want:
		h.answerWant(f)
	case protocol.Ring:
		if isNewHop := f.Seq > h.seq || f.Seq == h.seq && f.Part > h.hop; isNewHop {
			return h.begin(&Job{Seq: f.Seq, Ring: true, Hop: f.Part, Body: f.Body})
		}
	case protocol.Ask:
		return h.receivePart(now, f)
	default:
	}
	return nil
}

func (h *Host) begin(j *Job) *Job {
	h.seq, h.hop = j.Seq, j.Hop
	h.outcome, h.window = nil, windowV1
	return j
}

func (h *Host) receivePart(now time.Duration, f *protocol.Frame) *Job {
	if f.Seq == h.seq && f.Part == 0 && h.Version == protocol.Version { // the aggregator has seen no answer yet
		h.pong(f)
		h.answerPrompt(f)
	}
	if f.Seq <= h.seq || f.Seq < h.incomingSeq {
		return nil
	}
	if f.Seq > h.incomingSeq {
		h.incoming, h.incomingSeq = assembly{}, f.Seq
	}
	h.incoming.add(f)
	if f.Parts > 1 && h.Version != protocol.Version {
		h.send(protocol.Aggregator, protocol.Frame{Kind: protocol.Got, Seq: f.Seq, Part: f.Part, Stamp: f.Stamp})
	}
	if !h.incoming.whole() {
		return nil
	}
	j := h.begin(&Job{Seq: f.Seq, Body: h.incoming.body()})
	h.incoming = assembly{}
	if h.Version != protocol.Version {
		h.window, h.clockOffset = f.Window, time.Duration(f.Stamp)-now
	}
	return j
}

// pong shows that the host is alive, and how far it is.
func (h *Host) pong(ping *protocol.Frame) {
	pong := protocol.Frame{Kind: protocol.Pong, Seq: h.seq, Stamp: ping.Stamp}
	if h.Version != protocol.Version {
		pong.Part, pong.Parts = h.hop, len(h.outcome)
		pong.Body = protocol.Ints{int64(h.recipient)}.Bytes()
	}
	h.send(protocol.Aggregator, pong)
}

// answerPrompt sends a window of the outcome again, if a frame of version 1 asks for that.
func (h *Host) answerPrompt(f *protocol.Frame) {
	if f.Seq == h.seq && h.Version == protocol.Version {
		for i := range windowV1 {
			h.transmit(f.Part+i, 0)
		}
	}
}

func (h *Host) answerWant(f *protocol.Frame) {
	if parts, err := protocol.ParseInts(f.Body); err == nil && f.Seq == h.seq {
		for _, part := range parts.Indices() {
			h.transmit(part, f.Stamp)
		}
	}
}

// transmit sends one frame of the outcome, if there is such a one. Only an Answer echoes the stamp.
func (h *Host) transmit(part int, stamp int64) {
	if part < 0 || part >= len(h.outcome) {
		return
	}
	f := h.outcome[part]
	if f.Kind == protocol.Answer && h.Version != protocol.Version {
		f.Stamp = stamp
	}
	h.send(h.recipient, f)
}

// Answer ends the job of a request with its reply.
func (h *Host) Answer(now time.Duration, j *Job, body []byte) {
	parts := cut(body, h.partSize)
	frames := make([]protocol.Frame, len(parts))
	for i, part := range parts {
		frames[i] = protocol.Frame{Kind: protocol.Answer, Seq: j.Seq, Part: i, Parts: len(parts), Body: part}
	}
	h.finish(j, protocol.Aggregator, int64(now+h.clockOffset), frames...)
}

// Pass ends the job of a hop, and sends the token on.
func (h *Host) Pass(j *Job, next protocol.Party, token []byte) {
	h.finish(j, next, 0, protocol.Frame{Kind: protocol.Ring, Seq: j.Seq, Part: j.Hop + 1, Body: token})
}

// Fail ends a job with a failure.
func (h *Host) Fail(j *Job, failure *protocol.Failure) {
	f := protocol.Frame{Kind: protocol.Fail, Seq: j.Seq, Part: j.Hop + 1, Body: protocol.Encode(failure)}
	h.finish(j, protocol.Aggregator, 0, f)
}

// finish keeps the outcome of a job and sends its first window, unless a later job has superseded it.
func (h *Host) finish(j *Job, recipient protocol.Party, stamp int64, outcome ...protocol.Frame) {
	if j.Seq != h.seq || j.Hop != h.hop {
		return
	}
	h.outcome, h.recipient = outcome, recipient
	for part := range min(h.window, len(outcome)) {
		h.transmit(part, stamp)
	}
}
