package delivery_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/flexhood/flexhood/bus/internal/delivery"
	"github.com/flexhood/flexhood/protocol"
)

const megabyte = 1 << 20

// drawLink is one from 1 to 1,000 Mbit/s, with a delay of up to 300 ms.
func drawLink(r *rand.Rand) conditions {
	return conditions{
		version:  protocol.Version2,
		hosts:    1 + r.IntN(8),
		mbit:     math.Pow(1000, r.Float64()*r.Float64()),
		delay:    time.Duration(r.Float64() * float64(300*time.Millisecond)),
		planning: time.Duration(r.Float64() * r.Float64() * float64(20*time.Second)),
	}
}

func TestALinkThatIsOnlySlowCausesNoRetryAndLittleOverhead(t *testing.T) {
	for seed := range uint64(60) {
		c := drawLink(rand.New(rand.NewPCG(seed, 1)))
		n := newNetwork(t, seed, c)
		payload := n.ask(20, 0) + n.ask(2000, megabyte/2) + n.ask(200_000, 100) + n.ask(20, megabyte/2)
		if ratio := float64(n.bytes) / float64(payload); ratio > 1.1 {
			t.Errorf("%.2f times the payload crossed the link under %+v", ratio, c)
		}
		n.circulate(12)
		if n.aggregator.Retries != 0 {
			t.Errorf("%d retries under %+v", n.aggregator.Retries, c)
		}
	}
}

func TestEveryJobRunsOnceWhateverIsLostRepeatedOrLate(t *testing.T) {
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 2))
		c := drawLink(r)
		c.version = uint8(1 + r.IntN(2))
		c.drop, c.duplicate = 0.2*r.Float64(), 0.3*r.Float64()
		c.jitter = time.Duration(r.IntN(2)) * c.delay
		c.planning /= 10
		n := newNetwork(t, seed, c)
		const rounds, hops = 3, 10
		for range rounds {
			n.ask(1+r.IntN(30_000), r.IntN(100_000))
			n.circulate(hops)
		}
		if want := rounds * (c.hosts + hops); n.jobs != want {
			t.Errorf("%d jobs ran, want %d, under %+v", n.jobs, want, c)
		}
	}
}

func TestOnlyWhatIsLostIsSentAgain(t *testing.T) {
	const drop = 0.05
	c := conditions{version: protocol.Version2, hosts: 2, mbit: 10, delay: 20 * time.Millisecond, drop: drop}
	n := newNetwork(t, 1, c)
	payload := n.ask(20, 4*megabyte)
	if ratio := float64(n.bytes) / float64(payload); ratio > 1.05/(1-drop) {
		t.Errorf("%.3f times the payload crossed the link", ratio)
	}
	// A part is missed if it is lost, or the Want for it.
	if share := float64(n.aggregator.Retries) / float64(payload/partSize); share < drop || share > 4*drop {
		t.Errorf("the retries are %.3f of the parts", share)
	}
}

func TestTheWindowFillsTheLinkAndKeepsItsQueueShort(t *testing.T) {
	for _, c := range []conditions{
		{hosts: 2, mbit: 1, delay: 300 * time.Millisecond},
		{hosts: 2, mbit: 10, delay: 20 * time.Millisecond},
		{hosts: 1, mbit: 10, delay: 300 * time.Millisecond},
		{hosts: 8, mbit: 1},
	} {
		c.version = protocol.Version2
		n := newNetwork(t, 1, c)
		began := n.now
		payload := n.ask(20, 8*megabyte/c.hosts) + n.ask(20, 8*megabyte/c.hosts)
		if used := 8 * float64(payload) / 1e6 / (n.now - began).Seconds() / c.mbit; used < 0.7 {
			t.Errorf("%.0f%% of the rate is used under %+v", 100*used, c)
		}
		if n.longestQueue > 2*time.Second {
			t.Errorf("a frame waited %s under %+v", n.longestQueue, c)
		}
	}
}

func TestSmallAnswersDoNotOpenTheWindowForALargeOne(t *testing.T) {
	n := newNetwork(t, 1, conditions{version: protocol.Version2, hosts: 1, mbit: 1})
	for range 200 {
		n.ask(20, 2*partSize)
	}
	n.ask(20, 2*megabyte)
	if n.longestQueue > time.Second {
		t.Errorf("a frame waited %s", n.longestQueue)
	}
}

func TestHostsThatCrowdALinkAreNotTakenForDead(t *testing.T) {
	n := newNetwork(t, 1, conditions{version: protocol.Version2, hosts: 100, mbit: 1, delay: 300 * time.Millisecond})
	n.ask(20, 4*partSize)
	if n.longestQueue < silence {
		t.Errorf("the longest wait is %s, which tests nothing", n.longestQueue)
	}
}

func TestADeadHostIsGivenUpWhileAnotherFillsTheLink(t *testing.T) {
	n := newNetwork(t, 1, conditions{version: protocol.Version2, hosts: 2, mbit: 1, delay: 300 * time.Millisecond})
	n.dead[1], n.replySize = true, 8*megabyte
	began := n.now
	lost := n.run(func() delivery.Exchange { return n.aggregator.Ask(n.seq, [][]byte{{1}, {1}}) })
	if waited := n.now - began; !slices.Equal(lost, []int{1}) || waited < silence-time.Second || waited > 2*silence {
		t.Errorf("hosts %v were given up after %s", lost, waited)
	}
}

func TestHostsOfVersion1AreNotPromptedWhileTheirPartsAreUnderWay(t *testing.T) {
	n := newNetwork(t, 1, conditions{version: protocol.Version, hosts: 2, mbit: 1, delay: 20 * time.Millisecond})
	payload := n.ask(20, 2*megabyte)
	if ratio := float64(n.bytes) / float64(payload); ratio > 1.1 {
		t.Errorf("%.2f times the payload crossed the link", ratio)
	}
}

// The first host of a ring gets every token, and writes only to the second.
func TestManyQuickRingsLeaveNoHostUnheard(t *testing.T) {
	for delay := 20 * time.Millisecond; delay <= 300*time.Millisecond; delay += 20 * time.Millisecond {
		n := newNetwork(t, 1, conditions{version: protocol.Version2, hosts: 2, mbit: 1, delay: delay})
		for n.now < 3*silence {
			n.circulate(4)
		}
	}
}
