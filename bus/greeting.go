package bus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/flexhood/flexhood/bus/internal/delivery"
	"github.com/flexhood/flexhood/protocol"
)

// sameProcessWait is how long a host that is known to listen may take to answer Hello.
const sameProcessWait = 10 * time.Second

// greeted is what a host has answered Hello with.
type greeted struct {
	// nonce is nil until it has. A host that was left out of the session may still do so.
	nonce []byte
	// version is the latest that it speaks.
	version int
}

// take keeps what a frame says, if it is a Here.
func (g *greeted) take(f *protocol.Frame) {
	if f.Kind == protocol.Here && len(f.Body) == nonceSize {
		*g = greeted{nonce: f.Body, version: f.Parts}
	}
}

// Version is that of the protocol in this session: the latest that every host speaks.
func (h *Hub) Version() int {
	if len(h.HostsOfVersion1()) > 0 {
		return protocol.Version
	}
	return protocol.Version2
}

// HostsOfVersion1 are those that speak no later one.
func (h *Hub) HostsOfVersion1() []protocol.Party {
	return slices.Clone(h.ofVersion1)
}

// quorum is which hosts a session cannot open without.
type quorum int

const (
	everyHost quorum = iota
	anyHost
)

// call says whom a session waits for, and until when on the link's clock.
type call struct {
	awaited []bool
	until   time.Duration
	needs   quorum
}

// forgetSession makes ready for a new one.
func (h *Hub) forgetSession() {
	next := delivery.NewAggregator(len(h.Roster.Hosts), h.partSize(protocol.Version2))
	next.SetTime(h.now())
	if h.Terms.Faults.Drop > 0 {
		next.ExpectLoss()
	}
	if h.Resumable() {
		next.ToLost = h.hello()
	}
	if h.delivery != nil {
		next.Retries = h.delivery.Retries
	}
	h.session = rand.Uint64() | 1 // 0 stands for no session
	h.delivery, h.hosts = next, make([]greeted, len(h.Roster.Hosts))
	h.seq, h.Traffic = 0, Traffic{}
}

func (h *Hub) hello() protocol.Frame {
	return protocol.Frame{Kind: protocol.Hello, Part: protocol.Version2, Body: h.digest}
}

func (h *Hub) openSession(ctx context.Context, c call) error {
	g := &greeting{Hub: h, call: c, began: h.now()}
	err := h.run(ctx, g.greetAbsent, func() delivery.Exchange {
		g.sayHello()
		return g
	})
	if err := cmp.Or(err, g.err); err != nil {
		return err
	}
	var nonces []byte
	h.step(func() { nonces = g.admit() })
	if h.Terms.Rolling != nil && len(h.ofVersion1) > 0 {
		return fmt.Errorf("%s speaks only version 1 of the protocol, and a rolling run needs version 2; "+
			"upgrade flexhood there", h.ofVersion1[0])
	}
	h.Salt = Salt(nonces)
	_, err = h.Ask(ctx, nonces)
	return err
}

// greeting is the exchange in which the aggregator says Hello until every host that it awaits has answered.
type greeting struct {
	*Hub
	call
	began time.Duration
	// next is the first host that may still be awaited.
	next int
	// expired is set if the session is to open without those that are left.
	expired bool
	err     error
}

func (g *greeting) Receive(host int, f *protocol.Frame) {
	if f.Kind == protocol.Fail {
		g.err = g.failure(host, f)
	}
	g.hosts[host].take(f)
	for g.next < len(g.hosts) && !g.Awaits(g.next) {
		g.next++
	}
}

func (g *greeting) Awaits(host int) bool { return g.awaited[host] && g.hosts[host].nonce == nil }

func (g *greeting) Done() bool { return g.next == len(g.hosts) || g.expired || g.err != nil }

// sayHello greets the hosts that have not answered, and returns the names of those that are awaited.
func (g *greeting) sayHello() (absent []string) {
	for host, greeted := range g.hosts {
		if g.Awaits(host) {
			absent = append(absent, protocol.Party(host).String())
		}
		if greeted.nonce == nil {
			g.delivery.Tell(host, g.hello())
		}
	}
	return absent
}

// greetAbsent says Hello again, until the hosts have had their time.
func (g *greeting) greetAbsent() error {
	absent := g.sayHello()
	if g.SameProcess && g.Access.Embedded == nil && g.now()-g.began > sameProcessWait {
		return g.errUnconnected()
	}
	if g.Silence == 0 || g.now() <= g.until {
		return nil
	}
	late := fmt.Sprintf("%s did not appear within %s", strings.Join(absent, ", "), g.Wait)
	anyHere := slices.ContainsFunc(g.hosts, func(host greeted) bool { return host.nonce != nil })
	if g.needs == everyHost || !anyHere {
		return errors.New(late + g.Access.clusterHint())
	}
	g.Log.Warn(late + "; going on, and a host that returns is taken in again" + g.Access.clusterHint())
	g.expired = true
	return nil
}

// admit settles who is in the session, and its version. It returns the body of the opening request, in which a host
// that is left out has a nonce of zeros.
func (g *greeting) admit() []byte {
	nonces := make([]byte, nonceSize*len(g.hosts))
	g.ofVersion1 = nil
	for host, greeted := range g.hosts {
		copy(nonces[host*nonceSize:], greeted.nonce)
		switch {
		case greeted.nonce == nil:
			g.delivery.GiveUp(host)
		case greeted.version < protocol.Version2:
			g.ofVersion1 = append(g.ofVersion1, protocol.Party(host))
		}
	}
	g.delivery.Version = uint8(g.Version())
	return nonces
}
