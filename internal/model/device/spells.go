package device

import "github.com/flexhood/flexhood/internal/solve/milp"

// spells are the least numbers of slots for which an on/off load stays on, and off. The planners keep them as a
// small automaton. Its phase says whether the load is on, and for how many more slots it is held so:
//
//	phase = held  while off,   phase = minOff + held  while on.
//
// The zero value has no rule, and one phase.
type spells struct {
	minOn, minOff int
	// start is the phase before the first slot.
	start int
}

// newSpells is the rule for a load that starts on or off, and is held so for a number of slots.
func newSpells(minOn, minOff int, on bool, held int) spells {
	if minOn <= 1 && minOff <= 1 {
		return spells{}
	}
	s := spells{minOn: max(1, minOn), minOff: max(1, minOff)}
	s.start = s.phase(on, held)
	return s
}

func (s spells) phases() int { return max(1, s.minOn+s.minOff) }

func (s spells) phase(on bool, held int) int {
	if on {
		return s.minOff + held
	}
	return held
}

// split undoes phase.
func (s spells) split(phase int) (on bool, held int) {
	if phase >= s.minOff {
		return true, phase - s.minOff
	}
	return false, phase
}

// after is the phase that follows a slot on or off. It is false if the load may not switch yet.
func (s spells) after(phase int, on bool) (next int, ok bool) {
	if s.phases() == 1 {
		return 0, true
	}
	wasOn, held := s.split(phase)
	switch {
	case on == wasOn:
		return s.phase(on, max(0, held-1)), true
	case held > 0:
		return 0, false
	case on:
		return s.phase(on, s.minOn-1), true
	}
	return s.phase(on, s.minOff-1), true
}

// rows adds the turn-on and turn-off inequalities of unit commitment, given each slot's binary:
//
//	start[t] ≥ on[t] − on[t−1],
//	Σ start over the last minOn slots ≤ on[t],   Σ start over the last minOff slots ≤ 1 − on[t − minOff].
func (s spells) rows(m *milp.Model, on []milp.Expr) {
	if s.phases() == 1 {
		return
	}
	wasOn, held := s.split(s.start)
	var before milp.Expr
	if wasOn {
		before.Const = 1
	}
	onAt := func(t int) milp.Expr {
		if t < 0 {
			return before
		}
		return on[t]
	}
	starts := make([]milp.Var, len(on))
	// startsPlus is the starts in a number of slots up to t, plus weight·e.
	startsPlus := func(t, slots int, weight float64, e milp.Expr) (sum milp.Expr) {
		for _, start := range starts[max(0, t+1-slots) : t+1] {
			sum.Add(1, start)
		}
		sum.AddExpr(weight, e)
		return sum
	}
	for t := range on {
		if t < held {
			m.Equal(on[t], before.Const)
		}
		starts[t] = m.Var(0, 1)
		excess := startsPlus(t, 1, -1, on[t])
		excess.AddExpr(1, onAt(t-1))
		m.AtLeast(excess, 0)
		m.AtMost(startsPlus(t, s.minOn, -1, on[t]), 0)
		m.AtMost(startsPlus(t, s.minOff, 1, onAt(t-s.minOff)), 1)
	}
}
