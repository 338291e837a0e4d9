package command

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/protocol"
)

// The calls of this file send single requests. Their keys are those of the bus, so most are read into its types.

// mostNegotiationRounds keeps one call from running for days.
const mostNegotiationRounds = 1000

var errMustJoin = errors.New("a ring with leave must be followed by one with join, and join is for that alone")

type rulesArguments struct {
	Rules protocol.Rules `json:"rules"`
}

func (r *conversation) setRules(_ context.Context, a rulesArguments) (nothing, error) {
	paysIncentives := objectives[r.declared.Objective] == aggregator.CostPlusIncentives
	err := refuse(
		r.checkRequest(protocol.Request{Rules: a.Rules, Adopt: &protocol.Adopt{}}),
		must(paysIncentives || !a.Rules.Claims && a.Rules.Equal == nil,
			"claims and equal need the objective cost_plus_incentives"))
	if err == nil {
		r.c.Rules, r.current = a.Rules, nil
	}
	return nothing{}, err
}

// summed is a request that is answered with a total.
type summed struct {
	Adopt *protocol.Adopt `json:"adopt"`
	Quote *quote          `json:"quote"`
	Mix   *protocol.Mix   `json:"mix"`
}

// quote names the one key that is not its field's name.
type quote struct {
	protocol.Quote
	PartLoad bool `json:"part_load"`
}

// prepare checks a request that is about to be sent. Prices on imports are 0 if they are left out.
func (r *conversation) prepare(s summed) (protocol.Request, error) {
	request := protocol.Request{Adopt: s.Adopt, Mix: s.Mix}
	complete := func(p *protocol.Prices) {
		if p != nil && len(p.Imports) == 0 {
			p.Imports = make([]float64, len(r.shape.Imports))
		}
	}
	var stiffness float64
	switch {
	case s.Quote != nil:
		request.Quote, stiffness = &s.Quote.Quote, s.Quote.Stiffness
		request.Quote.PartLoad = s.Quote.PartLoad
		complete(&request.Quote.Prices)
	case s.Adopt != nil:
		complete(s.Adopt.Merit)
	}
	if s.Mix != nil || s.Adopt != nil && s.Adopt.Plan != protocol.Current {
		r.plansChange()
	}
	hasOne := must(s != summed{}, "it needs one of adopt, quote and mix")
	return request, refuse(hasOne, r.checkRequest(request), checkWeight("stiffness", stiffness))
}

type askArguments struct {
	summed
	Blocks int `json:"blocks"`
}

func (r *conversation) checkBlocks(blocks int) error {
	return must(blocks >= 1 && blocks <= r.c.Groups(),
		"there must be from 1 to %d blocks, not %d", r.c.Groups(), blocks)
}

func (r *conversation) ask(ctx context.Context, a askArguments) (total, error) {
	blocks := cmp.Or(a.Blocks, 1)
	request, err := r.prepare(a.summed)
	if err := cmp.Or(err, refuse(r.checkBlocks(blocks))); err != nil {
		return total{}, err
	}
	all, parts, err := r.c.AskBlocks(ctx, request, blocks)
	if err != nil {
		return total{}, err
	}
	if request.Quote == nil {
		r.current = &all
	}
	answer := totalOf(r.c, all)
	if a.Blocks > 0 {
		for _, part := range parts {
			answer.Blocks = append(answer.Blocks, totalOf(r.c, part))
		}
	}
	return answer, nil
}

func (r *conversation) tell(ctx context.Context, a summed) (nothing, error) {
	request, err := r.prepare(a)
	if err != nil {
		return nothing{}, err
	}
	return nothing{}, r.c.Tell(ctx, request)
}

type sums struct {
	Sums int `json:"sums"`
}

func (r *conversation) sumsLeft(context.Context, nothing) (sums, error) {
	return sums{Sums: r.c.SumsLeft()}, nil
}

type reclaimArguments struct {
	Columns []protocol.Ints `json:"columns"`
}

type claims struct {
	Claims [][]float64 `json:"claims"`
}

func (r *conversation) reclaim(ctx context.Context, a reclaimArguments) (claims, error) {
	isEmpty := func(block protocol.Ints) bool { return len(block) == 0 }
	err := refuse(
		r.checkBlocks(len(a.Columns)), must(!slices.ContainsFunc(a.Columns, isEmpty), "each block needs a column"),
		r.checkRequest(protocol.Request{Reclaim: &protocol.Reclaim{Blocks: a.Columns}}))
	if err != nil {
		return claims{}, err
	}
	byBlock, err := r.c.Reclaim(ctx, a.Columns)
	return claims{Claims: byBlock}, err
}

// currentTotal is where a ring starts. The program never gives it, so it cannot be wrong.
func (r *conversation) currentTotal(ctx context.Context) (aggregator.Total, error) {
	if r.current != nil {
		return *r.current, nil
	}
	return r.c.Adopt(ctx, protocol.Adopt{})
}

type ringArguments struct {
	Turn protocol.Turn `json:"turn"`
	// HardLimit sets the pressure that forbids any load above the bounds.
	HardLimit bool `json:"hard_limit"`
}

func (r *conversation) ring(ctx context.Context, a ringArguments) (total, error) {
	turn := a.Turn
	if turn.Join != r.hasLeft || turn.Join && turn.Leave {
		return total{}, refuse(errMustJoin)
	}
	err := refuse(r.checkRequest(protocol.Request{Turn: &turn}), checkWeight("soft", turn.Soft),
		must(!a.HardLimit || turn.Pressure == nil, "hard_limit is a pressure, so the turn can have no other"),
		must(!turn.Hourly || billings[r.declared.Billing] == aggregator.SharedHourly,
			"hourly needs the billing shared_hourly"))
	if err != nil {
		return total{}, err
	}
	from, err := r.currentTotal(ctx)
	if err != nil {
		return total{}, err
	}
	turn.Tolerance = cmp.Or(turn.Tolerance, aggregator.Tolerance(r.c.Cost(from.Load)))
	if a.HardLimit {
		turn.Pressure = r.c.HardLimit(r.c.TypicalPrice(from.Load))
	}
	after, err := r.c.Ring(ctx, from, turn)
	if err != nil {
		return total{}, err
	}
	r.plansChange()
	r.current, r.hasLeft = &after, turn.Leave
	return totalOf(r.c, after), nil
}

// negotiateArguments are those of an aggregator.Negotiation. One that is 0 has its usual value.
type negotiateArguments struct {
	Price       []float64 `json:"price"`
	Unit        float64   `json:"unit"`
	Penalty     float64   `json:"penalty"`
	Growth      float64   `json:"growth"`
	Rounds      int       `json:"rounds"`
	QuickRounds int       `json:"quick_rounds"`
	Perturb     bool      `json:"perturb"`
}

type negotiated struct {
	Total total `json:"total"`
	Fits  bool  `json:"fits"`
}

func (r *conversation) negotiate(ctx context.Context, a negotiateArguments) (negotiated, error) {
	bounds := len(r.c.Bounds())
	err := refuse(
		must(bounds > 0, "the run has no bounds to keep"),
		must(slices.Contains([]int{0, r.c.Slots(), bounds}, len(a.Price)),
			"price must have a number for each slot, or for each of the bounds"),
		must(min(a.Unit, a.Penalty, a.Growth) >= 0 && min(a.Rounds, a.QuickRounds) >= 0, "no setting may be negative"),
		must(a.Rounds <= mostNegotiationRounds, "rounds must be at most %d", mostNegotiationRounds))
	if err != nil {
		return negotiated{}, err
	}
	from, err := r.currentTotal(ctx)
	if err != nil {
		return negotiated{}, err
	}
	n := r.c.UsualNegotiation(a.Price, cmp.Or(a.Unit, r.c.TypicalPrice(from.Load)))
	n.Penalty, n.Growth, n.Rounds = cmp.Or(a.Penalty, n.Penalty), cmp.Or(a.Growth, n.Growth), cmp.Or(a.Rounds, n.Rounds)
	n.QuickRounds, n.Perturb = a.QuickRounds, a.Perturb
	after, fits, err := r.c.Negotiate(ctx, from, n)
	if err != nil {
		return negotiated{}, err
	}
	r.plansChange()
	r.current = &after
	return negotiated{Total: totalOf(r.c, after), Fits: fits}, nil
}

type proposeArguments struct {
	DifferenceKW []float64 `json:"difference_kw"`
}

type proposal struct {
	Household   int     `json:"household"`
	Improvement float64 `json:"improvement"`
	Burden      float64 `json:"burden"`
}

type proposals struct {
	Proposals []proposal `json:"proposals"`
}

func (r *conversation) propose(ctx context.Context, a proposeArguments) (proposals, error) {
	err := refuse(checkLength("difference_kw", a.DifferenceKW, r.c.Slots()))
	if err != nil {
		return proposals{}, err
	}
	r.proposals, err = r.c.Propose(ctx, a.DifferenceKW)
	answer := proposals{Proposals: []proposal{}}
	for _, p := range r.proposals {
		answer.Proposals = append(answer.Proposals, proposal(p))
	}
	return answer, err
}

type commitArguments struct {
	Households []int `json:"households"`
}

type change struct {
	ChangeKW []float64 `json:"change_kw"`
}

func (r *conversation) commit(ctx context.Context, a commitArguments) (change, error) {
	chosen := slices.Sorted(slices.Values(a.Households))
	winners := slices.DeleteFunc(r.proposals, func(p aggregator.Proposal) bool {
		_, wins := slices.BinarySearch(chosen, p.Household)
		return !wins
	})
	r.current, r.proposals = nil, nil
	err := refuse(must(len(winners) > 0 && len(winners) == len(chosen),
		"households must list one or more of the last proposals, each once, and no plan may have changed since"))
	if err != nil {
		return change{}, err
	}
	kw, err := r.c.Commit(ctx, winners)
	return change{ChangeKW: kw}, err
}
