package bus

import (
	"context"
	"errors"

	"github.com/flexhood/flexhood/protocol"
)

// Next is the number that the next request will have.
func (h *Hub) Next() uint64 { return h.seq + 1 }

// Ask sends a request to every host that is left, and returns their replies by host.
func (h *Hub) Ask(ctx context.Context, body []byte) ([][]byte, error) {
	h.seq++
	b := &broadcast{hub: h, parts: h.parts(body), replies: make([]reply, len(h.hosts))}
	for host := range b.replies {
		if h.isLost(host) {
			b.replies[host].done = true
			continue
		}
		b.pending++
		b.prompt(host)
	}
	if b.pending == 0 {
		return nil, errors.New("every host has fallen silent")
	}
	if err := h.await(ctx, b.accept, b.repeat); err != nil {
		return nil, err
	}
	return b.collect(len(body))
}

// broadcast is a request to all hosts that is under way.
type broadcast struct {
	hub     *Hub
	parts   [][]byte
	replies []reply
	// pending counts the replies that are not done.
	pending int
}

// reply is the state of one host's reply.
type reply struct {
	assembly
	// acknowledged is set once the host is known to have the request.
	acknowledged bool
	// windowEnd is the first part that the host will not send unasked.
	windowEnd int
	done      bool
	err       error
}

// prompt sends a host the request, or if it has that, asks for the next window of its reply.
func (b *broadcast) prompt(host int) {
	h, r := b.hub, &b.replies[host]
	r.windowEnd = r.next + window
	if r.acknowledged {
		h.tell(host, protocol.Frame{Kind: protocol.Ping, Seq: h.seq, Part: r.next})
		return
	}
	for i, part := range b.parts {
		h.tell(host, protocol.Frame{Kind: protocol.Ask, Seq: h.seq, Part: i, Parts: len(b.parts), Body: part})
	}
}

// accept files a host's frame. A failure waits for the other replies, so that their order changes no outcome.
func (b *broadcast) accept(a arrival) (done bool, err error) {
	r := &b.replies[a.from]
	if r.done {
		return false, nil
	}
	r.acknowledged = true
	switch a.Kind {
	case protocol.Fail:
		r.err = b.hub.failure(a)
	case protocol.Answer:
		r.add(a.Frame)
		if !r.whole() && r.next >= r.windowEnd {
			b.prompt(int(a.from))
		}
	default:
	}
	r.done = r.err != nil || r.whole()
	if r.done {
		b.pending--
	}
	return b.pending == 0, nil
}

func (b *broadcast) repeat() error {
	for host := range b.replies {
		if !b.replies[host].done {
			b.prompt(host)
		}
	}
	return b.hub.giveUpSilent()
}

// collect joins the replies and counts their traffic. The hosts' lost households become one LostError.
func (b *broadcast) collect(requestBytes int) ([][]byte, error) {
	bodies := make([][]byte, len(b.replies))
	var down []int
	for host, r := range b.replies {
		lost, isLost := errors.AsType[*LostError](r.err)
		switch {
		case isLost:
			down = append(down, lost.Households...)
		case r.err != nil:
			return nil, r.err
		case r.whole():
			bodies[host] = r.body()
			b.hub.Traffic.Messages += int64(len(b.parts) + len(r.parts))
			b.hub.Traffic.Bytes += int64(requestBytes + len(bodies[host]))
		}
	}
	if down != nil {
		return nil, &LostError{Households: down}
	}
	return bodies, nil
}

// Circulate hands a token to the first host of a ring of hops households, and returns it as it comes back.
func (h *Hub) Circulate(ctx context.Context, first, hops int, token []byte) (back []byte, err error) {
	h.seq++
	start := protocol.Frame{Kind: protocol.Ring, Seq: h.seq, Body: token}
	acknowledged := false
	accept := func(a arrival) (done bool, err error) {
		if int(a.from) == first {
			acknowledged = true
		}
		if a.Kind == protocol.Fail {
			return false, h.failure(a)
		}
		if a.Kind == protocol.Ring && a.Part == hops {
			back = a.Body
		}
		return back != nil, nil
	}
	// The aggregator cannot see where the token was lost, so it has every host repeat its last hop.
	repeat := func() error {
		if !acknowledged {
			h.tell(first, start)
		}
		for host := range h.hosts {
			if !h.isLost(host) {
				h.tell(host, protocol.Frame{Kind: protocol.Ping, Seq: h.seq})
			}
		}
		return h.giveUpSilent()
	}
	h.tell(first, start)
	err = h.await(ctx, accept, repeat)
	h.Traffic.Messages += int64(hops + 1)
	h.Traffic.Bytes += int64((hops + 1) * len(token))
	return back, err
}
