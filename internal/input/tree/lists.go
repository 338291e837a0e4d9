package tree

import (
	"math"
	"slices"
)

// Lists keeps one copy of each list of numbers. A year's series is large, and many households have the same.
// The zero value is ready to use.
type Lists struct{ byHash map[uint64][]float64 }

// Shared is an equal list that was seen before, or else this one. Nobody may change either afterwards.
func (l *Lists) Shared(list []float64) []float64 {
	// The hash is FNV-1a on whole numbers. The shift brings their high bits down, where round ones differ.
	const prime, half = 1099511628211, 32
	hash := uint64(len(list))
	for _, v := range list {
		hash = (hash ^ hash>>half ^ math.Float64bits(v)) * prime
	}
	sameBits := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
	if seen, ok := l.byHash[hash]; ok && slices.EqualFunc(seen, list, sameBits) {
		return seen
	}
	if l.byHash == nil {
		l.byHash = map[uint64][]float64{}
	}
	l.byHash[hash] = list
	return list
}
