package sim

import "github.com/flexhood/flexhood/internal/output/result"

// Summary is summary.json. A nil field does not apply, or is not proved.
type Summary struct {
	// Version is that of the result folder.
	Version int `json:"version"`
	// Name is the scenario's.
	Name string `json:"name"`
	// Mechanism is the name of the one that was run.
	Mechanism string `json:"mechanism"`
	// Privacy is "secure" or "plain".
	Privacy string `json:"privacy"`
	// Households is their number, without any that were disconnected.
	Households int `json:"households"`
	// Status is one of package aggregator's status constants, or "degraded" if households were lost.
	Status string `json:"status"`
	// Claimed lists those of "status", "lower_bound", "gap" and "most_gain" that are only the word of a mechanism
	// that is not built in. flexhood has not checked them.
	Claimed []string `json:"claimed,omitempty"`

	// Cost is the community's cost of the schedules.
	Cost float64 `json:"cost"`
	// Objective is the value of what the mechanism minimised. Under hourly billing that is the cost too.
	Objective float64 `json:"objective"`
	// LowerBound is proved to be at most the least objective, unless it is Claimed.
	LowerBound *float64 `json:"lower_bound"`
	// Gap is the objective's distance from that bound, as a share of the objective.
	Gap *float64 `json:"gap"`
	// BaselineCost is the community's cost of the mechanism's baseline, which is default behaviour for most.
	BaselineCost float64 `json:"baseline_cost"`
	// MostGain is a limit on what any one household could still gain in a game, by changing its own plan.
	MostGain *float64 `json:"most_gain,omitempty"`

	// PeakKW is the highest net load of the community.
	PeakKW float64 `json:"peak_kw"`
	// BaselinePeakKW is that of the baseline.
	BaselinePeakKW float64 `json:"baseline_peak_kw"`
	// PAR is the net load's peak-to-average ratio, if the average is positive.
	PAR *float64 `json:"par"`
	// BaselinePAR is that of the baseline.
	BaselinePAR *float64 `json:"baseline_par"`
	// EnergyKWh is the community's net energy.
	EnergyKWh float64 `json:"energy_kwh"`
	// BaselineEnergyKWh is that of the baseline.
	BaselineEnergyKWh float64 `json:"baseline_energy_kwh"`
	// NormKW is the 2-norm of the load less the target, if the mechanism steers towards one.
	NormKW *float64 `json:"norm_kw,omitempty"`
	// BaselineNormKW is that of the baseline.
	BaselineNormKW *float64 `json:"baseline_norm_kw,omitempty"`

	// Wear is that of all batteries and cars. An Objective in money includes it, and Cost does not.
	Wear float64 `json:"wear"`
	// CurtailedKWh is what pv devices could have given, and did not.
	CurtailedKWh float64 `json:"curtailed_kwh"`

	// FeederOverloads counts the slots in which a feeder is past a limit, over all feeders.
	FeederOverloads *int `json:"feeder_overloads,omitempty"`
	// BaselineFeederOverloads is the same count for the baseline.
	BaselineFeederOverloads *int `json:"baseline_feeder_overloads,omitempty"`
	// MinVPU is the lowest voltage on any phase of any household, if the scenario has a grid.
	MinVPU *float64 `json:"min_v_pu,omitempty"`
	// BaselineMinVPU is that of the baseline.
	BaselineMinVPU *float64 `json:"baseline_min_v_pu,omitempty"`
	// MaxVPU is the highest such voltage.
	MaxVPU *float64 `json:"max_v_pu,omitempty"`
	// BaselineMaxVPU is that of the baseline.
	BaselineMaxVPU *float64 `json:"baseline_max_v_pu,omitempty"`
	// SlotsOutsideBand counts those in which some such voltage is outside the grid's band.
	SlotsOutsideBand *int `json:"slots_outside_band,omitempty"`
	// BaselineSlotsOutsideBand is the same count for the baseline.
	BaselineSlotsOutsideBand *int `json:"baseline_slots_outside_band,omitempty"`
	// LossesKWh are those of the grid's lines and transformers. They are in no cost.
	LossesKWh *float64 `json:"losses_kwh,omitempty"`
	// BaselineLossesKWh are those of the baseline.
	BaselineLossesKWh *float64 `json:"baseline_losses_kwh,omitempty"`

	// Incentives is the sum of what households are paid.
	Incentives *float64 `json:"incentives,omitempty"`
	// Beta is where the bisection for proportional incentives ended.
	Beta *float64 `json:"beta,omitempty"`
	// RuleBinds is the households for which that rule binds: they get more than their loss, for importing less.
	RuleBinds *int `json:"fairness_rule_binds,omitempty"`
	// FairnessIndex is the distance of the bills or incentives from the fair ones, from 0 to 2. See Options.Benchmark.
	FairnessIndex *float64 `json:"fairness_index,omitempty"`
	// ShapleyIndex is the distance of the bills from the Shapley values. See Options.Shapley.
	ShapleyIndex *float64 `json:"shapley_index,omitempty"`
	// BenchmarkGap is the widest gap among the central solves behind those two.
	BenchmarkGap *float64 `json:"benchmark_gap,omitempty"`
	// BurdenGini is the Gini coefficient of the burdens of the households that have a device. At 0 they are equal.
	BurdenGini *float64 `json:"burden_gini,omitempty"`
	// WorstDiscomfort is the most slots for which a household is late, or outside a comfort band.
	WorstDiscomfort *int `json:"worst_discomfort,omitempty"`
	// TotalDiscomfort is the sum of those slots over the households.
	TotalDiscomfort *int `json:"total_discomfort,omitempty"`

	// Plans is how many windows a rolling run has planned.
	Plans int `json:"plans,omitempty"`
	// Breaches counts the rows of a rolling run's breaches.csv: the rules that were broken, in each slot.
	Breaches *int `json:"breaches,omitempty"`
	// BaselineBreaches is the same count for the baseline.
	BaselineBreaches *int `json:"baseline_breaches,omitempty"`
	// BreachesByRule splits Breaches by the rule.
	BreachesByRule map[string]int `json:"breaches_by_rule,omitempty"`
	// RetailBills is the sum of the households' retail bills in a rolling run, if any has a tariff.
	RetailBills *float64 `json:"retail_bills,omitempty"`
	// BaselineRetailBills is that of the baseline.
	BaselineRetailBills *float64 `json:"baseline_retail_bills,omitempty"`
	// MissedSlots is the sum over the households of the slots in which each was out of reach.
	MissedSlots int `json:"missed_slots,omitempty"`

	// Central is set if the schedules come from the solve that sees everything. See Options.Central.
	Central bool `json:"central,omitempty"`
	// Decentralized is then the objective that the mechanism itself reached.
	Decentralized *float64 `json:"decentralized_objective,omitempty"`
	// PriceOfAnarchy is that over the optimum, if the optimum is proved.
	PriceOfAnarchy *float64 `json:"price_of_anarchy,omitempty"`
	// AnarchyAtLeast is that over the best central objective.
	AnarchyAtLeast *float64 `json:"price_of_anarchy_at_least,omitempty"`
	// AnarchyAtMost is that over the lower bound.
	AnarchyAtMost *float64 `json:"price_of_anarchy_at_most,omitempty"`

	// Epsilon is set if the run was differentially private for each household.
	Epsilon *float64 `json:"epsilon,omitempty"`
	// Delta goes with it. Both hold for all the aggregator's sums together.
	Delta *float64 `json:"delta,omitempty"`
	// ClipKW is the 2-norm to which each household clipped the load that it reported.
	ClipKW *float64 `json:"clip_kw,omitempty"`
	// NoisySums is how many sums the aggregator asked for.
	NoisySums *int `json:"noisy_sums,omitempty"`
	// NoiseKW is the deviation of the noise on each slot of each sum, without any one household's share.
	NoiseKW *float64 `json:"noise_kw,omitempty"`

	// Rounds is how many were played. The rows of rounds.csv for the start, the result and the proofs do not count.
	Rounds int `json:"rounds"`
	// Messages is their number on the bus, without repeats and heartbeats.
	Messages int64 `json:"messages"`
	// Bytes is the size of their bodies.
	Bytes int64 `json:"bytes"`
	// Retries is how many were sent again because they were lost. A link that is only slow causes none.
	Retries int64 `json:"retries"`
	// Seconds is the time of the run, without loading and writing.
	Seconds float64 `json:"seconds"`

	// Missing are the ids of the households that were lost.
	Missing []string `json:"missing_households,omitempty"`
	// Notes are anything else that a reader should know.
	Notes []string `json:"notes,omitempty"`
}

func summarise(r *result.Run) Summary {
	s := Summary{
		Version: result.Version, Name: r.Name, Mechanism: r.Mechanism, Privacy: r.Scenario.Terms.Privacy,
		Households: len(r.Households), Status: r.Status, Claimed: r.Claimed(),

		Objective: r.Objective, LowerBound: r.LowerBound, Gap: r.Gap, MostGain: r.MostGain,
		Cost: r.After.Cost, BaselineCost: r.Before.Cost,
		PeakKW: r.After.PeakKW, BaselinePeakKW: r.Before.PeakKW,
		PAR: r.After.PAR, BaselinePAR: r.Before.PAR,
		EnergyKWh: r.After.EnergyKWh, BaselineEnergyKWh: r.Before.EnergyKWh,
		NormKW: r.After.NormKW, BaselineNormKW: r.Before.NormKW,

		Wear: r.Wear, CurtailedKWh: r.CurtailedKWh,

		Incentives: r.Incentives, Beta: r.Outcome.Beta, RuleBinds: r.RuleBinds,
		FairnessIndex: r.Fairness.Index, ShapleyIndex: r.Fairness.ShapleyIndex, BenchmarkGap: r.Fairness.Gap,
		BurdenGini: new(r.BurdenGini), WorstDiscomfort: new(r.WorstDiscomfort), TotalDiscomfort: new(r.TotalDiscomfort),

		Central: r.Central.Adopted, Decentralized: r.Central.Decentralized, PriceOfAnarchy: r.Central.PriceOfAnarchy,
		AnarchyAtLeast: r.Central.AnarchyAtLeast, AnarchyAtMost: r.Central.AnarchyAtMost,

		Rounds: r.Outcome.RoundsPlayed(), Messages: r.Outcome.Messages, Bytes: r.Outcome.Bytes,
		Retries: r.Outcome.Retries, Seconds: r.Seconds,
		Missing: r.Missing, Notes: r.Notes,
	}
	if spent := r.Outcome.Spent; spent != nil {
		s.Epsilon, s.Delta, s.ClipKW = &spent.Epsilon, &spent.Delta, &spent.ClipKW
		s.NoisySums, s.NoiseKW = &spent.Sums, &spent.NoiseKW
	}
	if r.Rolled != nil {
		s.addRolled(r.Rolled)
	}
	if f := r.Feeders; f != nil {
		s.FeederOverloads, s.BaselineFeederOverloads = new(f.After.Overloads()), new(f.Before.Overloads())
	}
	if r.Voltages != nil {
		s.addVoltages(r.Voltages.Before, r.Voltages.After)
	}
	return s
}

func (s *Summary) addVoltages(before, after *result.Band) {
	s.SlotsOutsideBand, s.BaselineSlotsOutsideBand = new(after.SlotsOutside()), new(before.SlotsOutside())
	s.LossesKWh, s.BaselineLossesKWh = after.LossesKWh, before.LossesKWh
	if after.Lowest != nil {
		s.MinVPU, s.MaxVPU = new(after.Lowest.VPU), new(after.Highest.VPU)
	}
	if before.Lowest != nil {
		s.BaselineMinVPU, s.BaselineMaxVPU = new(before.Lowest.VPU), new(before.Highest.VPU)
	}
}

func (s *Summary) addRolled(r *result.Rolled) {
	before, after := r.Total.Before, r.Total.After
	s.Plans, s.MissedSlots = r.Plans, r.MissedSlots
	s.Breaches, s.BaselineBreaches = &after.Breaches, &before.Breaches
	s.BreachesByRule = map[string]int{}
	for rule, tally := range r.Rules {
		s.BreachesByRule[rule] = tally.Breaches
	}
	if r.HasTariffs {
		s.RetailBills, s.BaselineRetailBills = &after.RetailBills, &before.RetailBills
	}
}
