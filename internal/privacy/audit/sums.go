package audit

import (
	"slices"

	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// plausibleKW tells a load from a mask. An observer that reads only masks falls back on the mean.
const plausibleKW = 1e6

// target is one household within one sum, as one observer sees it.
type target struct {
	sum       *sum
	household int
	// set is those whose masks cancel with the household's, and total is what the observer reads of their sum.
	set   []int
	total []float64
}

// attackSum has every observer try to single out every household in a sum.
func (a *audit) attackSum(s sum) {
	isDefault := s.request.Adopt != nil && s.request.Adopt.Plan == protocol.Default
	if isDefault && a.firstDefaults == nil {
		a.firstDefaults = &s
	}
	for _, set := range s.sets {
		if len(set) == 0 {
			continue
		}
		for _, o := range a.observers {
			total := o.total(&s, set)
			for _, n := range set {
				a.attackHousehold(o, target{sum: &s, household: n, set: set, total: total})
			}
		}
	}
	if isDefault {
		a.attackDropouts(&s)
		a.lastDefaults = &s
	}
	if s.request.Commit == nil {
		a.lastLoads = &s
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
	guess = secure.Decode(own.wire)
	if o.attempt(exposed, t.household, directReading, guess, own.truth) {
		return guess, true
	}
	// Without enough allies the result is only a guess, and only guesses at the default loads are scored.
	if !o.alliedWithRest(t.set) && t.sum != a.firstDefaults {
		return guess, false
	}
	rest, left := o.subtractAllies(t.sum, t.total, t.set, t.household)
	found = left == 1 && o.attempt(exposed, t.household, subtractingAllies, rest, own.truth)
	return plus(make([]float64, len(rest)), 1/float64(left), rest), found
}

// difference compares a total with the one before, if all others in the set that can have moved are allies.
func (a *audit) difference(o *observer, t target, change []float64) {
	movers := slices.DeleteFunc(slices.Clone(t.set), func(n int) bool { return !a.members[n].Flexible })
	if !o.alliedWithRest(movers) {
		return
	}
	now, _ := o.subtractAllies(t.sum, t.total, movers, t.household)
	before, _ := o.subtractAllies(a.lastLoads, o.total(a.lastLoads, t.set), movers, t.household)
	o.attempt(o.changes, t.household, differencing, minus(now, before), change)
}

// attackDropouts compares each group's default total with that of the same households before some were lost.
func (a *audit) attackDropouts(s *sum) {
	earlier := a.lastDefaults
	if earlier == nil {
		return
	}
	for _, set := range s.sets {
		var former []int
		for _, n := range set {
			if !slices.Contains(former, n) {
				former = append(former, earlier.layout.Groups[earlier.layout.GroupOf[n]]...)
			}
		}
		lost := slices.DeleteFunc(slices.Clone(former), func(n int) bool { return slices.Contains(set, n) })
		if len(lost) != 1 {
			continue
		}
		victim := lost[0]
		for _, o := range a.observers {
			estimate := minus(o.total(earlier, former), o.total(s, set))
			if o.attempt(o.loads, victim, dropout, estimate, earlier.readings[victim].truth) {
				o.guesses[victim] = estimate
			}
		}
	}
}
