package bus

import "time"

const (
	// quickestRetry and slowestRetry bracket the wait before a repeat, unless the round trip is longer.
	quickestRetry = 4 * time.Millisecond
	slowestRetry  = 25 * time.Millisecond
	// The slowest retry grows by a hundredth of the time waited, since the hosts are then busy, and with
	// the number of hosts, since each repeat is a message to every one.
	waitedDivisor = 100
	retryPerHost  = 500 * time.Microsecond

	// These are 1/α, 1/β and K of RFC 6298.
	roundTripSmoothing = 8
	variationSmoothing = 4
	variationMargin    = 4
)

// retryTimer works out the retransmission timeout from measured round trips, as TCP does (RFC 6298).
// One goroutine may call observe while another asks for the waits.
type retryTimer struct {
	roundTrip, variation time.Duration
	timeout              atomicDuration
}

func (r *retryTimer) observe(sample time.Duration) {
	if r.roundTrip == 0 {
		r.roundTrip = sample
		r.variation = sample / 2
	}
	deviation := (sample - r.roundTrip).Abs()
	r.variation += (deviation - r.variation) / variationSmoothing
	r.roundTrip += (sample - r.roundTrip) / roundTripSmoothing
	r.timeout.store(min(heartbeat, r.roundTrip+variationMargin*r.variation))
}

// firstWait is the time before the first repeat of a request.
func (r *retryTimer) firstWait() time.Duration { return max(quickestRetry, r.timeout.load()) }

// nextWait doubles the last wait, but not so far that one lost hop holds a ring up for long.
func (r *retryTimer) nextWait(last, waited time.Duration, hosts int) time.Duration {
	longest := min(heartbeat, slowestRetry+waited/waitedDivisor+time.Duration(hosts)*retryPerHost)
	return max(min(2*last, longest), r.timeout.load())
}
