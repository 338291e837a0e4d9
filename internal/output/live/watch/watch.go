// Package watch lets an experimenter look over every party's shoulder. A Watcher travels in the run's context, as a
// trace does in net/http. Its methods return nothing, so nothing that it learns can flow back into a mechanism.
package watch

import (
	"context"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/protocol"
)

// Watcher is told what the parties do. It must change nothing that it is shown, and copy the slices that it keeps.
type Watcher interface {
	// Asked comes from the host as a request arrives.
	Asked(r *protocol.Request)
	// Answered and Lived come from its households, maybe several at a time.
	Answered(Answer)
	Lived(Lived)

	// Carried comes from the bus after each request, with the traffic so far.
	Carried(messages, bytes int64)
	// Opened comes from the aggregator, with what it has read from the answers.
	Opened(Opened)

	// These come from the aggregator too. No request is under way, and the heartbeats go on, so they may block.
	// Started has the default behaviour, Recorded a row of rounds.csv, and Advanced ends a window of a rolling run.
	Started(Round)
	Recorded(Round)
	Advanced(Round)
}

// Answer is what a household has sent, and the truth behind it.
type Answer struct {
	// Household is its place in the roster.
	Household int
	// Words are its numbers for the aggregator. In a ring it sends the next party a Token instead.
	Words []int64
	Token []byte
	// Plan is the one that it has answered with, or that it has now. It is never changed, so it need not be copied.
	Plan [][]float64
	Home Home
}

// Home is a household's private data, in the present window.
type Home interface {
	// Net is its net load under a plan.
	Net(plan [][]float64) []float64
}

// Lived is a household's window of a rolling run: the net load that it planned for all of it, and what happened in
// the first slots. Each has its baseline beside it.
type Lived struct {
	PlanKW, BaselinePlanKW []float64
	NetKW, BaselineKW      []float64
}

// Opened is what the aggregator has read from the answers to a request.
type Opened struct {
	// NetKW is their total. For the winners of profile steering it is the change of their load.
	NetKW []float64
	// Sums counts the sums that it could read on the way, and Winners those whose change it is.
	Sums, Winners int
	// Proposals answer a Propose. Those that improve nothing are left out.
	Proposals []Proposal
}

// Proposal is a household's two numbers in profile steering.
type Proposal struct {
	Household           int
	Improvement, Burden float64
}

// Round is the run as the aggregator knows it. A nil field does not apply.
type Round struct {
	Phase string
	// Played counts the mechanism's rounds so far, in this window if the run is a rolling one.
	Played                int
	Objective, LowerBound *float64
	Moved                 *int
	Load, Baseline        protocol.Load
	// Cost is the community's, in this window.
	Cost *cost.Function
	// FirstSlot is that of the window, or 0.
	FirstSlot int
}

type key struct{}

// With gives the run under a context a watcher.
func With(ctx context.Context, w Watcher) context.Context { return context.WithValue(ctx, key{}, w) }

// Of is the run's watcher, or nil.
func Of(ctx context.Context) Watcher {
	w, _ := ctx.Value(key{}).(Watcher)
	return w
}
