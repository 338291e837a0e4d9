package result

// Version is that of the result folder.
const Version = 1

// Summary is summary.json. A nil field does not apply or is not proved.
type Summary struct {
	Version    int    `json:"version"`
	Name       string `json:"name"`
	Mechanism  string `json:"mechanism"`
	Privacy    string `json:"privacy"`
	Households int    `json:"households"`
	Status     string `json:"status"`

	// Cost is the community's cost of the schedules, and Objective what the mechanism minimised.
	Cost      float64 `json:"cost"`
	Objective float64 `json:"objective"`
	// LowerBound is proved to be at most the least objective. Gap is their relative distance.
	LowerBound   *float64 `json:"lower_bound"`
	Gap          *float64 `json:"gap"`
	BaselineCost float64  `json:"baseline_cost"`
	// MostGain is a proved limit on what any one household could still gain in the game, by changing its own plan.
	MostGain *float64 `json:"most_gain,omitempty"`

	PeakKW            float64  `json:"peak_kw"`
	BaselinePeakKW    float64  `json:"baseline_peak_kw"`
	PAR               *float64 `json:"par"`
	BaselinePAR       *float64 `json:"baseline_par"`
	EnergyKWh         float64  `json:"energy_kwh"`
	BaselineEnergyKWh float64  `json:"baseline_energy_kwh"`
	NormKW            *float64 `json:"norm_kw,omitempty"`
	BaselineNormKW    *float64 `json:"baseline_norm_kw,omitempty"`

	Incentives      *float64 `json:"incentives,omitempty"`
	Beta            *float64 `json:"beta,omitempty"`
	FairnessIndex   *float64 `json:"fairness_index,omitempty"`
	ShapleyIndex    *float64 `json:"shapley_index,omitempty"`
	BenchmarkGap    *float64 `json:"benchmark_gap,omitempty"`
	BurdenGini      *float64 `json:"burden_gini,omitempty"`
	WorstDiscomfort *int     `json:"worst_discomfort,omitempty"`
	TotalDiscomfort *int     `json:"total_discomfort,omitempty"`

	// Central is set if the schedules come from the solve that sees everything. The mechanism's own
	// objective is then Decentralized, and the price of anarchy is known, or lies between two bounds.
	Central        bool     `json:"central,omitempty"`
	Decentralized  *float64 `json:"decentralized_objective,omitempty"`
	PriceOfAnarchy *float64 `json:"price_of_anarchy,omitempty"`
	AnarchyAtLeast *float64 `json:"price_of_anarchy_at_least,omitempty"`
	AnarchyAtMost  *float64 `json:"price_of_anarchy_at_most,omitempty"`

	Rounds   int     `json:"rounds"`
	Messages int64   `json:"messages"`
	Bytes    int64   `json:"bytes"`
	Seconds  float64 `json:"seconds"`

	Missing []string `json:"missing_households,omitempty"`
	Notes   []string `json:"notes,omitempty"`
}

// Household is a row of households.csv. A nil field does not apply.
type Household struct {
	ID        string
	EnergyKWh float64

	Bill, BaselineBill, FairBill, ShapleyBill *float64
	Incentive, FairIncentive                  *float64
	Burden                                    *float64
	DiscomfortSlots                           *int
}
