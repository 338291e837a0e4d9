// Package rolling is the households' side of a closed loop. Each plans a window on its forecasts, lives through the
// first slots of that plan on the true series, and carries its state on to the next.
package rolling

import "github.com/flexhood/flexhood/internal/model/home"

// Account is what a household has added up over its windows, beyond what its schedules show.
type Account struct {
	// Burden is the energy that it has moved from its baseline, each window's for the size of its devices there.
	Burden float64 `json:"burden"`
	// Reward is what the rate of the fairness rule gives for importing less than the baseline. It may be negative.
	Reward float64 `json:"reward"`
	// Bonus is its share of the savings, for the part of each window that has happened.
	Bonus float64 `json:"bonus"`
	// MissedSlots counts those in which it was out of reach, and kept its default behaviour.
	MissedSlots int `json:"missed_slots"`
	// OverruledWindows counts those in which it kept default behaviour which its controller had not chosen.
	OverruledWindows int `json:"overruled_windows,omitempty"`
}

// Lived is a household at the end of a rolling run.
type Lived struct {
	Account
	// Schedules reads what it did over the whole horizon, and what its baseline did. They are too many to hold for
	// all households at once. It may be called from several goroutines.
	Schedules func() (plan, baseline home.Plan, err error)
}
