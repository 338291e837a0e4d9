package aggregator

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/output/checkpoint"
	"github.com/flexhood/flexhood/protocol"
)

// Reached is how far a rolling run has got.
type Reached struct {
	// Time is that in the scenario, and Share the part of the horizon that lies before it.
	Time  time.Time
	Share float64
}

// rolled is all that the aggregator carries from one window of a rolling run to the next.
type rolled struct {
	// Slot is the first of the next window.
	Slot  int           `json:"slot"`
	Meter horizon.Meter `json:"meter"`
	// Burden and Discomfort are the means over the flexible households so far.
	Burden     float64 `json:"burden"`
	Discomfort float64 `json:"discomfort"`
	// Absent are the households that have stopped for good, unlike those of a host that may return. Missed are all that
	// have missed a window.
	Absent []int `json:"absent"`
	Missed []int `json:"missed"`
	// NoisySums counts those of all windows so far.
	NoisySums int `json:"noisy_sums"`
	// Position and AbsentHosts are those of the bus.
	Position    bus.Position     `json:"position"`
	AbsentHosts []protocol.Party `json:"absent_hosts"`

	// Rounds has a row for each window. Played counts the mechanism's rounds in all of them.
	Rounds []Round   `json:"rounds"`
	Played int       `json:"played"`
	Price  []float64 `json:"price"`
	Notes  []remark  `json:"notes"`

	// Tangents are those of the last window's voltage. The prices are as in the Outcome.
	Tangents     []protocol.Tangent `json:"tangents"`
	FeederPrices [][]float64        `json:"feeder_prices"`
	PlacePrices  []float64          `json:"place_prices"`
}

// remark is a note as the first window gave it, and how many have given one of its kind.
type remark struct {
	Kind  string `json:"kind"`
	Text  string `json:"text"`
	First int    `json:"first"`
	Plans int    `json:"plans"`
}

// roll plans one window after another, from the last checkpoint, or else from the start. It goes back there in a new
// session whenever a host has fallen silent, or has returned.
func (s *session) roll(ctx context.Context, saved checkpoint.Store[rolled]) (*Outcome, error) {
	hub, onBus := s.link.(*bus.Hub)
	r, err := s.restore(saved)
	if r.Slot > 0 {
		s.warnOfNewNoise(r)
	}
	for err == nil && r.Slot < s.terms.Horizon.Slots {
		err = s.planNext(ctx, r, saved)
		if onBus && (hub.Interrupted() || err == nil && r.Slot < s.terms.Horizon.Slots && hub.Returned()) {
			r, err = s.goBack(ctx, hub, saved)
		}
	}
	if err != nil {
		return nil, err
	}
	return s.outcomeOf(r), nil
}

// planNext plans a window, lets it happen, and adds it to r.
func (s *session) planNext(ctx context.Context, r *rolled, saved checkpoint.Store[rolled]) error {
	h := s.terms.Horizon
	first, end := r.Slot, s.terms.Lived(r.Slot).Of.Slots
	// Checkpoints follow the scenario's days and not the clock, so that they change no message.
	saves := end/h.SlotsPerDay() > first/h.SlotsPerDay() || end == h.Slots
	c, err := s.inWindow(r, saves).run(ctx, union(r.Absent, s.away()))
	if err != nil {
		return fmt.Errorf("planning %s: %w", h.Stamp(first), err)
	}
	s.report(r.add(s, c), end)
	c.showWindow()
	// The last window is not saved. A run that resumes plans it again, and so ends as every other does.
	if !saves || end == h.Slots {
		return nil
	}
	if hub, onBus := s.link.(*bus.Hub); onBus {
		r.Position, r.AbsentHosts = hub.Position(), s.absentHosts()
	}
	return saved.Save(end, r)
}

// inWindow is the session of the next window. It shares the link, the keys and the privacy budget.
func (s *session) inWindow(r *rolled, saves bool) *session {
	w := *s
	w.terms, w.progress = s.terms.Ahead(r.Slot, r.Meter), nil
	w.window = &window{
		start: protocol.Window{
			First: r.Slot, Aim: s.aim(), PeakKW: r.Meter.PeakKW, LastPeakKW: r.Meter.LastKW, ErrorKW: r.Meter.ErrorKW,
		},
		slots: s.terms.Lived(r.Slot).Slots(), saves: saves,
		tangents: carriedTangents(r.Tangents, w.terms.Horizon.Slots),
	}
	// All but one window's share of the mean is forgiven. So the mean household carries about one window over, and
	// differences between households count as much in the last window as in the second.
	if plans := float64(len(r.Rounds)); plans > 0 {
		w.window.start.BurdenBase = r.Burden * (plans - 1) / plans
		w.window.start.DiscomfortBase = r.Discomfort * (plans - 1) / plans
	}
	if s.budget != nil {
		s.budget.nextWindow(r.NoisySums)
	}
	return &w
}

func (s *session) aim() protocol.Aim {
	switch problem := s.definition.ProblemFor(s.terms.Mechanism); {
	case s.definition.Passive:
		return protocol.Unsteered
	case problem.Objective == RetailBills || problem.Claims:
		return protocol.ForBills
	case problem.Objective == DistanceFromTarget:
		return protocol.ForFlatness
	case problem.Objective == WorstDiscomfort || problem.Objective == TotalDiscomfort:
		return protocol.ForComfort
	}
	return protocol.ForCost
}

// add takes in a window that has happened, and returns its row of rounds.csv.
func (r *rolled) add(s *session, c *Community) Round {
	lived, o := c.window, &c.outcome
	row := Round{Round: len(r.Rounds), Phase: "plan"}
	if n := len(o.Rounds); n > 0 {
		row.Objective, row.Cost = o.Rounds[n-1].Objective, o.Rounds[n-1].Cost
	}
	if lived.load.Net != nil {
		row.PeakKW = new(slices.Max(lived.load.Net))
		periods := s.terms.Cost.PeakPeriods()
		r.Meter = r.Meter.After(periods, s.terms.Lived(r.Slot), lived.load.Charged(), lived.planned.Charged())
	}
	r.Burden += lived.burden / float64(max(1, c.Flexible()))
	r.Discomfort += lived.discomfort / float64(max(1, c.Flexible()))
	absent, away := union(o.Missing, o.Left), s.away()
	isAway := func(n int) bool {
		_, found := slices.BinarySearch(away, n)
		return found
	}
	r.Missed = union(r.Missed, absent)
	r.Absent = union(r.Absent, slices.DeleteFunc(absent, isAway))
	if s.budget != nil {
		r.NoisySums += s.budget.asked
	}
	r.Tangents = c.tangents
	r.addPrices(o, lived.slots, s.terms.Horizon.Slots)
	for _, kind := range slices.Sorted(maps.Keys(lived.notes)) {
		r.note(kind, lived.notes[kind])
	}
	r.Rounds, r.Played = append(r.Rounds, row), r.Played+c.played
	r.Slot += lived.slots
	return row
}

// addPrices takes in those of the next slots, of a horizon of some length. A window that sets none counts with zeros.
func (r *rolled) addPrices(o *Outcome, slots, length int) {
	extended := func(series, next []float64) []float64 {
		return append(append(series, make([]float64, r.Slot-len(series))...), next[:slots]...)
	}
	if o.Price != nil {
		r.Price = extended(r.Price, o.Price)
	}
	if r.PlacePrices == nil && o.PlacePrices != nil {
		r.FeederPrices, r.PlacePrices = make([][]float64, len(o.FeederPrices)), make([]float64, len(o.PlacePrices))
	}
	for i, prices := range o.FeederPrices {
		r.FeederPrices[i] = extended(r.FeederPrices[i], prices)
	}
	for n, price := range o.PlacePrices {
		r.PlacePrices[n] += price * float64(slots) / float64(length)
	}
}

func (r *rolled) note(kind, text string) {
	i := slices.IndexFunc(r.Notes, func(n remark) bool { return n.Kind == kind })
	if i < 0 {
		i, r.Notes = len(r.Notes), append(r.Notes, remark{Kind: kind, Text: text, First: r.Slot})
	}
	r.Notes[i].Plans++
}

func union(a, b []int) []int {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

// report shows a window's row to whoever follows the run.
func (s *session) report(row Round, slot int) {
	if h := s.terms.Horizon; s.progress != nil {
		row.Reached = &Reached{Time: h.Time(slot), Share: float64(slot) / float64(h.Slots)}
		s.progress(row)
	}
}

func (s *session) outcomeOf(r *rolled) *Outcome {
	h := s.terms.Horizon
	c := newCommunity(s, r.Absent)
	c.outcome.AbsentHosts = s.absentHosts()
	c.outcome.Session, c.outcome.Missing = s.salt, r.Missed
	c.outcome.Rounds, c.outcome.Played = r.Rounds, &r.Played
	if r.Price != nil {
		c.outcome.Price = padded(r.Price, h.Slots)
	}
	c.outcome.PlacePrices = r.PlacePrices
	for _, prices := range r.FeederPrices {
		c.outcome.FeederPrices = append(c.outcome.FeederPrices, padded(prices, h.Slots))
	}
	for _, n := range r.Notes {
		c.Note("%s (in %d of %d plans; this is from that of %s)", n.Text, n.Plans, len(r.Rounds), h.Stamp(n.First))
	}
	c.reportVersion()
	c.reportBudget()
	return &c.outcome
}
