package delivery

import "github.com/flexhood/flexhood/protocol"

// Ring is a token on its way round the households.
type Ring struct {
	*Aggregator
	// End is the token as it came back, or a Fail frame, and From is the host that sent it.
	End  *protocol.Frame
	From int

	start       protocol.Frame
	first, hops int
	// follow takes each Pong, by the rules of the session's version.
	follow func(host int, pong *protocol.Frame)
}

// Circulate hands a token to the first host of a ring of hops households.
func (a *Aggregator) Circulate(seq uint64, first, hops int, token []byte) *Ring {
	r := &Ring{
		Aggregator: a, first: first, hops: hops,
		start: protocol.Frame{Kind: protocol.Ring, Seq: seq, Body: token},
	}
	stamp := a.Tell(first, r.start)
	if a.Version == protocol.Version {
		r.follow = newRingV1(r, stamp).follow
	} else {
		r.follow = (&trail{Ring: r, hop: -1, from: protocol.Aggregator, to: first, sentBy: stamp}).follow
	}
	return r
}

// Receive implements Exchange.
func (r *Ring) Receive(host int, f *protocol.Frame) {
	switch {
	case r.Done():
	case f.Kind == protocol.Fail, f.Kind == protocol.Ring && f.Part == r.hops:
		r.End, r.From = f, host
	case f.Kind == protocol.Pong:
		r.follow(host, f)
	}
}

// Awaits implements Exchange. The aggregator does not see the hops, so any host may hold the token.
func (*Ring) Awaits(int) bool { return true }

// Done implements Exchange.
func (r *Ring) Done() bool { return r.End != nil }

// trail follows the token in version 2, through the hosts' Pongs. It is lost if its holder has sent it on, and a Ping
// that was sent after that finds the recipient without it.
type trail struct {
	*Ring
	// hop is the latest that any host is known to have held, or −1, and from is who held it.
	hop  int
	from protocol.Party
	// to is the host that the token was sent on to, and sentBy a stamp by which it had reached the broker.
	// sentBy is 0 if that is not known.
	to     int
	sentBy int64
	// repeatedAt is the stamp of the latest Want for this hop.
	repeatedAt int64
}

func (t *trail) follow(host int, pong *protocol.Frame) {
	holds := pong.Seq == t.start.Seq
	if holds && pong.Part > t.hop {
		t.hop, t.from = pong.Part, protocol.Party(host)
		t.sentBy, t.repeatedAt = 0, 0
	}
	hasSentOn := holds && pong.Part == t.hop && pong.Parts > 0 && pong.Stamp > t.repeatedAt
	switch {
	case t.sentBy == 0 && hasSentOn:
		t.lookFor(pong)
	case t.sentBy != 0 && host == t.to && pong.Stamp > t.sentBy:
		t.repeat()
	}
}

// lookFor checks whether the token has reached the recipient that its last holder names.
func (t *trail) lookFor(pong *protocol.Frame) {
	recipient, err := protocol.ParseInts(pong.Body)
	switch {
	case err != nil || len(recipient) != 1 || recipient[0] >= int64(len(t.paths)):
	case recipient[0] < 0: // it was for the aggregator, and the Pong has overtaken it
		t.repeat()
	default:
		t.to, t.sentBy = int(recipient[0]), t.nextStamp()
		t.ping(t.to)
	}
}

func (t *trail) repeat() {
	t.countLost(1)
	if t.from == protocol.Aggregator {
		t.sentBy = t.Tell(t.first, t.start)
		return
	}
	t.sentBy, t.repeatedAt = 0, t.Tell(int(t.from), wantFrame(t.start.Seq, 0))
}
