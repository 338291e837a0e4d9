package audit

import (
	"bytes"
	"errors"
	"maps"
	"slices"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// exchange is the frames of one request, without their repeats. A recording has one host.
type exchange struct {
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
	for _, data := range r.messages() {
		f, err := protocol.Peek(data)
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
			e.answer[f.Part], e.answerParts = f.Body, f.Parts
		case protocol.Ring:
			e.hops[f.Part] = f.Body
		default:
		}
	}
	if all[1] == nil {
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
	p := &replayer{terms: terms, keys: r.keys, salt: bus.Salt(joined(all[1].ask)), pairs: map[[2]int]*secure.Pair{}}
	for _, seq := range slices.Sorted(maps.Keys(all)) {
		e := all[seq]
		switch {
		case seq <= 1:
		case len(e.hops) > 0 && len(e.hops) == len(p.layout.Flexible)+1: // one that a crash cut short shows less
			round, err := p.ring(seq, e)
			if err != nil {
				return errDamaged
			}
			onRing(round)
		case len(e.ask) > 0:
			if err := p.request(seq, e, onSum); err != nil {
				return errDamaged
			}
		}
		delete(all, seq)
	}
	return nil
}

func (p *replayer) request(seq uint64, e *exchange, onSum func(sum)) error {
	f, members := p.terms.Cost, p.keys.Roster.Members
	request, err := protocol.Decode[protocol.Request](joined(e.ask))
	if err == nil {
		err = request.Check(f.Slots, f.Width(), len(members))
	}
	if err != nil {
		return err
	}
	if request.Start != nil {
		p.layout = public.Arrange(p.terms, members, request.Start.Absent.Indices())
	}
	s := sum{request: request, layout: p.layout, sets: p.layout.Groups, readings: map[int]reading{}}
	asked, width := p.layout.Present, f.Width()+protocol.TallyScalars
	peers := p.layout.Peers
	switch {
	case len(e.answer) == 0 || len(e.answer) != e.answerParts:
		return nil
	case request.Commit != nil:
		asked, width = request.Commit.Winners.Indices(), f.Slots
		s.sets, peers = [][]int{asked}, func(n int) []int { return secure.Beside(request.Commit.Winners, n) }
	case request.Adopt == nil && request.Quote == nil && request.Mix == nil:
		return nil
	}
	reply, err := protocol.Decode[protocol.Reply](joined(e.answer))
	if err != nil || len(reply.Values) != width*len(asked) {
		return errDamaged
	}
	for i, n := range asked {
		wire := reply.Values[i*width:][:f.Slots]
		opened, truth := slices.Clone(wire), slices.Clone(wire)
		if p.terms.Privacy != public.Plain {
			pair := func(peer int) (*secure.Pair, error) { return p.pair(n, peer) }
			hub := slices.DeleteFunc(slices.Clone(peers(n)), func(peer int) bool { return peer != public.Aggregator })
			if err := errors.Join(secure.Hide(opened, -1, seq, n, hub, pair), secure.Hide(truth, -1, seq, n, peers(n), pair)); err != nil {
				return err
			}
		}
		s.readings[n] = reading{wire, opened, secure.Decode(truth)}
	}
	onSum(s)
	return nil
}

// pair is what household n shares with a peer, which may be the aggregator.
func (p *replayer) pair(n, peer int) (*secure.Pair, error) {
	id := [2]int{max(n, peer), min(n, peer)}
	if pair := p.pairs[id]; pair != nil {
		return pair, nil
	}
	key, err := secure.ParseKey(p.keys.Households[id[0]])
	if err != nil {
		return nil, err
	}
	other := p.keys.Roster.Aggregator
	if id[1] >= 0 {
		other = p.keys.Roster.Members[id[1]].Key
	}
	p.pairs[id], err = key.Pair(other, p.salt)
	return p.pairs[id], err
}

func (p *replayer) ring(seq uint64, e *exchange) (ring, error) {
	r, slots := ring{seq: seq, order: p.layout.Flexible}, p.terms.Cost.Slots
	parties := slices.Concat([]int{public.Aggregator}, r.order, []int{public.Aggregator})
	for hop := range len(r.order) + 1 {
		token, err := protocol.Decode[protocol.Token](e.hops[hop])
		if err != nil || len(token.Total) < 8*slots {
			return r, errDamaged
		}
		plain := bytes.Clone(token.Total)
		if p.terms.Privacy != public.Plain {
			pair, err := p.pair(parties[hop], parties[hop+1])
			if err == nil {
				plain, err = pair.Open(plain, seq, hop)
			}
			if err != nil || len(plain) < 8*slots {
				return r, errDamaged
			}
		}
		wire, _ := protocol.ParseInts(token.Total[:8*slots]) // both lengths are multiples of 8
		truth, _ := protocol.ParseInts(plain[:8*slots])
		r.readings = append(r.readings, reading{wire: wire, truth: secure.Decode(truth)})
	}
	return r, nil
}
