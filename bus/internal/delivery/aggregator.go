package delivery

import (
	"time"

	"github.com/flexhood/flexhood/protocol"
)

const (
	// Heartbeat is how long a host goes without a frame before it gets a Ping.
	Heartbeat = 500 * time.Millisecond
	// slowestHeartbeat bounds that time on a link with a long round trip. It is half of the least that a host waits.
	slowestHeartbeat = 3 * Heartbeat

	// quickestProbe and slowestProbe bracket the wait before a Ping on a lossy link, unless the round trip is longer.
	quickestProbe = 4 * time.Millisecond
	slowestProbe  = 25 * time.Millisecond
	// The slowest probe grows by a hundredth of the time waited, since the hosts are then busy, and with
	// the number of hosts, since each may get one.
	waitedDivisor = 100
	probePerHost  = 500 * time.Microsecond

	// maxWindowBytes keeps the broker from taking a party for a slow consumer.
	maxWindowBytes = 2 << 20
)

// Send is a frame that is ready to go.
type Send struct {
	To    protocol.Party
	Frame protocol.Frame
}

// outbox holds the frames that the caller has yet to send.
type outbox struct{ sends []Send }

// Drain returns the frames to send, in order. They are valid until the next call of any method.
func (o *outbox) Drain() []Send {
	sends := o.sends
	o.sends = o.sends[:0]
	return sends
}

// Exchange is one request that is under way.
type Exchange interface {
	// Receive takes a host's frame of this request, or a Pong.
	Receive(host int, f *protocol.Frame)
	// Awaits reports whether something may still have to come from a host.
	Awaits(host int) bool
	// Done reports whether the exchange has ended.
	Done() bool
}

// Aggregator is the aggregator's end. Its clock is the latest time that it was given.
type Aggregator struct {
	outbox
	// Version is that of the session.
	Version uint8
	// Retries counts the frames that were sent again, by anybody, because they were lost.
	Retries int64
	// ToLost is the heartbeat of a host that was given up. At first it tells the host to stop.
	ToLost protocol.Frame

	partSize int
	paths    []path
	now      time.Duration
	// stamp is that of the latest frame. No two have the same, so stamps tell their order.
	stamp int64
	// lossy is set once frames are known to get lost. Until then the heartbeats are probes enough.
	lossy bool
}

// NewAggregator starts in version 1. It cuts bodies into parts of partSize bytes.
func NewAggregator(hosts, partSize int) *Aggregator {
	const reason = "this host was silent for too long, and the run went on without it"
	a := &Aggregator{Version: protocol.Version, partSize: partSize, paths: make([]path, hosts)}
	a.ToLost = protocol.Frame{Kind: protocol.Bye, Body: []byte(reason)}
	for host := range a.paths {
		a.paths[host] = path{toHost: firstWindow, fromHost: firstWindow}
	}
	return a
}

// ExpectLoss makes it probe early from the start.
func (a *Aggregator) ExpectLoss() { a.lossy = true }

// SetTime moves the clock on. Call it before every other method.
func (a *Aggregator) SetTime(now time.Duration) { a.now = now }

// Tell puts a frame for a host in the outbox, and returns its stamp.
func (a *Aggregator) Tell(host int, f protocol.Frame) int64 {
	f.Version, f.Stamp = a.Version, a.nextStamp()
	if f.Kind == protocol.Hello {
		f.Version = protocol.Version
	}
	a.paths[host].lastSent = a.now
	a.sends = append(a.sends, Send{To: protocol.Party(host), Frame: f})
	return f.Stamp
}

func (a *Aggregator) nextStamp() int64 {
	a.stamp = max(a.stamp+1, int64(a.now))
	return a.stamp
}

func (a *Aggregator) ping(host int) {
	a.paths[host].lastPinged = a.now
	a.Tell(host, protocol.Frame{Kind: protocol.Ping})
}

func (a *Aggregator) countLost(frames int) {
	a.Retries += int64(frames)
	a.lossy = a.lossy || frames > 0
}

// Hear notes a sign of life from a host, and the round trip if the frame echoes a stamp.
func (a *Aggregator) Hear(host int, f *protocol.Frame) {
	p := &a.paths[host]
	p.lastHeard = a.now
	if f.Stamp > 0 {
		p.observe(a.now - time.Duration(f.Stamp))
	}
}

// Beat pings each host with which no frame has gone, one way or the other, for a while. Those that were given up get
// ToLost. Call it a few times in each Heartbeat.
func (a *Aggregator) Beat() {
	for host := range a.paths {
		p := &a.paths[host]
		switch {
		case !p.isDue(a.now):
		case p.lost:
			p.lastPinged = a.now
			a.Tell(host, a.ToLost)
		default:
			a.ping(host)
		}
	}
}

// Probe pings the hosts that an exchange awaits, if frames tend to get lost. Call it whenever Wait has passed.
func (a *Aggregator) Probe(e Exchange) {
	for host := range a.paths {
		if a.lossy && !a.paths[host].lost && e.Awaits(host) {
			a.ping(host)
		}
	}
}

// Wait is the time until the next Probe of an exchange. It is twice the last wait, which is 0 at first, but not so
// long that one lost hop holds a ring up.
func (a *Aggregator) Wait(last, waited time.Duration) time.Duration {
	if !a.lossy {
		return min(max(2*last, slowestProbe), Heartbeat)
	}
	longest := min(Heartbeat, slowestProbe+waited/waitedDivisor+time.Duration(len(a.paths))*probePerHost)
	wait := min(max(2*last, quickestProbe), longest)
	for host := range a.paths {
		if p := &a.paths[host]; !p.lost {
			wait = max(wait, min(slowestHeartbeat, p.timeout()))
		}
	}
	return wait
}

// GiveUpSilent marks as lost, and returns, the hosts that have been silent for longer than limit. Time before since
// does not count. Hosts may share a link, so the longest delay of any of them is added twice.
func (a *Aggregator) GiveUpSilent(limit, since time.Duration) (hosts []int) {
	var delay time.Duration
	for host := range a.paths {
		if p := &a.paths[host]; !p.lost {
			delay = max(delay, p.latest)
		}
	}
	for host := range a.paths {
		if p := &a.paths[host]; !p.lost && a.now-max(p.lastHeard, since) > limit+2*delay {
			p.lost = true
			hosts = append(hosts, host)
		}
	}
	return hosts
}

// GiveUp marks a host as lost.
func (a *Aggregator) GiveUp(host int) { a.paths[host].lost = true }

// Lost reports whether a host has been given up.
func (a *Aggregator) Lost(host int) bool { return a.paths[host].lost }

// maxWindow is the widest window for a body of some parts. One that was never filled has proved nothing.
func (a *Aggregator) maxWindow(parts int) int { return min(parts, maxWindowBytes/a.partSize) }
