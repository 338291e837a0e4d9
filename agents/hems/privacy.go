package hems

import (
	cryptorand "crypto/rand"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"

	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/privacy/gaussian"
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
	p, err := hh.derivePair(peer)
	if hh.pairs == nil || len(hh.pairs) > 2*hh.terms.GroupSize+sparePairs {
		hh.pairs = map[int]*secure.Pair{}
	}
	hh.pairs[peer] = p
	return p, err
}

func (hh *household) derivePair(peer int) (*secure.Pair, error) {
	if peer == public.Aggregator {
		return hh.Key.Pair(hh.roster.Aggregator, hh.salt)
	}
	if peer == public.Operator {
		return hh.Key.Pair(hh.roster.Hosts[*hh.roster.Operator], hh.salt)
	}
	if key, onHost := hh.residentKeys[peer]; onHost && hh.layout.Spanning {
		return hh.Key.PairOnHost(key, hh.salt)
	}
	return hh.Key.Pair(hh.roster.Members[peer].Key, hh.salt)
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

// maskInSum hides values so that only the sum of the household's set can be read, and only by the aggregator.
// The first loads of them are in kW.
func (hh *household) maskInSum(seq uint64, values []float64, loads int) ([]int64, error) {
	set := hh.layout.SetOf(hh.sums, hh.Index)
	peers := hh.layout.Peers(set, hh.Index)
	if !hh.layout.Spanning {
		return hh.mask(peers, len(set), seq, values)
	}
	v, err := secure.EncodeWide(values, loads, len(set))
	if err != nil {
		return nil, err
	}
	return v, secure.Hide(v, 1, seq, hh.Index, peers, hh.pair)
}

// report is what the household sends of a tally.
func (hh *household) report(seq uint64, r *protocol.Request, t protocol.Tally) ([]int64, error) {
	switch n := r.Sum.Noise; {
	case r.Sum.Silent:
		return nil, nil
	case n != nil:
		noisy := gaussian.Report(t.Load, n.ClipKW, n.DeviationKW, hh.noiseSource(r, t.Load))
		return hh.maskInSum(seq, noisy, len(noisy))
	}
	return hh.maskInSum(seq, t.Flat(), len(t.Load))
}

// noiseSource is keyed by the household's own data, unless it must be fresh. A run then repeats, and the seed in the
// aggregator's folder still does not give the noise. The request is in the key too: two runs that scaled the same
// draws differently could be combined so that the noise cancels.
func (hh *household) noiseSource(r *protocol.Request, load []float64) *rand.Rand {
	key := sha256.Sum256(fmt.Appendf(protocol.Encode(r), "noise %d %q %v %v %v",
		hh.terms.Seed, hh.Home.ID, hh.Home.Net(nil), hh.baseline, load))
	if r.Sum.Noise.Fresh {
		_, _ = cryptorand.Read(key[:]) // it never fails
	}
	return rand.New(rand.NewChaCha8(key))
}

// maskProposal hides a proposal's two numbers from everybody but the aggregator. Version 1 sends them in the open.
func (hh *household) maskProposal(seq uint64, values []float64) ([]int64, error) {
	if !hh.layout.Spanning {
		return secure.Encode(values, 1)
	}
	return hh.mask([]int{public.Aggregator}, 1, seq, values)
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
