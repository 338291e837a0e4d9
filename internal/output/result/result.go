// Package result joins what the parties know at the end of a run, replays and measures the plans, and writes the
// result folder.
package result

import (
	"fmt"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/privacy/audit"
	"github.com/flexhood/flexhood/internal/solve/central"
)

// Version is that of the result folder.
const Version = 1

// Degraded is the status of a run that has lost households. A mechanism sets the others.
const Degraded = "degraded"

// Run is what a run found. Every plan in it has been replayed. A nil field does not apply, or is not proved.
type Run struct {
	// Scenario is the community that was planned. It has no household that was disconnected.
	Scenario   *resolved.Scenario
	Definition aggregator.Definition
	Problem    aggregator.Problem
	Outcome    *aggregator.Outcome

	// Plans, Baselines and Households are in the order of the scenario's homes. A rolling run has Rolled in place
	// of the first two; Schedules reads either.
	Plans, Baselines []home.Plan
	Households       []Household
	Rolled           *Rolled

	// Name and Mechanism are what the report calls the scenario and the mechanism.
	Name, Mechanism string
	Status          string
	Objective       float64
	// LowerBound is on the objective. MostGain limits what a household could still gain in a game.
	LowerBound, Gap, MostGain *float64
	// BoundWithdrawn is set once a plan has beaten a lower bound.
	BoundWithdrawn bool
	// isUsersMechanism is set by MarkClaims, and isGainFromBound if MostGain rests on the lower bound.
	isUsersMechanism, isGainFromBound bool

	// Before is the load of the baselines, and After that of the plans.
	Before, After                    Load
	Wear, CurtailedKWh               float64
	Incentives                       *float64
	RuleBinds                        *int
	BurdenGini                       float64
	WorstDiscomfort, TotalDiscomfort int
	Fairness                         Fairness
	Central                          Central

	// Feeders and Voltages are nil unless the scenario has feeders, or a grid.
	Feeders  *Feeders
	Voltages *Voltages
	// limitNotes are those of the Notes that say which limits the present plans break.
	limitNotes []string

	Price     []float64
	Rounds    []aggregator.Round
	Missing   []string
	Notes     []string
	Seconds   float64
	Recording *audit.Recording
	// Parquet is set if the tables that have a row for each slot are written in that format.
	Parquet bool
}

// Load is the community's net load, with its figures.
type Load struct {
	KW                      []float64
	Cost, PeakKW, EnergyKWh float64
	// PAR is the peak-to-average ratio, if the average is positive. NormKW is the distance from a target.
	PAR, NormKW *float64
}

// Fairness holds the distances from the fair allocations, and the widest gap of the solves behind them.
type Fairness struct {
	Index, ShapleyIndex, Gap *float64
}

// Central compares the mechanism with the central solve whose plans have replaced its own.
type Central struct {
	Adopted bool
	// Decentralized is the mechanism's own objective.
	Decentralized *float64
	// The price of anarchy is known, or lies between two bounds.
	PriceOfAnarchy, AnarchyAtLeast, AnarchyAtMost *float64
}

// Household is a row of households.csv. It converts to sim.Household, which explains the fields.
type Household struct {
	ID                                        string
	EnergyKWh                                 float64
	Bill, BaselineBill, FairBill, ShapleyBill *float64
	Incentive, FairIncentive, Burden          *float64
	DiscomfortSlots                           *int
	Wear, CurtailedKWh                        float64
	Breaches, MissedSlots                     int
	DistanceOhm, MinVPU, PlacePrice           *float64
}

// Schedules is what household n does, and what its baseline does.
func (r *Run) Schedules(n int) (plan, baseline home.Plan, err error) {
	if r.Rolled != nil {
		return r.Rolled.lived[n].Schedules()
	}
	return r.Plans[n], r.Baselines[n], nil
}

// Community is the households with their cost and limits, as a central solve takes them.
func (r *Run) Community() central.Problem {
	terms := r.Scenario.Terms
	return central.Problem{Homes: r.Scenario.Homes, Cost: terms.Cost, Feeders: terms.Feeders}
}

// Minimised is the objective without what was shared out afterwards. The lower bound is on that.
func (r *Run) Minimised() float64 { return r.Objective - r.Outcome.Bonus }

// Note adds a sentence to the summary's notes.
func (r *Run) Note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}
