package bus

import (
	"context"
	"errors"
	"fmt"

	"github.com/flexhood/flexhood/protocol"
)

// mostSetbacks is how often hosts may fall silent while a run gets no further. A host that dies of one request, and is
// restarted each time, would otherwise hold the run there for ever.
const mostSetbacks = 10

var (
	errInterrupted  = errors.New("a host has fallen silent")
	errEndedWithout = errors.New("it has finished without this host, whose households merge takes to the end on " +
		"default behaviour")
)

// setback is the latest time that hosts of a Resumable run have fallen silent.
type setback struct {
	// silent are those hosts, until the next session.
	silent []int
	// furthest is the highest request at which any has, and repeats counts the setbacks since.
	furthest uint64
	repeats  int
}

// Position is how far the requests of a run have got. A checkpoint keeps it.
type Position struct {
	// Request is the number of the latest.
	Request uint64
	Traffic Traffic
}

// Resume is Open for a Resumable run that is under way. It goes on without the hosts that do not appear within Wait.
func Resume(ctx context.Context, c Config) (*Hub, error) { return open(ctx, c, anyHost) }

// Position is that after the latest request.
func (h *Hub) Position() Position { return Position{Request: h.seq, Traffic: h.Traffic} }

// SkipTo makes a session that has just opened count on from a position. So each request of a run that has resumed has
// the number that it would have had, and the scenario's crashes come at the same point.
func (h *Hub) SkipTo(p Position) {
	h.step(func() {
		if p.Request > h.seq {
			h.seq, h.Traffic = p.Request, p.Traffic
		}
	})
}

// interrupt ends the session's requests, because some hosts have fallen silent.
func (h *Hub) interrupt(silent []int) error {
	s := &h.setback
	if h.seq > s.furthest {
		s.furthest, s.repeats = h.seq, 0
	}
	s.repeats++
	if s.repeats > mostSetbacks {
		return fmt.Errorf("%s has fallen silent, and after %d new starts the run has got no further",
			protocol.Party(silent[0]), mostSetbacks)
	}
	for _, host := range silent {
		h.Log.Warn(fmt.Sprintf("%s has been silent for %s; waiting up to %s for it to come back, as with hems --resume",
			protocol.Party(host), h.Silence, h.Wait))
	}
	s.silent = silent
	return errInterrupted
}

// Interrupted reports whether a host of a Resumable run has fallen silent. Every request then fails, until Reopen.
func (h *Hub) Interrupted() bool { return h.setback.silent != nil }

// Absent are the hosts that the session goes on without.
func (h *Hub) Absent() (hosts []protocol.Party) {
	h.step(func() {
		for host := range h.hosts {
			if h.delivery.Lost(host) {
				hosts = append(hosts, protocol.Party(host))
			}
		}
	})
	return hosts
}

// Returned reports whether an absent host of a Resumable run has answered Hello since. Reopen takes it in.
func (h *Hub) Returned() (returned bool) {
	h.step(func() {
		for host := range h.hosts {
			returned = returned || h.hasReturned(host)
		}
	})
	return returned
}

func (h *Hub) hasReturned(host int) bool {
	return h.Resumable() && h.delivery.Lost(host) && h.hosts[host].nonce != nil
}

// Reopen replaces the session with a new one, which has a new Salt. It waits up to Wait for the hosts of the old one
// and for those that have returned, and goes on without the rest.
func (h *Hub) Reopen(ctx context.Context) error {
	for {
		c := call{awaited: make([]bool, len(h.Roster.Hosts)), until: h.now() + h.Wait, needs: anyHost}
		h.step(func() {
			for host, greeted := range h.hosts {
				c.awaited[host] = greeted.nonce != nil
			}
			h.forgetSession()
		})
		h.setback.silent = nil
		err := h.openSession(ctx, c)
		if err == nil {
			h.Log.Info(fmt.Sprintf("going on from the last checkpoint, with %d of %d hosts",
				len(c.awaited)-len(h.Absent()), len(c.awaited)))
		}
		if !h.Interrupted() {
			return err
		}
	}
}

// End is Close, unless the aggregator of a Resumable run was stopped through ctx. The hosts are then told nothing, and
// so wait for it to resume.
func (h *Hub) End(ctx context.Context, reason error) {
	if reason == nil || ctx.Err() == nil || !h.Resumable() {
		h.Close(reason)
		return
	}
	h.stop()
	h.hangUp()
}
