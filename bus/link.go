package bus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/flexhood/flexhood/bus/internal/delivery"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/seeded"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

const (
	heartbeat = delivery.Heartbeat
	// maxPendingBytes is how much may wait for a busy party before its connection drops messages.
	maxPendingBytes = 1 << 30
	// maxRefusalsLogged keeps a flood of bad messages from filling the log and the memory.
	maxRefusalsLogged = 1000
	// unlimited and disabled are how the NATS client is told so.
	unlimited = -1
	disabled  = -1
)

// link is one party's connection: it signs or encrypts what it sends, and refuses what is neither.
type link struct {
	Config
	conn   *nats.Conn
	digest []byte
	born   time.Time
	// brokerAway and brokerSeen are when the broker was last found away, and last found there.
	brokerAway, brokerSeen atomicDuration
	// broken gets the first error that the link cannot recover from.
	broken chan error
	// delayed counts the messages that an injected delay holds back.
	delayed atomic.Int64

	mu        sync.Mutex
	keys      map[protocol.Party]*secure.Link
	faultRand *rand.Rand
	refused   map[string]bool
}

// atomicDuration is a duration, or a reading of link.now, that goroutines share.
type atomicDuration struct{ nanoseconds atomic.Int64 }

func (a *atomicDuration) load() time.Duration   { return time.Duration(a.nanoseconds.Load()) }
func (a *atomicDuration) store(d time.Duration) { a.nanoseconds.Store(int64(d)) }

func dial(ctx context.Context, c Config) (*link, error) {
	digest, err := public.Digest(c.Terms, c.Roster)
	if err != nil {
		return nil, err
	}
	c.Log = cmp.Or(c.Log, slog.New(slog.DiscardHandler))
	l := &link{
		Config:    c,
		digest:    digest,
		born:      time.Now(),
		broken:    make(chan error, 1),
		keys:      map[protocol.Party]*secure.Link{},
		faultRand: seeded.Stream(c.Terms.Seed, "faults", c.Self.String()),
		refused:   map[string]bool{},
	}
	l.conn, err = l.connect(ctx, l.connectionOptions())
	if err != nil {
		return nil, err
	}
	l.brokerSeen.store(l.now())
	return l, nil
}

// now is the link's clock, which starts at 0.
func (l *link) now() time.Duration { return time.Since(l.born) }

func (l *link) fail(err error) { offer(l.broken, err) }

// offer sends a value unless the channel is full.
func offer[T any](channel chan<- T, value T) {
	select {
	case channel <- value:
	default:
	}
}

// listen hands each authentic frame to handle, one at a time. The connection is closed if it fails.
func (l *link) listen(handle func(from protocol.Party, f *protocol.Frame)) error {
	inbox := protocol.Subject(l.Roster.Run, l.Self.String(), "*")
	sub, err := l.conn.Subscribe(inbox, func(m *nats.Msg) {
		from, f, err := l.authenticate(m)
		if err != nil {
			l.refuse(m.Subject, err.Error())
			return
		}
		l.brokerSeen.store(l.now())
		handle(from, f)
	})
	if err == nil {
		err = errors.Join(sub.SetPendingLimits(unlimited, maxPendingBytes), l.conn.FlushTimeout(outage))
	}
	if err != nil {
		l.conn.Close()
		return fmt.Errorf("subscribing at %s: %w", l.Access.where(), err)
	}
	return nil
}

func (l *link) authenticate(m *nats.Msg) (from protocol.Party, f *protocol.Frame, err error) {
	_, from, err = protocol.Parties(m.Subject)
	if err != nil {
		return 0, nil, err
	}
	key, err := l.key(from)
	if err != nil {
		return 0, nil, err
	}
	if protocol.IsEncrypted(m.Data) {
		f, err = protocol.Decrypt(key.Cipher, m.Subject, m.Data)
	} else {
		f, err = protocol.Unpack(key.TagKey, m.Subject, m.Data)
	}
	if err == nil && l.encrypts(f) && !protocol.IsEncrypted(m.Data) {
		return 0, nil, errors.New("not encrypted, as version 2 demands under secure privacy")
	}
	return from, f, err
}

func (l *link) encrypts(f *protocol.Frame) bool {
	return f.Version != protocol.Version && l.Terms.Privacy != public.Plain
}

// refuse logs a dropped message, once for each source and reason.
func (l *link) refuse(source, reason string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if key := source + reason; !l.refused[key] && len(l.refused) < maxRefusalsLogged {
		l.refused[key] = true
		l.Log.Warn("refused a message", "from", source, "reason", reason)
	}
}

// key is the secret that protects frames between this party and peer.
func (l *link) key(peer protocol.Party) (*secure.Link, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if key, ok := l.keys[peer]; ok {
		return key, nil
	}
	if int(peer) >= len(l.Roster.Hosts) {
		return nil, errors.New("the sender is not in the roster")
	}
	peerKey := l.Roster.Aggregator
	if peer != protocol.Aggregator {
		peerKey = l.Roster.Hosts[peer]
	}
	key, err := l.Key.Link(peerKey)
	if err != nil {
		return nil, err
	}
	l.keys[peer] = key
	return key, nil
}

// pack is the message that carries a frame. Its data is nil if the link has failed.
func (l *link) pack(to protocol.Party, f protocol.Frame) (subject string, data []byte) {
	key, err := l.key(to)
	if err != nil {
		l.fail(err)
		return "", nil
	}
	subject = protocol.Subject(l.Roster.Run, to.String(), l.Self.String())
	if l.encrypts(&f) {
		return subject, f.Encrypt(key.Cipher, subject)
	}
	return subject, f.Pack(key.TagKey, subject)
}

// tap shows the Tap a frame that does not leave this party.
func (l *link) tap(to protocol.Party, f protocol.Frame) {
	if l.Tap != nil {
		l.Tap(l.pack(to, f))
	}
}

// send publishes a frame, through the scenario's faults. Delivery is not assured.
func (l *link) send(to protocol.Party, f protocol.Frame) {
	subject, data := l.pack(to, f)
	if data == nil {
		return
	}
	for _, delay := range l.deliveryDelays() {
		if delay == 0 {
			l.publish(subject, data)
		} else {
			l.delayed.Add(1)
			time.AfterFunc(delay, func() {
				l.publish(subject, data)
				l.delayed.Add(-1)
			})
		}
	}
}

func (l *link) injectsFaults() bool {
	faults := &l.Terms.Faults
	return faults.Drop > 0 || faults.Duplicate > 0 || faults.Delay > 0
}

// atOnce is the delivery of a message without faults.
var atOnce = []time.Duration{0}

// deliveryDelays draws the faults of one message. It returns the delay of each copy that gets through.
func (l *link) deliveryDelays() (delays []time.Duration) {
	if !l.injectsFaults() {
		return atOnce
	}
	faults := &l.Terms.Faults
	l.mu.Lock()
	defer l.mu.Unlock()
	// The original is always sent, and a duplicate sometimes. Either may then be dropped.
	for _, chanceSent := range []float64{1, faults.Duplicate} {
		if l.faultRand.Float64() < chanceSent*(1-faults.Drop) {
			delays = append(delays, time.Duration(2*l.faultRand.Float64()*float64(faults.Delay)))
		}
	}
	return delays
}

func (l *link) publish(subject string, data []byte) {
	if l.Tap != nil {
		l.Tap(subject, data)
	}
	// Any other error means that the broker is away, which watch notices.
	if err := l.conn.Publish(subject, data); errors.Is(err, nats.ErrMaxPayload) {
		l.fail(fmt.Errorf("%s takes messages of %d bytes, and this run needs %d; raise its max_payload",
			l.Access.where(), l.conn.MaxPayload(), len(data)))
	}
}

// silent reports whether a peer has been quiet for longer than limit while the broker was there.
// A limit of 0 is none.
func (l *link) silent(lastHeard, limit time.Duration) bool {
	quietSince := max(lastHeard, l.brokerAway.load())
	return limit > 0 && l.now()-quietSince > limit
}

func every(ctx context.Context, period time.Duration, do func()) {
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			do()
		}
	}
}
