package main

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/output/report"
	"github.com/flexhood/flexhood/sim"
)

func figure(v float64) string { return text.Figure(v) }

func printSummary(w io.Writer, r *sim.Result, dir string) {
	s := r.Summary
	fmt.Fprintf(w, "%s: %s, %d households, privacy %s\n", s.Name, s.Mechanism, s.Households, s.Privacy)
	row := func(name, format string, args ...any) {
		fmt.Fprintf(w, "  %-12s%s\n", name, fmt.Sprintf(format, args...))
	}
	change := func(name string, before, after float64, unit string) {
		row(name, "%s → %s%s%s", figure(before), figure(after), unit, text.Change(before, after))
	}
	row("status", "%s after %d rounds, %d messages, %.2f s", s.Status, s.Rounds, s.Messages, s.Seconds)
	if s.Cost != 0 || s.BaselineCost != 0 {
		change("cost", s.BaselineCost, s.Cost, "")
	}
	if s.LowerBound != nil {
		gap := ""
		if s.Gap != nil {
			gap = fmt.Sprintf(" (gap %.3f%%)", 100**s.Gap)
		}
		row("objective", "%s, proved at least %s%s", figure(s.Objective), figure(*s.LowerBound), gap)
	}
	if s.MostGain != nil && s.Status != aggregator.Equilibrium {
		row("most gain", "no household could gain more than %s by changing its plan", text.AtMost(*s.MostGain))
	}
	change("peak", s.BaselinePeakKW, s.PeakKW, " kW")
	change("energy", s.BaselineEnergyKWh, s.EnergyKWh, " kWh")
	if s.NormKW != nil {
		change("norm", *s.BaselineNormKW, *s.NormKW, " kW")
		row("burden", "Gini %.3f", *s.BurdenGini)
	}
	if s.Incentives != nil {
		row("incentives", "%s", figure(*s.Incentives))
	}
	if *s.TotalDiscomfort > 0 {
		row("discomfort", "worst %d slots, total %d", *s.WorstDiscomfort, *s.TotalDiscomfort)
	}
	if s.FairnessIndex != nil {
		row("fairness", "index %.4f (0 is the fair allocation)", *s.FairnessIndex)
	}
	if s.PriceOfAnarchy != nil {
		row("anarchy", "the mechanism reached %s: %.4f times the optimum", figure(*s.Decentralized), *s.PriceOfAnarchy)
	} else if s.AnarchyAtMost != nil {
		row("anarchy", "the mechanism reached %s: %.4f to %.4f times the optimum", figure(*s.Decentralized), *s.AnarchyAtLeast, *s.AnarchyAtMost)
	}
	both := slices.Concat(r.BaselineKW, r.LoadKW)
	lo, hi := slices.Min(both), slices.Max(both)
	row("before", "%s", sparkline(r.BaselineKW, lo, hi))
	row("after", "%s  %s to %s kW", sparkline(r.LoadKW, lo, hi), figure(lo), figure(hi))
	printNotes(w, s.Notes)
	printWrote(w, dir)
}

func printWrote(w io.Writer, dir string) {
	fmt.Fprintf(w, "Wrote %s. Open %s in a browser.\n", dir, filepath.Join(dir, report.PageFile))
}

// sparkline draws a load in at most 48 characters, each the highest slot that it covers.
func sparkline(kw []float64, lo, hi float64) string {
	blocks := []rune("▁▂▃▄▅▆▇█")
	var b strings.Builder
	for part := range slices.Chunk(kw, (len(kw)+47)/48) {
		b.WriteRune(blocks[int(math.Round((slices.Max(part)-lo)/max(hi-lo, 1e-9)*float64(len(blocks)-1)))])
	}
	return b.String()
}
