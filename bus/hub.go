package bus

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/flexhood/flexhood/protocol"
)

const (
	nonceSize = 16
	// quickestRetry and slowestRetry bracket the wait before a repeat, unless the round trip is longer.
	quickestRetry = 4 * time.Millisecond
	slowestRetry  = 25 * time.Millisecond
)

// LostError says who stopped answering. The run can go on without them.
type LostError struct {
	// Households are indices into the roster.
	Households []int
}

func (e *LostError) Error() string {
	return fmt.Sprintf("%d households stopped answering", len(e.Households))
}

// Traffic counts each message of a run once, and its body. Repeats and heartbeats are left out.
type Traffic struct {
	Messages, Bytes int64
}

type arrival struct {
	from protocol.Party
	*protocol.Frame
}

// Hub is the aggregator's end of the bus. Its methods are for one goroutine.
type Hub struct {
	*link
	// Salt is the session's, for deriving keys.
	Salt    []byte
	Traffic Traffic

	session, seq uint64
	inbox        chan arrival
	heard        []atomic.Int64
	lost         []atomic.Bool
	opened       atomic.Bool
	nonces       [][]byte
	// retry is the retransmission timeout, from the smoothed round trip and its spread (RFC 6298).
	retry             atomic.Int64
	roundTrip, spread time.Duration
	stop              context.CancelFunc
}

// Open connects the aggregator, waits for every host and opens a session with them.
func Open(ctx context.Context, c Config) (*Hub, error) {
	l, err := dial(ctx, c)
	if err != nil {
		return nil, err
	}
	hosts := len(c.Roster.Hosts)
	h := &Hub{
		link: l, session: rand.Uint64() | 1, inbox: make(chan arrival, 64+4*window*hosts),
		heard: make([]atomic.Int64, hosts), lost: make([]atomic.Bool, hosts), nonces: make([][]byte, hosts),
	}
	if err := l.listen(h.receive); err != nil {
		return nil, err
	}
	var background context.Context
	background, h.stop = context.WithCancel(context.WithoutCancel(ctx))
	go l.watch(background)
	go every(background, heartbeat, h.beat)
	nonces, err := h.gather(ctx)
	if err == nil {
		h.Salt = Salt(nonces)
		_, err = h.Ask(ctx, nonces)
	}
	if err != nil {
		h.Close(err)
		return nil, err
	}
	h.opened.Store(true)
	return h, nil
}

func (h *Hub) receive(from protocol.Party, f *protocol.Frame) {
	if from == protocol.Aggregator || f.Session != h.session {
		h.refuse(from.String(), "stale: it belongs to another session")
		return
	}
	// A host that was restarted answers pings, but has no session and can do nothing else.
	if f.Seq > 0 || !h.opened.Load() {
		h.heard[from].Store(int64(h.now()))
	}
	if f.Kind == protocol.Pong || f.Kind == protocol.Here {
		sample := h.now() - time.Duration(f.Stamp)
		if h.roundTrip == 0 {
			h.roundTrip, h.spread = sample, sample/2
		}
		h.spread += ((sample - h.roundTrip).Abs() - h.spread) / 4
		h.roundTrip += (sample - h.roundTrip) / 8
		h.retry.Store(int64(min(heartbeat, h.roundTrip+4*h.spread)))
	}
	select {
	case h.inbox <- arrival{from, f}:
	default: // nobody is waiting, or a repeat will fetch it again
	}
}

func (h *Hub) tell(host int, f protocol.Frame) {
	f.Session, f.Stamp = h.session, int64(h.now())
	h.send(protocol.Party(host), f)
}

func (h *Hub) beat() {
	for host := range h.lost {
		if h.lost[host].Load() {
			h.tell(host, protocol.Frame{Kind: protocol.Bye, Body: []byte("this host was silent for too long, and the run went on without it")})
		} else {
			h.tell(host, protocol.Frame{Kind: protocol.Ping})
		}
	}
}

// await feeds the frames of the current request to accept until that returns true. Whenever the
// retransmission timeout passes, it calls repeat, which may return true likewise.
func (h *Hub) await(ctx context.Context, accept func(arrival) bool, repeat func() bool) error {
	began := h.now()
	wait := max(quickestRetry, time.Duration(h.retry.Load()))
	timer := time.NewTimer(wait)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case err := <-h.broken:
			return err
		case a := <-h.inbox:
			if a.Seq == h.seq && !h.lost[a.from].Load() {
				if accept(a) {
					return nil
				}
			} else if a.Kind != protocol.Pong && a.Seq+1 < h.seq {
				h.refuse(a.from.String(), "stale: it answers an earlier request")
			}
		case <-timer.C:
			if repeat() {
				return nil
			}
			// Back off, but not so far that one lost hop holds a ring up for long.
			patience := min(heartbeat, slowestRetry+(h.now()-began)/100+time.Duration(len(h.lost))*time.Millisecond/2)
			wait = max(min(2*wait, patience), time.Duration(h.retry.Load()))
			timer.Reset(wait)
		}
	}
}

// gather says Hello until every host has answered, and returns their nonces.
func (h *Hub) gather(ctx context.Context) ([]byte, error) {
	nonces := h.nonces
	var absent []string
	var failure error
	hello := func() bool {
		absent = absent[:0]
		for host, nonce := range nonces {
			if nonce == nil {
				absent = append(absent, protocol.Party(host).String())
				h.tell(host, protocol.Frame{Kind: protocol.Hello, Body: h.digest})
			}
		}
		if h.Silence > 0 && h.now() > h.Wait {
			failure = fmt.Errorf("%s did not appear within %s", strings.Join(absent, ", "), h.Wait)
		}
		return failure != nil
	}
	hello()
	err := h.await(ctx, func(a arrival) bool {
		if a.Kind == protocol.Fail {
			failure = h.failure(a)
		} else if a.Kind == protocol.Here && len(a.Body) == nonceSize {
			nonces[a.from] = a.Body
		}
		return failure != nil || !slices.ContainsFunc(nonces, func(n []byte) bool { return n == nil })
	}, hello)
	return bytes.Join(nonces, nil), errors.Join(err, failure)
}

func (h *Hub) failure(a arrival) error {
	f, err := protocol.Decode[protocol.Failure](a.Body)
	switch {
	case err != nil:
		return fmt.Errorf("%s failed, and its message is %w", a.from, err)
	case len(f.Down) == 0 && len(h.lost) == 1:
		return errors.New(f.Text)
	case len(f.Down) == 0:
		return fmt.Errorf("%s: %s", a.from, f.Text)
	}
	lost := &LostError{}
	for _, n := range f.Down {
		if n < 0 || n >= int64(len(h.Roster.Members)) || h.Roster.Members[n].Host != int(a.from) {
			return fmt.Errorf("%s reports on a household that is not its own", a.from)
		}
		lost.Households = append(lost.Households, int(n))
	}
	return lost
}

// giveUp marks the hosts that have fallen silent. It returns their households, or nil if there are none.
func (h *Hub) giveUp() error {
	lost := &LostError{}
	for host := range h.lost {
		if !h.lost[host].Load() && h.silent(h.heard[host].Load(), h.Silence) {
			h.lost[host].Store(true)
			h.Log.Warn(fmt.Sprintf("%s has been silent for %s; going on without it", protocol.Party(host), h.Silence))
			for n, m := range h.Roster.Members {
				if m.Host == host {
					lost.Households = append(lost.Households, n)
				}
			}
		}
	}
	if lost.Households == nil {
		return nil
	}
	return lost
}

// Next is the number that the next request will have.
func (h *Hub) Next() uint64 { return h.seq + 1 }

// call is the state of one host's reply.
type call struct {
	assembly
	// held is set once the host is known to have the request. granted is where its window of parts ends.
	held, done bool
	granted    int
	err        error
}

// Ask sends a request to every host that is left, and returns their replies by host.
func (h *Hub) Ask(ctx context.Context, body []byte) ([][]byte, error) {
	h.seq++
	parts, calls, open := h.parts(body), make([]call, len(h.lost)), 0
	prompt := func(host int) {
		c := &calls[host]
		if c.granted = c.next + window; c.held {
			h.tell(host, protocol.Frame{Kind: protocol.Ping, Seq: h.seq, Part: c.next})
			return
		}
		for i, part := range parts {
			h.tell(host, protocol.Frame{Kind: protocol.Ask, Seq: h.seq, Part: i, Parts: len(parts), Body: part})
		}
	}
	for host := range calls {
		if calls[host].done = h.lost[host].Load(); !calls[host].done {
			open++
			prompt(host)
		}
	}
	if open == 0 {
		return nil, errors.New("every host has fallen silent")
	}
	var silent error
	err := h.await(ctx, func(a arrival) bool {
		c := &calls[a.from]
		if c.done {
			return false
		}
		switch c.held = true; a.Kind {
		case protocol.Fail:
			c.err = h.failure(a)
		case protocol.Answer:
			if c.add(a.Frame); !c.whole() && c.next >= c.granted {
				prompt(int(a.from))
			}
		default:
		}
		if c.done = c.err != nil || c.whole(); c.done {
			open--
		}
		return open == 0
	}, func() bool {
		for host := range calls {
			if !calls[host].done {
				prompt(host)
			}
		}
		silent = h.giveUp()
		return silent != nil
	})
	if err != nil || silent != nil {
		return nil, errors.Join(err, silent)
	}
	return h.collect(calls, len(parts), len(body))
}

// collect joins the replies. It waits for all of them first, so the outcome does not depend on their order.
func (h *Hub) collect(calls []call, askParts, askBytes int) ([][]byte, error) {
	replies, down := make([][]byte, len(calls)), &LostError{}
	for host, c := range calls {
		if lost, ok := errors.AsType[*LostError](c.err); ok {
			down.Households = append(down.Households, lost.Households...)
		} else if c.err != nil {
			return nil, c.err
		} else if c.whole() {
			replies[host] = bytes.Join(c.parts, nil)
			h.Traffic.Messages += int64(askParts + len(c.parts))
			h.Traffic.Bytes += int64(askBytes + len(replies[host]))
		}
	}
	if down.Households != nil {
		return nil, down
	}
	return replies, nil
}

// Circulate hands a token to the first host of a ring of hops households, and returns it as it comes back.
func (h *Hub) Circulate(ctx context.Context, first, hops int, token []byte) (back []byte, err error) {
	h.seq++
	start := protocol.Frame{Kind: protocol.Ring, Seq: h.seq, Body: token}
	h.tell(first, start)
	var failure error
	held := false
	err = h.await(ctx, func(a arrival) bool {
		held = held || int(a.from) == first
		if a.Kind == protocol.Fail {
			failure = h.failure(a)
		} else if a.Kind == protocol.Ring && a.Part == hops {
			back = a.Body
		}
		return failure != nil || back != nil
	}, func() bool {
		if !held {
			h.tell(first, start)
		}
		for host := range h.lost {
			if !h.lost[host].Load() {
				h.tell(host, protocol.Frame{Kind: protocol.Ping, Seq: h.seq})
			}
		}
		failure = h.giveUp()
		return failure != nil
	})
	h.Traffic.Messages += int64(hops + 1)
	h.Traffic.Bytes += int64((hops + 1) * len(token))
	return back, errors.Join(err, failure)
}

// Close tells the hosts that the run is over, and why if it failed, and hangs up.
func (h *Hub) Close(reason error) {
	h.stop()
	bye := protocol.Frame{Kind: protocol.Bye}
	if reason != nil {
		bye.Body = []byte(reason.Error())
	}
	for range 3 { // nothing confirms it; a host that misses all three ends by silence
		for host := range h.lost {
			if bye.Seq = receipt(h.nonces[host]); !h.lost[host].Load() {
				h.tell(host, bye)
			}
		}
	}
	time.Sleep(2 * h.Terms.Faults.Delay)
	_ = h.conn.FlushTimeout(time.Second) // best effort, as above
	h.conn.Close()
}
