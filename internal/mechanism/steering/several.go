package steering

const (
	// Under `accept: auto`, the first iteration has one winner for every householdsPerWinner flexible households.
	householdsPerWinner = 4
	// The number halves when an iteration gains less than slowGain of what has been gained so far. Fewer winners may
	// gain less in proportion, or the number would fall to 1 at once.
	slowGain = 1e-5
)

// acceptance is how many households may win an iteration.
//
// With K winners, each plans against 1/K of the difference d. By the triangle inequality
// ‖d + Σ change‖ ≤ Σ‖d/K + change‖ ≤ ‖d‖, so together they cannot overshoot.
type acceptance struct {
	winners, firstWinners int
	automatic             bool
	// firstNorm and lastNorm are those before the first iteration and after the last.
	firstNorm, lastNorm float64
}

// newAcceptance takes the option accept, which is 0 for auto.
func newAcceptance(accept, flexible int, norm float64) *acceptance {
	a := &acceptance{winners: accept, automatic: accept == 0, firstNorm: norm, lastNorm: norm}
	if a.automatic {
		a.winners = flexible / householdsPerWinner
	}
	a.winners = max(1, min(a.winners, flexible))
	a.firstWinners = a.winners
	return a
}

// isFinal reports whether the number cannot fall any more, so that the run ends when nobody can improve.
func (a *acceptance) isFinal() bool { return !a.automatic || a.winners == 1 }

// adapt takes the norm after an iteration.
func (a *acceptance) adapt(norm float64) {
	share := float64(a.winners) / float64(a.firstWinners)
	if a.automatic && a.lastNorm-norm <= share*slowGain*(a.firstNorm-norm) {
		a.winners = max(1, a.winners/2)
	}
	a.lastNorm = norm
}
