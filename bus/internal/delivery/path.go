package delivery

import "time"

const (
	// These are 1/α, 1/β and K of RFC 6298.
	roundTripSmoothing = 8
	variationSmoothing = 4
	variationMargin    = 4

	// firstWindow is how many parts may be under way before anything is known of the link.
	firstWindow = 2
	// queueTarget is how long a part may wait behind others before the window shrinks. It is above the pauses of a
	// busy machine, and well below a heartbeat.
	queueTarget = 200 * time.Millisecond
)

// path is what the aggregator knows of the way to one host and back.
type path struct {
	// These are round trips. The least is that of an empty link.
	least, latest, smoothed, variation time.Duration
	// toHost and fromHost are apart, since a link may be faster one way.
	toHost, fromHost window

	lastSent, lastPinged, lastHeard time.Duration
	lost                            bool
}

// observe takes a measured round trip, as TCP does (RFC 6298).
func (p *path) observe(roundTrip time.Duration) {
	roundTrip = max(roundTrip, time.Nanosecond)
	if p.least == 0 {
		p.least, p.smoothed, p.variation = roundTrip, roundTrip, roundTrip/2
	}
	p.least, p.latest = min(p.least, roundTrip), roundTrip
	deviation := (roundTrip - p.smoothed).Abs()
	p.variation += (deviation - p.variation) / variationSmoothing
	p.smoothed += (roundTrip - p.smoothed) / roundTripSmoothing
}

// timeout is the time within which nearly every round trip ends.
func (p *path) timeout() time.Duration { return p.smoothed + variationMargin*p.variation }

// isDue reports whether it is time for a heartbeat. A long round trip spaces them out, until one is overdue.
func (p *path) isDue(now time.Duration) bool {
	interval := min(slowestHeartbeat, max(Heartbeat, 2*p.smoothed))
	if now-p.lastHeard > 2*interval {
		interval = Heartbeat
	}
	return now-p.lastPinged >= interval && now-min(p.lastSent, p.lastHeard) >= interval
}

// queueing reports whether the latest round trip waited behind other frames.
func (p *path) queueing() bool { return p.latest > p.least+queueTarget }

// window is how many parts may be under way in one direction.
type window float64

// adjust follows the arrival of one part. A round trip doubles or halves the window.
func (w *window) adjust(queueing bool, most int) {
	switch {
	case queueing:
		*w = max(1, *w-0.5)
	case int(*w) < most:
		*w++
	}
}
