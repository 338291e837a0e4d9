package audit

import (
	"slices"

	"github.com/flexhood/flexhood/internal/privacy/secure"
)

// streak is a series of rings with no other request between them.
type streak struct {
	turns int
	// moves are the turns, counted from 0, at which a household changed its plan.
	moves []int
}

// ring has every observer try to read each move in a ring.
func (a *audit) ring(r ring) {
	if r.seq != a.lastRing.seq+1 {
		a.endStreak()
	}
	moves := 0
	for hop := range r.order {
		change := r.move(hop)
		if isZero(change) {
			continue
		}
		moves++
		a.streak.moves = append(a.streak.moves, a.streak.turns+hop)
		for _, o := range a.readers {
			a.attackMove(o, r, hop, change)
		}
	}
	// The aggregator has the totals before and after the ring. Observers with allies are counted by endStreak.
	for _, o := range a.readers {
		if o.isAggregator && o.allies == 0 && moves == 1 {
			o.loneMoves++
		}
	}
	a.lastRing = r
	a.streak.turns += len(r.order)
	a.moves += moves
}

func (a *audit) attackMove(o *observer, r ring, hop int, change []float64) {
	n := r.order[hop]
	onWire := minus(secure.Decode(r.readings[hop+1].wire), secure.Decode(r.readings[hop].wire))
	o.attempt(o.changes, n, directReading, onWire, change)
	if o.surrounds(len(r.order)) {
		o.expose(o.changes, n, bothSides)
	}
	// Hourly bills need the baseline's prices, which show the total that the first player was given.
	isFirstTurn := hop == 0 && a.lastRing.seq == 0
	if a.billsHourly && o.allies > 0 && isFirstTurn {
		o.expose(o.changes, n, publishedBaseline)
	}
}

// surrounds reports whether the observer can be on both sides of a household in a ring of this size.
// It then holds the totals that the household gets and gives.
func (o *observer) surrounds(ringSize int) bool {
	return o.isAggregator && ringSize == 1 || o.allies > 0 && ringSize == 2 || o.allies > 1
}

// endStreak counts the moves that are the only one between two turns of some household, which then sees it alone.
func (a *audit) endStreak() {
	marks := slices.Concat([]int{-1}, a.streak.moves, []int{a.streak.turns})
	for i := 1; i+1 < len(marks); i++ {
		quietTurns := marks[i+1] - marks[i-1]
		for _, o := range a.readers {
			if o.allies > 0 && quietTurns >= len(a.lastRing.order) {
				o.loneMoves++
			}
		}
	}
	a.streak = streak{}
}
