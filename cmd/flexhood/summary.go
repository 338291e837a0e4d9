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
	"github.com/flexhood/flexhood/internal/output/report"
	"github.com/flexhood/flexhood/internal/output/result"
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
	fmt.Fprintf(w, "%s: %s, %s, privacy %s\n",
		s.Name, s.Mechanism, report.Counted(s.Households, "household"), s.Privacy)
	effort := report.Counted(s.Rounds, "round")
	if s.Plans > 0 {
		effort = report.Counted(s.Plans, "plan")
	}
	printRow(w, "status", "%s after %s, %d messages, %.2f s", shownStatus(s), effort, s.Messages, s.Seconds)
	printCost(w, s)
	printBound(w, s)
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
}

func shownStatus(s *sim.Summary) string { return result.Marked(s.Status, result.StatusKey, s.Claimed) }

func printBound(w io.Writer, s *sim.Summary) {
	if s.LowerBound != nil {
		verb, gap := "proved", ""
		if slices.Contains(s.Claimed, result.BoundKey) {
			verb = "claimed"
		}
		if s.Gap != nil {
			gap = fmt.Sprintf(" (gap %.3f%%)", 100*(*s.Gap))
		}
		printRow(w, "objective", "%s, %s at least %s%s",
			text.Figure(s.Objective), verb, text.Figure(*s.LowerBound), gap)
	}
	if s.MostGain != nil && shownStatus(s) != aggregator.Equilibrium {
		limit := fmt.Sprintf("no household could gain more than %s by changing its plan", text.AtMost(*s.MostGain))
		printRow(w, "most gain", "%s", result.Marked(limit, result.MostGainKey, s.Claimed))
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
		printRow(w, "beta", "%g; the fairness rule binds for %d of %s",
			*s.Beta, *s.RuleBinds, report.Counted(s.Households, "household"))
	}
	if *s.TotalDiscomfort > 0 {
		printRow(w, "discomfort", "worst %s, total %d", report.Counted(*s.WorstDiscomfort, "slot"), *s.TotalDiscomfort)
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
		printRow(w, "missed", "%s, summed over the households that were out of reach",
			report.Counted(s.MissedSlots, "slot"))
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
	ratio = result.Marked(ratio+" times the optimum", result.BoundKey, s.Claimed)
	printRow(w, "anarchy", "the mechanism reached %s: %s", text.Figure(*s.Decentralized), ratio)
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
