package aggregator

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/output/live/watch"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// Link carries requests to the hosts. A [bus.Hub] does so over NATS; a test may call the hosts directly.
// The run speaks version 1 of the protocol, unless the link has a Hub's method HostsOfVersion1 and that lists nobody.
type Link interface {
	// Next is the number that the next request will have.
	Next() uint64
	// Ask sends a request to every host, and returns their replies by host.
	Ask(ctx context.Context, request []byte) ([][]byte, error)
	// Circulate hands a token to the first host of a ring of hops households, and returns it as it comes back.
	Circulate(ctx context.Context, first, hops int, token []byte) ([]byte, error)
}

// Coordinate runs a mechanism with the hosts on the bus. A nil mechanism is the scenario's own.
// progress, if not nil, sees each round as it ends.
func Coordinate(ctx context.Context, config bus.Config, mechanism Mechanism, progress func(Round)) (*Outcome, error) {
	if config.Resumable() {
		return coordinateResumably(ctx, config, mechanism, progress)
	}
	hub, err := bus.Open(ctx, config)
	if err != nil {
		return nil, err
	}
	outcome, err := coordinateAt(ctx, hub, mechanism, progress)
	hub.Close(err)
	return outcome, err
}

func coordinateAt(ctx context.Context, hub *bus.Hub, mechanism Mechanism, progress func(Round)) (*Outcome, error) {
	outcome, err := CoordinateOver(ctx, hub, hub.Salt, hub.Config, mechanism, progress)
	if err != nil {
		return nil, err
	}
	outcome.Messages, outcome.Bytes = hub.Traffic.Messages, hub.Traffic.Bytes
	outcome.Retries = hub.Retries()
	return outcome, nil
}

// CoordinateOver is Coordinate over a link whose session has begun with a salt.
// Of config it uses the terms, the roster, the key and the checkpoints.
func CoordinateOver(
	ctx context.Context, link Link, salt []byte, config bus.Config, mechanism Mechanism, progress func(Round),
) (*Outcome, error) {
	definition, stop, err := startMechanism(ctx, config.Terms.Mechanism)
	if err != nil {
		return nil, err
	}
	defer stop()
	if mechanism != nil {
		definition.Run = mechanism
	}
	s := &session{
		link: link, salt: salt, key: config.Key, terms: config.Terms, roster: config.Roster,
		definition: definition, progress: progress, watcher: watch.Of(ctx), pairs: map[int]*secure.Pair{},
	}
	if err := s.openBudget(); err != nil {
		return nil, err
	}
	if s.terms.Rolling != nil {
		return s.roll(ctx, checkpointsOf(config))
	}
	c, err := s.run(ctx, nil)
	if err != nil {
		return nil, err
	}
	c.reportVersion()
	c.reportBudget()
	return &c.outcome, nil
}

// program is a mechanism that runs as a process of its own. It is in no registry, but comes with the terms.
type program interface {
	Start(ctx context.Context) (d Definition, stop func(), err error)
}

// startMechanism finds the definition for a session, at whose end stop must be called.
func startMechanism(ctx context.Context, m public.Mechanism) (d Definition, stop func(), err error) {
	if p, isProgram := m.Program.(program); isProgram {
		return p.Start(ctx)
	}
	d, found := Lookup(m.Name)
	if !found {
		return d, nil, fmt.Errorf("the mechanism %q is not registered", m.Name)
	}
	return d, func() {}, nil
}

// session is what stays the same when a mechanism starts again.
type session struct {
	link       Link
	salt       []byte
	key        secure.Key
	terms      *public.Terms
	roster     *public.Roster
	definition Definition
	progress   func(Round)
	// watcher is nil unless the run is shown as it goes.
	watcher watch.Watcher
	// budget is nil unless the run is differentially private.
	budget *budget
	// hasNewNoise is set once windows have been planned again with other noise. Going back does not undo that.
	hasNewNoise bool
	// pairs holds the secrets that it shares with households, by their index.
	pairs map[int]*secure.Pair
	// window is nil unless the terms are those of a window of a rolling run.
	window *window
}

// run runs the mechanism, and starts it again whenever households are lost. Some may be absent from the start.
func (s *session) run(ctx context.Context, absent []int) (*Community, error) {
	lost := losses{left: slices.Clone(absent)}
	for {
		c := newCommunity(s, lost.absent())
		if len(c.layout.Present) == 0 {
			return nil, errors.New("every household has stopped answering")
		}
		err := c.attempt(ctx, &lost)
		switch {
		case c.loss != nil:
			lost.add(c.loss.Households)
		case err == nil:
			c.outcome.Session, c.outcome.Missing, c.outcome.Left = s.salt, lost.missing, lost.left
			return c, nil
		case isOverSupply(err) && len(lost.missing) > 0:
			lost = losses{left: lost.absent()}
		default:
			return nil, err
		}
	}
}

func isOverSupply(err error) bool {
	return errors.Is(err, ErrSupplyTooSmall) || errors.Is(err, ErrNoPlanFound)
}

// losses are the households that have stopped answering. The missing are assumed to keep their default behaviour,
// whose total is known by differencing. Those who left are assumed disconnected: either they never reported a
// load, or the supply cannot carry it.
type losses struct {
	missing, left []int
	// byDefault is the total default behaviour of everybody who has not left, once it is known.
	byDefault *Total
}

func (l *losses) absent() []int {
	return slices.Sorted(slices.Values(slices.Concat(l.missing, l.left)))
}

func (l *losses) add(households []int) {
	list := &l.missing
	if l.byDefault == nil {
		list = &l.left
	}
	for _, n := range households {
		if _, hasLeft := slices.BinarySearch(l.left, n); !hasLeft {
			*list = append(*list, n)
		}
	}
	slices.Sort(*list)
	*list = slices.Compact(*list)
}

// attempt is one run of the mechanism, from the start to the bills.
func (c *Community) attempt(ctx context.Context, lost *losses) error {
	c.households = len(c.roster.Members) - len(lost.left)
	if err := c.start(ctx); err != nil {
		return err
	}
	// The operator must know the default load of exactly those whose total the aggregator knows.
	if c.keepsVoltage() && lost.byDefault == nil {
		if _, err := c.askOperator(ctx, &protocol.Flow{Usual: true}); err != nil {
			return err
		}
	}
	present, err := c.Adopt(ctx, protocol.Adopt{Plan: protocol.Default})
	if err != nil {
		return err
	}
	if lost.byDefault == nil {
		lost.byDefault = &present
	}
	c.byDefault, c.baseline = *lost.byDefault, *lost.byDefault
	if len(lost.missing) > 0 && c.budget == nil {
		c.missing = &Total{Wear: c.byDefault.Wear - present.Wear}
		c.missing.Tally = protocol.Tally{
			Load:  c.byDefault.Load.Plus(-1, present.Load).Flat(),
			Share: c.byDefault.Share - present.Share,
		}
	}
	if warning := c.layout.Warning(c.terms); warning != "" && c.Present() < len(c.roster.Members) {
		c.Note("warning: %s", warning)
	}
	c.showStart()
	err = c.runMechanism(ctx)
	if c.Rolling() && c.loss == nil {
		return c.endWindow(ctx, err)
	}
	if err != nil || c.loss != nil {
		return err
	}
	if err := c.closeReport(); err != nil {
		return err
	}
	c.reportLimitPrices(c.Slots())
	return c.settle(ctx)
}

// start resets the households, and gives them their weights in the network's limits.
func (c *Community) start(ctx context.Context) error {
	start := &protocol.Start{Spanning: c.layout.Spanning}
	for n, group := range c.layout.GroupOf {
		if group < 0 {
			start.Absent = append(start.Absent, int64(n))
		}
	}
	if c.Rolling() {
		start.Window, c.window.notes = &c.window.start, map[string]string{}
	}
	if _, err := c.collect(ctx, protocol.Request{Start: start}, nil); err != nil {
		return err
	}
	return c.weigh(ctx)
}

func (c *Community) runMechanism(ctx context.Context) (err error) {
	if c.keepsVoltage() {
		if c.Rolling() {
			c.tangents = c.window.tangents
		}
		err = c.runWithinBand(ctx)
	} else {
		err = c.definition.Run(ctx, c)
	}
	if isOverSupply(err) && (len(c.feeders) > 0 || c.keepsVoltage()) {
		return limitsError{cause: err}
	}
	return err
}

// settle has each household work out its own bill. Under Noise the aggregator has no total to share, and shared
// bills are left to whoever reads the community's meter.
func (c *Community) settle(ctx context.Context) error {
	settle := &protocol.Settle{Bonus: c.bonusPerMerit}
	if c.terms.SharesCost() && c.budget == nil {
		final, err := c.Adopt(ctx, protocol.Adopt{})
		if err != nil {
			return err
		}
		sharing := func(t Total) *cost.Sharing { return c.terms.Sharing(t.Load, t.Share, c.households) }
		settle.Final, settle.Baseline = sharing(final), sharing(c.baseline)
	}
	_, err := c.collect(ctx, protocol.Request{Settle: settle}, nil)
	return err
}
