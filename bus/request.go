package bus

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/bus/internal/delivery"
	"github.com/flexhood/flexhood/internal/output/live/watch"
	"github.com/flexhood/flexhood/protocol"
)

// Next is the number that the next request will have.
func (h *Hub) Next() uint64 { return h.seq + 1 }

// Ask sends a request to every host that is left, and returns their replies by host.
func (h *Hub) Ask(ctx context.Context, body []byte) ([][]byte, error) {
	defer h.showTraffic(ctx)
	bodies := slices.Repeat([][]byte{body}, len(h.hosts))
	var request *delivery.Request
	err := h.run(ctx, h.giveUpSilent, func() delivery.Exchange {
		h.seq++
		request = h.delivery.Ask(h.seq, bodies)
		return request
	})
	if err != nil {
		return nil, err
	}
	return h.collect(request, bodies)
}

// collect gathers the replies and counts their traffic. The hosts' lost households become one LostError.
func (h *Hub) collect(request *delivery.Request, asked [][]byte) ([][]byte, error) {
	bodies := make([][]byte, len(h.hosts))
	var down []int
	answered := 0
	for host := range h.hosts {
		reply := request.Reply(host)
		if reply.Failure != nil {
			err := h.failure(host, reply.Failure)
			lost, isLost := errors.AsType[*LostError](err)
			if !isLost {
				return nil, err
			}
			down = append(down, lost.Households...)
		}
		if reply.Frames > 0 {
			answered++
			bodies[host] = reply.Body
			h.Traffic.Messages += int64(reply.Frames)
			h.Traffic.Bytes += int64(len(asked[host]) + len(reply.Body))
		}
	}
	switch {
	case down != nil:
		return nil, &LostError{Households: down}
	case answered == 0:
		return nil, errors.New("every host has fallen silent")
	}
	return bodies, nil
}

// Circulate hands a token to the first host of a ring of hops households, and returns it as it comes back.
func (h *Hub) Circulate(ctx context.Context, first, hops int, token []byte) (back []byte, err error) {
	defer h.showTraffic(ctx)
	var ring *delivery.Ring
	err = h.run(ctx, h.giveUpSilent, func() delivery.Exchange {
		h.seq++
		ring = h.delivery.Circulate(h.seq, first, hops, token)
		return ring
	})
	h.Traffic.Messages += int64(hops + 1)
	h.Traffic.Bytes += int64((hops + 1) * len(token))
	switch {
	case err != nil:
		return nil, err
	case ring.End.Kind == protocol.Fail:
		return nil, h.failure(ring.From, ring.End)
	}
	return ring.End.Body, nil
}

// showTraffic tells the run's watcher, if it has one.
func (h *Hub) showTraffic(ctx context.Context) {
	if w := watch.Of(ctx); w != nil {
		w.Carried(h.Traffic.Messages, h.Traffic.Bytes)
	}
}

// failure is the error that a Fail frame reports: a LostError if it names households.
func (h *Hub) failure(host int, fail *protocol.Frame) error {
	from := protocol.Party(host)
	f, err := protocol.Decode[protocol.Failure](fail.Body)
	switch {
	case err != nil:
		return fmt.Errorf("%s failed, and its message is %w", from, err)
	case len(f.Down) == 0 && len(h.hosts) == 1:
		return errors.New(f.Text)
	case len(f.Down) == 0:
		return fmt.Errorf("%s: %s", from, f.Text)
	}
	members := h.Roster.Members
	for _, n := range f.Down {
		if n < 0 || n >= int64(len(members)) || members[n].Host != host {
			return fmt.Errorf("%s reports on a household that is not its own", from)
		}
	}
	return &LostError{Households: f.Down.Indices()}
}
