package command

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/program"
	"github.com/flexhood/flexhood/protocol"
)

// session is a running program.
type session struct {
	program  *program.Program
	declared *declaration
}

// conversation is one run of the mechanism, from the message run to the call done.
type conversation struct {
	*session
	c *aggregator.Community
	// shape is a load of the right lengths.
	shape protocol.Load

	// current is the total of the current plans under the current rules, or nil if that is not known.
	current *aggregator.Total
	// hasLeft is set between a ring in which the households leave, and the one in which they join.
	hasLeft bool
	// proposals are those that can still be committed.
	proposals []aggregator.Proposal
	proximal  *aggregator.Proximal

	notes  map[string]bool
	isDone bool
}

// handler does a call, given its arguments, and returns the answer.
type handler func(r *conversation, ctx context.Context, arguments []byte) (any, error)

var calls = map[string]handler{
	"observe":     handle((*conversation).observe),
	"send_prices": handle((*conversation).sendPrices),
	"take_turns":  handle((*conversation).takeTurns),
	"keep_supply": handle((*conversation).keepSupply),
	"warm_start":  handle((*conversation).warmStart),
	"evaluate":    handle((*conversation).evaluate),

	"certify":          handle((*conversation).certify),
	"proximal_start":   handle((*conversation).proximalStart),
	"proximal_at":      handle((*conversation).proximalAt),
	"proximal_certify": handle((*conversation).proximalCertify),

	"set_rules": handle((*conversation).setRules),
	"ask":       handle((*conversation).ask),
	"tell":      handle((*conversation).tell),
	"sums_left": handle((*conversation).sumsLeft),
	"reclaim":   handle((*conversation).reclaim),
	"ring":      handle((*conversation).ring),
	"negotiate": handle((*conversation).negotiate),
	"propose":   handle((*conversation).propose),
	"commit":    handle((*conversation).commit),

	"prove":        handle((*conversation).prove),
	"set_status":   handle((*conversation).setStatus),
	"set_price":    handle((*conversation).setPrice),
	"set_scarcity": handle((*conversation).setScarcity),
	"set_beta":     handle((*conversation).setBeta),
	"pay_bonus":    handle((*conversation).payBonus),
	"note":         handle((*conversation).note),
	"record":       handle((*conversation).record),
	"remark":       handle((*conversation).remark),

	"fail": handle((*conversation).fail),
	"done": handle((*conversation).done),
}

// handle decodes a call's arguments for its method.
func handle[Arguments, Answer any](method func(*conversation, context.Context, Arguments) (Answer, error)) handler {
	return func(r *conversation, ctx context.Context, data []byte) (any, error) {
		var arguments Arguments
		if err := program.Decode(data, &arguments); err != nil {
			return nil, refusal{rule: err}
		}
		return method(r, ctx, arguments)
	}
}

// run is the aggregator.Mechanism: it does the program's calls until that is done.
func (s *session) run(ctx context.Context, c *aggregator.Community) error {
	r := &conversation{session: s, c: c, shape: c.Default().Load, notes: map[string]bool{}}
	if err := s.program.Send(ctx, message{Run: describe(c)}); err != nil {
		return err
	}
	mostCalls := cmp.Or(s.declared.MostCalls, usualMostCalls)
	for range mostCalls {
		if err := r.serve(ctx); err != nil {
			return err
		}
		if r.isDone {
			return r.conclude(ctx)
		}
	}
	return s.program.Blame(fmt.Errorf("made %d calls, and none was done; it can declare more as most_calls", mostCalls))
}

// serve reads a call, does it, and answers it.
func (r *conversation) serve(ctx context.Context) error {
	name, arguments, err := r.receive(ctx)
	if err != nil {
		return err
	}
	answer, err := calls[name](r, ctx, arguments)
	if wrong, isRefused := errors.AsType[refusal](err); isRefused {
		return r.blameCall(name, wrong.rule)
	}
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case err != nil:
		return r.stop(ctx, name, err)
	}
	return r.program.Send(ctx, message{Answer: answer})
}

// receive reads a call that exists, and whose numbers are all sound.
func (r *conversation) receive(ctx context.Context) (name string, arguments []byte, err error) {
	var line map[string]any
	if err := r.program.Receive(ctx, &line); err != nil {
		return "", nil, err
	}
	name, _ = line["call"].(string)
	delete(line, "call")
	switch {
	case name == "":
		return "", nil, r.program.Blame(errors.New(`sent a line without a call, such as {"call":"observe"}`))
	case calls[name] == nil:
		nearest := text.Nearest(name, slices.Sorted(maps.Keys(calls)))
		unknown := fmt.Errorf("sent the unknown call %s; the nearest is %s", text.Quote(name), nearest)
		return "", nil, r.program.Blame(unknown)
	case r.hasLeft && name != "ring":
		return "", nil, r.blameCall(name, errMustJoin)
	}
	if err := checkValues("", line); err != nil {
		return "", nil, r.blameCall(name, err)
	}
	arguments, err = json.Marshal(line)
	return name, arguments, err
}

func (r *conversation) blameCall(name string, rule error) error {
	return r.program.Blame(fmt.Errorf("sent a wrong call of %s: %w", name, rule))
}

// stop tells the program that its run is over, since a call has failed. The aggregator may start another: after a
// loss of households, or in the next window.
func (r *conversation) stop(ctx context.Context, call string, cause error) error {
	if err := r.program.Send(ctx, message{Stop: cause.Error()}); err != nil {
		return err
	}
	if call == "fail" {
		return cause
	}
	return fmt.Errorf("in the call %s of the mechanism %s: %w", call, r.declared.Name, cause)
}

func (r *conversation) done(context.Context, nothing) (nothing, error) {
	r.isDone = true
	return nothing{}, nil
}

type failArguments struct {
	Message string `json:"message"`
	// NoPlan says that no plans within the limits were found. A rolling run then follows the closest.
	NoPlan bool `json:"no_plan"`
}

func (r *conversation) fail(_ context.Context, a failArguments) (nothing, error) {
	if err := checkSentence("message", a.Message); err != nil {
		return nothing{}, refusal{rule: err}
	}
	if a.NoPlan {
		return nothing{}, fmt.Errorf("%w: %s says: %s", aggregator.ErrNoPlanFound, r.declared.Name, a.Message)
	}
	return nothing{}, fmt.Errorf("the mechanism %s gave up: %s", r.declared.Name, a.Message)
}

// conclude repairs the plans if that is flexhood's job.
func (r *conversation) conclude(ctx context.Context) error {
	if r.declared.supply() == repaired && r.c.Bounds() != nil {
		return r.repair(ctx)
	}
	return nil
}

func (r *conversation) repair(ctx context.Context) error {
	left, err := r.c.Adopt(ctx, protocol.Adopt{})
	if err != nil || r.c.Fits(left.Load) {
		return err
	}
	if _, err := r.c.KeepSupply(ctx); err != nil {
		return err
	}
	r.c.SetStatus(aggregator.Feasible)
	r.c.Note("%s left plans that exceed the limits on the load, and flexhood's keep_supply brought them within",
		r.declared.Name)
	return nil
}
