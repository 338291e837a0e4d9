package public

import (
	"math/bits"
	"slices"
	"testing"
)

func spanningLayout(households, groupSize int) Layout {
	l := Arrange(&Terms{Privacy: Secure, GroupSize: groupSize}, make([]Member, households), nil)
	l.Spanning = true
	return l
}

func householdPeers(l Layout, n int) []int {
	peers := slices.Clone(l.Peers(l.Present, n))
	return slices.DeleteFunc(peers, func(peer int) bool { return peer == n || peer == Aggregator })
}

func TestEachHouseholdPairsWithAGroupsWorthOfOthers(t *testing.T) {
	for groupSize := MinGroup; groupSize <= 12; groupSize++ {
		for households := groupSize; households <= 40; households++ {
			l := spanningLayout(households, groupSize)
			for n := range households {
				peers := householdPeers(l, n)
				distinct := len(slices.Compact(slices.Sorted(slices.Values(peers))))
				oneSided := func(peer int) bool { return !slices.Contains(householdPeers(l, peer), n) }
				if distinct != len(peers) || distinct < groupSize-1 || distinct > groupSize ||
					slices.ContainsFunc(peers, oneSided) {
					t.Fatalf("%d of %d in groups of %d pairs with %v", n, households, groupSize, peers)
				}
			}
		}
	}
}

// A part of the community unmasks only if the colluders cut it off from the rest.
func TestFewerColludersThanPeersCutNobodyOff(t *testing.T) {
	for _, households := range []int{12, 13} {
		for groupSize := MinGroup; groupSize <= 8; groupSize++ {
			l := spanningLayout(households, groupSize)
			everybody := uint(1)<<households - 1
			for colluders := range everybody {
				if bits.OnesCount(colluders) != groupSize-2 {
					continue
				}
				queue := []int{bits.TrailingZeros(^colluders)}
				reached := colluders
				for len(queue) > 0 {
					n := queue[0]
					queue = queue[1:]
					if reached>>n&1 == 0 {
						reached |= 1 << n
						queue = append(queue, householdPeers(l, n)...)
					}
				}
				if reached != everybody {
					t.Fatalf("the colluders %b cut %d in groups of %d in two", colluders, households, groupSize)
				}
			}
		}
	}
}
