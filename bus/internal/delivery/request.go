package delivery

import "github.com/flexhood/flexhood/protocol"

// Request is a request to all hosts that is under way.
type Request struct {
	// calls is nil for a host that is lost.
	calls []*call
	// pending counts the calls that have not ended.
	pending int
}

// Reply is how a host has answered. It is zero if it has not.
type Reply struct {
	Body []byte
	// Failure is the Fail frame that it sent in place of an answer.
	Failure *protocol.Frame
	// Frames counts the parts of the request and of the answer.
	Frames int
}

// call is a request to one host, and its answer.
type call struct {
	*Aggregator
	host    int
	seq     uint64
	request [][]byte
	answer  assembly
	failure *protocol.Frame
	// held is set once the host is known to have the whole request.
	held bool
	// follow sends what a frame of the host calls for, by the rules of the session's version.
	follow func(f *protocol.Frame)
}

func (c *call) ended() bool { return c.failure != nil || c.answer.whole() }

func (c *call) askFrame(part int) protocol.Frame {
	return protocol.Frame{Kind: protocol.Ask, Seq: c.seq, Part: part, Parts: len(c.request), Body: c.request[part]}
}

// Ask starts a request, with a body for each host.
func (a *Aggregator) Ask(seq uint64, bodies [][]byte) *Request {
	r := &Request{calls: make([]*call, len(a.paths))}
	for host := range a.paths {
		if a.Lost(host) {
			continue
		}
		c := &call{Aggregator: a, host: host, seq: seq, request: cut(bodies[host], a.partSize)}
		if a.Version == protocol.Version {
			c.follow = startCallV1(c).follow
		} else {
			c.follow = startCall(c).follow
		}
		r.calls[host] = c
		r.pending++
	}
	return r
}

// Receive implements Exchange. A failure waits for the other replies, so that their order changes no outcome.
func (r *Request) Receive(host int, f *protocol.Frame) {
	if !r.Awaits(host) {
		return
	}
	c := r.calls[host]
	if f.Seq == c.seq && f.Kind != protocol.Got {
		c.held = true
	}
	switch f.Kind {
	case protocol.Fail:
		c.failure = f
	case protocol.Answer:
		c.answer.add(f)
	default:
	}
	if c.ended() {
		r.pending--
	} else {
		c.follow(f)
	}
}

// Awaits implements Exchange.
func (r *Request) Awaits(host int) bool { return r.calls[host] != nil && !r.calls[host].ended() }

// Done implements Exchange.
func (r *Request) Done() bool { return r.pending == 0 }

// Reply is that of one host.
func (r *Request) Reply(host int) Reply {
	switch c := r.calls[host]; {
	case c == nil || !c.ended():
		return Reply{}
	case c.failure != nil:
		return Reply{Failure: c.failure}
	default:
		return Reply{Body: c.answer.body(), Frames: len(c.request) + len(c.answer.parts)}
	}
}
