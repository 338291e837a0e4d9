// Package voltage turns a band of voltages into linear limits on the households' loads, by cutting planes.
//
// The operator runs the AC flow on the planned loads. Where a voltage leaves the band, it moves those loads to the
// band's edge, and takes the voltage's tangent there. That is a limit for every slot, since the network is the same
// in all. Later plans that still leave the band tighten a tangent in their own slots.
package voltage

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/flexhood/flexhood/internal/model/grid"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// tolerancePU is how far outside the band a voltage counts as within. It is half of what a result promises.
	tolerancePU = 5e-5
	// A tangent aims marginPU inside the band, since the next plans will be elsewhere on the curve.
	marginPU = 2e-4
	// A tangent is taken within nearPU of the band. Further out it would be far too loose.
	nearPU = 0.01
	// Two tangents whose weights have a cosine above alike count as one. Beyond mostTangents, the most alike do.
	alike, mostTangents = 0.995, 48
	// mostMoves limits the search for the band's edge in one slot.
	mostMoves = 60
	// Loads for which the flow has no solution shrink by this factor.
	shrink = 0.7
	// Limits and violations are rounded to these steps, so that they show less of the loads.
	stepKW, stepPU = 1e-3, 1e-5
)

// Band is the voltages that every phase of every household must keep.
type Band struct {
	Model        *grid.Model
	MinPU, MaxPU float64
}

// Loads are the net loads of the households.
type Loads struct {
	// KW is by household and slot. A nil series is no load.
	KW [][]float64
	// Present are those whose loads are in the aggregator's sums. There is at least one.
	Present []int
}

// Review runs the flow in every slot, and returns tangents that rule out the loads which leave the band.
func (b Band) Review(loads Loads, tangents []protocol.Tangent) (*protocol.Verdict, error) {
	r := review{Band: b, present: loads.Present, slots: len(loads.KW[loads.Present[0]])}
	r.Tangents = tangents
	for t := range r.slots {
		kw := make([]float64, len(loads.KW))
		for n, series := range loads.KW {
			if series != nil {
				kw[n] = series[t]
			}
		}
		if err := r.moveToEdge(t, kw); err != nil {
			return nil, err
		}
	}
	return &r.Verdict, nil
}

type review struct {
	Band
	protocol.Verdict
	present []int
	slots   int
}

// breach is a voltage outside the band.
type breach struct {
	point int
	upper bool
	pu    float64
}

func (b Band) worst(f *grid.Flow) (worst breach) {
	for point, pu := range f.VPU {
		if outside := max(b.MinPU-pu, pu-b.MaxPU); outside > worst.pu {
			worst = breach{point: point, upper: pu > b.MaxPU, pu: outside}
		}
	}
	return worst
}

// furthestFromNominal is a breach of 0 pu at the voltage that is furthest from 1 pu.
func furthestFromNominal(f *grid.Flow) breach {
	lowest, highest := floats.MinIdx(f.VPU), floats.MaxIdx(f.VPU)
	if f.VPU[highest]-1 > 1-f.VPU[lowest] {
		return breach{point: highest, upper: true}
	}
	return breach{point: lowest}
}

// moveToEdge changes the loads of slot t until they keep the band, each time for the voltage that is furthest out.
// So it finds the limits that would bind next, too.
func (r *review) moveToEdge(t int, kw []float64) error {
	var failure error
	for range mostMoves {
		flow, err := r.Model.Solve(kw)
		shrunk := failure != nil
		failure = err
		if errors.Is(err, grid.ErrNoConvergence) {
			r.OutsidePU = max(r.OutsidePU, r.MinPU)
			floats.Scale(shrink, kw)
			continue
		}
		if err != nil {
			return err
		}
		worst := r.worst(flow)
		if worst.pu <= tolerancePU {
			if !shrunk {
				return nil
			}
			// The band is so wide that the flow fails first. These loads stand in for its edge.
			worst = furthestFromNominal(flow)
		}
		r.OutsidePU = max(r.OutsidePU, math.Ceil(worst.pu/stepPU)*stepPU)
		// slope is how much further out each household's kW takes that voltage.
		slope := slices.Clone(r.Model.Sensitivity(flow, worst.point))
		if !worst.upper {
			floats.Scale(-1, slope)
		}
		if floats.Norm(slope, 2) == 0 { // no household can help
			return nil
		}
		if worst.pu > nearPU {
			relieve(kw, slope, worst.pu-nearPU/2)
			continue
		}
		r.cut(t, kw, slope, worst)
		relieve(kw, slope, worst.pu+marginPU)
	}
	return failure
}

// relieve moves the loads so that a voltage comes in by some pu, on its tangent. Large loads move most.
func relieve(kw, slope []float64, pu float64) {
	const leastKW = 0.1
	direction := make([]float64, len(kw))
	for n := range direction {
		direction[n] = slope[n] * max(leastKW, math.Abs(kw[n]))
	}
	floats.AddScaled(kw, -pu/floats.Dot(slope, direction), direction)
}

// cut rules out the loads of slot t, with the most alike tangent or a new one.
func (r *review) cut(t int, kw, slope []float64, b breach) {
	var nearest *protocol.Tangent
	cosine := -1.0
	for i := range r.Tangents {
		w := r.Tangents[i].Weights
		if c := floats.Dot(w, slope) / (floats.Norm(w, 2) * floats.Norm(slope, 2)); c > cosine {
			nearest, cosine = &r.Tangents[i], c
		}
	}
	limit := func(weights []float64) float64 {
		sum := 0.0
		for _, n := range r.present {
			sum += weights[n] * kw[n]
		}
		puPerKW := floats.Dot(slope, weights) / floats.Dot(weights, weights)
		return math.Floor((sum-(b.pu+marginPU)/puPerKW)/stepKW) * stepKW
	}
	if cosine >= alike || len(r.Tangents) >= mostTangents && cosine > 0 {
		nearest.KW[t] = min(nearest.KW[t], limit(nearest.Weights))
		return
	}
	weights := floats.ScaleTo(make([]float64, len(slope)), 1/floats.Norm(slope, math.Inf(1)), slope)
	r.Tangents = append(r.Tangents, protocol.Tangent{
		Household: r.Model.Points()[b.point].Household, Upper: b.upper,
		Weights: weights, KW: slices.Repeat([]float64{limit(weights)}, r.slots),
	})
}
