package audit

import (
	"slices"

	"github.com/flexhood/flexhood/internal/privacy/secure"
)

// plausibleKW tells a load from a mask. An observer that reads only masks falls back on the mean.
const plausibleKW = 1e6

// target is one household within one sum, as one observer sees it.
type target struct {
	sum       *sum
	household int
	// set is those whose masks cancel with the household's, and movers the flexible ones among them.
	set, movers []int
	// total is what the observer reads of their sum, and trueTotal what that is without any mask.
	total, trueTotal []float64
}

// sum has every observer try to single out every household in a sum.
func (a *audit) sum(s *sum) {
	if s.isDefault() && a.firstDefaults == nil {
		a.firstDefaults = s
	}
	for _, set := range s.sets {
		t := target{sum: s, set: set, movers: a.flexibleAmong(set), trueTotal: s.trueTotal(set)}
		for _, o := range a.readers {
			t.total = o.total(s, set)
			for _, n := range set {
				t.household = n
				a.attackHousehold(o, t)
			}
		}
	}
	if s.isNoisy() {
		return
	}
	a.solveWeightedSums(s)
	if s.isDefault() {
		a.attackDropouts(s)
		a.lastDefaults = s
	}
	if s.request.Commit == nil {
		a.lastLoads = s
	}
}

func (a *audit) flexibleAmong(set []int) []int {
	return slices.DeleteFunc(slices.Clone(set), func(n int) bool { return !a.members[n].Flexible })
}

// award exposes a lone winner to the aggregator, which has chosen it. A household sees the change in the next
// request, and takes its own from that of two, but is not told whose the rest is.
func (a *audit) award(w award) {
	a.moves += len(w.winners)
	for _, o := range a.readers {
		switch {
		case !o.alliedWithRest(w.winners):
		case !o.isAggregator:
			o.loneMoves += len(w.winners)
		case len(w.winners) == 1:
			o.expose(o.changes, w.winners[0], loneWinner)
		default:
			for _, n := range w.winners {
				o.expose(o.changes, n, subtractingAllies)
			}
		}
	}
}

func (a *audit) attackHousehold(o *observer, t target) {
	n := t.household
	if t.sum.request.Commit != nil { // the winners answer with their changes
		a.isolate(o, t, o.changes)
		return
	}
	if nothingLeft := o.loads[n] && (o.changes[n] || !a.members[n].Flexible); nothingLeft {
		return
	}
	guess, found := a.isolate(o, t, o.loads)
	if t.sum == a.firstDefaults && slices.Max(guess) < plausibleKW && slices.Min(guess) > -plausibleKW {
		o.guesses[n] = guess
	}
	if a.lastLoads == nil || len(a.lastLoads.readings) != len(t.sum.readings) {
		return
	}
	change := minus(t.sum.readings[n].truth, a.lastLoads.readings[n].truth)
	switch {
	case isZero(change):
	case found: // it has read both loads
		o.expose(o.changes, n, differencing)
	default:
		a.difference(o, t, change)
	}
}

// isolate reads a household's vector from the wire, or else takes the allies' vectors from the total.
// If others than the household are then left, the guess is their mean.
func (a *audit) isolate(o *observer, t target, exposed map[int]bool) (guess []float64, found bool) {
	own := t.sum.readings[t.household]
	truth := own.truth
	if t.sum.isNoisy() { // what it sent is not its load
		truth = a.defaultLoad(t.household)
	}
	guess = secure.Decode(own.wire)
	if o.attempt(exposed, t.household, directReading, guess, truth) {
		return guess, true
	}
	// Without enough allies the result is only a guess, and only guesses at the default loads are scored.
	if !o.alliedWithRest(t.set) && t.sum != a.firstDefaults {
		return guess, false
	}
	rest, left := o.subtractAllies(t.sum, t.total, t.trueTotal, t.set, t.household)
	found = left == 1 && o.attempt(exposed, t.household, subtractingAllies, rest, truth)
	return plus(make([]float64, len(rest)), 1/float64(left), rest), found
}

// difference compares a total with the one before, if all others in the set that can have moved are allies.
func (a *audit) difference(o *observer, t target, change []float64) {
	if !o.alliedWithRest(t.movers) {
		return
	}
	last := a.lastLoads
	now, _ := o.subtractAllies(t.sum, t.total, t.sum.trueTotal(t.movers), t.movers, t.household)
	before, _ := o.subtractAllies(last, o.total(last, t.set), last.trueTotal(t.movers), t.movers, t.household)
	o.attempt(o.changes, t.household, differencing, minus(now, before), change)
}

// attackDropouts compares each set's default total with that of the same households before some were lost.
func (a *audit) attackDropouts(s *sum) {
	earlier := a.lastDefaults
	if earlier == nil {
		return
	}
	for _, set := range s.sets {
		isInSet := func(n int) bool { return s.layout.GroupOf[n] >= 0 && s.layout.SetOf(s.sets, n)[0] == set[0] }
		var former []int
		for _, formerSet := range earlier.sets {
			if slices.ContainsFunc(formerSet, isInSet) {
				former = append(former, formerSet...)
			}
		}
		lost := slices.DeleteFunc(slices.Clone(former), isInSet)
		if len(lost) != 1 {
			continue
		}
		victim := lost[0]
		for _, o := range a.readers {
			estimate := minus(o.total(earlier, former), o.total(s, set))
			if o.attempt(o.loads, victim, dropout, estimate, earlier.readings[victim].truth) {
				o.guesses[victim] = estimate
			}
		}
	}
}
