package main

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/sim"
)

const (
	// sparklineWidth is the most characters of a sparkline.
	sparklineWidth = 48
	// flatKW is the least range that a sparkline is scaled to, so that a flat load divides by no zero.
	flatKW = 1e-9
)

func printSummary(w io.Writer, r *sim.Result, dir string) {
	s := &r.Summary
	fmt.Fprintf(w, "%s: %s, %d households, privacy %s\n", s.Name, s.Mechanism, s.Households, s.Privacy)
	effort := fmt.Sprintf("%d rounds", s.Rounds)
	if s.Plans > 0 {
		effort = fmt.Sprintf("%d plans", s.Plans)
	}
	printRow(w, "status", "%s after %s, %d messages, %.2f s", s.Status, effort, s.Messages, s.Seconds)
	printCost(w, s)
	printLoad(w, s)
	printGrid(w, s)
	printFairness(w, s)
	printBreaches(w, s)
	printAnarchy(w, s)
	if s.Epsilon != nil {
		printRow(w, "privacy", "ε = %g, δ = %g; noisy sums: %d, with noise of %s kW and loads clipped to %s kW",
			*s.Epsilon, *s.Delta, *s.NoisySums, text.Figure(*s.NoiseKW), text.Figure(*s.ClipKW))
	}
	printSparklines(w, r)
	printNotes(w, s.Notes)
	printWrote(w, dir)
}

func printRow(w io.Writer, name, format string, args ...any) {
	fmt.Fprintf(w, "  %-12s%s\n", name, fmt.Sprintf(format, args...))
}

func printChange(w io.Writer, name string, before, after float64, unit string) {
	printRow(w, name, "%s → %s%s%s", text.Figure(before), text.Figure(after), unit, text.Change(before, after))
}

func printCost(w io.Writer, s *sim.Summary) {
	if s.Cost != 0 || s.BaselineCost != 0 {
		printChange(w, "cost", s.BaselineCost, s.Cost, "")
	}
	if s.RetailBills != nil {
		printChange(w, "retail", *s.BaselineRetailBills, *s.RetailBills, "")
	}
	if s.Wear > 0 {
		printRow(w, "wear", "%s", text.Figure(s.Wear))
	}
	if s.LowerBound != nil {
		gap := ""
		if s.Gap != nil {
			gap = fmt.Sprintf(" (gap %.3f%%)", 100*(*s.Gap))
		}
		printRow(w, "objective", "%s, proved at least %s%s", text.Figure(s.Objective), text.Figure(*s.LowerBound), gap)
	}
	if s.MostGain != nil && s.Status != aggregator.Equilibrium {
		printRow(w, "most gain", "no household could gain more than %s by changing its plan", text.AtMost(*s.MostGain))
	}
}

func printLoad(w io.Writer, s *sim.Summary) {
	printChange(w, "peak", s.BaselinePeakKW, s.PeakKW, " kW")
	printChange(w, "energy", s.BaselineEnergyKWh, s.EnergyKWh, " kWh")
	if s.CurtailedKWh > 0 {
		printRow(w, "curtailed", "%s kWh of PV", text.Figure(s.CurtailedKWh))
	}
	if s.NormKW != nil {
		printChange(w, "norm", *s.BaselineNormKW, *s.NormKW, " kW")
		printRow(w, "burden", "Gini %.3f", *s.BurdenGini)
	}
}

// printGrid says how the feeders and the grid fare. A run has no voltages if none of its flows converges.
func printGrid(w io.Writer, s *sim.Summary) {
	if s.FeederOverloads != nil {
		printRow(w, "feeders", "%d → %d slots past a limit", *s.BaselineFeederOverloads, *s.FeederOverloads)
	}
	if s.SlotsOutsideBand == nil {
		return
	}
	band := func(low, high *float64) string {
		if low == nil {
			return "unknown"
		}
		return fmt.Sprintf("%.4f to %.4f", *low, *high)
	}
	printRow(w, "voltage", "%s → %s pu; %d → %d slots outside the band", band(s.BaselineMinVPU, s.BaselineMaxVPU),
		band(s.MinVPU, s.MaxVPU), *s.BaselineSlotsOutsideBand, *s.SlotsOutsideBand)
	if s.LossesKWh != nil && s.BaselineLossesKWh != nil {
		printChange(w, "losses", *s.BaselineLossesKWh, *s.LossesKWh, " kWh")
	}
}

func printFairness(w io.Writer, s *sim.Summary) {
	if s.Incentives != nil {
		printRow(w, "incentives", "%s", text.Figure(*s.Incentives))
	}
	if s.RuleBinds != nil {
		printRow(w, "beta", "%g; the fairness rule binds for %d of %d households", *s.Beta, *s.RuleBinds, s.Households)
	}
	if *s.TotalDiscomfort > 0 {
		printRow(w, "discomfort", "worst %d slots, total %d", *s.WorstDiscomfort, *s.TotalDiscomfort)
	}
	if s.FairnessIndex != nil {
		printRow(w, "fairness", "index %.4f (0 is the fair allocation)", *s.FairnessIndex)
	}
}

// printBreaches says which rules a rolling run broke, and for how long households were out of reach.
func printBreaches(w io.Writer, s *sim.Summary) {
	if s.Breaches == nil {
		return
	}
	var rules []string
	for _, rule := range slices.Sorted(maps.Keys(s.BreachesByRule)) {
		rules = append(rules, fmt.Sprintf("%s %d", rule, s.BreachesByRule[rule]))
	}
	detail := ""
	if rules != nil {
		detail = " (" + strings.Join(rules, ", ") + ")"
	}
	printRow(w, "breaches", "%d → %d%s", *s.BaselineBreaches, *s.Breaches, detail)
	if s.MissedSlots > 0 {
		printRow(w, "missed", "%d slots, summed over the households that were out of reach", s.MissedSlots)
	}
}

func printAnarchy(w io.Writer, s *sim.Summary) {
	var ratio string
	switch {
	case s.PriceOfAnarchy != nil:
		ratio = fmt.Sprintf("%.4f", *s.PriceOfAnarchy)
	case s.AnarchyAtMost != nil:
		ratio = fmt.Sprintf("%.4f to %.4f", *s.AnarchyAtLeast, *s.AnarchyAtMost)
	default:
		return
	}
	printRow(w, "anarchy", "the mechanism reached %s: %s times the optimum", text.Figure(*s.Decentralized), ratio)
}

func printSparklines(w io.Writer, r *sim.Result) {
	both := slices.Concat(r.BaselineKW, r.LoadKW)
	lo, hi := slices.Min(both), slices.Max(both)
	printRow(w, "before", "%s", sparkline(r.BaselineKW, lo, hi))
	printRow(w, "after", "%s  %s to %s kW", sparkline(r.LoadKW, lo, hi), text.Figure(lo), text.Figure(hi))
}

// sparkline draws a load. Each character shows the highest slot that it covers.
func sparkline(kw []float64, lo, hi float64) string {
	blocks := []rune("▁▂▃▄▅▆▇█")
	slotsPerBlock := (len(kw) + sparklineWidth - 1) / sparklineWidth
	var b strings.Builder
	for part := range slices.Chunk(kw, slotsPerBlock) {
		height := (slices.Max(part) - lo) / max(hi-lo, flatKW)
		level := int(math.Round(height * float64(len(blocks)-1)))
		b.WriteRune(blocks[level])
	}
	return b.String()
}
