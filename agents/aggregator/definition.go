package aggregator

import "context"

// Mechanism steers a community. The households' current plans are the result when it returns.
// If households are lost on the way it is called again, from the start, with the rest.
type Mechanism func(ctx context.Context, c *Community) error

// Definition is all that flexhood knows of a mechanism. Only Name and Run are needed.
type Definition struct {
	// Name is what a scenario calls it: lower-case letters, digits and hyphens.
	Name string
	// Options are the keys that a scenario may give beside the name.
	Options []Option
	Run     Mechanism
	// Problem says what it minimises and how households pay. If it is nil, the zero Problem applies.
	Problem func(Options) Problem
	// Noise, if it returns any for the options and a number of slots, makes the run differentially private.
	Noise func(options Options, slots int) *Noise
	// Baseline names, in a report, the plans that Run has the households file as their baseline.
	// It is empty if that stays their default behaviour.
	Baseline  string
	Supply    Supply
	Yardstick Yardstick
	// Passive is set if it moves nobody.
	Passive bool
	// Game is set if households minimise on their turns. The summary then limits what any could still gain.
	Game bool
	// Master is set if the aggregator itself calls the solver. A comparison starts that before it takes the time.
	Master bool
}

// Problem is what a mechanism solves, with the options that a scenario gives it.
// The zero value is the community's cost, shared in proportion to energy.
type Problem struct {
	// Objective also chooses the central counterpart: --central minimises the same, with all data in view.
	Objective Objective
	Billing   Billing
	// TargetKW is that of DistanceFromTarget. Nil is 0 in every slot.
	TargetKW []float64
	// Claims is set if CostPlusIncentives makes up for each household's loss; see protocol.Rules.
	Claims bool
	// EqualPay is set if everybody gets the largest of those claims.
	EqualPay bool
	// PaidShare is the share of the savings that FairIncentives pays out.
	PaidShare float64
}

// Objective is what a mechanism minimises, and what its lower bound is on.
type Objective int

// The objectives. Those in money include the wear of the households' devices.
const (
	// CommunityCost is the scenario's cost.
	CommunityCost Objective = iota
	// RetailBills is the sum of the households' own bills.
	RetailBills
	// CostPlusIncentives adds what households are paid.
	CostPlusIncentives
	// DistanceFromTarget is the 2-norm of the load less Problem.TargetKW.
	DistanceFromTarget
	// WorstDiscomfort is the most slots of discomfort that any household has.
	WorstDiscomfort
	// TotalDiscomfort is their sum over the households.
	TotalDiscomfort
)

// Billing is what a household pays. In a scenario without a cost, that is always its retail bill.
type Billing int

// The ways of billing.
const (
	// SharedByEnergy splits the community's cost in proportion to each household's energy.
	SharedByEnergy Billing = iota
	// SharedHourly charges each slot's average price.
	SharedHourly
	// Retail is the household's own tariff.
	Retail
)

// Supply is what a mechanism does about a scenario's supply_kw.
type Supply int

// The ways to treat the supply.
const (
	// SupplyRefused makes a scenario with supply_kw an error.
	SupplyRefused Supply = iota
	// SupplyIgnored runs as if there were no limit.
	SupplyIgnored
	// SupplyKept fails the run if the plans exceed the limit.
	SupplyKept
	// SupplyRationed also needs the scenario to have a limit, and lets rooms leave their comfort bands to keep it.
	SupplyRationed
)

// Kept reports whether the plans must keep within the supply.
func (s Supply) Kept() bool { return s == SupplyKept || s == SupplyRationed }

// Yardstick is what --benchmark compares a mechanism's payments with.
type Yardstick int

// The yardsticks.
const (
	// NoYardstick refuses --benchmark.
	NoYardstick Yardstick = iota
	// FairBills shares the cost by each household's marginal cost, and allows --shapley too.
	FairBills
	// FairIncentives shares the savings by each household's marginal saving.
	FairIncentives
)

// ProblemFor is the definition's problem under some options.
func (d Definition) ProblemFor(options Options) Problem {
	if d.Problem == nil {
		return Problem{}
	}
	return d.Problem(options)
}

// NoiseFor is the definition's noise under some options, or nil.
func (d Definition) NoiseFor(options Options, slots int) *Noise {
	if d.Noise == nil {
		return nil
	}
	return d.Noise(options, slots)
}
