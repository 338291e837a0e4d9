package audit

import (
	"math"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/public"
)

// Finding is what one observer learns. Shares run from 0 to 1.
type Finding struct {
	Observer string `json:"observer"`
	// Loads is the share of households of which it reconstructs some load.
	Loads float64 `json:"loads_exposed"`
	// Changes is the share of flexible households of which it reconstructs some change of load.
	Changes float64 `json:"changes_exposed"`
	// Unattributed is the share of the moves in the ring that it sees alone, without knowing whose they are.
	Unattributed float64 `json:"moves_seen_unattributed"`
	// Error is that of its best guess at the default loads, over that of guessing the community's mean for all.
	Error float64 `json:"error_against_mean"`
	// Attacks are those that exposed anybody.
	Attacks []string `json:"attacks"`
}

// audit is the observers, and the truth to judge them by.
type audit struct {
	members     []public.Member
	billsHourly bool
	observers   []*observer

	// firstDefaults and lastDefaults are sums of default loads, of which each restart has one.
	firstDefaults, lastDefaults *sum
	// lastLoads is the latest sum of any loads.
	lastLoads *sum

	// moves counts the changes of plan in all rings.
	moves    int
	lastRing ring
	streak   streak
}

// Run replays a recording as each observer.
func (r *Recording) Run(terms *public.Terms) ([]Finding, error) {
	a := &audit{members: r.keys.Roster.Members, billsHourly: terms.Mechanism.BillsHourly(), observers: newObservers()}
	if err := r.replay(terms, a.attackSum, a.attackRing); err != nil {
		return nil, err
	}
	if a.firstDefaults == nil {
		return nil, errDamaged
	}
	a.endStreak()
	flexible := 0
	for _, m := range a.members {
		if m.Flexible {
			flexible++
		}
	}
	var findings []Finding
	for _, o := range a.observers {
		findings = append(findings, Finding{
			Observer:     o.name,
			Loads:        ratio(len(o.loads), len(a.members)),
			Changes:      ratio(len(o.changes), flexible),
			Unattributed: ratio(o.loneMoves, a.moves),
			Error:        a.guessError(o),
			Attacks:      append([]string{}, o.attacks...), // JSON must have [] and not null
		})
	}
	return findings, nil
}

func ratio(part, whole int) float64 { return float64(part) / float64(max(1, whole)) }

// guessError is Finding.Error. An observer without a guess at a household guesses the mean.
func (a *audit) guessError(o *observer) float64 {
	present, readings := a.firstDefaults.layout.Present, a.firstDefaults.readings
	mean := make([]float64, len(readings[present[0]].truth))
	for _, n := range present {
		mean = plus(mean, 1/float64(len(present)), readings[n].truth)
	}
	var guessError, meanError float64
	for _, n := range present {
		guess, ok := o.guesses[n]
		if !ok {
			guess = mean
		}
		guessError = math.Hypot(guessError, cost.Distance(guess, readings[n].truth))
		meanError = math.Hypot(meanError, cost.Distance(mean, readings[n].truth))
	}
	if meanError < sameKW { // the households are all alike
		return 1
	}
	return guessError / meanError
}
