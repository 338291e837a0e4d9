// Package delivery gets requests, answers and the ring's token across a network that may be slow, and may lose,
// repeat or reorder frames. It is a state machine with no I/O, clock or goroutine: the caller hands it frames and
// the time, and sends what it leaves in its outbox. Package bus does that over NATS.
//
// [Aggregator] is one end and [Host] the other. The aggregator has all timers, and follows one [Exchange] at a time.
// Three rules make a slow link only slow:
//
//   - A timeout never sends anything again. It sends a Ping. Frames between two parties keep their order, so when the
//     Pong is back, whatever was sent before the Ping has arrived or is lost. Only the lost parts are sent again.
//   - Few parts are under way at a time. That window grows while they arrive promptly, and shrinks when they queue,
//     as in TCP Vegas. So a heartbeat never waits long behind them.
//   - The time that a host may be silent grows with the delay that is measured.
package delivery
