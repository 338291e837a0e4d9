package bus

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"time"

	"github.com/flexhood/flexhood/protocol"
)

const (
	// The inbox has room for several windows of parts from each host, and for their heartbeats.
	inboxBase    = 64
	inboxPerHost = 4 * window
	// byeRepeats is how often Bye is sent. Nothing confirms it; a host that misses them all ends by silence.
	byeRepeats = 3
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

// arrival is an authentic frame of this session, with its sender.
type arrival struct {
	from protocol.Party
	*protocol.Frame
}

// hostState is what the aggregator knows of one host.
type hostState struct {
	// nonce is nil until the host has answered Hello.
	nonce     []byte
	lastHeard atomicDuration
	lost      atomic.Bool
}

// Hub is the aggregator's end of the bus. Its methods are for one goroutine.
type Hub struct {
	*link
	// Salt is the session's, for deriving keys.
	Salt []byte
	// Traffic is that of the requests so far.
	Traffic Traffic

	session uint64
	// seq is the number of the current request.
	seq    uint64
	opened atomic.Bool
	hosts  []hostState
	inbox  chan arrival
	retry  retryTimer
	// stop ends the heartbeat and the watch on the broker.
	stop context.CancelFunc
}

// Open connects the aggregator, waits for every host and opens a session with them.
func Open(ctx context.Context, c Config) (*Hub, error) {
	l, err := dial(ctx, c)
	if err != nil {
		return nil, err
	}
	h := &Hub{
		link:    l,
		session: rand.Uint64() | 1, // 0 stands for no session
		hosts:   make([]hostState, len(c.Roster.Hosts)),
		inbox:   make(chan arrival, inboxBase+inboxPerHost*len(c.Roster.Hosts)),
	}
	if err := l.listen(h.receive); err != nil {
		return nil, err
	}
	background, stop := context.WithCancel(context.WithoutCancel(ctx))
	h.stop = stop
	go l.watch(background)
	go every(background, heartbeat, h.beat)
	if err := h.openSession(ctx); err != nil {
		h.Close(err)
		return nil, err
	}
	h.opened.Store(true)
	return h, nil
}

func (h *Hub) openSession(ctx context.Context) error {
	if err := h.gatherNonces(ctx); err != nil {
		return err
	}
	var nonces []byte
	for host := range h.hosts {
		nonces = append(nonces, h.hosts[host].nonce...)
	}
	h.Salt = Salt(nonces)
	_, err := h.Ask(ctx, nonces)
	return err
}

// gatherNonces says Hello until every host has answered.
func (h *Hub) gatherNonces(ctx context.Context) error {
	absent := len(h.hosts)
	accept := func(a arrival) (done bool, err error) {
		if a.Kind == protocol.Fail {
			return false, h.failure(a)
		}
		if a.Kind == protocol.Here && len(a.Body) == nonceSize {
			if h.hosts[a.from].nonce == nil {
				absent--
			}
			h.hosts[a.from].nonce = a.Body
		}
		return absent == 0, nil
	}
	if err := h.greetAbsent(); err != nil {
		return err
	}
	return h.await(ctx, accept, h.greetAbsent)
}

// greetAbsent says Hello to the hosts that have not answered. It fails once they have had their time.
func (h *Hub) greetAbsent() error {
	var absent []string
	for host := range h.hosts {
		if h.hosts[host].nonce == nil {
			absent = append(absent, protocol.Party(host).String())
			h.tell(host, protocol.Frame{Kind: protocol.Hello, Body: h.digest})
		}
	}
	if h.Silence > 0 && h.now() > h.Wait {
		return fmt.Errorf("%s did not appear within %s", strings.Join(absent, ", "), h.Wait)
	}
	return nil
}

// receive runs on the connection's goroutine, and passes frames on to await.
func (h *Hub) receive(from protocol.Party, f *protocol.Frame) {
	if from == protocol.Aggregator || f.Session != h.session {
		h.refuse(from.String(), staleSession)
		return
	}
	// A host that was restarted answers pings, but has no session and can do nothing else.
	if f.Seq > 0 || !h.opened.Load() {
		h.hosts[from].lastHeard.store(h.now())
	}
	if f.Kind == protocol.Pong || f.Kind == protocol.Here {
		h.retry.observe(h.now() - time.Duration(f.Stamp))
	}
	// If the inbox is full, nobody is waiting, or a repeat will fetch the frame again.
	offer(h.inbox, arrival{from: from, Frame: f})
}

func (h *Hub) tell(host int, f protocol.Frame) {
	f.Session = h.session
	f.Stamp = int64(h.now())
	h.send(protocol.Party(host), f)
}

func (h *Hub) isLost(host int) bool { return h.hosts[host].lost.Load() }

// beat pings every host, and tells those that were given up to stop.
func (h *Hub) beat() {
	const reason = "this host was silent for too long, and the run went on without it"
	for host := range h.hosts {
		if h.isLost(host) {
			h.tell(host, protocol.Frame{Kind: protocol.Bye, Body: []byte(reason)})
		} else {
			h.tell(host, protocol.Frame{Kind: protocol.Ping})
		}
	}
}

// await feeds the frames of the current request to accept until that is done. Whenever the
// retransmission timeout passes, it calls repeat. An error of either ends the wait.
func (h *Hub) await(ctx context.Context, accept func(arrival) (done bool, err error), repeat func() error) error {
	began := h.now()
	wait := h.retry.firstWait()
	timer := time.NewTimer(wait)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case err := <-h.broken:
			return err
		case a := <-h.inbox:
			if !h.isCurrent(a) {
				continue
			}
			if done, err := accept(a); done || err != nil {
				return err
			}
		case <-timer.C:
			if err := repeat(); err != nil {
				return err
			}
			wait = h.retry.nextWait(wait, h.now()-began, len(h.hosts))
			timer.Reset(wait)
		}
	}
}

// isCurrent reports whether a frame is for the current request, from a host that still takes part.
// It logs stale ones. A late answer to the request before is not stale, but the ordinary result of a repeat.
func (h *Hub) isCurrent(a arrival) bool {
	if a.Kind != protocol.Pong && a.Seq+1 < h.seq {
		h.refuse(a.from.String(), staleAnswer)
	}
	return a.Seq == h.seq && !h.isLost(int(a.from))
}

// failure is the error that a Fail frame reports: a LostError if it names households.
func (h *Hub) failure(a arrival) error {
	f, err := protocol.Decode[protocol.Failure](a.Body)
	switch {
	case err != nil:
		return fmt.Errorf("%s failed, and its message is %w", a.from, err)
	case len(f.Down) == 0 && len(h.hosts) == 1:
		return errors.New(f.Text)
	case len(f.Down) == 0:
		return fmt.Errorf("%s: %s", a.from, f.Text)
	}
	members := h.Roster.Members
	for _, n := range f.Down {
		if n < 0 || n >= int64(len(members)) || members[n].Host != int(a.from) {
			return fmt.Errorf("%s reports on a household that is not its own", a.from)
		}
	}
	return &LostError{Households: f.Down.Indices()}
}

// giveUpSilent marks the hosts that have fallen silent as lost. If they have households, it returns a LostError.
func (h *Hub) giveUpSilent() error {
	var households []int
	for host := range h.hosts {
		if h.isLost(host) || !h.silent(h.hosts[host].lastHeard.load(), h.Silence) {
			continue
		}
		h.hosts[host].lost.Store(true)
		h.Log.Warn(fmt.Sprintf("%s has been silent for %s; going on without it", protocol.Party(host), h.Silence))
		for n, member := range h.Roster.Members {
			if member.Host == host {
				households = append(households, n)
			}
		}
	}
	if households == nil {
		return nil
	}
	return &LostError{Households: households}
}

// Close tells the hosts that the run is over, and why if it failed, and hangs up.
func (h *Hub) Close(reason error) {
	h.stop()
	var body []byte
	if reason != nil {
		body = []byte(reason.Error())
	}
	for range byeRepeats {
		for host := range h.hosts {
			if !h.isLost(host) {
				h.tell(host, protocol.Frame{Kind: protocol.Bye, Seq: receipt(h.hosts[host].nonce), Body: body})
			}
		}
	}
	time.Sleep(2 * h.Terms.Faults.Delay) // the longest injected delay
	_ = h.conn.FlushTimeout(time.Second) // a host that misses Bye ends by silence
	h.conn.Close()
}
