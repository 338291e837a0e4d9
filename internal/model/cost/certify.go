package cost

import "math"

// The tuning of the volume algorithm (Barahona and Anbil, 2000).
const (
	// The step is a factor times Polyak's. The factor shrinks with each round, and grows after one that gains.
	firstFactor, largestFactor = 0.5, 1.5
	shrink, grow               = 0.8, 1.5
	// newLoadWeight is that of the latest load in the running mean.
	newLoadWeight = 0.2
	// A step of probe shows the gradient, less what the projection removes. Below flatSlope there is none.
	probe, flatSlope = 1e-9, 1e-6
)

// Quote is the households' answer to prices: a proved lower bound on what they must pay in all, and the
// load that they would then draw.
type Quote func(Prices) (least float64, load Load, err error)

// Certificate is a lower bound on the least cost, and the dual that proves it.
type Certificate struct {
	Bound float64
	Dual  Dual
}

// Certify proves a lower bound on the least cost. It tries each start, and then climbs from the best by the volume
// algorithm: steps along the running mean of the quoted loads, sized by the gap to the known cost.
// It stops within a relative gap of that cost, or after rounds more quotes.
func Certify(starts []Dual, known, gap float64, rounds int, quote Quote) (Certificate, error) {
	best := Certificate{Bound: math.Inf(-1)}
	closed := func() bool { return known-best.Bound <= gap*math.Abs(known) }
	var meanLoad Load
	for _, start := range starts {
		load, better, err := best.try(start, quote)
		if err != nil || closed() {
			return best, err
		}
		if better {
			meanLoad = load
		}
	}
	factor := firstFactor
	for range rounds {
		slope := best.Dual.Step(meanLoad, probe).distance(best.Dual) / probe
		if closed() || slope < flatSlope {
			break
		}
		rate := factor * (known - best.Bound) / (slope * slope)
		load, better, err := best.try(best.Dual.Step(meanLoad, rate), quote)
		if err != nil {
			return best, err
		}
		meanLoad = meanLoad.Plus(newLoadWeight, load.Plus(-1, meanLoad))
		factor *= shrink
		if better {
			factor = min(largestFactor, factor*grow)
		}
	}
	return best, nil
}

// try quotes a dual's prices, and keeps it if it proves more.
func (c *Certificate) try(d Dual, quote Quote) (load Load, better bool, err error) {
	least, load, err := quote(d.Prices())
	bound := least + d.Offset()
	if err != nil || bound <= c.Bound {
		return load, false, err
	}
	c.Bound, c.Dual = bound, d
	return load, true, nil
}
