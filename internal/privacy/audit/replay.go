package audit

import (
	"errors"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// wordSize is the bytes of one packed number.
const wordSize = 8

// reading is a vector as it was on the wire, and what it truly held.
type reading struct {
	wire []int64
	// opened is wire without the mask that the aggregator shares, if any.
	opened []int64
	truth  []float64
}

// sum is one request that households answered with loads, or with changes of load.
type sum struct {
	seq     uint64
	request *protocol.Request
	layout  public.Layout
	// sets are those whose masks cancel, and readings are by household.
	sets     [][]int
	readings map[int]reading
	weighted
}

// weighted is the rows of the last Weigh. The spans are over all households and over the flexible ones, or nil.
type weighted struct {
	rows                   []protocol.Floats
	overLoads, overChanges *span
}

func (s *sum) isDefault() bool {
	return s.request.Adopt != nil && s.request.Adopt.Plan == protocol.Default
}

// isNoisy reports whether the readings are clipped loads with noise, and not the true ones.
func (s *sum) isNoisy() bool { return s.request.Sum.Noise != nil }

// trueTotal is what some households sent in all, under their masks.
func (s *sum) trueTotal(set []int) []float64 {
	total := make([]float64, len(s.readings[set[0]].truth))
	for _, n := range set {
		floats.Add(total, s.readings[n].truth)
	}
	return total
}

// ring is one round: the running total before each hop, and after the last.
type ring struct {
	seq            uint64
	order, present []int
	readings       []reading
}

// move is the change of load at a hop.
func (r ring) move(hop int) []float64 { return minus(r.readings[hop+1].truth, r.readings[hop].truth) }

// award is an iteration of profile steering in version 2. Only the sum of the winners' changes is on the wire.
type award struct {
	seq               uint64
	winners, flexible []int
	change            []float64
}

// visitor is told of a run's events, in order.
type visitor interface {
	// signal gets every request that goes to all households, before any answer to it.
	signal(request *protocol.Request)
	sum(s *sum)
	ring(r ring)
	award(a award)
	meter(s *sum)
}

// replayer decodes a recording with every key.
type replayer struct {
	terms    *public.Terms
	keys     Keys
	visitors []visitor
	salt     []byte
	layout   public.Layout
	pairs    map[[2]int]*secure.Pair
	weighted weighted
}

// replay hands each event of the recording to every visitor.
func (r *Recording) replay(terms *public.Terms, visitors ...visitor) error {
	all, err := r.exchanges()
	if err != nil {
		return err
	}
	p := &replayer{
		terms:    terms,
		keys:     r.keys,
		visitors: visitors,
		salt:     bus.Salt(joined(all[openingSeq].ask)),
		pairs:    map[[2]int]*secure.Pair{},
	}
	for _, seq := range slices.Sorted(maps.Keys(all)) {
		e := all[seq]
		// A ring that a crash cut short shows less than a whole one, and is left out.
		isWholeRing := len(e.hops) == len(p.layout.Flexible)+1
		switch {
		case seq <= openingSeq:
		case isWholeRing:
			err = p.replayRing(seq, e)
		case len(e.ask) > 0:
			err = p.replayRequest(seq, e)
		}
		if err != nil {
			return errDamaged
		}
		delete(all, seq)
	}
	return nil
}

// replayRequest follows the layout, and passes on a request with its answers.
func (p *replayer) replayRequest(seq uint64, e *exchange) error {
	cost, members := p.terms.Cost, p.keys.Roster.Members
	request, err := protocol.Decode[protocol.Request](joined(e.ask))
	if err != nil {
		return err
	}
	if err := request.CheckWeighted(cost.Slots, cost.Width(), len(members), len(p.weighted.rows)); err != nil {
		return err
	}
	if start := request.Start; start != nil {
		p.layout = public.Arrange(p.terms, members, start.Absent.Indices())
		p.layout.Spanning, p.weighted = start.Spanning, weighted{}
	}
	if w := request.Weigh; w != nil {
		p.weighted = weighted{
			rows: w.Rows, overLoads: newSpan(w.Rows, p.layout.Present), overChanges: newSpan(w.Rows, p.layout.Flexible),
		}
	}
	for _, v := range p.visitors {
		v.signal(request)
	}
	answered := len(e.answer) > 0 && len(e.answer) == e.answerParts
	switch {
	case !answered || request.Sum.Silent:
		return nil
	case request.Meter != nil:
		return p.replayMeter(seq, e)
	case request.Award != nil:
		return p.replayAward(seq, e, request.Award)
	case request.Commit != nil, request.Adopt != nil, request.Quote != nil, request.Mix != nil:
		return p.replaySum(seq, e, request)
	}
	return nil
}

func (p *replayer) replaySum(seq uint64, e *exchange, request *protocol.Request) (err error) {
	s := &sum{seq: seq, request: request, layout: p.layout, weighted: p.weighted}
	if request.Commit != nil {
		winners := request.Commit.Winners
		beside := func(n int) []int { return secure.Beside(winners, n) }
		s.sets = [][]int{winners.Indices()}
		s.readings, err = p.readReply(seq, e, winners.Indices(), p.terms.Cost.Slots, beside)
	} else {
		s.sets = p.layout.Sums(request.Sum.Blocks)
		peers := func(n int) []int { return p.layout.Peers(p.layout.SetOf(s.sets, n), n) }
		s.readings, err = p.readReply(seq, e, p.layout.Present, p.tallyWidth(s), peers)
	}
	if err != nil || len(s.readings) == 0 {
		return err
	}
	for _, v := range p.visitors {
		v.sum(s)
	}
	return nil
}

func (p *replayer) tallyWidth(s *sum) int {
	switch loads := p.terms.Cost.Width() + len(s.rows)*p.terms.Cost.Slots; {
	case s.isNoisy():
		return loads
	case p.layout.Spanning:
		return loads + 2*protocol.TallyScalars
	default:
		return loads + protocol.TallyScalars
	}
}

func (p *replayer) replayMeter(seq uint64, e *exchange) (err error) {
	s := &sum{seq: seq, layout: p.layout}
	operator := func(int) []int { return []int{public.Operator} }
	s.readings, err = p.readReply(seq, e, p.layout.Present, p.terms.Cost.Slots, operator)
	if err != nil {
		return err
	}
	for _, v := range p.visitors {
		v.meter(s)
	}
	return nil
}

func (p *replayer) replayAward(seq uint64, e *exchange, marks *protocol.Award) error {
	a := award{seq: seq, flexible: p.layout.Flexible}
	reply, err := protocol.Decode[protocol.Reply](joined(e.answer))
	if err != nil || len(marks.Marks) != len(protocol.NewAward(len(a.flexible)).Marks) {
		return errDamaged
	}
	for place, n := range a.flexible {
		pair, err := p.pair(n, public.Aggregator)
		if err != nil {
			return err
		}
		if marks.IsSet(place) != pair.Flips(seq) {
			a.winners = append(a.winners, n)
		}
	}
	if len(a.winners) == 0 {
		return nil
	}
	if len(reply.Values) != p.terms.Cost.Slots {
		return errDamaged
	}
	a.change = secure.Decode(reply.Values) // a lone host has nobody to mask with
	for _, v := range p.visitors {
		v.award(a)
	}
	return nil
}

// readReply reads the net load of each household that was asked. Each gave width numbers, masked with its peers.
func (p *replayer) readReply(
	seq uint64, e *exchange, asked []int, width int, peersOf func(n int) []int,
) (map[int]reading, error) {
	reply, err := protocol.Decode[protocol.Reply](joined(e.answer))
	if err != nil || len(reply.Values) != width*len(asked) {
		return nil, errDamaged
	}
	readings := map[int]reading{}
	for i, n := range asked {
		wire := reply.Values[i*width:][:p.terms.Cost.Slots]
		readings[n], err = p.unmask(seq, n, wire, peersOf(n))
		if err != nil {
			return nil, err
		}
	}
	return readings, nil
}

func (p *replayer) unmask(seq uint64, n int, wire []int64, peers []int) (reading, error) {
	if p.terms.Privacy == public.Plain {
		return reading{wire: wire, opened: wire, truth: secure.Decode(wire)}, nil
	}
	pair := func(peer int) (*secure.Pair, error) { return p.pair(n, peer) }
	opened := slices.Clone(wire)
	if slices.Contains(peers, public.Aggregator) {
		if err := secure.Hide(opened, -1, seq, n, []int{public.Aggregator}, pair); err != nil {
			return reading{}, err
		}
	}
	truth := slices.Clone(wire)
	err := secure.Hide(truth, -1, seq, n, peers, pair)
	return reading{wire: wire, opened: opened, truth: secure.Decode(truth)}, err
}

// pair is what two parties share, of which one may be the aggregator.
func (p *replayer) pair(a, b int) (*secure.Pair, error) {
	household, peer := max(a, b), min(a, b)
	id := [2]int{household, peer}
	if pair := p.pairs[id]; pair != nil {
		return pair, nil
	}
	key, err := secure.ParseKey(p.keys.Households[household])
	if err != nil {
		return nil, err
	}
	p.pairs[id], err = p.derivePair(key, peer)
	return p.pairs[id], err
}

func (p *replayer) derivePair(key secure.Key, peer int) (*secure.Pair, error) {
	switch {
	case peer == public.Aggregator:
		return key.Pair(p.keys.Roster.Aggregator, p.salt)
	case peer == public.Operator && len(p.keys.Roster.Hosts) > 0: // a recording has one host
		return key.Pair(p.keys.Roster.Hosts[0], p.salt)
	case peer == public.Operator:
		return nil, errDamaged
	case !p.layout.Spanning:
		return key.Pair(p.keys.Roster.Members[peer].Key, p.salt)
	}
	peerKey, err := secure.ParseKey(p.keys.Households[peer])
	if err != nil {
		return nil, err
	}
	return key.PairOnHost(peerKey, p.salt)
}

func (p *replayer) replayRing(seq uint64, e *exchange) error {
	r := ring{seq: seq, order: p.layout.Flexible, present: p.layout.Present}
	parties := slices.Concat([]int{public.Aggregator}, r.order, []int{public.Aggregator})
	for hop := range len(r.order) + 1 {
		token, err := protocol.Decode[protocol.Token](e.hops[hop])
		if err != nil {
			return err
		}
		plain, err := p.unseal(token.Total, seq, hop, parties[hop], parties[hop+1])
		if err != nil {
			return err
		}
		wire, wireErr := p.netLoad(token.Total)
		truth, truthErr := p.netLoad(plain)
		if err := errors.Join(wireErr, truthErr); err != nil {
			return err
		}
		r.readings = append(r.readings, reading{wire: wire, truth: secure.Decode(truth)})
	}
	for _, v := range p.visitors {
		v.ring(r)
	}
	return nil
}

func (p *replayer) unseal(total []byte, seq uint64, hop, from, to int) ([]byte, error) {
	if p.terms.Privacy == public.Plain {
		return total, nil
	}
	pair, err := p.pair(from, to)
	if err != nil {
		return nil, err
	}
	return pair.Open(total, seq, hop)
}

// netLoad reads the start of a packed tally.
func (p *replayer) netLoad(tally []byte) ([]int64, error) {
	size := wordSize * p.terms.Cost.Slots
	if len(tally) < size {
		return nil, errDamaged
	}
	return protocol.ParseInts(tally[:size])
}
