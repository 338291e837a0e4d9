package audit

import (
	"errors"
	"maps"
	"slices"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// openingSeq is the number of the request that opens a session, and holds the nonces.
	openingSeq = 1
	// wordSize is the bytes of one packed number.
	wordSize = 8
)

// exchange is the frames of one request, without their repeats. A recording has one host.
type exchange struct {
	// These are the frames' bodies, by part or by hop.
	ask, answer, hops map[int][]byte
	answerParts       int
}

func joined(parts map[int][]byte) []byte {
	var body []byte
	for _, part := range slices.Sorted(maps.Keys(parts)) {
		body = append(body, parts[part]...)
	}
	return body
}

func (r *Recording) exchanges() (map[uint64]*exchange, error) {
	all := map[uint64]*exchange{}
	for _, m := range r.messages {
		f, err := protocol.Peek(m.data)
		if err != nil {
			return nil, errDamaged
		}
		e := all[f.Seq]
		if e == nil {
			e = &exchange{ask: map[int][]byte{}, answer: map[int][]byte{}, hops: map[int][]byte{}}
			all[f.Seq] = e
		}
		switch f.Kind {
		case protocol.Ask:
			e.ask[f.Part] = f.Body
		case protocol.Answer:
			e.answer[f.Part] = f.Body
			e.answerParts = f.Parts
		case protocol.Ring:
			e.hops[f.Part] = f.Body
		default:
		}
	}
	if all[openingSeq] == nil {
		return nil, errDamaged
	}
	return all, nil
}

// reading is a vector as it was on the wire, and what it truly held.
type reading struct {
	wire []int64
	// opened is wire without the mask that the aggregator shares, if any.
	opened []int64
	truth  []float64
}

// sum is one request that households answered with loads, or with changes of load.
type sum struct {
	request *protocol.Request
	layout  public.Layout
	// sets are those whose masks cancel, and readings are by household.
	sets     [][]int
	readings map[int]reading
}

// ring is one round: the running total before each hop, and after the last.
type ring struct {
	seq      uint64
	order    []int
	readings []reading
}

// replayer decodes a recording with every key.
type replayer struct {
	terms  *public.Terms
	keys   Keys
	salt   []byte
	layout public.Layout
	pairs  map[[2]int]*secure.Pair
}

// replay hands each sum and ring of the recording to its visitor, in order.
func (r *Recording) replay(terms *public.Terms, onSum func(sum), onRing func(ring)) error {
	all, err := r.exchanges()
	if err != nil {
		return err
	}
	p := &replayer{
		terms: terms,
		keys:  r.keys,
		salt:  bus.Salt(joined(all[openingSeq].ask)),
		pairs: map[[2]int]*secure.Pair{},
	}
	for _, seq := range slices.Sorted(maps.Keys(all)) {
		e := all[seq]
		// A ring that a crash cut short shows less than a whole one, and is left out.
		isWholeRing := len(e.hops) == len(p.layout.Flexible)+1
		switch {
		case seq <= openingSeq:
		case isWholeRing:
			err = p.replayRing(seq, e, onRing)
		case len(e.ask) > 0:
			err = p.replayRequest(seq, e, onSum)
		}
		if err != nil {
			return errDamaged
		}
		delete(all, seq)
	}
	return nil
}

// replayRequest follows the layout, and passes on the requests that were answered with loads or changes of load.
func (p *replayer) replayRequest(seq uint64, e *exchange, onSum func(sum)) error {
	cost, members := p.terms.Cost, p.keys.Roster.Members
	request, err := protocol.Decode[protocol.Request](joined(e.ask))
	if err != nil {
		return err
	}
	if err := request.Check(cost.Slots, cost.Width(), len(members)); err != nil {
		return err
	}
	if request.Start != nil {
		p.layout = public.Arrange(p.terms, members, request.Start.Absent.Indices())
	}
	if answered := len(e.answer) > 0 && len(e.answer) == e.answerParts; !answered {
		return nil
	}
	s := sum{request: request, layout: p.layout}
	switch {
	case request.Commit != nil:
		winners := request.Commit.Winners
		beside := func(n int) []int { return secure.Beside(winners, n) }
		s.sets = [][]int{winners.Indices()}
		s.readings, err = p.readReply(seq, e, winners.Indices(), cost.Slots, beside)
	case request.Adopt != nil, request.Quote != nil, request.Mix != nil:
		s.sets = p.layout.Groups
		s.readings, err = p.readReply(seq, e, p.layout.Present, cost.Width()+protocol.TallyScalars, p.layout.Peers)
	default:
		return nil
	}
	if err != nil {
		return err
	}
	onSum(s)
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
	peerKey := p.keys.Roster.Aggregator
	if peer != public.Aggregator {
		peerKey = p.keys.Roster.Members[peer].Key
	}
	p.pairs[id], err = key.Pair(peerKey, p.salt)
	return p.pairs[id], err
}

func (p *replayer) replayRing(seq uint64, e *exchange, onRing func(ring)) error {
	r := ring{seq: seq, order: p.layout.Flexible}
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
	onRing(r)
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
