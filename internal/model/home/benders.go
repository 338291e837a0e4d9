package home

import (
	"math"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/solve/netflow"
)

const (
	// mostCandidates is the most combinations of starts that are searched, and mostCuts the most solves.
	mostCandidates, mostCuts = 20000, 300
	// The level moves at most firstStrideKW from one solve to the next. A stride that is too short grows.
	firstStrideKW, strideGrowth = 1e-4, 8
)

// benders is Benders decomposition on a flowModel. With the starts of the appliances and the level fixed, the rest is
// a network. Its prices give a cut: a lower bound for all other starts and levels. The next solve is for those with
// the lowest bound, until none is below the best plan.
type benders struct {
	*flowModel
	choices    []device.Choice
	candidates []candidate
	cuts       []cut
	// waits and levelKW are what the network is set to.
	waits   []int
	levelKW float64
	// The level lies from leastKW to mostKW.
	leastKW, mostKW, strideKW float64
}

// candidate is a wait for each choice. No plan with those costs less than bound, which the cuts allow at levelKW.
type candidate struct {
	waits          []int
	bound, levelKW float64
}

// cut is the bound  constant + slope·level + Σ costs[choice][wait].
type cut struct {
	constant, slope float64
	costs           [][]float64
}

func (c *cut) intercept(waits []int) float64 {
	sum := c.constant
	for i, wait := range waits {
		sum += c.costs[i][wait]
	}
	return sum
}

// search ends when its best plan is within a gap of the bound. The plan is nil if it has failed.
func (m *flowModel) search(start Plan, gap float64) (best flowSolution) {
	b := &benders{flowModel: m, strideKW: firstStrideKW}
	if !b.listCandidates() {
		return flowSolution{}
	}
	next := b.begin(start)
	least := math.Inf(1)
	for range mostCuts {
		b.set(next.waits, next.levelKW)
		if !m.network.Solve() {
			return flowSolution{}
		}
		newest := b.addCut()
		value := newest.intercept(b.waits) + newest.slope*b.levelKW
		if value < least-gap/2 {
			best.plan, best.prices, least = m.read(b.waits), m.prices(), value
		}
		next = b.lowest()
		if next.bound >= least-gap {
			break
		}
		next.levelKW = b.stride(next.levelKW)
	}
	best.bound = next.bound
	return best
}

// listCandidates is false if there are too many.
func (b *benders) listCandidates() bool {
	count := 1
	for _, flows := range b.devices {
		for _, choice := range flows.Choices {
			b.choices = append(b.choices, choice)
			count *= len(choice.Costs)
			if count > mostCandidates {
				return false
			}
		}
	}
	b.candidates = make([]candidate, count)
	all := make([]int, count*len(b.choices))
	for k := range b.candidates {
		waits, rest := all[k*len(b.choices):][:len(b.choices)], k
		for i, choice := range b.choices {
			waits[i] = rest % len(choice.Costs)
			rest /= len(choice.Costs)
		}
		b.candidates[k] = candidate{waits: waits, bound: math.Inf(-1)}
	}
	return true
}

// begin puts the appliances in the network as a plan has them, and returns that with the plan's level.
func (b *benders) begin(plan Plan) candidate {
	for i, flows := range b.devices {
		for _, choice := range flows.Choices {
			wait := choice.WaitIn(plan[i])
			b.waits = append(b.waits, wait)
			b.addRun(choice, wait, 1)
		}
	}
	first := candidate{waits: b.waits}
	if b.level != nil {
		lo, hi := b.home.Range()
		b.leastKW, b.mostKW = b.level.at(lo), b.level.at(hi)
		first.levelKW = min(b.mostKW, max(b.leastKW, b.level.at(b.home.Net(plan))))
	}
	return first
}

func (b *benders) addRun(choice device.Choice, wait int, sign float64) {
	for k, kw := range choice.ProfileKW {
		b.network.AddDemand(b.buses[choice.From+wait+k], sign*kw)
	}
}

// set changes the network's demands to those of some waits and a level.
func (b *benders) set(waits []int, levelKW float64) {
	for i, choice := range b.choices {
		if waits[i] != b.waits[i] {
			b.addRun(choice, b.waits[i], -1)
			b.addRun(choice, waits[i], 1)
			b.waits[i] = waits[i]
		}
	}
	for _, meter := range b.meters {
		b.network.AddDemand(meter, b.levelKW-levelKW)
	}
	b.levelKW = levelKW
}

// addCut makes the cut of the network's present prices, and raises the candidates' bounds by it.
func (b *benders) addCut() *cut {
	c := cut{constant: b.network.Bound()}
	for i, choice := range b.choices {
		costs := make([]float64, len(choice.Costs))
		for wait := range costs {
			costs[wait] = b.priceOf(choice.ProfileKW, b.buses[choice.From+wait:])
		}
		c.constant -= costs[b.waits[i]]
		add(costs, 1, choice.Costs)
		c.costs = append(c.costs, costs)
	}
	if b.level != nil {
		for _, meter := range b.meters {
			c.slope -= b.network.Price(meter)
		}
		c.constant -= c.slope * b.levelKW
		c.slope += b.level.peakCharge
	}
	for k := range b.candidates {
		b.raise(&b.candidates[k], &c)
	}
	b.cuts = append(b.cuts, c)
	return &c
}

func (b *benders) priceOf(profileKW []float64, buses []netflow.Node) float64 {
	sum := 0.0
	for k, kw := range profileKW {
		sum += kw * b.network.Price(buses[k])
	}
	return sum
}

// raise updates a candidate's bound for a new cut. The highest of some lines is lowest at an end of the range, or
// where a rising one crosses a falling one.
func (b *benders) raise(k *candidate, newest *cut) {
	intercept := newest.intercept(k.waits)
	consider := func(levelKW float64) {
		if bound := intercept + newest.slope*levelKW; bound > k.bound {
			k.bound, k.levelKW = bound, levelKW
		}
	}
	if newest.slope < 0 {
		consider(b.mostKW)
	} else {
		consider(b.leastKW)
	}
	if b.level == nil {
		return
	}
	for i := range b.cuts {
		if old := &b.cuts[i]; old.slope*newest.slope < 0 {
			consider((old.intercept(k.waits) - intercept) / (newest.slope - old.slope))
		}
	}
}

// lowest is the first candidate with the lowest bound.
func (b *benders) lowest() candidate {
	lowest := b.candidates[0]
	for _, k := range b.candidates {
		if k.bound < lowest.bound {
			lowest = k
		}
	}
	return lowest
}

// stride is a step towards a level. The first cuts point to the ends of the range, where a solve is slow and useless.
func (b *benders) stride(towardKW float64) float64 {
	step := towardKW - b.levelKW
	if math.Abs(step) <= b.strideKW {
		return towardKW
	}
	step = math.Copysign(b.strideKW, step)
	b.strideKW *= strideGrowth
	return b.levelKW + step
}
