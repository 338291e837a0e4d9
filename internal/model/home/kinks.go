package home

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
)

const (
	// kinkWidth is the kW over which Search spreads a kink: about one device, so that two can trade across it.
	kinkWidth = 1.5
	// onKinkKW is how far below a kink rounding may leave a load that is on it.
	onKinkKW = 1e-9
)

// Memory holds the multipliers of the kinks and the couplings between searches. Its zero value is a cold start.
type Memory struct {
	// multipliers has, for each hinge and slot, a share of the hinge's slope.
	multipliers [][]float64
	// These have a price for each slot, or are nil; see couplings.
	imports, exports, peak []float64
}

// Clone is a deep copy.
func (m Memory) Clone() Memory {
	return Memory{
		multipliers: Plan(m.multipliers).Clone(),
		imports:     slices.Clone(m.imports), exports: slices.Clone(m.exports), peak: slices.Clone(m.peak),
	}
}

// kinks is the method of multipliers on the sharp hinges of a cost. The rounded cost is the augmented Lagrangian.
type kinks struct {
	exact, rounded *curve.Cost
	multipliers    [][]float64
}

// newKinks works on the memory's multipliers. Those that it lacks start from where net lies.
func newKinks(c *curve.Cost, memory *Memory, net []float64) kinks {
	slots := len(net)
	rounded := *c
	rounded.Lin, rounded.Hinges = slices.Clone(c.Lin), slices.Clone(c.Hinges)
	for i, hinge := range c.Hinges {
		r := &rounded.Hinges[i]
		r.At, r.Slope = slices.Clone(hinge.At), slices.Clone(hinge.Slope)
		r.Width = make([]float64, slots)
		copy(r.Width, hinge.Width)
		if hinge.Quad != nil { // the square stays where it is, as a hinge of its own
			r.Quad = nil
			square := curve.Hinge{At: hinge.At, Slope: make([]float64, slots), Quad: hinge.Quad}
			rounded.Hinges = append(rounded.Hinges, square)
		}
		if i == len(memory.multipliers) {
			multipliers := make([]float64, slots)
			for t, x := range net {
				multipliers[t] = clampShare(0.5 + (x-hinge.At[t])/kinkWidth)
			}
			memory.multipliers = append(memory.multipliers, multipliers)
		}
	}
	return kinks{exact: c, rounded: &rounded, multipliers: memory.multipliers}
}

// round replaces each rising kink by its Moreau envelope at the multiplier, and each falling one by its
// tangent at net, which lies above it.
func (k kinks) round(net []float64) *curve.Cost {
	copy(k.rounded.Lin, k.exact.Lin)
	for i, hinge := range k.exact.Hinges {
		r := &k.rounded.Hinges[i]
		for t, slope := range hinge.Slope {
			switch {
			case hinge.Width != nil && hinge.Width[t] > 0: // it is round already
			case slope > 0:
				r.At[t] = hinge.At[t] - k.multipliers[i][t]*kinkWidth
				r.Width[t] = kinkWidth
			default:
				r.At[t] = math.Inf(1)
				r.Slope[t] = 0
				if net[t] >= hinge.At[t]-onKinkKW {
					k.rounded.Lin[t] += slope
				}
			}
		}
	}
	return k.rounded
}

// updateMultipliers is the dual step: each moves by how far the load lies beyond its kink.
func (k kinks) updateMultipliers(net []float64) {
	for i, hinge := range k.exact.Hinges {
		for t, x := range net {
			k.multipliers[i][t] = clampShare(k.multipliers[i][t] + (x-hinge.At[t])/kinkWidth)
		}
	}
}
