package aggregator

import (
	"github.com/flexhood/flexhood/internal/output/live/watch"
	"github.com/flexhood/flexhood/protocol"
)

// These methods show the aggregator's side of a run to its watcher, if it has one.

func (c *Community) showStart() {
	if c.watcher == nil {
		return
	}
	row := Round{Phase: "default"}
	if c.definition.ProblemFor(c.terms.Mechanism).Objective == CommunityCost && c.budget == nil {
		row.Objective = new(c.CostAndWear(c.byDefault))
	}
	c.watcher.Started(c.watched(row, c.byDefault.Load))
}

func (c *Community) showRow(row Round, load protocol.Load) {
	if c.watcher != nil {
		c.watcher.Recorded(c.watched(row, load))
	}
}

func (c *Community) showWindow() {
	if c.watcher != nil {
		c.watcher.Advanced(c.watched(Round{Phase: "plan"}, c.window.planned))
	}
}

func (c *Community) watched(row Round, load protocol.Load) watch.Round {
	r := watch.Round{
		Phase: row.Phase, Played: c.played, Objective: row.Objective, LowerBound: row.LowerBound, Moved: row.Moved,
		Load: load, Baseline: c.baseline.Load, Cost: c.cost,
	}
	if c.tangents != nil { // a bound within them does not hold for the AC flow
		r.LowerBound = nil
	}
	if c.Rolling() {
		r.FirstSlot = c.window.start.First
	}
	return r
}

// showSums takes flat tallies, which begin with the net load.
func (c *Community) showSums(sums ...[]float64) {
	if c.watcher == nil {
		return
	}
	var total []float64
	for _, sum := range sums {
		total = added(total, sum[:c.Slots()])
	}
	c.watcher.Opened(watch.Opened{NetKW: total, Sums: len(sums)})
}

func (c *Community) showProposals(proposals []Proposal) {
	if c.watcher == nil {
		return
	}
	shown := make([]watch.Proposal, len(proposals))
	for i, p := range proposals {
		shown[i] = watch.Proposal(p)
	}
	c.watcher.Opened(watch.Opened{Proposals: shown})
}

func (c *Community) showChange(changeKW []float64, winners int) {
	if c.watcher != nil {
		c.watcher.Opened(watch.Opened{NetKW: changeKW, Sums: 1, Winners: winners})
	}
}
