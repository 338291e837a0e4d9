package study

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/sim"
)

// metric is a figure of a summary that a sweep averages. A label puts it on the page.
type metric struct {
	name, label string
	of          func(*sim.Summary) *float64
	// needs is the key of a scenario without which no run has it, if any.
	needs string
}

// The keys that add metrics.
const (
	withRolling = "rolling"
	withFeeders = "feeders"
	withGrid    = "grid"
)

// keysOf says which of those keys a scenario has.
func keysOf(terms *public.Terms) map[string]bool {
	return map[string]bool{
		withRolling: terms.Rolling != nil, withFeeders: terms.Feeders != nil, withGrid: terms.Grid != nil,
	}
}

func asFloat[T int | int64](n *T) *float64 {
	if n == nil {
		return nil
	}
	return new(float64(*n))
}

var metrics = []metric{
	{name: "cost", label: "community cost", of: func(s *sim.Summary) *float64 { return &s.Cost }},
	{name: "baseline_cost", of: func(s *sim.Summary) *float64 { return &s.BaselineCost }},
	{name: "objective", label: "objective", of: func(s *sim.Summary) *float64 { return &s.Objective }},
	{name: "lower_bound", of: func(s *sim.Summary) *float64 { return s.LowerBound }},
	{name: "gap", label: "gap to the bound (share)", of: func(s *sim.Summary) *float64 { return s.Gap }},
	{name: "peak_kw", label: "peak (kW)", of: func(s *sim.Summary) *float64 { return &s.PeakKW }},
	{name: "baseline_peak_kw", of: func(s *sim.Summary) *float64 { return &s.BaselinePeakKW }},
	{name: "par", of: func(s *sim.Summary) *float64 { return s.PAR }},
	{name: "baseline_par", of: func(s *sim.Summary) *float64 { return s.BaselinePAR }},
	{name: "energy_kwh", of: func(s *sim.Summary) *float64 { return &s.EnergyKWh }},
	{name: "incentives", label: "incentives", of: func(s *sim.Summary) *float64 { return s.Incentives }},
	{
		name: "fairness_index", label: "fairness index",
		of: func(s *sim.Summary) *float64 { return s.FairnessIndex },
	},
	{name: "shapley_index", of: func(s *sim.Summary) *float64 { return s.ShapleyIndex }},
	{
		name: "price_of_anarchy", label: "price of anarchy",
		of: func(s *sim.Summary) *float64 { return s.PriceOfAnarchy },
	},
	{
		name: "burden_gini", label: "Gini of the burden",
		of: func(s *sim.Summary) *float64 { return s.BurdenGini },
	},
	{
		name: "worst_discomfort", label: "worst discomfort (slots)",
		of: func(s *sim.Summary) *float64 { return asFloat(s.WorstDiscomfort) },
	},
	{name: "total_discomfort", of: func(s *sim.Summary) *float64 { return asFloat(s.TotalDiscomfort) }},
	{name: "rounds", label: "rounds", of: func(s *sim.Summary) *float64 { return asFloat(&s.Rounds) }},
	{name: "bytes", of: func(s *sim.Summary) *float64 { return asFloat(&s.Bytes) }},
	{name: "seconds", of: func(s *sim.Summary) *float64 { return &s.Seconds }},
	{name: "saving_percent", label: "saving (%)", of: savingPercent},
	{name: "noise_kw", label: "noise on a sum (kW)", of: func(s *sim.Summary) *float64 { return s.NoiseKW }},
	{
		name: "retail_bills", label: "sum of retail bills", needs: withRolling,
		of: func(s *sim.Summary) *float64 { return s.RetailBills },
	},
	{
		name: "breaches", label: "breaches", needs: withRolling,
		of: func(s *sim.Summary) *float64 { return asFloat(s.Breaches) },
	},
	{
		name: "baseline_breaches", needs: withRolling,
		of: func(s *sim.Summary) *float64 { return asFloat(s.BaselineBreaches) },
	},
	{
		name: "feeder_overloads", label: "slots past a feeder's limit", needs: withFeeders,
		of: func(s *sim.Summary) *float64 { return asFloat(s.FeederOverloads) },
	},
	{
		name: "baseline_feeder_overloads", needs: withFeeders,
		of: func(s *sim.Summary) *float64 { return asFloat(s.BaselineFeederOverloads) },
	},
	{
		name: "min_v_pu", label: "lowest voltage (pu)", needs: withGrid,
		of: func(s *sim.Summary) *float64 { return s.MinVPU },
	},
	{name: "baseline_min_v_pu", needs: withGrid, of: func(s *sim.Summary) *float64 { return s.BaselineMinVPU }},
	{
		name: "max_v_pu", label: "highest voltage (pu)", needs: withGrid,
		of: func(s *sim.Summary) *float64 { return s.MaxVPU },
	},
	{name: "baseline_max_v_pu", needs: withGrid, of: func(s *sim.Summary) *float64 { return s.BaselineMaxVPU }},
	{
		name: "losses_kwh", label: "losses (kWh)", needs: withGrid,
		of: func(s *sim.Summary) *float64 { return s.LossesKWh },
	},
	{name: "baseline_losses_kwh", needs: withGrid, of: func(s *sim.Summary) *float64 { return s.BaselineLossesKWh }},
}

func savingPercent(s *sim.Summary) *float64 {
	if s.BaselineCost == 0 {
		return nil
	}
	return new(100 * (s.BaselineCost - s.Cost) / math.Abs(s.BaselineCost))
}

func metricNamed(name string) metric {
	return metrics[slices.IndexFunc(metrics, func(m metric) bool { return m.name == name })]
}

// estimate is over the seeds at which a point has the metric. Its n is 0 if there are none.
func (g *grid) estimate(point int, m metric) estimate {
	var sample []float64
	for _, r := range g.records[point] {
		if r.Summary != nil && m.of(r.Summary) != nil {
			sample = append(sample, *m.of(r.Summary))
		}
	}
	return estimateOf(sample)
}

// columns are the metrics of runs.csv.
func (g *grid) columns() []metric {
	return slices.DeleteFunc(slices.Clone(metrics), func(m metric) bool { return m.needs != "" && !g.keys[m.needs] })
}

// shown is the labelled metrics that some run has, and that are not 0 throughout.
func (g *grid) shown() (shown []metric) {
	for _, m := range metrics {
		if m.label != "" && g.isEverNonzero(m) {
			shown = append(shown, m)
		}
	}
	return shown
}

func (g *grid) isEverNonzero(m metric) bool {
	for point := range g.points {
		if e := g.estimate(point, m); e.n > 0 && e.mean != 0 {
			return true
		}
	}
	return false
}
