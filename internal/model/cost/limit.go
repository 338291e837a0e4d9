package cost

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// noLimitKW stands for an absent supply among the Bounds. No load that a sum can carry reaches it.
const noLimitKW = 1e10

// Limit is one of the network's:  Σ weight·net load ≤ KW  in each slot, over the households.
type Limit struct {
	// Name says what it protects, such as "max_kw of feeder north".
	Name    string
	Weights []float64
	KW      []float64
}

// scaledLimit is a Limit times scale, so that its weights have the same norm as those of the supply, which are all 1.
// One step size then suits the prices of all limits.
type scaledLimit struct {
	Limit
	scale float64
}

// WithLimits is the same cost under some limits, besides the supply. Its loads and prices are Weighted by them.
// flexible are the households that can move.
func (f *Function) WithLimits(limits []Limit, flexible []int) *Function {
	limited := *f
	limited.limits = nil
	var directions [][]float64
	for _, l := range limits {
		direction, scale := make([]float64, len(flexible)), 1.0
		for i, n := range flexible {
			direction[i] = l.Weights[n]
		}
		if norm := floats.Norm(direction, 2); norm > 0 {
			scale = math.Sqrt(float64(len(flexible))) / norm
			floats.Scale(1/norm, direction)
			directions = append(directions, direction)
		}
		l.Weights, l.KW = slices.Clone(l.Weights), slices.Clone(l.KW)
		floats.Scale(scale, l.Weights)
		floats.Scale(scale, l.KW)
		limited.limits = append(limited.limits, scaledLimit{Limit: l, scale: scale})
	}
	// A feeder's two limits never bind together, so they count once.
	opposite := func(a, b []float64) bool { return floats.Dot(a, b) < -1+Closed }
	limited.overlap = largestEigenvalue(slices.CompactFunc(directions, opposite))
	return &limited
}

// largestEigenvalue is that of the Gram matrix of some unit vectors, by power iteration. It is 0 without any.
func largestEigenvalue(vectors [][]float64) (value float64) {
	const iterations = 30
	if len(vectors) == 0 {
		return 0
	}
	x := slices.Clone(vectors[0])
	for n := range x { // the first vector alone could be orthogonal to the answer
		x[n] += 1 / float64(1+n)
	}
	for range iterations {
		floats.Scale(1/floats.Norm(x, 2), x)
		next := make([]float64, len(x))
		for _, v := range vectors {
			floats.AddScaled(next, floats.Dot(v, x), v)
		}
		x, value = next, floats.Norm(next, 2)
		if value == 0 {
			break
		}
	}
	return max(1, value)
}

// Overlap is how many times over the limits' prices can push the households in one direction. It is 0 without limits.
func (f *Function) Overlap() float64 { return f.overlap }

// Weights are those by which households weigh their loads, for each limit.
func (f *Function) Weights() (rows [][]float64) {
	for _, l := range f.limits {
		rows = append(rows, l.Weights)
	}
	return rows
}

// Bounds are those on Load.Limited: the supply, and then each limit. They are nil if there is neither.
func (f *Function) Bounds() []float64 {
	bounds := slices.Clone(f.SupplyKW)
	if bounds == nil && f.limits != nil {
		bounds = slices.Repeat([]float64{noLimitKW}, f.Slots)
	}
	for _, l := range f.limits {
		bounds = append(bounds, l.KW...)
	}
	return bounds
}

// Scale is the units of an entry of the Bounds that make one kW.
func (f *Function) Scale(entry int) float64 {
	if entry < f.Slots {
		return 1
	}
	return f.limits[entry/f.Slots-1].scale
}

// LimitPrices splits the scarcity of a Dual into what each limit charges for a weighted kWh in each slot.
func (f *Function) LimitPrices(scarcity []float64) [][]float64 {
	prices := make([][]float64, len(f.limits))
	for k, l := range f.limits {
		prices[k] = make([]float64, f.Slots)
		if first := (k + 1) * f.Slots; first < len(scarcity) {
			floats.ScaleTo(prices[k], l.scale/f.Hours, scarcity[first:first+f.Slots])
		}
	}
	return prices
}

// Describe has a phrase for each of the supply and the limits in which an amount is above a threshold, given one for
// each entry of the Bounds. It names them only if there are limits. phrase gets the slots, and their amounts.
func (f *Function) Describe(amounts []float64, threshold float64, phrase func(string, []float64) string) string {
	const mostNamed = 4
	var phrases []string
	for k, own := range slices.Collect(slices.Chunk(amounts, f.Slots)) {
		var slots []int
		for t, amount := range own {
			if amount > threshold {
				slots = append(slots, t)
			}
		}
		if slots == nil {
			continue
		}
		where := f.horizon.Spans(slots)
		switch {
		case k > 0:
			where += " at " + f.limits[k-1].Name
		case f.limits != nil:
			where += " at supply_kw"
		}
		phrases = append(phrases, phrase(where, own))
	}
	if more := len(phrases) - mostNamed; more > 0 {
		phrases = append(phrases[:mostNamed], fmt.Sprintf("at %d more limits", more))
	}
	return strings.Join(phrases, ", and ")
}
