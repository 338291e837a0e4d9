package delivery

import "github.com/flexhood/flexhood/protocol"

// A host of version 1 does not say what it has sent. The aggregator can only prompt it to send a whole window again,
// and cannot tell a host that is still planning from an answer that was lost. So it prompts only once a Pong has
// shown that nothing is under way, and counts every such prompt as a retry.

// windowV1 is how many parts a host of version 1 sends for each prompt.
const windowV1 = 8

// callV1 follows a call in version 1.
type callV1 struct {
	*call
	// windowEnd is the first part that the host will not send unasked.
	windowEnd int
	// promptedAt is the stamp of the latest prompt.
	promptedAt int64
}

func startCallV1(c *call) *callV1 {
	v := &callV1{call: c}
	v.prompt()
	return v
}

// prompt sends the request, or if the host has that, asks for the next window of its answer.
func (v *callV1) prompt() {
	v.windowEnd = v.answer.next + windowV1
	if v.held {
		v.promptedAt = v.Tell(v.host, protocol.Frame{Kind: protocol.Ping, Seq: v.seq, Part: v.answer.next})
		return
	}
	for part := range v.request {
		v.promptedAt = v.Tell(v.host, v.askFrame(part))
	}
}

func (v *callV1) follow(f *protocol.Frame) {
	switch {
	case f.Kind == protocol.Answer && v.answer.next >= v.windowEnd:
		v.prompt()
	case f.Kind == protocol.Pong && f.Stamp > v.promptedAt:
		v.Retries++
		v.lossy = v.lossy || !v.held
		v.prompt()
	}
}

// ringV1 follows the token in version 1. It cannot see where that was lost, so every host repeats its last hop.
type ringV1 struct {
	*Ring
	// promptedAt is the stamp of each host's latest prompt.
	promptedAt []int64
}

func newRingV1(r *Ring, startedAt int64) *ringV1 {
	v := &ringV1{Ring: r, promptedAt: make([]int64, len(r.paths))}
	for host := range v.promptedAt {
		v.promptedAt[host] = startedAt
	}
	return v
}

func (v *ringV1) follow(host int, pong *protocol.Frame) {
	switch {
	case pong.Stamp <= v.promptedAt[host]:
	case pong.Seq == v.start.Seq:
		v.Retries++
		v.promptedAt[host] = v.Tell(host, protocol.Frame{Kind: protocol.Ping, Seq: v.start.Seq})
	case host == v.first:
		v.countLost(1)
		v.promptedAt[host] = v.Tell(host, v.start)
	}
}
