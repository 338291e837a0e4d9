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

// reportVersion also says what an old host has cost in privacy.
func (c *Community) reportVersion() {
	c.outcome.Protocol = protocol.Version2
	if c.speaksVersion2() {
		return
	}
	c.outcome.Protocol = protocol.Version
	if warning := public.Version1Warning(c.terms, c.whoSpeaksVersion1()); warning != "" {
		c.Note("%s", warning)
	}
}
