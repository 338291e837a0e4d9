package bus

import (
	"cmp"
	"context"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/seeded"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// partSize keeps a frame well under the broker's payload limit of 1 MiB.
	partSize = 256 << 10
	// window is how many parts of a reply a host sends unasked, so that nobody becomes a slow consumer.
	window = 8
	// maxParts bounds what a length field can make a party set aside.
	maxParts = 1 << 14
	// heartbeat is how often the aggregator pings.
	heartbeat = 500 * time.Millisecond
	// outage is how long the broker may be away before a party gives up.
	outage = 30 * time.Second
)

// link is one party's connection: it signs what it sends and refuses what is not signed.
type link struct {
	Config
	conn   *nats.Conn
	digest []byte
	born   time.Time
	// troubled and healthy are when the broker was last found away, and last found there.
	troubled, healthy atomic.Int64
	broken            chan error

	mu      sync.Mutex
	keys    map[protocol.Party][]byte
	dice    *rand.Rand
	refused map[string]bool
}

func dial(ctx context.Context, c Config) (*link, error) {
	l := &link{
		Config: c, born: time.Now(), broken: make(chan error, 1), keys: map[protocol.Party][]byte{}, refused: map[string]bool{},
		dice: seeded.Stream(c.Terms.Seed, "faults", c.Self.String()),
	}
	l.Log = cmp.Or(c.Log, slog.New(slog.DiscardHandler))
	var err error
	if l.digest, err = public.Digest(c.Terms, c.Roster); err != nil {
		return nil, err
	}
	options := append(c.Access.options(), nats.Name("flexhood "+c.Self.String()), nats.NoCallbacksAfterClientClose(),
		nats.MaxReconnects(-1), nats.ReconnectWait(100*time.Millisecond), nats.ReconnectBufSize(-1), // retries resend what is lost
		nats.DisconnectErrHandler(func(*nats.Conn, error) { l.Log.Warn("lost " + c.Access.where() + "; reconnecting") }),
		nats.ReconnectHandler(func(*nats.Conn) { l.troubled.Store(int64(l.now())); l.Log.Info("reconnected") }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			if l.Log.Warn(err.Error()); errors.Is(err, nats.ErrPermissionViolation) {
				l.fail(fmt.Errorf("%s refused this party: %w", c.Access.where(), err))
			}
		}))
	for told := false; ; told = true {
		if l.conn, err = nats.Connect(c.Access.URL, options...); err == nil {
			l.healthy.Store(int64(l.now()))
			return l, nil
		}
		_, absent := errors.AsType[*net.OpError](err)
		if !absent && !errors.Is(err, nats.ErrNoServers) {
			return nil, fmt.Errorf("cannot join %s: %w", c.Access.where(), redact(err))
		}
		if l.now() >= c.Wait {
			return nil, fmt.Errorf("cannot reach %s: %w", c.Access.where(), err)
		}
		if !told {
			l.Log.Info("waiting for " + c.Access.where())
		}
		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-time.After(100 * time.Millisecond):
		}
	}
}

func (l *link) now() time.Duration { return time.Since(l.born) }

func (l *link) fail(err error) {
	select {
	case l.broken <- err:
	default:
	}
}

// listen hands each authentic frame to handle, one at a time. The connection is closed if it fails.
func (l *link) listen(handle func(from protocol.Party, f *protocol.Frame)) error {
	sub, err := l.conn.Subscribe(protocol.Subject(l.Roster.Run, l.Self.String(), "*"), func(m *nats.Msg) {
		_, from, err := protocol.Parties(m.Subject)
		var key []byte
		if err == nil {
			key, err = l.key(from)
		}
		var f *protocol.Frame
		if err == nil {
			f, err = protocol.Unpack(key, m.Subject, m.Data)
		}
		if err != nil {
			l.refuse(m.Subject, err.Error())
			return
		}
		handle(from, f)
	})
	if err == nil {
		err = errors.Join(sub.SetPendingLimits(-1, 1<<30), l.conn.FlushTimeout(outage))
	}
	if err != nil {
		l.conn.Close()
		return fmt.Errorf("subscribing at %s: %w", l.Access.where(), err)
	}
	return nil
}

// refuse logs a dropped message, once for each source and reason.
func (l *link) refuse(source, reason string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if key := source + reason; !l.refused[key] && len(l.refused) < 1000 {
		l.refused[key] = true
		l.Log.Warn("refused a message", "from", source, "reason", reason)
	}
}

// key is the secret that authenticates frames between this party and peer.
func (l *link) key(peer protocol.Party) ([]byte, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if key, ok := l.keys[peer]; ok {
		return key, nil
	}
	if int(peer) >= len(l.Roster.Hosts) {
		return nil, errors.New("the sender is not in the roster")
	}
	public := l.Roster.Aggregator
	if peer != protocol.Aggregator {
		public = l.Roster.Hosts[peer]
	}
	shared, err := l.Key.Shared(public)
	if err != nil {
		return nil, err
	}
	key, err := hkdf.Key(sha256.New, shared, nil, "flexhood link", sha256.Size)
	l.keys[peer] = key
	return key, err
}

// send publishes a frame, through the scenario's faults. Delivery is not assured.
func (l *link) send(to protocol.Party, f protocol.Frame) {
	key, err := l.key(to)
	if err != nil {
		l.fail(err)
		return
	}
	f.Version = protocol.Version
	subject := protocol.Subject(l.Roster.Run, to.String(), l.Self.String())
	data := f.Pack(key, subject)
	for _, delay := range l.fates() {
		if delay == 0 {
			l.publish(subject, data)
		} else {
			time.AfterFunc(delay, func() { l.publish(subject, data) })
		}
	}
}

var atOnce = []time.Duration{0}

// fates is the delay of each copy of a message that gets through.
func (l *link) fates() (delays []time.Duration) {
	faults := &l.Terms.Faults
	if faults.Drop == 0 && faults.Duplicate == 0 && faults.Delay == 0 {
		return atOnce
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, chance := range []float64{1, faults.Duplicate} {
		if l.dice.Float64() < chance*(1-faults.Drop) {
			delays = append(delays, time.Duration(2*l.dice.Float64()*float64(faults.Delay)))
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
		l.fail(fmt.Errorf("%s takes messages of %d bytes, and this run needs %d; raise its max_payload", l.Access.where(), l.conn.MaxPayload(), len(data)))
	}
}

// parts cuts a body to size. An empty body is one part.
func (l *link) parts(body []byte) [][]byte {
	size := partSize
	if limit := int(l.conn.MaxPayload()); limit > 0 {
		size = min(size, max(512, limit-128))
	}
	var parts [][]byte
	for ; len(body) > size; body = body[size:] {
		parts = append(parts, body[:size])
	}
	return append(parts, body)
}

// watch probes the broker until ctx ends, so that its absence is not blamed on a peer.
func (l *link) watch(ctx context.Context) {
	if l.Access.Embedded != nil {
		return
	}
	every(ctx, heartbeat, func() {
		if l.conn.IsConnected() && l.conn.FlushTimeout(2*time.Second) == nil {
			l.healthy.Store(int64(l.now()))
			return
		}
		l.troubled.Store(int64(l.now()))
		if l.conn.IsClosed() || l.now()-time.Duration(l.healthy.Load()) > outage {
			l.fail(fmt.Errorf("lost %s: %w", l.Access.where(), cmp.Or(l.conn.LastError(), errors.New("no answer for "+outage.String()))))
		}
	})
}

// silent reports whether a peer last heard at heard has been quiet for limit while the broker was there.
func (l *link) silent(heard int64, limit time.Duration) bool {
	return limit > 0 && l.now()-time.Duration(max(heard, l.troubled.Load())) > limit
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

// assembly collects the parts of one body, in any order.
type assembly struct {
	parts [][]byte
	// next is the first part still missing.
	next int
}

func (a *assembly) add(f *protocol.Frame) {
	if a.parts == nil && f.Parts > 0 && f.Parts <= maxParts {
		a.parts = make([][]byte, f.Parts)
	}
	if f.Parts != len(a.parts) || f.Part < 0 || f.Part >= f.Parts {
		return
	}
	if a.parts[f.Part] = f.Body; f.Body == nil {
		a.parts[f.Part] = []byte{}
	}
	for a.next < len(a.parts) && a.parts[a.next] != nil {
		a.next++
	}
}

func (a *assembly) whole() bool { return a.parts != nil && a.next == len(a.parts) }

// Salt makes the keys of a session differ from those of every other, as long as one host's nonce is fresh.
func Salt(nonces []byte) []byte {
	sum := sha256.Sum256(nonces)
	return sum[:]
}

// receipt shows a host that has no session yet that a Bye answers its nonce, and is no recording.
func receipt(nonce []byte) uint64 {
	if len(nonce) < 8 {
		return 0
	}
	return binary.LittleEndian.Uint64(nonce)
}
