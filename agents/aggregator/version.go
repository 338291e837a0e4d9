package aggregator

import (
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/protocol"
)

// versioned is a Link that knows what its hosts speak.
type versioned interface {
	HostsOfVersion1() []protocol.Party
}

func (s *session) speaksVersion2() bool {
	link, known := s.link.(versioned)
	return known && len(link.HostsOfVersion1()) == 0
}

// whoSpeaksVersion1 is the subject and the verb of a sentence, such as "host-2 speaks".
func (s *session) whoSpeaksVersion1() string {
	link, known := s.link.(versioned)
	if !known {
		return "the link speaks"
	}
	var names []string
	for _, host := range link.HostsOfVersion1() {
		names = append(names, host.String())
	}
	if len(names) == 1 {
		return names[0] + " speaks"
	}
	return text.List(names, "and") + " speak"
}

// noteVersion1 says what an old host has cost in privacy.
func (c *Community) noteVersion1() {
	if c.terms.Privacy != public.Plain && !c.speaksVersion2() {
		c.Note("%s only version 1 of the protocol, so everybody did: the broker could read the frames, with their "+
			"prices and steering winners, and the aggregator the sum of each group of %d, which gives away "+
			"devices' ratings", c.whoSpeaksVersion1(), c.terms.GroupSize)
	}
}
