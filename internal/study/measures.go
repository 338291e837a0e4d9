package study

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/sim"
)

// This file has the numbers that a paper's file can ask for.

// measure is a number that a run or a household has. It is NaN where it does not apply.
type measure[T any] struct {
	label string
	of    func(T) float64
}

func orNaN(v *float64) float64 {
	if v == nil {
		return math.NaN()
	}
	return *v
}

func isFinite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// percentRise and percentFall are changes from a base.
func percentRise(v, base float64) float64 { return 100 * (v/base - 1) }
func percentFall(v, base float64) float64 { return 100 * (1 - v/base) }

// runMeasures are a sweep's metrics, and some more.
var runMeasures = withSweepMetrics(map[string]measure[*trial]{
	"saving": {label: "saving", of: func(t *trial) float64 { return t.summary.BaselineCost - t.summary.Cost }},
	"above_bound_percent": {
		label: "above the lower bound (%)",
		of:    func(t *trial) float64 { return percentRise(t.summary.Objective, orNaN(t.summary.LowerBound)) },
	},
	"peak_fall_percent": {
		label: "fall in the peak (%)",
		of:    func(t *trial) float64 { return percentFall(t.summary.PeakKW, t.summary.BaselinePeakKW) },
	},
	"baseline_energy_kwh": {label: "energy (kWh)", of: func(t *trial) float64 { return t.summary.BaselineEnergyKWh }},
	"energy_rise_percent": {
		label: "rise in energy (%)",
		of:    func(t *trial) float64 { return percentRise(t.summary.EnergyKWh, t.summary.BaselineEnergyKWh) },
	},
	"import_par": {
		label: "peak-to-average ratio of imports",
		of:    func(t *trial) float64 { return peakToAverage(t.total(household.imports)) },
	},
	"baseline_import_par": {
		label: "peak-to-average ratio of imports",
		of:    func(t *trial) float64 { return peakToAverage(t.total(household.baselineImports)) },
	},
	"import_fall_percent": {
		label: "fall in imports (%)",
		of: func(t *trial) float64 {
			return percentFall(floats.Sum(t.total(household.imports)), floats.Sum(t.total(household.baselineImports)))
		},
	},
	"fairness_rule_binds": {
		label: "households for which the rule binds",
		of:    func(t *trial) float64 { return orNaN(asFloat(t.summary.RuleBinds)) },
	},
	"rounds_to_converge": {label: "rounds to converge", of: (*trial).roundsToConverge},
})

func withSweepMetrics(measures map[string]measure[*trial]) map[string]measure[*trial] {
	for _, m := range metrics {
		of := func(t *trial) float64 { return orNaN(m.of(&t.summary)) }
		measures[m.name] = measure[*trial]{label: cmp.Or(m.label, m.name), of: of}
	}
	return measures
}

func peakToAverage(kw []float64) float64 { return slices.Max(kw) / stat.Mean(kw, nil) }

// total sums a series over the households.
func (t *trial) total(of func(household) []float64) []float64 {
	sum := make([]float64, t.terms.Horizon.Slots)
	for _, h := range t.households {
		floats.Add(sum, of(h))
	}
	return sum
}

// roundsToConverge is the first round by which the objective has made all but a thousandth of its fall.
func (t *trial) roundsToConverge() float64 {
	const remainder = 1e-3
	rounds, objectives := t.column(roundColumns["objective"])
	for i, objective := range objectives {
		if objective-t.summary.Objective <= remainder*(objectives[0]-t.summary.Objective) {
			return rounds[i]
		}
	}
	return math.NaN()
}

// roundPair is a row of rounds.csv, and the row before it.
type roundPair struct{ now, before sim.Round }

var roundColumns = map[string]measure[roundPair]{
	"objective":   {label: "objective", of: func(r roundPair) float64 { return orNaN(r.now.Objective) }},
	"lower_bound": {label: "lower bound", of: func(r roundPair) float64 { return orNaN(r.now.LowerBound) }},
	"cost":        {label: "community cost", of: func(r roundPair) float64 { return orNaN(r.now.Cost) }},
	"peak_kw":     {label: "peak (kW)", of: func(r roundPair) float64 { return orNaN(r.now.PeakKW) }},
	"norm_kw":     {label: "2-norm (kW)", of: func(r roundPair) float64 { return orNaN(r.now.NormKW) }},
	"burden_gini": {label: "Gini of the burden", of: func(r roundPair) float64 { return orNaN(r.now.BurdenGini) }},
	"moved": {
		label: "households that moved",
		of:    func(r roundPair) float64 { return orNaN(asFloat(r.now.Moved)) },
	},
	"improvement": {
		label: "improvement",
		of:    func(r roundPair) float64 { return orNaN(r.before.Objective) - orNaN(r.now.Objective) },
	},
}

// column is the rounds that have a measure, and its values there.
func (t *trial) column(m measure[roundPair]) (rounds, values []float64) {
	var before sim.Round
	for _, now := range t.rounds {
		if v := m.of(roundPair{now: now, before: before}); isFinite(v) {
			rounds = append(rounds, float64(now.Round))
			values = append(values, v)
		}
		before = now
	}
	return rounds, values
}

var householdMeasures = map[string]measure[household]{
	"bill":           {label: "bill", of: func(h household) float64 { return orNaN(h.Bill) }},
	"fair_bill":      {label: "fair bill", of: func(h household) float64 { return orNaN(h.FairBill) }},
	"shapley_bill":   {label: "Shapley bill", of: func(h household) float64 { return orNaN(h.ShapleyBill) }},
	"incentive":      {label: "incentive", of: func(h household) float64 { return orNaN(h.Incentive) }},
	"fair_incentive": {label: "fair incentive", of: func(h household) float64 { return orNaN(h.FairIncentive) }},
	"burden":         {label: "burden", of: func(h household) float64 { return orNaN(h.Burden) }},
	"discomfort_slots": {
		label: "discomfort (slots)",
		of:    func(h household) float64 { return orNaN(asFloat(h.DiscomfortSlots)) },
	},
	"bill_saving": {
		label: "saving on the bill",
		of:    func(h household) float64 { return orNaN(h.BaselineBill) - orNaN(h.Bill) },
	},
	"moved_kwh": {
		label: "change in the schedule (kWh)",
		of:    func(h household) float64 { return h.plan.Distance(h.baseline) * h.home.Hours },
	},
	"import_kwh": {label: "imports (kWh)", of: func(h household) float64 { return h.energy(h.imports()) }},
	"baseline_import_kwh": {
		label: "imports (kWh)",
		of:    func(h household) float64 { return h.energy(h.baselineImports()) },
	},
	"import_fall_kwh": {
		label: "fall in imports (kWh)",
		of:    func(h household) float64 { return h.energy(h.baselineImports()) - h.energy(h.imports()) },
	},
	"indoor_c":          {label: "indoors (°C)", of: func(h household) float64 { return h.meanIndoors(h.plan) }},
	"baseline_indoor_c": {label: "indoors (°C)", of: func(h household) float64 { return h.meanIndoors(h.baseline) }},
}

// reductions make one number of the households' values.
var reductions = map[string]func([]float64) float64{
	"mean": func(values []float64) float64 { return stat.Mean(values, nil) },
	"min":  floats.Min,
	"max":  floats.Max,
}

func (h household) net() []float64             { return h.home.Net(h.plan) }
func (h household) baselineNet() []float64     { return h.home.Net(h.baseline) }
func (h household) imports() []float64         { return positivePart(h.net()) }
func (h household) baselineImports() []float64 { return positivePart(h.baselineNet()) }

func (h household) energy(kw []float64) float64 { return floats.Sum(kw) * h.home.Hours }

func positivePart(kw []float64) []float64 {
	part := make([]float64, len(kw))
	for t, v := range kw {
		part[t] = max(0, v)
	}
	return part
}

// deviceTypes names what the household has, such as "battery, ev".
func (h household) deviceTypes() string {
	var types []string
	for _, d := range h.home.Devices {
		types = append(types, d.Spec().Kind())
	}
	slices.Sort(types)
	return cmp.Or(strings.Join(slices.Compact(types), ", "), "no device")
}

// room is the household's first thermal load, or nil, and the temperature after each slot of a plan.
func (h household) room(plan home.Plan) (*device.Thermal, []float64) {
	for i, d := range h.home.Devices {
		if room, ok := d.Spec().(*device.Thermal); ok {
			trace, _ := device.Replay(room, plan[i], h.home.Hours) // the levels hold even if a rule does not
			return room, trace.Levels
		}
	}
	return nil, nil
}

// meanIndoors is the room's mean temperature within its comfort windows.
func (h household) meanIndoors(plan home.Plan) float64 {
	room, temperatures := h.room(plan)
	var within []float64
	for t, celsius := range temperatures {
		if slices.ContainsFunc(room.Comfort, func(b device.Band) bool { return b.From <= t && t < b.Until }) {
			within = append(within, celsius)
		}
	}
	return stat.Mean(within, nil)
}

// finiteValues is a measure of each item that has it.
func finiteValues[T any](items []T, of func(T) float64) (values []float64) {
	for _, item := range items {
		if v := of(item); isFinite(v) {
			values = append(values, v)
		}
	}
	return values
}
