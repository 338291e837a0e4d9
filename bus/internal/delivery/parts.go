package delivery

import (
	"bytes"
	"slices"

	"github.com/flexhood/flexhood/protocol"
)

// maxParts bounds what a length field can make a party set aside.
const maxParts = 1 << 20

// cut divides a body into parts of at most size bytes. An empty body is one part.
func cut(body []byte, size int) [][]byte {
	if len(body) == 0 {
		return [][]byte{nil}
	}
	return slices.Collect(slices.Chunk(body, size))
}

// assembly collects the parts of one body, in any order.
type assembly struct {
	// parts is nil where a part is missing.
	parts [][]byte
	// next is the first part still missing.
	next int
}

// add takes a frame's part, unless its numbers contradict those of the first frame.
func (a *assembly) add(f *protocol.Frame) {
	if a.parts == nil && f.Parts > 0 && f.Parts <= maxParts {
		a.parts = make([][]byte, f.Parts)
	}
	if f.Parts != len(a.parts) || f.Part < 0 || f.Part >= f.Parts {
		return
	}
	a.parts[f.Part] = f.Body
	if f.Body == nil {
		a.parts[f.Part] = []byte{}
	}
	for a.next < len(a.parts) && a.parts[a.next] != nil {
		a.next++
	}
}

func (a *assembly) whole() bool { return a.parts != nil && a.next == len(a.parts) }

func (a *assembly) body() []byte { return bytes.Join(a.parts, nil) }

// transfer follows the parts of one body from their release to their arrival.
type transfer struct {
	parts int
	// released is the first part that has never been released.
	released int
	// underWay maps a part to the stamp of the frame that last released it.
	underWay map[int]int64
}

func newTransfer(parts int) *transfer { return &transfer{parts: parts, underWay: map[int]int64{}} }

// release returns the new parts for which the window has room. The caller notes them in underWay.
// It waits for room for a quarter of the window, so that one frame can ask for several.
func (t *transfer) release(w window) (parts []int) {
	const batches = 4
	room, left := int(w)-len(t.underWay), t.parts-t.released
	if room < min(left, int(w)/batches) {
		return nil
	}
	for range min(room, left) {
		parts = append(parts, t.released)
		t.released++
	}
	return parts
}

// arrive reports whether the part was under way.
func (t *transfer) arrive(part int) bool {
	_, found := t.underWay[part]
	delete(t.underWay, part)
	return found
}

// overtakenBy lists the parts that a Ping has overtaken on its way there and back. They are lost.
func (t *transfer) overtakenBy(pong *protocol.Frame) (parts []int) {
	for part, stamp := range t.underWay {
		if stamp < pong.Stamp {
			parts = append(parts, part)
		}
	}
	slices.Sort(parts)
	return parts
}

// arrived reports whether every part has.
func (t *transfer) arrived() bool { return t.released == t.parts && len(t.underWay) == 0 }
