package bus

import "github.com/flexhood/flexhood/protocol"

const (
	// embeddedPartSize keeps a frame well under the broker's usual payload limit of 1 MiB.
	embeddedPartSize = 256 << 10
	// partSizeV1 is large, since version 1 has a fixed window, and takes no more than 2¹⁴ parts.
	partSizeV1 = 64 << 10

	// On a network a part takes 65 ms at 1 Mbit/s, and its envelope adds 1.5%. Many hosts cut smaller ones, so that
	// one part from each stays within allHostsBytes: they may share a link.
	networkPartSize = 8 << 10
	crowdedPartSize = 2 << 10
	allHostsBytes   = 128 << 10

	// minPartSize is the least that is worth sending. A broker that takes less ends the run.
	minPartSize = 512
	// frameOverhead is room for a frame's header and its tag.
	frameOverhead = 128
)

// partSize is the bytes at which long bodies are cut.
func (l *link) partSize(version uint8) int {
	size := min(networkPartSize, max(crowdedPartSize, allHostsBytes/max(1, len(l.Roster.Hosts))))
	switch {
	case l.Access.Embedded != nil:
		size = embeddedPartSize
	case version == protocol.Version:
		size = partSizeV1
	}
	if limit := int(l.conn.MaxPayload()); limit > 0 {
		size = min(size, max(minPartSize, limit-frameOverhead))
	}
	return size
}
