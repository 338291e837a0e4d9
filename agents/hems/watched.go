package hems

import (
	"context"

	"github.com/flexhood/flexhood/internal/model/rolling"
	"github.com/flexhood/flexhood/internal/output/live/watch"
	"github.com/flexhood/flexhood/protocol"
)

// These functions show the households' side of a run to its watcher, if it has one.

func showRequest(ctx context.Context, r *protocol.Request) {
	if w := watch.Of(ctx); w != nil {
		w.Asked(r)
	}
}

// showAnswers takes the words that each of some households has sent. They are nil if the host has answered for all.
func showAnswers(ctx context.Context, r *protocol.Request, asked []*household, words [][]int64) {
	w := watch.Of(ctx)
	if w == nil {
		return
	}
	for i, hh := range asked {
		answer := hh.answerTo(r)
		if words != nil {
			answer.Words = words[i]
		}
		w.Answered(answer)
	}
}

// showTurn takes the token as the household has passed it on.
func (hh *household) showTurn(ctx context.Context, hop int, token *protocol.Token) {
	w := watch.Of(ctx)
	if w == nil {
		return
	}
	if hop == 0 {
		w.Asked(&token.Request)
	}
	answer := hh.answerTo(&token.Request)
	answer.Token = token.Total
	w.Answered(answer)
}

func (hh *household) answerTo(r *protocol.Request) watch.Answer {
	plan := hh.current
	switch {
	case r.Turn != nil && r.Turn.Leave:
		plan = nil
	case r.Quote != nil && r.Quote.Stiffness > 0:
		plan = hh.trial
	case r.Quote != nil:
		plan = hh.priced
	}
	return watch.Answer{Household: hh.Index, Plan: plan, Home: watchedHome{hh.Home}}
}

// watchedHome gives a Home the types of package watch, which the aggregator imports too.
type watchedHome struct{ *Home }

func (h watchedHome) Net(plan [][]float64) []float64 { return h.Home.Net(plan) }

func (hh *household) showLived(ctx context.Context, agreed rolling.Agreed, added rolling.Added) {
	if w := watch.Of(ctx); w != nil {
		w.Lived(watch.Lived{
			PlanKW: hh.Home.Net(agreed.Plan), BaselinePlanKW: hh.Home.Net(agreed.BaselinePlan),
			NetKW: added.NetKW, BaselineKW: added.BaselineKW,
		})
	}
}
