package cost

import "math"

// Quote is the households' answer to prices: a proved lower bound on what they must pay in all, and the
// load that they would then draw.
type Quote func(Prices) (least float64, load Load, err error)

// Certify proves a lower bound on the least cost. It tries each start, then climbs from the best by
// the volume algorithm: steps along the running mean of the quoted loads, sized by the gap to the known
// cost. It stops within a relative gap of that cost, or after rounds more quotes.
func Certify(starts []Dual, known, gap float64, rounds int, quote Quote) (bound float64, best Dual, err error) {
	bound = math.Inf(-1)
	var mean Load
	try := func(d Dual) (Load, bool, error) {
		least, load, err := quote(d.Prices())
		if err != nil || least+d.Offset() <= bound {
			return load, false, err
		}
		bound, best = least+d.Offset(), d
		return load, true, nil
	}
	closed := func() bool { return known-bound <= gap*math.Abs(known) }
	for _, d := range starts {
		load, better, err := try(d)
		if err != nil || closed() {
			return bound, best, err
		}
		if better {
			mean = load
		}
	}
	for boldness := 0.5; rounds > 0 && !closed(); rounds-- {
		const probe = 1e-9 // a step this short shows the gradient, less what the projection removes
		slope := best.Step(mean, probe).distance(best) / probe
		if slope < 1e-6 {
			break
		}
		load, better, err := try(best.Step(mean, boldness*(known-bound)/(slope*slope)))
		if err != nil {
			return bound, best, err
		}
		mean = mean.Plus(0.2, load.Plus(-1, mean))
		if boldness *= 0.8; better {
			boldness = min(1.5, boldness*1.5)
		}
	}
	return bound, best, nil
}
