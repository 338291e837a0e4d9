package audit

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/flexhood/flexhood/protocol"
)

// This file is what the network's limits add: the aggregator's weighted sums, and the operator's meter readings.

// weakestDirection is the least singular value of the weights that still gives a load to sameKW from fixed-point sums.
const weakestDirection = 0.01

// span is what the total and some weighted sums show of some households' loads: their projection onto the weights.
type span struct {
	households []int
	// basis is orthonormal, with a row for each household.
	basis mat.Matrix
}

func newSpan(rows []protocol.Floats, households []int) *span {
	if len(rows) == 0 || len(households) == 0 {
		return nil
	}
	weights := mat.NewDense(len(households), 1+len(rows), nil)
	for i, n := range households {
		weights.Set(i, 0, 1)
		for k, row := range rows {
			weights.Set(i, 1+k, row[n])
		}
	}
	var svd mat.SVD
	if !svd.Factorize(weights, mat.SVDThinU) {
		return nil
	}
	var u mat.Dense
	svd.UTo(&u)
	rank := len(slices.DeleteFunc(svd.Values(nil), func(value float64) bool { return value < weakestDirection }))
	return &span{households: households, basis: u.Slice(0, len(households), 0, rank)}
}

// estimate is the least-squares solution for each household's series, given only the sums of the true ones.
func (s *span) estimate(truth func(n int) []float64) map[int][]float64 {
	all := mat.NewDense(len(s.households), len(truth(s.households[0])), nil)
	for i, n := range s.households {
		all.SetRow(i, truth(n))
	}
	var sums, solved mat.Dense
	sums.Mul(s.basis.T(), all)
	solved.Mul(s.basis, &sums)
	estimates := map[int][]float64{}
	for i, n := range s.households {
		estimates[n] = solved.RawRowView(i)
	}
	return estimates
}

// solveWeightedSums has the aggregator solve for each load, and for each change since the last sum.
func (a *audit) solveWeightedSums(s *sum) {
	if s.overLoads == nil {
		return
	}
	load := func(n int) []float64 { return s.readings[n].truth }
	change := func(n int) []float64 { return minus(load(n), a.lastLoads.readings[n].truth) }
	loads, changes := s.overLoads.estimate(load), map[int][]float64{}
	if s.overChanges != nil && a.lastLoads != nil && len(a.lastLoads.readings) == len(s.readings) {
		changes = s.overChanges.estimate(change)
	}
	for _, o := range a.readers {
		if !o.isAggregator {
			continue
		}
		for n, estimate := range loads {
			// A load of 0 would match the estimate of any household that the sums say nothing about.
			if !isZero(load(n)) {
				o.attempt(o.loads, n, weightedSums, estimate, load(n))
			}
			if s.isDefault() && len(s.readings) == len(a.firstDefaults.readings) && !same(o.guesses[n], load(n)) {
				o.guesses[n] = estimate
			}
		}
		for n, estimate := range changes {
			if !isZero(change(n)) {
				o.attempt(o.changes, n, weightedSums, estimate, change(n))
			}
		}
	}
}

// meter exposes every load to the operator. Its first reading is that of default behaviour.
func (a *audit) meter(s *sum) {
	for _, o := range a.readers {
		if !o.isOperator {
			continue
		}
		for n, r := range s.readings {
			o.expose(o.loads, n, meterReading)
			if a.firstMeter == nil {
				o.guesses[n] = r.truth
			} else if !same(r.truth, a.firstMeter.readings[n].truth) {
				o.expose(o.changes, n, meterReading)
			}
		}
	}
	if a.firstMeter == nil {
		a.firstMeter = s
	}
}

func (*truth) meter(*sum) {}

func (v *viewer) meter(s *sum) {
	if !v.observer.isOperator {
		return
	}
	for _, n := range s.layout.Present {
		v.see(sight{seq: s.seq, households: []int{n}, kind: loadKind, kw: s.readings[n].truth})
	}
}

// feederSums passes on the weighted sums that are plain sums of some households, but not of all.
func (v *viewer) feederSums(s *sum) {
	if !v.observer.isAggregator {
		return
	}
	var last []int
	for _, row := range s.rows {
		set := slices.DeleteFunc(slices.Clone(s.layout.Present), func(n int) bool { return row[n] == 0 })
		unequal := slices.ContainsFunc(set, func(n int) bool { return row[n] != row[set[0]] })
		if len(set) > 0 && len(set) < len(s.layout.Present) && !unequal && !slices.Equal(set, last) {
			v.see(sight{seq: s.seq, households: set, kind: loadKind, kw: s.trueTotal(set)})
		}
		last = set
	}
}
