package device

// knot is a corner of a convex piecewise linear function, with the slope to its right.
type knot struct{ x, value, slope float64 }

func (k knot) at(x float64) float64 {
	if x <= k.x { // the slope of a very old, very short piece may have overflowed
		return k.value
	}
	return k.value + k.slope*(x-k.x)
}

// costToArrive is A_t: the least cost of reaching each state before slot t, if slots may be partly on.
func (w *onOffPlanner) costToArrive(t int) []knot { return w.knots[w.knotsFrom[t]:w.knotsFrom[t+1]] }

// relax computes A_t for every t, and returns the optimum of the LP relaxation.
// A_t+1 is A_t with one more piece, for slot t, put in where its slope belongs.
func (w *onOffPlanner) relax() (bound float64, ok bool) {
	c := w.chain
	n := len(w.cost)
	slopeFactor := 1 / c.keep
	w.knots = append(w.knots[:0], knot{x: c.start - slack/2}, knot{x: c.start + slack/2, slope: inf})
	w.knotsFrom = resize(w.knotsFrom, n+2)
	w.knotsFrom[0], w.knotsFrom[1] = 0, len(w.knots)
	for t := range n {
		begin := len(w.knots)
		gain := c.inflow(t, c.pHi)
		slotSlope := w.cost[t] / gain
		pending := w.cost[t] < inf // the slot's piece is still to be put in
		shift, rise := c.drift[t], 0.0
		if w.mustRun[t] {
			shift += gain
			rise = w.cost[t]
			pending = false
		}
		for _, k := range w.costToArrive(t) {
			x := c.keep * k.x
			slope := k.slope * slopeFactor
			if pending && slope > slotSlope {
				w.knots = append(w.knots, knot{x: x + shift, value: k.value, slope: slotSlope})
				shift += gain
				rise = w.cost[t]
				pending = false
			}
			w.knots = append(w.knots, knot{x: x + shift, value: k.value + rise, slope: slope})
		}
		kept := clipKnots(w.knots[begin:], c.lo[t]-slack, c.hi[t]+slack)
		if kept == nil {
			return 0, false
		}
		w.knots = append(w.knots[:begin], kept...)
		w.knotsFrom[t+2] = len(w.knots)
	}
	bound = inf
	for _, k := range w.costToArrive(n) {
		bound = min(bound, k.value)
	}
	return bound, true
}

// clipKnots restricts a function to lo…hi in place. It is nil if nothing is left.
func clipKnots(k []knot, lo, hi float64) []knot {
	if k[len(k)-1].x < lo || k[0].x > hi {
		return nil
	}
	for len(k) > 2 && k[1].x <= lo {
		k = k[1:]
	}
	for len(k) > 2 && k[len(k)-2].x >= hi {
		k = k[:len(k)-1]
	}
	if k[0].x < lo {
		k[0] = knot{x: lo, value: k[0].at(lo), slope: k[0].slope}
	}
	if last := len(k) - 1; k[last].x > hi {
		k[last] = knot{x: hi, value: k[last-1].at(hi), slope: inf}
	}
	return k
}

// strikeByRelaxation makes infinite each step of V_t that is on no plan within threshold, given A_t.
func strikeByRelaxation(v []step, arrive []knot, threshold float64) {
	lowest := 0
	for arrive[lowest].slope < 0 {
		lowest++
	}
	cheapestState := arrive[lowest].x
	k := 0
	for i := range len(v) - 1 {
		// The cost to arrive is convex, so on this step it is least at x.
		x := clamp(cheapestState, v[i].x, v[i+1].x)
		for k+2 < len(arrive) && arrive[k+1].x < x {
			k++
		}
		if v[i].value+arrive[k].at(x) > threshold {
			v[i].value = inf
		}
	}
}
