package audit

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/privacy/secure"
)

// sameKW is how near a reconstruction must be to count.
const sameKW = 1e-6

// The attacks, as a Finding names them.
const (
	directReading     = "direct reading"
	subtractingAllies = "subtracting allies"
	differencing      = "differencing"
	dropout           = "dropout"
	bothSides         = "both sides in the ring"
	publishedBaseline = "published baseline"
	loneWinner        = "lone winner"
	weightedSums      = "weighted sums"
	meterReading      = "meter readings"
)

// observer follows the protocol and reads all traffic. It is told only what its keys would open.
type observer struct {
	name string
	// allies is how many households other than the victim share what they know. They are the best placed.
	allies       int
	isAggregator bool
	isOperator   bool

	// loads and changes are the households of which it has reconstructed some load, or some change of load.
	loads, changes map[int]bool
	attacks        []string
	// guesses are its estimates of default loads, by household.
	guesses map[int][]float64
	// loneMoves counts the moves in the ring that it saw alone.
	loneMoves int
}

// Observers lists their names.
func Observers() (names []string) {
	for _, o := range newObservers() {
		names = append(names, o.name)
	}
	return names
}

func newObservers() []*observer {
	observers := []*observer{
		{name: "broker"},
		{name: "aggregator", isAggregator: true},
		{name: "neighbour", allies: 1},
		{name: "colluders", allies: math.MaxInt, isAggregator: true},
		{name: "operator", isOperator: true},
	}
	for _, o := range observers {
		o.loads = map[int]bool{}
		o.changes = map[int]bool{}
		o.guesses = map[int][]float64{}
	}
	return observers
}

// hasKeys reports whether the observer can read encrypted frames. A household is taken to read all of its host's.
func (o *observer) hasKeys() bool { return o.isAggregator || o.isOperator || o.allies > 0 }

func (o *observer) isEverybody() bool { return o.allies == math.MaxInt }

// attempt exposes household n if the estimate is the truth, and reports whether it is.
func (o *observer) attempt(exposed map[int]bool, n int, attack string, estimate, truth []float64) bool {
	found := same(estimate, truth)
	if found {
		o.expose(exposed, n, attack)
	}
	return found
}

// expose adds household n to exposed, which is o.loads or o.changes. Only the first attack on it gets the credit.
func (o *observer) expose(exposed map[int]bool, n int, attack string) {
	if !exposed[n] && !slices.Contains(o.attacks, attack) {
		o.attacks = append(o.attacks, attack)
	}
	exposed[n] = true
}

// total is a set's sum as the observer can read it. Anybody can add up the wire, but a group's sum
// still carries the aggregator's masks.
func (o *observer) total(s *sum, set []int) []float64 {
	total := make([]int64, len(s.readings[set[0]].wire))
	for _, n := range set {
		if o.isAggregator {
			secure.Add(total, 1, s.readings[n].opened)
		} else {
			secure.Add(total, 1, s.readings[n].wire)
		}
	}
	return secure.Decode(total)
}

// alliedWithRest reports whether the observer has allies enough to be all of a set but the victim.
func (o *observer) alliedWithRest(set []int) bool { return len(set)-1 <= o.allies }

// subtractAllies takes from a total what the allies in a set know of themselves, and counts who is left.
// setTotal is the set's true total.
func (o *observer) subtractAllies(
	s *sum, total, setTotal []float64, set []int, victim int,
) (rest []float64, left int) {
	if o.alliedWithRest(set) {
		return minus(total, minus(setTotal, s.readings[victim].truth)), 1
	}
	rest, left = total, len(set)
	for _, n := range set[:o.allies+1] {
		if n != victim && len(set)-left < o.allies {
			rest = minus(rest, s.readings[n].truth)
			left--
		}
	}
	return rest, left
}

// plus is the new vector a + weight·b.
func plus(a []float64, weight float64, b []float64) []float64 {
	return cost.Load{Net: a}.Plus(weight, cost.Load{Net: b}).Net
}

func minus(a, b []float64) []float64 { return plus(a, -1, b) }

func same(a, b []float64) bool { return cost.Distance(a, b) < sameKW }

func isZero(v []float64) bool { return same(v, nil) }
