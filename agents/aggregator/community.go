package aggregator

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// Community is the households as the aggregator can reach them.
type Community struct {
	hub    *bus.Hub
	terms  *public.Terms
	roster *public.Roster
	cost   *cost.Function
	layout public.Layout
	pairs  map[int]*secure.Pair
	// missing is the load assumed for lost households, or nil. households counts them too.
	missing    *protocol.Tally
	households int
	// usual is the total of everybody's default behaviour.
	usual total

	// rules go with every request.
	rules protocol.Rules
	// bonus is paid for each unit of merit when the run is settled.
	bonus float64

	outcome result.Outcome
	// played counts the rounds.
	played   int
	progress func(result.Round)
}

func newCommunity(hub *bus.Hub, progress func(result.Round), absent []int) *Community {
	return &Community{
		hub: hub, terms: hub.Terms, roster: hub.Roster, cost: hub.Terms.Cost, progress: progress,
		layout: public.Arrange(hub.Terms, hub.Roster.Members, absent), pairs: map[int]*secure.Pair{},
	}
}

// total is a sum of tallies.
type total struct {
	protocol.Tally
	load cost.Load
}

func (c *Community) totalOf(flat []float64) total {
	t := protocol.ParseTally(flat)
	return total{t, c.cost.Unflat(t.Load)}
}

// ask sends a request that members, who ascend, answer with equally long vectors, and returns those.
func (c *Community) ask(ctx context.Context, r protocol.Request, members []int) ([][]int64, error) {
	r.Rules = c.rules
	bodies, err := c.hub.Ask(ctx, protocol.Encode(&r))
	if err != nil || len(members) == 0 {
		return nil, err
	}
	values, count := make([]protocol.Ints, len(bodies)), 0
	for host, body := range bodies {
		if body == nil {
			continue
		}
		reply, err := protocol.Decode[protocol.Reply](body)
		if err != nil {
			return nil, fmt.Errorf("the reply of %s is %w", protocol.Party(host), err)
		}
		values[host], count = reply.Values, count+len(reply.Values)
	}
	width := c.width(&r)
	vectors := make([][]int64, len(members))
	for i, n := range members {
		rest := &values[c.roster.Members[n].Host]
		if count != width*len(members) || len(*rest) < width {
			return nil, errors.New("the hosts' replies do not match the roster")
		}
		vectors[i], *rest = (*rest)[:width], (*rest)[width:]
	}
	return vectors, nil
}

// width is how many numbers a household answers a request with.
func (c *Community) width(r *protocol.Request) int {
	switch {
	case r.Propose != nil:
		return 2
	case r.Commit != nil:
		return c.cost.Slots
	case r.Reclaim != nil:
		return len(r.Reclaim.Blocks[0])
	}
	return c.cost.Width() + protocol.TallyScalars
}

// sums asks everybody, and returns a sum for each of a number of blocks. Group g is in block g mod blocks.
// The masks cancel within a group, so nothing finer than a group's sum can be read.
func (c *Community) sums(ctx context.Context, r protocol.Request, blocks int) ([][]float64, error) {
	seq := c.hub.Next()
	vectors, err := c.ask(ctx, r, c.layout.Present)
	if err != nil {
		return nil, err
	}
	groups := make([][]int64, len(c.layout.Groups))
	for i, n := range c.layout.Present {
		if g := c.layout.GroupOf[n]; groups[g] == nil {
			groups[g] = vectors[i]
		} else {
			secure.Add(groups[g], 1, vectors[i])
		}
	}
	sums := make([][]float64, blocks)
	for g, group := range groups {
		if c.terms.Privacy != public.Plain {
			if err := secure.Hide(group, 1, seq, public.Aggregator, public.Keyholders(c.layout.Groups[g]), c.pair); err != nil {
				return nil, err
			}
		}
		sums[g%blocks] = added(sums[g%blocks], secure.Decode(group))
	}
	if c.missing != nil && r.Reclaim == nil {
		t := *c.missing
		if q := r.Quote; q != nil && q.Stiffness == 0 {
			t.Least = cost.Prices{Net: q.Prices.Net, Imports: q.Prices.Imports}.Of(c.cost.Unflat(t.Load))
		}
		sums[0] = added(sums[0], t.Flat())
	}
	return sums, nil
}

// added adds v to sum, which may be nil.
func added(sum, v []float64) []float64 {
	if sum == nil {
		return slices.Clone(v)
	}
	for i, x := range v {
		sum[i] += x
	}
	return sum
}

func (c *Community) tally(ctx context.Context, r protocol.Request) (total, error) {
	sums, err := c.sums(ctx, r, 1)
	if err != nil {
		return total{}, err
	}
	return c.totalOf(sums[0]), nil
}

// adopt has every household take up one of its plans.
func (c *Community) adopt(ctx context.Context, a protocol.Adopt) (total, error) {
	return c.tally(ctx, protocol.Request{Adopt: &a})
}

func onWire(p cost.Prices) protocol.Prices { return protocol.Prices{Net: p.Net, Imports: p.Imports} }

// quoter asks what the households would pay at least, and draw, at given prices. It changes no plan.
func (c *Community) quoter(ctx context.Context) cost.Quote {
	return func(p cost.Prices) (float64, cost.Load, error) {
		t, err := c.tally(ctx, protocol.Request{Quote: &protocol.Quote{Prices: onWire(p)}})
		return t.Least, t.load, err
	}
}

// ring lets each flexible household in turn reply to the running total, which starts at from. from must be
// the total of the current plans under the current rules.
func (c *Community) ring(ctx context.Context, from total, turn protocol.Turn) (total, error) {
	start := protocol.Tally{Load: from.Load, Share: from.Share, ImportsKWh: from.ImportsKWh, Claim: from.Claim, Discomfort: from.Discomfort, Stuck: from.Stuck}
	order := c.layout.Flexible
	if len(order) == 0 {
		return c.totalOf(start.Flat()), nil
	}
	running, err := secure.Encode(start.Flat(), 1)
	if err != nil {
		return total{}, err
	}
	// The counters start from a secret, or the second household would read whether the first one moved.
	blind := make([]int64, len(running))
	for i := c.cost.Width(); i < len(blind) && c.terms.Privacy != public.Plain; i++ {
		blind[i] = int64(rand.Uint64()) // the runtime's generator is ChaCha8 with a secret seed
	}
	secure.Add(running, 1, blind)
	seq := c.hub.Next()
	token := &protocol.Token{Request: protocol.Request{Rules: c.rules, Turn: &turn}, Total: protocol.Ints(running).Bytes()}
	first, firstErr := c.pair(order[0])
	last, err := c.pair(order[len(order)-1])
	if err = errors.Join(firstErr, err); err != nil {
		return total{}, err
	}
	if first != nil {
		token.Total = first.Seal(token.Total, seq, 0)
	}
	back, err := c.hub.Circulate(ctx, c.roster.Members[order[0]].Host, len(order), protocol.Encode(token))
	if err != nil {
		return total{}, err
	}
	if token, err = protocol.Decode[protocol.Token](back); err == nil && last != nil {
		token.Total, err = last.Open(token.Total, seq, len(order))
	}
	if err == nil {
		running, err = protocol.ParseInts(token.Total)
	}
	if err != nil || len(running) != len(blind) {
		return total{}, errors.Join(errors.New("the ring came back unreadable"), err)
	}
	secure.Add(running, -1, blind)
	return c.totalOf(secure.Decode(running)), nil
}

// pair is what the aggregator shares with household n. It is nil under plain privacy.
func (c *Community) pair(n int) (p *secure.Pair, err error) {
	if p = c.pairs[n]; p == nil && c.terms.Privacy != public.Plain {
		p, err = c.hub.Key.Pair(c.roster.Members[n].Key, c.hub.Salt)
		c.pairs[n] = p
	}
	return p, err
}

// record counts a round, and adds its row to rounds.csv, with the best bound so far. more sets further columns.
func (c *Community) record(phase string, load cost.Load, objective float64, more ...func(*result.Round)) {
	c.played++
	c.remark(phase, load, objective, more...)
}

// remark adds a row to rounds.csv that is no round of the mechanism: its start, its result, or a proof.
func (c *Community) remark(phase string, load cost.Load, objective float64, more ...func(*result.Round)) {
	r := result.Round{Round: len(c.outcome.Rounds), Phase: phase, LowerBound: c.outcome.LowerBound}
	if !math.IsInf(objective, 0) {
		r.Objective = &objective
	}
	if load.Net != nil {
		r.PeakKW = new(slices.Max(load.Net))
	}
	if len(load.Flat()) == c.cost.Width() {
		r.Cost = new(c.cost.Of(load))
	}
	for _, set := range more {
		set(&r)
	}
	if c.outcome.Rounds = append(c.outcome.Rounds, r); c.progress != nil {
		c.progress(r)
	}
}

func moved(households float64) func(*result.Round) {
	return func(r *result.Round) { r.Moved = new(int(math.Round(households))) }
}

// prove raises the lower bound. An infinite one says that some part was not solved, and proves nothing here.
func (c *Community) prove(bound float64) {
	if !math.IsInf(bound, 0) && (c.outcome.LowerBound == nil || bound > *c.outcome.LowerBound) {
		c.outcome.LowerBound = &bound
	}
}
