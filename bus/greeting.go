package bus

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/flexhood/flexhood/bus/internal/delivery"
	"github.com/flexhood/flexhood/protocol"
)

// sameProcessWait is how long a host that is known to listen may take to answer Hello.
const sameProcessWait = 10 * time.Second

// greeted is what a host has answered Hello with.
type greeted struct {
	// nonce is nil until it has.
	nonce []byte
	// version is the latest that it speaks.
	version int
}

// Version is that of the protocol in this session: the latest that every host speaks.
func (h *Hub) Version() int {
	if len(h.HostsOfVersion1()) > 0 {
		return protocol.Version
	}
	return protocol.Version2
}

// HostsOfVersion1 are those that speak no later one.
func (h *Hub) HostsOfVersion1() (hosts []protocol.Party) {
	for host, greeted := range h.hosts {
		if greeted.version < protocol.Version2 {
			hosts = append(hosts, protocol.Party(host))
		}
	}
	return hosts
}

func (h *Hub) openSession(ctx context.Context) error {
	g := &greeting{Hub: h, absent: len(h.hosts), began: h.now()}
	err := h.run(ctx, g.greetAbsent, func() delivery.Exchange {
		g.sayHello()
		return g
	})
	if err != nil {
		return err
	}
	if g.err != nil {
		return g.err
	}
	var nonces []byte
	for _, greeted := range h.hosts {
		nonces = append(nonces, greeted.nonce...)
	}
	h.Salt = Salt(nonces)
	h.step(func() { h.delivery.Version = uint8(h.Version()) })
	_, err = h.Ask(ctx, nonces)
	return err
}

// greeting is the exchange in which the aggregator says Hello until every host has answered.
type greeting struct {
	*Hub
	absent int
	began  time.Duration
	err    error
}

func (g *greeting) Receive(host int, f *protocol.Frame) {
	switch {
	case f.Kind == protocol.Fail:
		g.err = g.failure(host, f)
	case f.Kind == protocol.Here && len(f.Body) == nonceSize:
		if g.hosts[host].nonce == nil {
			g.absent--
		}
		g.hosts[host] = greeted{nonce: f.Body, version: f.Parts}
	}
}

func (g *greeting) Awaits(host int) bool { return g.hosts[host].nonce == nil }

func (g *greeting) Done() bool { return g.absent == 0 || g.err != nil }

// sayHello greets the hosts that have not answered, and returns their names.
func (g *greeting) sayHello() (absent []string) {
	for host := range g.hosts {
		if g.Awaits(host) {
			absent = append(absent, protocol.Party(host).String())
			g.delivery.Tell(host, protocol.Frame{Kind: protocol.Hello, Part: protocol.Version2, Body: g.digest})
		}
	}
	return absent
}

// greetAbsent says Hello again. It fails once the hosts have had their time.
func (g *greeting) greetAbsent() error {
	absent := g.sayHello()
	switch {
	case g.SameProcess && g.Access.Embedded == nil && g.now()-g.began > sameProcessWait:
		return g.errUnconnected()
	case g.Silence > 0 && g.now() > g.Wait:
		return fmt.Errorf("%s did not appear within %s%s", strings.Join(absent, ", "), g.Wait, g.Access.clusterHint())
	}
	return nil
}
