package result

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
)

// measurePlaces replays the single plans on the feeders and the grid. It replaces what it has found before.
func (r *Run) measurePlaces() error {
	r.Notes = slices.DeleteFunc(r.Notes, func(note string) bool { return slices.Contains(r.limitNotes, note) })
	r.limitNotes = nil
	if err := r.measureFeeders(); err != nil {
		return err
	}
	if r.Scenario.Terms.Grid == nil {
		return nil
	}
	if err := r.measureVoltages(); err != nil {
		return err
	}
	after := r.Voltages.After
	if after.unsolved != nil {
		return fmt.Errorf("under the plans, in %s, %w", r.describeSlots(after.unsolved), after.cause)
	}
	outside := r.describeBand(after)
	if outside != nil && r.Scenario.Terms.Grid.Keep && r.Definition.Supply.Kept() {
		return fmt.Errorf("the plans break a limit: %s", strings.Join(outside, "; "))
	}
	r.noteVoltages()
	return nil
}

// measureRolledPlaces is measurePlaces for what happened in a rolling run, where a broken limit is a breach.
func (r *Run) measureRolledPlaces(before, after *totals) error {
	if r.Scenario.Terms.Feeders != nil {
		r.Feeders = &Feeders{
			Before: newFeederLoads(before.feeders, breachToleranceKW),
			After:  newFeederLoads(after.feeders, breachToleranceKW),
		}
		before.addBreaches(r.Feeders.Before.breaches())
		after.addBreaches(r.Feeders.After.breaches())
		r.noteOverloads()
	}
	if r.Scenario.Terms.Grid == nil {
		return nil
	}
	if err := r.measureVoltages(); err != nil {
		return err
	}
	g := r.Scenario.Terms.Grid
	before.addBreaches(r.Voltages.Before.bandBreaches(g))
	after.addBreaches(r.Voltages.After.bandBreaches(g))
	for _, t := range r.Voltages.After.unsolved {
		after.addBreaches([]home.Breach{communityBreach(t, flowRule, 1)})
	}
	r.noteVoltages()
	return nil
}

// noteOnLimits adds a note that holds only for the present plans.
func (r *Run) noteOnLimits(format string, args ...any) {
	r.Note(format, args...)
	r.limitNotes = append(r.limitNotes, r.Notes[len(r.Notes)-1])
}

// describeSlots counts some rising slots, and names the first runs of them.
func (r *Run) describeSlots(slots []int) string {
	const mostRuns = 4
	first := r.Scenario.Terms.Horizon.Clock(slots[0])
	if len(slots) == 1 {
		return fmt.Sprintf("slot %d (%s)", slots[0], first)
	}
	var runs []string
	start := slots[0]
	for i, t := range slots {
		if i+1 < len(slots) && slots[i+1] == t+1 {
			continue
		}
		if len(runs) == mostRuns {
			runs = append(runs, "…")
			break
		}
		run := strconv.Itoa(start)
		if t > start {
			run += "–" + strconv.Itoa(t)
		}
		runs = append(runs, run)
		start = slots[min(i+1, len(slots)-1)]
	}
	return fmt.Sprintf("%d slots (%s; the first is at %s)", len(slots), strings.Join(runs, ", "), first)
}

// placePrice is that of household n of the roster, if the mechanism has one.
func (r *Run) placePrice(n int) *float64 {
	if prices := r.Outcome.PlacePrices; n < len(prices) {
		return &prices[n]
	}
	return nil
}

// vacateLoads takes the power off the loads of the households that were disconnected. They would get the file's again.
func (r *Run) vacateLoads(roster []*home.Home) {
	terms := *r.Scenario.Terms
	if terms.Grid == nil || len(r.Outcome.Left) == 0 {
		return
	}
	var places []public.Place
	for n, h := range roster {
		if isAmong(r.Outcome.Left, n) {
			places = append(places, h.Place)
		}
	}
	terms.Grid = terms.Grid.Vacated(places)
	r.Scenario.Terms = &terms
}
