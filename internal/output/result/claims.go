package result

import (
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
)

// These are the keys of summary.json that can be a mechanism's claim.
const (
	StatusKey   = "status"
	BoundKey    = "lower_bound"
	GapKey      = "gap"
	MostGainKey = "most_gain"
)

// uncheckedStatuses are those whose promise flexhood cannot test.
var uncheckedStatuses = []string{
	aggregator.Equilibrium, aggregator.DeviceEquilibrium, aggregator.Settled, aggregator.WithinGap,
}

// CanBeClaimed reports whether a status promises what only a proof can bear out.
func CanBeClaimed(status string) bool {
	return status == aggregator.Optimal || slices.Contains(uncheckedStatuses, status)
}

// MarkClaims is for a mechanism that is not built in. What flexhood has not checked is then only its claim.
func (r *Run) MarkClaims() {
	r.isUsersMechanism = true
	if r.Problem.Objective == aggregator.RetailBills { // the households' own bounds have replaced the mechanism's
		for i := range r.Rounds {
			r.Rounds[i].LowerBound = nil
		}
	}
	r.Notes = append(r.Notes, Caveats(r.Claimed(), r.Status)...)
}

// BoundClaimed reports whether the lower bound is only the mechanism's word. A central solve may prove a higher one.
func (r *Run) BoundClaimed() bool {
	given := r.Outcome.LowerBound
	isOwn := given != nil && !r.Outcome.Certified && r.Problem.Objective != aggregator.RetailBills
	return r.isUsersMechanism && isOwn && r.LowerBound != nil && *r.LowerBound <= *given
}

func (r *Run) statusClaimed() bool {
	isUnchecked := r.isUsersMechanism && slices.Contains(uncheckedStatuses, r.Status)
	return isUnchecked || r.Status == aggregator.Optimal && r.BoundClaimed()
}

func (r *Run) mostGainClaimed() bool {
	return r.MostGain != nil && r.isGainFromBound && r.BoundClaimed()
}

// Claimed lists the keys of summary.json whose values flexhood has not checked.
func (r *Run) Claimed() (keys []string) {
	if r.statusClaimed() {
		keys = append(keys, StatusKey)
	}
	if r.BoundClaimed() {
		keys = append(keys, BoundKey)
	}
	if r.BoundClaimed() && r.Gap != nil {
		keys = append(keys, GapKey)
	}
	if r.mostGainClaimed() {
		keys = append(keys, MostGainKey)
	}
	return keys
}

// Caveats are the notes on the claimed keys of a result.
func Caveats(claimed []string, status string) (notes []string) {
	if slices.Contains(claimed, BoundKey) {
		notes = append(notes, "the lower bound is only claimed by the mechanism, and so is all that rests on it; "+
			"flexhood has not proved it")
	}
	if slices.Contains(claimed, StatusKey) {
		notes = append(notes, "the status "+status+" is only claimed by the mechanism; flexhood has not checked it")
	}
	return notes
}

// Marked is how the value of a key is shown, given the claimed keys of its result.
func Marked(value, key string, claimed []string) string {
	if slices.Contains(claimed, key) {
		return value + " (claimed)"
	}
	return value
}
