// Package curve is the language in which a household states its objective to a device:
// a cost for each slot, as a function of the household's net load x in kW.
package curve

import (
	"math"
	"slices"
)

// Cost is, in slot t,
//
//	Lin·x + Quad·x² + Σ hinges + exponential,  for Floor ≤ x ≤ Cap.
//
// Every slice but Lin may be nil. Quad is never negative.
type Cost struct {
	Lin, Quad   []float64
	Hinges      []Hinge
	Exponential *Exponential
	Floor, Cap  []float64
}

// Hinge is zero up to At. Beyond, the marginal cost steps by Slope, spread evenly over Width,
// and Quad·(x − At)² is added. A negative Slope makes the cost non-convex. Width and Quad may be nil.
type Hinge struct {
	At, Slope, Width, Quad []float64

	// kink marks the hinge that Cost.Kink returns.
	kink bool
}

// Exponential is exp(Beta·x + Shift), continued as a straight line once its slope reaches Steepest.
// It stands in for a peak charge.
type Exponential struct {
	Beta, Steepest float64
	Shift          []float64
}

// Limits on an Exponential.
const (
	// exponentialPieces is how many quadratic pieces approximate it across a device's range.
	exponentialPieces = 6
	// maxExponent keeps it from overflowing.
	maxExponent = 700
)

func (e *Exponential) at(t int, x float64) float64 {
	exponent := e.Beta*x + e.Shift[t]
	straightFrom := e.Steepest / e.Beta // the value at which its slope is Steepest
	value := math.Exp(min(exponent, maxExponent))
	if value <= straightFrom {
		return value
	}
	return straightFrom * (1 + exponent - math.Log(straightFrom))
}

func (e *Exponential) slope(t int, x float64) float64 {
	exponent := e.Beta*x + e.Shift[t]
	return min(e.Steepest, e.Beta*math.Exp(min(exponent, maxExponent)))
}

// Segment is a stretch of Len kW over which the marginal cost goes linearly from From to To.
type Segment struct {
	Len, From, To float64
}

// Area is the cost of the first kw of the segment.
func (s Segment) Area(kw float64) float64 {
	return kw * (s.From + (s.To-s.From)*kw/(2*s.Len))
}

// At is the cost of net load x in slot t, whatever the cap.
func (c *Cost) At(t int, x float64) float64 {
	v := c.Lin[t] * x
	if c.Quad != nil {
		v += c.Quad[t] * x * x
	}
	for i := range c.Hinges {
		h := &c.Hinges[i]
		over := x - h.At[t]
		if over <= 0 {
			continue
		}
		v += h.Slope[t] * huber(over, h.width(t))
		if h.Quad != nil {
			v += h.Quad[t] * over * over
		}
	}
	if c.Exponential != nil {
		v += c.Exponential.at(t, x)
	}
	return v
}

// Total is the cost of a whole net load.
func (c *Cost) Total(x []float64) float64 {
	sum := 0.0
	for t, v := range x {
		sum += c.At(t, v)
	}
	return sum
}

// Marginal is the slope of the cost just above x.
func (c *Cost) Marginal(t int, x float64) float64 { return c.marginal(t, x, x) }

// marginal is the slope at x of the smooth piece that contains inside.
func (c *Cost) marginal(t int, x, inside float64) float64 {
	m := c.Lin[t]
	if c.Quad != nil {
		m += 2 * c.Quad[t] * x
	}
	for i := range c.Hinges {
		h := &c.Hinges[i]
		if inside < h.At[t] {
			continue
		}
		if w := h.width(t); inside < h.At[t]+w {
			m += h.Slope[t] * (x - h.At[t]) / w
		} else {
			m += h.Slope[t]
		}
		if h.Quad != nil {
			m += 2 * h.Quad[t] * (x - h.At[t])
		}
	}
	if c.Exponential != nil {
		m += c.Exponential.slope(t, x)
	}
	return m
}

func (h *Hinge) width(t int) float64 {
	if h.Width == nil {
		return 0
	}
	return h.Width[t]
}

// Limit is the highest net load allowed in slot t.
func (c *Cost) Limit(t int) float64 {
	if c.Cap == nil {
		return math.Inf(1)
	}
	return c.Cap[t]
}

// LowerLimit is the lowest net load allowed in slot t.
func (c *Cost) LowerLimit(t int) float64 {
	if c.Floor == nil {
		return math.Inf(-1)
	}
	return c.Floor[t]
}

// Segments appends the pieces of slot t's cost from lo to hi. They are exact but for an Exponential.
func (c *Cost) Segments(dst []Segment, t int, lo, hi float64) []Segment {
	if hi <= lo {
		return dst
	}
	if len(c.Hinges) == 0 && c.Exponential == nil {
		curvature := 0.0
		if c.Quad != nil {
			curvature = 2 * c.Quad[t]
		}
		return append(dst, Segment{Len: hi - lo, From: c.Lin[t] + curvature*lo, To: c.Lin[t] + curvature*hi})
	}
	var onStack [8 + exponentialPieces]float64
	knots := c.knots(onStack[:0], t, lo, hi)
	for _, k := range append(knots, hi) {
		if k > lo {
			mid := (lo + k) / 2
			dst = append(dst, Segment{Len: k - lo, From: c.marginal(t, lo, mid), To: c.marginal(t, k, mid)})
			lo = k
		}
	}
	return dst
}

// knots fills an empty buffer with the loads between lo and hi at which a new segment starts, in rising order.
func (c *Cost) knots(buffer []float64, t int, lo, hi float64) []float64 {
	knots := buffer
	for i := range c.Hinges {
		h := &c.Hinges[i]
		at := h.At[t]
		if lo < at && at < hi {
			knots = append(knots, at)
		}
		if end := at + h.width(t); end > at && lo < end && end < hi {
			knots = append(knots, end)
		}
	}
	for i := 1; c.Exponential != nil && i < exponentialPieces; i++ {
		knots = append(knots, lo+(hi-lo)*float64(i)/exponentialPieces)
	}
	if len(knots) > 2 || len(knots) == 2 && knots[0] > knots[1] { // most slots need no call
		slices.Sort(knots)
	}
	return knots
}

// Least is the minimum of slot t's cost less price·x, over lo ≤ x ≤ hi. The cost has no Exponential.
func (c *Cost) Least(t int, price, lo, hi float64) float64 {
	var onStack [8]Segment
	value := c.At(t, lo) - price*lo
	least := value
	for _, s := range c.Segments(onStack[:0], t, lo, hi) {
		s.From -= price
		s.To -= price
		if s.From < 0 && s.To > 0 {
			flatAt := s.Len * s.From / (s.From - s.To)
			least = min(least, value+s.Area(flatAt))
		}
		value += s.Area(s.Len)
		least = min(least, value)
	}
	return least
}

// New is the cost that is zero in each of a number of slots.
func New(slots int) *Cost { return &Cost{Lin: make([]float64, slots)} }

// Kink is the hinge at 0 kW, where exports turn into imports. It is the first hinge, made on first use.
func (c *Cost) Kink() *Hinge {
	if len(c.Hinges) == 0 || !c.Hinges[0].kink {
		n := len(c.Lin)
		c.Hinges = slices.Insert(c.Hinges, 0, Hinge{At: make([]float64, n), Slope: make([]float64, n), kink: true})
	}
	return &c.Hinges[0]
}

// AddSquare adds weight/2·(x − centre)² in each slot, less its constant.
func (c *Cost) AddSquare(weight float64, centre []float64) {
	if c.Quad == nil {
		c.Quad = make([]float64, len(c.Lin))
	}
	for t, x := range centre {
		c.Quad[t] += weight / 2
		c.Lin[t] -= weight * x
	}
}

// huber is a hinge of slope 1 whose bend is spread over width, at a distance over from where it starts.
func huber(over, width float64) float64 {
	switch {
	case over <= 0:
		return 0
	case over < width:
		return over * over / (2 * width)
	}
	return over - width/2
}
