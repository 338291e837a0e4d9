package bus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	// outage is how long the broker may be away before a party gives up.
	outage = 30 * time.Second
	// redialWait is the pause between two attempts to connect.
	redialWait = 100 * time.Millisecond
	// forwarderWait is how long a party that would not wait does so if a forwarder answers in the broker's place.
	forwarderWait = 15 * time.Second
	// refusalsBelieved is how often in a row the broker must hang up right after the TLS handshake before that counts
	// as a refusal. Once could be a restart.
	refusalsBelieved = 5

	// flushTimeout is the round trip to the broker beyond which the link counts as busy.
	flushTimeout = 2 * time.Second
	// deadAfter is how long a connection may carry nothing before it is replaced. NATS's default takes minutes.
	deadAfter = 3500 * time.Millisecond
	// patiencePerRoundTrip lengthens that on a long or crowded link, where frames wait longer.
	patiencePerRoundTrip = 8
)

// refusal says why an attempt to connect failed.
type refusal int

const (
	// final is a failure that another attempt would only repeat.
	final refusal = iota
	// absent is an address at which nobody answers.
	absent
	// hungUp is a connection that was accepted and closed, as a forwarder or a proxy does until its server is up.
	hungUp
	// notWebSocket is a ws:// address at which something else answers.
	notWebSocket
	// hungUpAfterTLS and alerted are how a broker refuses a certificate. Which one arrives is a matter of timing.
	hungUpAfterTLS
	alerted
)

func classify(err error) refusal {
	op, isOp := errors.AsType[*net.OpError](err)
	closed := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || isOp && op.Op != "dial"
	text := strings.ToLower(err.Error()) // for the errors that the client gives no type
	switch {
	case isOp && op.Op == "remote error" && isAboutCertificate(op.Err):
		return alerted
	case isOp && op.Op == "remote error":
		return final
	case closed && strings.Contains(text, "after tls handshake"):
		return hungUpAfterTLS
	case closed && (!isOp || !op.Timeout()), strings.Contains(text, "invalid websocket connection"):
		return hungUp
	case strings.Contains(text, "malformed http"):
		return notWebSocket
	case isOp, errors.Is(err, nats.ErrNoServers), strings.Contains(text, "authentication timeout"):
		return absent
	}
	return final
}

// isAboutCertificate reports whether a TLS alert refuses the client. TLS 1.2 calls that a handshake failure.
func isAboutCertificate(alert error) bool {
	return strings.Contains(alert.Error(), "certificate") || strings.Contains(alert.Error(), "handshake failure")
}

// connectOnce tries every address. The client reports only the last one's failure, so if nobody was there, the
// others are asked for theirs.
func (l *link) connectOnce(options []nats.Option) (*nats.Conn, error) {
	slow := time.AfterFunc(flushTimeout, func() { l.Log.Info(l.Access.where() + " is slow to answer") })
	defer slow.Stop()
	conn, err := nats.Connect(l.Access.URL, options...)
	addresses := strings.Split(l.Access.URL, ",")
	for _, address := range addresses[:len(addresses)-1] {
		if err == nil || classify(err) != absent {
			break
		}
		probe, probeErr := nats.Connect(address, options...)
		if probeErr == nil {
			probe.Close() // it has just come up, and the next attempt will join it
		} else {
			err = probeErr
		}
	}
	return conn, err
}

// connect tries until the broker is there, or Wait is over. A broker that refuses is not tried again.
func (l *link) connect(ctx context.Context, options []nats.Option) (*nats.Conn, error) {
	hangUps := 0
	for attempt := 0; ; attempt++ {
		conn, err := l.connectOnce(options)
		if err == nil {
			return conn, nil
		}
		why, wait := classify(err), l.Wait
		if why == hungUp || why == hungUpAfterTLS {
			wait = cmp.Or(wait, forwarderWait)
		}
		if why == hungUpAfterTLS {
			hangUps++
		} else {
			hangUps = 0
		}
		switch {
		case why == alerted || hangUps == refusalsBelieved:
			return nil, l.Access.errCertificate(err)
		case why == notWebSocket:
			return nil, fmt.Errorf("%s does not speak WebSocket; try nats:// in place of ws://", l.Access.where())
		case why == final:
			return nil, fmt.Errorf("cannot join %s: %w", l.Access.where(), redact(err))
		case l.now() >= wait && why == hungUp:
			return nil, fmt.Errorf("cannot reach %s: for %s, every connection was accepted and closed: %w",
				l.Access.where(), wait, err)
		case l.now() >= wait:
			return nil, fmt.Errorf("cannot reach %s: %w", l.Access.where(), err)
		case attempt == 0:
			l.Log.Info("waiting for " + l.Access.where())
		}
		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-time.After(redialWait):
		}
	}
}

// errCertificate explains a broker that ends the TLS handshake.
func (a Access) errCertificate(err error) error {
	if a.TLSCert == "" {
		return fmt.Errorf("%s refused a client without a certificate; give one with --tls-cert and --tls-key: %w",
			a.where(), err)
	}
	return fmt.Errorf("%s refused the client certificate %s; is it valid, and signed by an authority that the "+
		"broker trusts? %w", a.where(), a.TLSCert, err)
}

func (l *link) connectionOptions() []nats.Option {
	return append(l.Access.options(),
		nats.Name("flexhood "+l.Self.String()),
		nats.NoCallbacksAfterClientClose(),
		nats.MaxPingsOutstanding(unlimitedPings), // watch tells a busy connection from a dead one
		nats.MaxReconnects(unlimited),
		nats.ReconnectWait(redialWait),
		nats.ReconnectBufSize(disabled), // retries resend what is lost
		nats.DisconnectErrHandler(func(*nats.Conn, error) {
			l.Log.Warn("lost " + l.Access.where() + "; reconnecting")
		}),
		nats.ReconnectHandler(func(*nats.Conn) {
			l.brokerAway.store(l.now())
			l.brokerSeen.store(l.now())
			l.Log.Info("reconnected")
		}),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			l.Log.Warn(err.Error())
			if errors.Is(err, nats.ErrPermissionViolation) {
				l.fail(fmt.Errorf("%s refused this party: %w", l.Access.where(), err))
			}
		}))
}

// watch probes the broker until ctx ends, so that neither its absence nor a busy link is blamed on a peer.
func (l *link) watch(ctx context.Context) {
	if l.Access.Embedded != nil {
		return
	}
	patience, limit := deadAfter, outage
	if l.Resumable() {
		limit = max(outage, l.Wait)
	}
	every(ctx, heartbeat, func() {
		asked := l.now()
		if l.conn.IsConnected() && l.conn.FlushTimeout(flushTimeout) == nil {
			l.brokerSeen.store(l.now())
			patience = deadAfter + patiencePerRoundTrip*(l.now()-asked)
			return
		}
		l.brokerAway.store(l.now())
		switch unseen := l.now() - l.brokerSeen.load(); {
		case l.conn.IsClosed() || unseen > limit:
			cause := cmp.Or(l.conn.LastError(), errors.New("no answer for "+limit.String()))
			l.fail(fmt.Errorf("lost %s: %w", l.Access.where(), cause))
		case l.conn.IsConnected() && unseen > patience:
			_ = l.conn.ForceReconnect() // it fails only if the connection is closed, which the next probe finds
		}
	})
}

// errUnconnected explains why parties that are known to run do not hear each other.
func (l *link) errUnconnected() error {
	return fmt.Errorf("the aggregator and the households have joined %s, but do not hear each other; "+
		"brokers that share a run must form one cluster", l.Access.where())
}
