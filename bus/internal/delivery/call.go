package delivery

import "github.com/flexhood/flexhood/protocol"

// windowedCall follows a call in version 2. The host acknowledges each part of a long request with Got. It sends the
// first parts of its answer unasked, and the others when a Want lists them.
type windowedCall struct {
	*call
	path *path
	// unasked is how many parts the host may send before any Want.
	unasked int
	// out is the request's transfer. in is the answer's, and nil until its length is known.
	out, in *transfer
	// sentAt is the stamp of the latest part of the request.
	sentAt int64
}

func startCall(c *call) *windowedCall {
	p := &c.paths[c.host]
	w := &windowedCall{call: c, path: p, unasked: int(p.fromHost), out: newTransfer(len(c.request))}
	w.send(w.out.release(p.toHost))
	return w
}

func (w *windowedCall) follow(f *protocol.Frame) {
	switch {
	case f.Kind == protocol.Got && !w.held:
		w.acknowledge(f.Part)
	case f.Kind == protocol.Answer:
		w.pull(f)
	case f.Kind == protocol.Pong && !w.held:
		w.repairRequest(f)
	case f.Kind == protocol.Pong && f.Seq == w.seq && f.Parts > 0:
		w.repairAnswer(f)
	}
}

// send sends parts of the request.
func (w *windowedCall) send(parts []int) {
	for _, part := range parts {
		f := w.askFrame(part)
		f.Window = w.unasked
		w.sentAt = w.Tell(w.host, f)
		w.out.underWay[part] = w.sentAt
	}
}

func (w *windowedCall) acknowledge(part int) {
	if w.out.arrive(part) {
		w.path.toHost.adjust(w.path.queueing(), w.maxWindow(w.out.parts))
		w.send(w.out.release(w.path.toHost))
	}
}

func (w *windowedCall) repairRequest(pong *protocol.Frame) {
	lost := w.out.overtakenBy(pong)
	if w.out.arrived() && pong.Stamp > w.sentAt { // the host has dropped parts that it acknowledged
		w.out = newTransfer(len(w.request))
		lost = w.out.release(w.path.toHost)
	}
	w.countLost(len(lost))
	w.send(lost)
}

// expect starts to follow an answer of some parts, of which the host has sent the first.
func (w *windowedCall) expect(parts int) {
	if w.in != nil {
		return
	}
	w.in = newTransfer(min(parts, maxParts))
	for _, part := range w.in.release(window(w.unasked)) {
		w.in.underWay[part] = 0
	}
}

// want asks for parts of the answer.
func (w *windowedCall) want(parts []int) {
	if len(parts) == 0 {
		return
	}
	stamp := w.Tell(w.host, wantFrame(w.seq, parts...))
	for _, part := range parts {
		w.in.underWay[part] = stamp
	}
}

func wantFrame(seq uint64, parts ...int) protocol.Frame {
	list := make(protocol.Ints, len(parts))
	for i, part := range parts {
		list[i] = int64(part)
	}
	return protocol.Frame{Kind: protocol.Want, Seq: seq, Body: list.Bytes()}
}

func (w *windowedCall) pull(answer *protocol.Frame) {
	w.expect(answer.Parts)
	if w.in.arrive(answer.Part) {
		w.path.fromHost.adjust(w.path.queueing(), w.maxWindow(w.in.parts))
		w.want(w.in.release(w.path.fromHost))
	}
}

func (w *windowedCall) repairAnswer(pong *protocol.Frame) {
	w.expect(pong.Parts)
	lost := w.in.overtakenBy(pong)
	w.countLost(len(lost))
	w.want(lost)
}
