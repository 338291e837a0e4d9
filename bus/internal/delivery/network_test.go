package delivery_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"
	"time"

	"github.com/flexhood/flexhood/bus/internal/delivery"
	"github.com/flexhood/flexhood/protocol"
)

const (
	partSize = 8 << 10
	// envelope is what a frame takes on the link besides its body.
	envelope = 120
	silence  = 7 * time.Second
	// patience is the simulated time after which an exchange counts as stuck.
	patience = time.Hour
)

// conditions describe a link that all hosts share. The aggregator stands beside the broker.
type conditions struct {
	version uint8
	hosts   int
	mbit    float64
	delay   time.Duration
	// drop and duplicate are chances, and jitter is a uniform extra delay, which reorders.
	drop, duplicate float64
	jitter          time.Duration
	// planning is the longest that a job takes.
	planning time.Duration
}

type event struct {
	at time.Duration
	do func()
}

// network runs both ends of the real state machine on a simulated clock.
type network struct {
	*testing.T
	conditions
	rand   *rand.Rand
	now    time.Duration
	events []event

	aggregator *delivery.Aggregator
	ends       []*delivery.Host
	exchange   delivery.Exchange
	seq        uint64
	// dead hosts take no frame.
	dead map[int]bool

	// upFree and downFree are when each direction has sent what it holds.
	upFree, downFree time.Duration
	// bytes is what has crossed the link, and longestQueue the longest that a frame waited for it.
	bytes        int
	longestQueue time.Duration
	jobs         int
	// replySize is that of each answer, and hops the length of the ring.
	replySize, hops int
}

func newNetwork(t *testing.T, seed uint64, c conditions) *network {
	n := &network{T: t, conditions: c, rand: rand.New(rand.NewPCG(seed, 0)), dead: map[int]bool{}}
	n.aggregator = delivery.NewAggregator(c.hosts, partSize)
	n.aggregator.Version = c.version
	for range c.hosts {
		n.ends = append(n.ends, delivery.NewHost(c.version, partSize))
	}
	var beat func()
	beat = func() {
		n.step(n.aggregator.Beat)
		n.after(delivery.Heartbeat/4, beat)
	}
	n.after(time.Millisecond, beat)
	n.idle(2 * time.Second) // as while the session opens
	return n
}

func (n *network) after(wait time.Duration, do func()) {
	at := n.now + wait
	i := sort.Search(len(n.events), func(i int) bool { return n.events[i].at > at })
	n.events = slices.Insert(n.events, i, event{at: at, do: do})
}

func (n *network) advance() {
	next := n.events[0]
	n.events, n.now = n.events[1:], next.at
	next.do()
}

func (n *network) idle(d time.Duration) {
	for end := n.now + d; n.now < end; {
		n.advance()
	}
}

// cross takes a frame over one direction of the link.
func (n *network) cross(free *time.Duration, f protocol.Frame, arrive func()) {
	size := envelope + len(f.Body)
	n.bytes += size
	n.longestQueue = max(n.longestQueue, *free-n.now)
	*free = max(*free, n.now) + time.Duration(float64(8*size)/n.mbit*float64(time.Microsecond))
	for _, chance := range []float64{1, n.duplicate} {
		if n.rand.Float64() < chance*(1-n.drop) {
			n.after(*free-n.now+n.delay+time.Duration(n.rand.Float64()*float64(n.jitter)), arrive)
		}
	}
}

func (n *network) step(move func()) {
	n.aggregator.SetTime(n.now)
	move()
	for _, s := range n.aggregator.Drain() {
		n.toHost(s)
	}
}

func (n *network) toHost(s delivery.Send) {
	n.cross(&n.downFree, s.Frame, func() {
		host := int(s.To)
		if n.dead[host] {
			return
		}
		if j := n.ends[host].Receive(n.now, &s.Frame); j != nil {
			n.jobs++
			n.after(time.Duration(n.rand.Float64()*float64(n.planning)), func() { n.finish(host, j) })
		}
		n.flush(host)
	})
}

func (n *network) flush(host int) {
	for _, s := range n.ends[host].Drain() {
		n.cross(&n.upFree, s.Frame, func() {
			if s.To != protocol.Aggregator {
				n.toHost(s)
				return
			}
			n.step(func() {
				n.aggregator.Hear(host, &s.Frame)
				if n.exchange != nil && (s.Frame.Seq == n.seq || s.Frame.Kind == protocol.Pong) {
					n.exchange.Receive(host, &s.Frame)
				}
			})
		})
	}
}

// finish answers a request with its own bytes over and over, and adds each hop's number to a token.
func (n *network) finish(host int, j *delivery.Job) {
	switch {
	case !j.Ring:
		n.ends[host].Answer(n.now, j, reply(j.Body, n.replySize))
	case j.Hop+1 == n.hops:
		n.ends[host].Pass(j, protocol.Aggregator, append(slices.Clone(j.Body), byte(j.Hop)))
	default:
		next := protocol.Party((j.Hop + 1) * n.hosts / n.hops)
		n.ends[host].Pass(j, next, append(slices.Clone(j.Body), byte(j.Hop)))
	}
	n.flush(host)
}

func reply(request []byte, size int) []byte { return bytes.Repeat(request, size/len(request)+1)[:size] }

// run follows an exchange as the hub does, and returns the hosts that it gave up.
func (n *network) run(start func() delivery.Exchange) (lost []int) {
	n.seq++
	n.step(func() { n.exchange = start() })
	e, began := n.exchange, n.now
	var wait time.Duration
	var probe func()
	probe = func() {
		if n.exchange != e {
			return
		}
		n.step(func() {
			if wait > 0 {
				lost = n.aggregator.GiveUpSilent(silence, 0)
				n.aggregator.Probe(e)
			}
			wait = n.aggregator.Wait(wait, n.now-began)
		})
		n.after(wait, probe)
	}
	probe()
	for !e.Done() && lost == nil {
		if n.now-began > patience {
			n.Fatalf("request %d is stuck under %+v", n.seq, n.conditions)
		}
		n.advance()
	}
	n.exchange = nil
	return lost
}

// ask checks that every host answers a request, and returns the bytes of all bodies.
func (n *network) ask(requestSize, replySize int) (payload int) {
	n.Helper()
	body := make([]byte, requestSize)
	for i := range body {
		body[i] = byte(n.rand.Uint32())
	}
	n.replySize = replySize
	var request *delivery.Request
	lost := n.run(func() delivery.Exchange {
		request = n.aggregator.Ask(n.seq, slices.Repeat([][]byte{body}, n.hosts))
		return request
	})
	if lost != nil {
		n.Fatalf("hosts %v were taken for dead under %+v", lost, n.conditions)
	}
	for host := range n.hosts {
		if !bytes.Equal(request.Reply(host).Body, reply(body, replySize)) {
			n.Fatalf("the reply of host %d differs under %+v", host, n.conditions)
		}
	}
	return n.hosts * (requestSize + replySize)
}

// circulate checks that a token passes every hop once, in order.
func (n *network) circulate(hops int) {
	n.Helper()
	n.hops = hops
	var ring *delivery.Ring
	lost := n.run(func() delivery.Exchange {
		ring = n.aggregator.Circulate(n.seq, 0, hops, nil)
		return ring
	})
	if lost != nil {
		n.Fatalf("hosts %v were taken for dead under %+v", lost, n.conditions)
	}
	want := make([]byte, hops)
	for hop := range want {
		want[hop] = byte(hop)
	}
	if !bytes.Equal(ring.End.Body, want) {
		n.Fatalf("the token came back as %v under %+v", ring.End.Body, n.conditions)
	}
}
