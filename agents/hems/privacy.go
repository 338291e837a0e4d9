package hems

import (
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// sparePairs is how many pairs a household keeps beyond those of the largest group. The winners beside it change
// with every iteration, and each pair takes a kilobyte.
const sparePairs = 32

// pair is the secret that the household shares with another party.
func (hh *household) pair(peer int) (*secure.Pair, error) {
	if p := hh.pairs[peer]; p != nil {
		return p, nil
	}
	key := hh.roster.Aggregator
	if peer != public.Aggregator {
		key = hh.roster.Members[peer].Key
	}
	p, err := hh.Key.Pair(key, hh.salt)
	if hh.pairs == nil || len(hh.pairs) > 2*hh.terms.GroupSize+sparePairs {
		hh.pairs = map[int]*secure.Pair{}
	}
	hh.pairs[peer] = p
	return p, err
}

// mask encodes values for a sum of addends, and hides them under a mask shared with each peer.
func (hh *household) mask(peers []int, addends int, seq uint64, values []float64) ([]int64, error) {
	v, err := secure.Encode(values, addends)
	if err != nil || hh.terms.Privacy == public.Plain {
		return v, err
	}
	return v, secure.Hide(v, 1, seq, hh.Index, peers, hh.pair)
}

func (hh *household) group() int { return hh.layout.GroupOf[hh.Index] }

// maskInGroup hides values so that only the sum of the household's group can be read, and only by the aggregator.
func (hh *household) maskInGroup(seq uint64, values []float64) ([]int64, error) {
	return hh.mask(hh.layout.Peers(hh.Index), len(hh.layout.Groups[hh.group()]), seq, values)
}

// maskAmong hides values so that only the sum of all winners can be read.
func (hh *household) maskAmong(winners protocol.Ints, seq uint64, values []float64) ([]int64, error) {
	return hh.mask(secure.Beside(winners, hh.Index), len(winners), seq, values)
}

// neighbour is the pair with the party at a hop of the ring; the aggregator stands at both ends.
func (hh *household) neighbour(hop int) (*secure.Pair, error) {
	if ring := hh.layout.Flexible; hop >= 0 && hop < len(ring) {
		return hh.pair(ring[hop])
	}
	return hh.pair(public.Aggregator)
}

// unseal opens the running total that reaches the household at a hop.
func (hh *household) unseal(seq uint64, hop int, sealed []byte) (protocol.Ints, error) {
	if hh.terms.Privacy == public.Plain {
		return protocol.ParseInts(sealed)
	}
	p, err := hh.neighbour(hop - 1)
	if err != nil {
		return nil, err
	}
	data, err := p.Open(sealed, seq, hop)
	if err != nil {
		return nil, err
	}
	return protocol.ParseInts(data)
}

// seal closes the running total for the party at a hop.
func (hh *household) seal(seq uint64, hop int, total protocol.Ints) ([]byte, error) {
	if hh.terms.Privacy == public.Plain {
		return total.Bytes(), nil
	}
	p, err := hh.neighbour(hop)
	if err != nil {
		return nil, err
	}
	return p.Seal(total.Bytes(), seq, hop), nil
}
