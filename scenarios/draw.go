package scenarios

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/seeded"
)

var distributions = []string{"uniform", "normal", "choice"}

// stream is the random stream of the value at this scope. It depends on the seed, the household's id and
// the key alone, so that changing one thing in a scenario redraws nothing else.
func (s scope) stream() *rand.Rand {
	s.draws++
	if s.variant != "" {
		return seeded.Stream(s.seed, s.who, s.path, strconv.Itoa(s.attempt), s.variant)
	}
	return seeded.Stream(s.seed, s.who, s.path, strconv.Itoa(s.attempt))
}

// sharedStream is the stream of one position in a sequence that all households of a population share.
func (s scope) sharedStream(position int) *rand.Rand {
	s.draws++
	device := strings.TrimPrefix(s.who, s.place.household)
	return seeded.Stream(s.seed, s.place.entry, device, s.path, strconv.Itoa(s.attempt), strconv.Itoa(position))
}

func isDistribution(n *tree.Node) bool {
	return len(n.Fields) == 1 && slices.Contains(distributions, n.Fields[0].Key)
}

// draw samples {uniform: [lo, hi]}, {normal: [mean, sd]} or {choice: [...]}, whose items read gives.
func (s scope) draw(n *tree.Node, rng *rand.Rand, read func(*tree.Node) (float64, bool)) (float64, bool) {
	if !isDistribution(n) {
		s.fault(n.Line, "must be a value, or a map with one of the keys %s", text.List(distributions, "or"))
		return 0, false
	}
	kind, list := n.Fields[0].Key, n.Fields[0].Value
	var items []float64
	for _, item := range list.List() {
		v, ok := read(item)
		if !ok {
			return 0, false
		}
		items = append(items, v)
	}
	switch {
	case kind == "choice" && len(items) > 0:
		return items[rng.IntN(len(items))], true
	case kind == "uniform" && len(items) == 2 && items[0] <= items[1]:
		low, high := items[0], items[1]
		v := roundDrawn(low + (high-low)*rng.Float64())
		return min(high, max(low, v)), true // rounding may have passed an end
	case kind == "normal" && len(items) == 2 && items[1] >= 0:
		mean, deviation := items[0], items[1]
		return roundDrawn(mean + deviation*rng.NormFloat64()), true
	}
	s.fault(n.Line, "needs uniform: [low, high], normal: [mean, deviation] or choice: [one, another, …]")
	return 0, false
}

// roundDrawn keeps five digits of a drawn number, so that a resolved scenario stays readable.
func roundDrawn(v float64) float64 {
	const (
		digits     = 5
		negligible = 1e-12
	)
	if math.Abs(v) < negligible {
		return 0
	}
	wholeDigits := 1 + int(math.Floor(math.Log10(math.Abs(v))))
	scale := math.Pow10(max(0, digits-wholeDigits))
	return math.Round(v*scale) / scale
}
