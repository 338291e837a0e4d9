package public

import (
	"fmt"
	"slices"
)

// These stand for the aggregator and the network's operator among the parties that share masks.
const (
	Aggregator = -1
	Operator   = -2
)

// Sums is the sets of households within which the masks cancel, when the aggregator asks for a number of blocks.
// Set s belongs to block s mod blocks. Where masks span the community, the sets are the blocks themselves.
func (l Layout) Sums(blocks int) [][]int {
	if !l.Spanning {
		return l.Groups
	}
	if blocks <= 1 {
		return [][]int{l.Present}
	}
	sets := make([][]int, min(blocks, len(l.Groups)))
	for _, n := range l.Present {
		s := l.GroupOf[n] % len(sets)
		sets[s] = append(sets[s], n)
	}
	return sets
}

// SetOf is the one of some Sums that household n is in.
func (l Layout) SetOf(sums [][]int, n int) []int { return sums[l.GroupOf[n]%len(sums)] }

// Keyholders is the members of a set that also share a mask with the aggregator, so that nobody else can
// read its sum. There are two, so that neither can alone.
func Keyholders(set []int) []int { return set[:min(2, len(set))] }

// Peers is the parties with which household n masks its part of a set's sum. It may list n itself.
func (l Layout) Peers(set []int, n int) []int {
	peers := slices.Clip(set)
	if l.Spanning && len(set) > l.groupSize {
		peers = harary(set, n, l.groupSize-1)
	}
	if slices.Contains(Keyholders(set), n) {
		return append(peers, Aggregator)
	}
	return peers
}

// harary is n's neighbours in the Harary graph of a degree on an ascending set: the nearest on either side in a
// circle, and for an odd degree the one across. It takes that many households to cut the graph in two, and so to
// unmask any sum but the whole.
func harary(set []int, n, degree int) []int {
	size := len(set)
	place, _ := slices.BinarySearch(set, n)
	peers := make([]int, 0, degree+2)
	for step := 1; step <= degree/2; step++ {
		peers = append(peers, set[(place+step)%size], set[(place+size-step)%size])
	}
	if degree%2 == 0 {
		return peers
	}
	// Each of the first half pairs with the one half the circle on. In an odd circle, the middle one has two such.
	half := size / 2
	if place+half < size {
		peers = append(peers, set[place+half])
	}
	if place >= half {
		peers = append(peers, set[place-half])
	}
	return peers
}

// Speakers is the first flexible household of each host, ascending. They mask their hosts' answers to an Award.
func (l Layout) Speakers(members []Member) (speakers []int) {
	spoken := map[int]bool{}
	for _, n := range l.Flexible {
		if host := members[n].Host; !spoken[host] {
			spoken[host] = true
			speakers = append(speakers, n)
		}
	}
	return speakers
}

// Version1Warning says what version 1 of the protocol gives away, or is empty. It goes on from "host-2 speaks".
func Version1Warning(terms *Terms, whoSpeaks string) string {
	if terms.Privacy == Plain {
		return ""
	}
	return fmt.Sprintf("%s only version 1 of the protocol, so everybody did: the broker could read the frames, with "+
		"their prices and steering winners, and the aggregator the sum of each group of %d, which gives away "+
		"devices' ratings", whoSpeaks, terms.GroupSize)
}
