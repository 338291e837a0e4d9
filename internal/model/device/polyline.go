package device

import "math"

const (
	// sliver is the width below which a piece of a polyline is rounding noise.
	sliver = 1e-12
	// sameValue is the relative difference below which two costs are equal.
	sameValue = 1e-12
)

// line is value + slope·(x − from), for from ≤ x ≤ to.
type line struct{ from, to, value, slope float64 }

func (l line) at(x float64) float64 { return l.value + l.slope*(x-l.from) }

func (l line) part(from, to float64) line {
	return line{from: from, to: to, value: l.at(from), slope: l.slope}
}

// polyline is a piecewise linear function that may jump. Its lines are sorted and do not overlap,
// and it is infinite where there is none.
type polyline []line

func same(a, b float64) bool { return math.Abs(a-b) <= sameValue*(1+math.Abs(a)) }

// push appends l, joining it to the last line if it continues it.
func (p polyline) push(l line) polyline {
	if l.to-l.from < sliver {
		return p
	}
	if n := len(p); n > 0 {
		last := &p[n-1]
		if l.from-last.to < 2*sliver && same(last.at(l.to), l.at(l.to)) && same(last.at(l.from), l.value) {
			last.to = l.to
			return p
		}
	}
	return append(p, l)
}

// transformed appends x ↦ p(scale·x + dx) + dy to dst, for lo ≤ x ≤ hi.
func (p polyline) transformed(dst polyline, scale, dx, dy, lo, hi float64) polyline {
	for _, l := range p {
		from, to := larger(lo, (l.from-dx)/scale), smaller(hi, (l.to-dx)/scale)
		if to-from >= sliver {
			dst = append(dst, line{from: from, to: to, value: l.at(scale*from+dx) + dy, slope: l.slope * scale})
		}
	}
	return dst
}

// smaller and larger are min and max without their care for NaN, which takes a third of the planner's time.
func smaller(a, b float64) float64 {
	if a < b {
		return a
	}
	return b
}

func larger(a, b float64) float64 {
	if a > b {
		return a
	}
	return b
}

// lowerTail is min(p, l) for a line that starts no earlier than those that made p. scratch is working memory.
func (p polyline) lowerTail(l line, scratch *polyline) polyline {
	first := len(p)
	for first > 0 && p[first-1].to > l.from {
		first--
	}
	*scratch = lowerEnvelope((*scratch)[:0], p[first:], polyline{l})
	return append(p[:first], *scratch...)
}

// lowerEnvelope appends min(a, b) to dst.
func lowerEnvelope(dst, a, b polyline) polyline {
	x := -inf // dst is complete up to here
	for len(a) > 0 && len(b) > 0 {
		p, q := a[0], b[0]
		if p.to <= x {
			a = a[1:]
			continue
		}
		if q.to <= x {
			b = b[1:]
			continue
		}
		if q.from < p.from {
			p, q = q, p
		}
		x = larger(x, p.from)
		if x < q.from { // only p has begun
			end := smaller(p.to, q.from)
			dst = dst.push(p.part(x, end))
			x = end
			continue
		}
		end := smaller(p.to, q.to)
		// Let p be the lower line on average. It may still be above q at one end.
		aboveAtStart, aboveAtEnd := p.at(x)-q.at(x), p.at(end)-q.at(end)
		if aboveAtStart+aboveAtEnd > 0 {
			p, q = q, p
			aboveAtStart, aboveAtEnd = -aboveAtStart, -aboveAtEnd
		}
		tol := sameValue * (1 + math.Abs(p.value))
		switch {
		case aboveAtStart > tol:
			cross := x + (end-x)*aboveAtStart/(aboveAtStart-aboveAtEnd)
			dst = dst.push(q.part(x, cross)).push(p.part(cross, end))
		case aboveAtEnd > tol:
			cross := x + (end-x)*aboveAtStart/(aboveAtStart-aboveAtEnd)
			dst = dst.push(p.part(x, cross)).push(q.part(cross, end))
		default:
			dst = dst.push(p.part(x, end))
		}
		x = end
	}
	if len(a) == 0 {
		a = b
	}
	for _, l := range a {
		if l.to > x {
			dst = dst.push(l.part(larger(x, l.from), l.to))
		}
	}
	return dst
}

// localMinima calls visit at each local minimum of p(x) + slope·x.
func (p polyline) localMinima(slope float64, visit func(x, value float64)) {
	for i, l := range p {
		if l.slope+slope >= 0 { // it rises, so its lowest point is its start
			if i == 0 || !p[i-1].leadsDown(l.from, l.value, p[i-1].to, p[i-1].slope+slope >= 0) {
				visit(l.from, l.value)
			}
			continue
		}
		end := l.at(l.to)
		if i+1 == len(p) || !p[i+1].leadsDown(l.to, end, p[i+1].from, true) {
			visit(l.to, end)
		}
	}
}

// leadsDown reports whether the neighbour l, whose near end is at edge, makes the point (x, value) redundant:
// it lies lower there, or level with it and has its own minimum further on.
func (l line) leadsDown(x, value, edge float64, minimumFurther bool) bool {
	if math.Abs(edge-x) > 2*sliver {
		return false
	}
	if v := l.at(edge); !same(v, value) {
		return v < value
	}
	return minimumFurther
}

// coarsen joins neighbours into level lines, in place, until at most limit are left. The result is never below p;
// it also returns how far above it can be.
func (p polyline) coarsen(limit int) (coarse polyline, worstRise float64) {
	if len(p) <= limit {
		return p, 0
	}
	width := 4 * (p[len(p)-1].to - p[0].from) / float64(limit)
	coarse = p[:0]
	for first := 0; first < len(p); {
		l := p[first]
		least, most := min(l.value, l.at(l.to)), max(l.value, l.at(l.to))
		next := first + 1
		for next < len(p) && p[next].to-l.from < width && p[next].from-p[next-1].to < 2*sliver {
			start, end := p[next].value, p[next].at(p[next].to)
			least, most = min(least, start, end), max(most, start, end)
			next++
		}
		if next > first+1 {
			l = line{from: l.from, to: p[next-1].to, value: most}
			worstRise = max(worstRise, most-least)
		}
		coarse = append(coarse, l)
		first = next
	}
	if len(coarse) > limit { // the lines do not touch, and dropping some leaves no bound at all
		return coarse[:limit], inf
	}
	return coarse, worstRise
}
