package hems

import (
	"math"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/protocol"
)

// Under equal incentives, the household keeps a Lagrange multiplier on  loss ≤ amount,  as a weight on its loss.
const (
	// weightStep is the most by which one round changes the logarithm of the weight.
	weightStep = 0.5
	// leastWeight lets a weight come back after it has been of no use for long.
	leastWeight = 1e-3
	// To hold its loss to the amount, a household doubles its weight up to mostDoublings times, and then bisects.
	mostDoublings, bisections = 12, 5
	// lossRounding is the loss above the amount that does not count, relative to 1 + |bill|.
	lossRounding = 1e-12
	// weightSweeps is the passes over the devices for a trial. One would not show what a new weight does.
	weightSweeps = 2
)

// equalPay is the state of equal incentives.
type equalPay struct {
	// weight starts at 1, and lastLoss is that of the trial before the present one.
	weight, lastLoss float64
}

// loss is what a plan adds to the baseline's retail bill and wear. It may be negative.
func (hh *household) loss(plan home.Plan) float64 {
	return hh.Home.Loss(&hh.claim, plan)
}

func (hh *household) losesMoreThan(amount float64, plan home.Plan) bool {
	return hh.loss(plan) > amount+lossRounding*(1+math.Abs(hh.claim.Bill))
}

// tallyEqually adds to a tally what equal incentives need to know of a plan.
func (hh *household) tallyEqually(t *protocol.Tally, e *protocol.Equal, plan home.Plan) {
	if hh.Home.Flexible() {
		t.Merit = hh.weight
		t.Claim = hh.weight * hh.loss(plan)
	}
	if hh.losesMoreThan(e.Amount, plan) {
		t.Partial = 1
	}
}

// weightedProblem is the least  prices·load + wear + weight·loss,  and the constant that the goal leaves out.
func (hh *household) weightedProblem(prices cost.Prices, weight float64) (g home.Goal, constant float64) {
	g, _ = hh.Home.PricingProblem(prices, nil)
	constant = hh.Home.AddLoss(&g, &hh.claim, weight)
	return g, constant
}

// proximalStepEqually is proximalStep under equal incentives.
func (hh *household) proximalStepEqually(q *protocol.Quote, e *protocol.Equal) home.Plan {
	if !hh.Home.Flexible() {
		return hh.trial
	}
	hh.priced = nil
	if e.Hold {
		hh.trial = hh.holdLoss(q, e)
		return hh.trial
	}
	hh.trial = hh.tryWeight(q, e.Scale*hh.weight, &hh.trialMemory)
	hh.Home.UpdateMultipliers(&hh.claim, hh.trial)
	// An exponentiated gradient step, along the extrapolated loss: the weight rises while that is above the amount.
	loss := hh.loss(hh.trial)
	expected := 2*loss - hh.lastLoss
	if size := math.Abs(expected) + e.Amount; size > 0 {
		hh.weight = max(leastWeight, e.Scale*hh.weight*math.Exp(weightStep*(expected-e.Amount)/size))
	}
	hh.lastLoss = loss
	return hh.trial
}

// tryWeight is the proximal step with a weight on the loss. It leaves the trial as it is.
func (hh *household) tryWeight(q *protocol.Quote, weight float64, memory *home.Memory) home.Plan {
	goal, _ := hh.weightedProblem(q.Prices, weight)
	return hh.Home.ProximalStep(goal, q.Stiffness, hh.trial, memory, weightSweeps)
}

// holdLoss is the proximal step with the least weight found that keeps the loss within the amount.
// If no weight does, the household goes back to its baseline, whose loss is 0.
func (hh *household) holdLoss(q *protocol.Quote, e *protocol.Equal) home.Plan {
	best, start := hh.baseline, hh.trialMemory
	holds := func(weight float64) bool {
		memory := start.Clone()
		plan := hh.Home.Valid(hh.tryWeight(q, weight, &memory), hh.baseline)
		if hh.losesMoreThan(e.Amount, plan) {
			return false
		}
		best, hh.trialMemory, hh.weight = plan, memory, max(leastWeight, weight)
		return true
	}
	if last := hh.Home.Valid(hh.trial, hh.baseline); !hh.losesMoreThan(e.Amount, last) {
		best = last
	}
	low, high := 0.0, hh.weight/2
	for doublings := 0; !holds(high); doublings++ {
		if doublings == mostDoublings {
			return best
		}
		low, high = high, max(2*high, 1/float64(mostDoublings))
	}
	if low == 0 { // half the last weight is enough, and the next round will halve it again
		return best
	}
	for range bisections {
		if middle := (low + high) / 2; holds(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return best
}
