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

func (l line) part(from, to float64) line { return line{from, to, l.at(from), l.slope} }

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

// moved appends x ↦ p(scale·x + dx) + dy to dst, for lo ≤ x ≤ hi.
func (p polyline) moved(dst polyline, scale, dx, dy, lo, hi float64) polyline {
	for _, l := range p {
		from, to := larger(lo, (l.from-dx)/scale), smaller(hi, (l.to-dx)/scale)
		if to-from >= sliver {
			dst = append(dst, line{from, to, l.at(scale*from+dx) + dy, l.slope * scale})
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
	*scratch = lower((*scratch)[:0], p[first:], polyline{l})
	return append(p[:first], *scratch...)
}

// lower appends min(a, b) to dst.
func lower(dst, a, b polyline) polyline {
	x := -inf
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
		if x < q.from {
			end := smaller(p.to, q.from)
			dst, x = dst.push(p.part(x, end)), end
			continue
		}
		end := smaller(p.to, q.to)
		d0, d1 := p.at(x)-q.at(x), p.at(end)-q.at(end)
		if d0+d1 > 0 {
			p, q, d0, d1 = q, p, -d0, -d1
		}
		switch tol := sameValue * (1 + math.Abs(p.value)); {
		case d0 > tol:
			cross := x + (end-x)*d0/(d0-d1)
			dst = dst.push(q.part(x, cross)).push(p.part(cross, end))
		case d1 > tol:
			cross := x + (end-x)*d0/(d0-d1)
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

// dips calls visit at each local minimum of p(x) + slope·x.
func (p polyline) dips(slope float64, visit func(x, value float64)) {
	for i, l := range p {
		if l.slope+slope >= 0 {
			if i == 0 || !p[i-1].leadsDown(l.from, l.value, p[i-1].to, p[i-1].slope+slope >= 0) {
				visit(l.from, l.value)
			}
		} else if end := l.at(l.to); i+1 == len(p) || !p[i+1].leadsDown(l.to, end, p[i+1].from, true) {
			visit(l.to, end)
		}
	}
}

// leadsDown reports whether the neighbour l, whose near end is at edge, makes the point (x, value) redundant:
// it lies lower there, or level with it and has its own dip further on.
func (l line) leadsDown(x, value, edge float64, dipsFurther bool) bool {
	if math.Abs(edge-x) > 2*sliver {
		return false
	}
	if v := l.at(edge); !same(v, value) {
		return v < value
	}
	return dipsFurther
}

// thin joins neighbours into level lines until at most limit are left. The result is never below p;
// it also returns how far above it can be.
func (p polyline) thin(limit int) (polyline, float64) {
	width := 4 * (p[len(p)-1].to - p[0].from) / float64(limit)
	out, worst := p[:0], 0.0
	for i := 0; i < len(p); {
		l, j := p[i], i+1
		least, most := min(l.value, l.at(l.to)), max(l.value, l.at(l.to))
		for ; j < len(p) && p[j].to-l.from < width && p[j].from-p[j-1].to < 2*sliver; j++ {
			end := p[j].at(p[j].to)
			least, most = min(least, p[j].value, end), max(most, p[j].value, end)
		}
		if j > i+1 {
			l, worst = line{l.from, p[j-1].to, most, 0}, max(worst, most-least)
		}
		out, i = append(out, l), j
	}
	if len(out) > limit { // separate islands: dropping some leaves no bound at all
		return out[:limit], inf
	}
	return out, worst
}
