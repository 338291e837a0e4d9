package bus

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/flexhood/flexhood/bus/internal/delivery"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// byeRepeats is how often Bye is sent. Nothing confirms it; a host that misses them all ends by silence.
	byeRepeats = 3
	// A host of a Resumable run then waits for minutes. So where messages are dropped, it takes this many.
	lossyByeRepeats = 20
	// beatsPerHeartbeat is how often the hub looks for hosts that are due a Ping.
	beatsPerHeartbeat = 4
)

// LostError says who stopped answering. The run can go on without them.
type LostError struct {
	// Households are indices into the roster. There are none if only an operator's host was lost.
	Households []int
}

func (e *LostError) Error() string {
	return fmt.Sprintf("%d households stopped answering", len(e.Households))
}

// Traffic counts each message of a run once, and its body. Repeats and heartbeats are left out.
type Traffic struct {
	Messages, Bytes int64
}

// Hub is the aggregator's end of the bus. Its methods are for one goroutine.
type Hub struct {
	*link
	// Salt is the session's, for deriving keys.
	Salt []byte
	// Traffic is that of the requests so far.
	Traffic Traffic

	// ofVersion1 are the hosts of this session that speak no later version.
	ofVersion1 []protocol.Party
	// ended gets a signal when the exchange is done.
	ended chan struct{}
	// stop ends the heartbeat and the watch on the broker.
	stop context.CancelFunc

	// mu guards what follows. Frames are sent under it, so that they leave in the order of their stamps.
	mu       sync.Mutex
	session  uint64
	delivery *delivery.Aggregator
	hosts    []greeted
	// seq is the number of the latest request, and exchange is that request while it is under way.
	seq      uint64
	exchange delivery.Exchange
	// setback is about the hosts that have fallen silent in a Resumable run.
	setback setback
}

// Open connects the aggregator, waits for every host and opens a session with them.
func Open(ctx context.Context, c Config) (*Hub, error) { return open(ctx, c, everyHost) }

func open(ctx context.Context, c Config, needs quorum) (*Hub, error) {
	l, err := dial(ctx, c)
	if err != nil {
		return nil, err
	}
	h := &Hub{link: l, ended: make(chan struct{}, 1)}
	h.forgetSession()
	if err := l.listen(h.receive); err != nil {
		return nil, err
	}
	background, stop := context.WithCancel(context.WithoutCancel(ctx))
	h.stop = stop
	go l.watch(background)
	go every(background, heartbeat/beatsPerHeartbeat, func() { h.step(h.beat) })
	all := slices.Repeat([]bool{true}, len(c.Roster.Hosts))
	err = h.openSession(ctx, call{awaited: all, until: c.Wait, needs: needs})
	if err != nil && h.Interrupted() {
		err = h.Reopen(ctx)
	}
	if err != nil {
		h.End(ctx, err)
		return nil, err
	}
	return h, nil
}

func (h *Hub) beat() { h.delivery.Beat() }

// Retries counts the frames that were sent again so far, by any party, because they were lost.
func (h *Hub) Retries() (frames int64) {
	h.step(func() { frames = h.delivery.Retries })
	return frames
}

// step moves the state machine on, and sends the frames that come of it.
func (h *Hub) step(move func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.delivery.SetTime(h.now())
	move()
	for _, s := range h.delivery.Drain() {
		s.Frame.Session = h.session
		h.send(s.To, s.Frame)
	}
	if h.exchange != nil && h.exchange.Done() {
		h.exchange = nil
		offer(h.ended, struct{}{})
	}
}

// run starts an exchange, and waits for its end. At each probe it calls check, whose error ends the wait.
func (h *Hub) run(ctx context.Context, check func() error, start func() delivery.Exchange) error {
	if h.Interrupted() { // a mechanism has passed over the error
		return errInterrupted
	}
	began := h.now()
	var wait time.Duration
	h.step(func() {
		h.exchange = start()
		wait = h.delivery.Wait(0, 0)
	})
	defer h.step(h.abandon)
	timer := time.NewTimer(wait)
	defer timer.Stop()
	for {
		select {
		case <-h.ended:
			return nil
		case <-ctx.Done():
			return context.Cause(ctx)
		case err := <-h.broken:
			return err
		case <-timer.C:
		}
		var err error
		h.step(func() {
			if h.exchange != nil {
				err = check()
				h.delivery.Probe(h.exchange)
				wait = h.delivery.Wait(wait, h.now()-began)
			}
		})
		if err != nil {
			return err
		}
		timer.Reset(wait)
	}
}

// abandon forgets the exchange, and any signal of its end.
func (h *Hub) abandon() {
	h.exchange = nil
	select {
	case <-h.ended:
	default:
	}
}

// receive runs on the connection's goroutine.
func (h *Hub) receive(from protocol.Party, f *protocol.Frame) {
	h.step(func() {
		if from == protocol.Aggregator || f.Session != h.session {
			h.refuse(from.String(), staleSession)
			return
		}
		host := int(from)
		if h.delivery.Lost(host) {
			h.hosts[host].take(f)
			return
		}
		// A host that was restarted answers pings, but has no session and can do nothing else.
		if f.Seq > 0 || h.seq < openingSeq {
			h.delivery.Hear(host, f)
		}
		// A late answer to the request before is not stale, but the ordinary result of a repeat.
		if f.Seq+1 < h.seq && f.Kind != protocol.Pong && f.Kind != protocol.Here {
			h.refuse(from.String(), staleAnswer)
		}
		if h.exchange != nil && (f.Seq == h.seq || f.Kind == protocol.Pong) {
			h.exchange.Receive(host, f)
		}
	})
}

// giveUpSilent marks the hosts that have fallen silent as lost, and returns a LostError to end the wait for them.
// In a Resumable run it interrupts the session instead.
func (h *Hub) giveUpSilent() error {
	limit := h.Silence
	if h.SameProcess && h.Access.Embedded == nil {
		limit = outage
	}
	if limit == 0 {
		return nil
	}
	silent := h.delivery.GiveUpSilent(limit, h.brokerAway.load())
	if h.Resumable() && silent != nil {
		return h.interrupt(silent)
	}
	var households []int
	for _, host := range silent {
		if h.SameProcess {
			return h.errUnconnected()
		}
		h.Log.Warn(fmt.Sprintf("%s has been silent for %s; going on without it%s",
			protocol.Party(host), limit, h.Access.clusterHint()))
		for n, member := range h.Roster.Members {
			if member.Host == host {
				households = append(households, n)
			}
		}
	}
	if silent == nil {
		return nil
	}
	return &LostError{Households: households}
}

// Close tells the hosts that the run is over, and why if it failed, and hangs up.
func (h *Hub) Close(reason error) {
	h.stop()
	repeats := byeRepeats
	if h.Resumable() && h.Terms.Faults.Drop > 0 {
		repeats = lossyByeRepeats
	}
	h.step(func() {
		for range repeats {
			for host := range h.hosts {
				h.sayBye(host, reason)
			}
		}
	})
	h.hangUp()
}

func (h *Hub) sayBye(host int, reason error) {
	if h.delivery.Lost(host) {
		if !h.Resumable() { // its heartbeat has told it
			return
		}
		reason = cmp.Or(reason, errEndedWithout)
	}
	bye := protocol.Frame{Kind: protocol.Bye, Seq: receipt(h.hosts[host].nonce)}
	if reason != nil {
		bye.Body = []byte(reason.Error())
	}
	h.delivery.Tell(host, bye)
}

func (h *Hub) hangUp() {
	for h.delayed.Load() > 0 {
		time.Sleep(h.Terms.Faults.Delay)
	}
	_ = h.conn.FlushTimeout(flushTimeout) // a host that misses Bye ends by silence
	h.conn.Close()
}
