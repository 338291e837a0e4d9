package bus

import (
	"bytes"

	"github.com/flexhood/flexhood/protocol"
)

const (
	// maxPartSize keeps a frame well under the broker's usual payload limit of 1 MiB.
	maxPartSize = 256 << 10
	// minPartSize is the least that is worth sending. A broker that takes less ends the run.
	minPartSize = 512
	// frameOverhead is room for a frame's header and its tag.
	frameOverhead = 128
	// window is how many parts of a reply a host sends unasked, so that nobody becomes a slow consumer.
	window = 8
	// maxParts bounds what a length field can make a party set aside.
	maxParts = 1 << 14
)

// parts cuts a body to the size that the broker takes. An empty body is one part.
func (l *link) parts(body []byte) [][]byte {
	size := maxPartSize
	if limit := int(l.conn.MaxPayload()); limit > 0 {
		size = min(size, max(minPartSize, limit-frameOverhead))
	}
	var parts [][]byte
	for len(body) > size {
		parts = append(parts, body[:size])
		body = body[size:]
	}
	return append(parts, body)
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
