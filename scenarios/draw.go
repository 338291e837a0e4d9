package scenarios

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/seeded"
)

var distributions = []string{"uniform", "normal", "choice"}

// stream is the random stream of the value at this scope. It depends on the seed, the household's id and
// the key alone, so that changing one thing in a scenario redraws nothing else.
func (s scope) stream() *rand.Rand {
	s.draws++
	return seeded.Stream(s.seed, s.who, s.path, strconv.Itoa(s.attempt))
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
	var v []float64
	for _, item := range list.List() {
		x, ok := read(item)
		if !ok {
			return 0, false
		}
		v = append(v, x)
	}
	switch {
	case kind == "choice" && len(v) > 0:
		return v[rng.IntN(len(v))], true
	case kind == "uniform" && len(v) == 2 && v[0] <= v[1]:
		return min(v[1], max(v[0], tidy(v[0]+(v[1]-v[0])*rng.Float64()))), true
	case kind == "normal" && len(v) == 2 && v[1] >= 0:
		return tidy(v[0] + v[1]*rng.NormFloat64()), true
	}
	s.fault(n.Line, "needs uniform: [low, high], normal: [mean, deviation] or choice: [one, another, …]")
	return 0, false
}

// tidy keeps five digits of a drawn number, so that a resolved scenario stays readable.
func tidy(v float64) float64 {
	if v == 0 || math.Abs(v) < 1e-12 {
		return 0
	}
	scale := math.Pow10(max(0, 4-int(math.Floor(math.Log10(math.Abs(v))))))
	return math.Round(v*scale) / scale
}
