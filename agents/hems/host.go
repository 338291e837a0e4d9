// Package hems runs households: each holds its own data, plans and keys, and answers the aggregator's requests.
// The households of one process share its cores and a connection, and batch their replies.
package hems

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/rolling"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// The model's types, as they appear in this package.
type (
	// Home is a household's private data: its ID, load, PV, retail tariff and devices. It is read-only.
	// Package sim makes one for each household of a scenario.
	Home = home.Home
	// Plan is a [][]float64: the power in kW of each device, in the scenario's order, in each slot.
	Plan = home.Plan
	// Key is a household's private X25519 key. The roster holds its public half.
	Key = secure.Key
)

// Resident is a household on this host, with its private key.
type Resident struct {
	// Index is its place in the roster.
	Index int
	Home  *Home
	Key   Key
	// Controller, if not nil, plans it in place of flexhood. Only a flexible household may have one.
	Controller *Controller
}

// Outcome is what a household knows at the end of a run. None of it crosses the bus.
type Outcome struct {
	ID string `json:"id"`
	// Plan is what it ends on, and Baseline what that is compared with.
	Plan     Plan `json:"plan"`
	Baseline Plan `json:"baseline"`
	// Bill and BaselineBill are what it pays for each. They are nil if it has no tariff and shares no cost.
	Bill         *float64 `json:"bill,omitempty"`
	BaselineBill *float64 `json:"baseline_bill,omitempty"`
	// Incentive is what it is paid for leaving its baseline.
	Incentive float64 `json:"incentive,omitempty"`
	// LeastBill is a proved lower bound on its retail bill, if it planned for that.
	LeastBill *float64 `json:"least_bill,omitempty"`
	// MostGain is a proved limit on what it could still gain, if it kept its plan on its last turn.
	MostGain *float64 `json:"most_gain,omitempty"`
	// Overruled is set if it has a controller, but ends on default behaviour which that has not chosen.
	Overruled bool `json:"overruled,omitempty"`
	// BoundFault says which of its lower bounds a plan of its own has beaten, if any. The run then reports no bound.
	BoundFault string `json:"bound_fault,omitempty"`
	// SolverFailure says why it had to do without HiGHS in an exact turn, if it had to.
	SolverFailure string `json:"solver_failure,omitempty"`
}

// Report is the outcomes of a host's households that took part to the end.
type Report struct {
	// Session is the same for all parties of one run, and differs between runs.
	Session    []byte    `json:"session"`
	Households []Outcome `json:"households"`
	// Lived takes the place of Households in a rolling run, and has every resident. Only Serve sets it.
	Lived []Lived `json:"-"`
	// Unconfirmed says why the aggregator was not heard to end a rolling run whose last window the host has saved.
	Unconfirmed string `json:"unconfirmed,omitempty"`
}

// session is what the households of a host know in common. It changes only between requests.
type session struct {
	// terms are those of the present window, which are the whole run's unless that is a rolling one.
	terms  *public.Terms
	roster *public.Roster
	salt   []byte
	layout public.Layout
	// sums are the sets within which the masks of the present request cancel.
	sums [][]int
	// rows are those of the last Weigh.
	rows []protocol.Floats
	// residentKeys are those of this host's households, by their index.
	residentKeys map[int]Key
}

// Host runs the households of one process. It implements [bus.Handler], so a test can also drive it without a
// broker: call Begin, and then Answer and Turn, one at a time.
type Host struct {
	session
	households []*household // in roster order
	// speakers mask the hosts' answers to an Award.
	speakers []int64
	settled  bool
	closed   bool

	whole *public.Terms
	// These belong to a rolling run. window is nil between an Advance and the next Start.
	checkpoints string
	street      *rolling.Street
	window      *protocol.Window
	// operator is nil unless this host runs the power flow.
	operator *operator
	// fault is what a controller has done wrong, or nil.
	fault error
}

var errClosed = errors.New("the host is closed")

// NewHost starts the residents, which are in roster order. They run until Close.
func NewHost(terms *bus.Terms, roster *bus.Roster, residents []Resident) *Host {
	h := &Host{session: session{terms: terms, roster: roster, residentKeys: map[int]Key{}}, whole: terms}
	crashes := map[string]uint64{}
	for _, crash := range terms.Faults.Crashes {
		crashes[crash.Household] = crash.Request
	}
	for _, r := range residents {
		hh := &household{session: &h.session, Resident: r, crashAt: crashes[r.Home.ID]}
		h.households = append(h.households, hh)
		h.residentKeys[r.Index] = r.Key
	}
	return h
}

// Close stops the households, and reports what they know. The outcomes are complete only if the host has Settled.
// It can be called twice, but not during a request.
func (h *Host) Close() *Report {
	h.closed = true
	report := &Report{Session: h.salt}
	if h.whole.Rolling != nil {
		return report
	}
	for _, hh := range h.among(h.layout.Present) {
		report.Households = append(report.Households, hh.outcome)
	}
	return report
}

// Serve runs the residents, which are in roster order, until the run ends.
// If ready is not nil, it is called once they are listening.
func Serve(ctx context.Context, c bus.Config, residents []Resident, ready func()) (*Report, error) {
	h := NewHost(c.Terms, c.Roster, residents)
	if c.Roster.Operator != nil && *c.Roster.Operator == int(c.Self) {
		h.Operate(c.Key)
	}
	err := h.resumeFrom(c.Checkpoints)
	if err == nil {
		err = bus.Serve(ctx, c, h, ready)
	}
	report := h.Close()
	err = cmp.Or(h.fault, err)
	if errors.Is(err, bus.ErrUnconfirmed) {
		report.Unconfirmed, err = err.Error(), nil
	}
	if err == nil && c.Terms.Rolling != nil {
		report.Lived, err = h.Finish(context.WithoutCancel(ctx)) // the end of a run may have cancelled it
	}
	if err != nil {
		return nil, err
	}
	return report, nil
}

// Begin implements bus.Handler. Nothing of an earlier session is kept but the households' progress.
func (h *Host) Begin(salt []byte) {
	h.salt, h.layout, h.window = salt, public.Layout{}, nil
	for _, hh := range h.households {
		hh.pairs = nil
	}
	if h.operator != nil {
		clear(h.operator.pairs)
	}
}

// Version implements bus.Versioned.
func (*Host) Version() int { return protocol.Version2 }

// Settled implements bus.Handler.
func (h *Host) Settled() bool { return h.settled }

// among is the households of this host that are in an ascending list.
func (h *Host) among(members []int) []*household {
	var found []*household
	rest := h.households
	for _, n := range members {
		if len(rest) > 0 && rest[0].Index < n {
			skip, _ := slices.BinarySearchFunc(rest, n, func(hh *household, n int) int { return hh.Index - n })
			rest = rest[skip:]
		}
		if len(rest) > 0 && rest[0].Index == n {
			found = append(found, rest[0])
			rest = rest[1:]
		}
	}
	return found
}

// accept refuses a request that does not fit the run. Any other opens the run again, if it had settled.
func (h *Host) accept(r *protocol.Request) error {
	if h.closed {
		return errClosed
	}
	rolls := h.whole.Rolling != nil
	if r.Start == nil && (h.layout.GroupOf == nil || rolls && h.window == nil) {
		return errors.New("the first request must be start")
	}
	if r.Advance != nil && !rolls || r.Settle != nil && rolls {
		return errors.New("advance ends a window of a rolling run, and settle ends any other run")
	}
	if r.Meter != nil && h.roster.Operator == nil {
		return errors.New("this run has no operator to read the meters")
	}
	f := h.terms.Cost
	if err := r.CheckWeighted(f.Slots, f.Width(), len(h.roster.Members), len(h.rows)); err != nil {
		return err
	}
	h.settled = false
	return nil
}

// addressees is the households of all hosts that answer a request.
func (h *Host) addressees(r *protocol.Request) []int {
	switch {
	case r.Propose != nil:
		return h.layout.Flexible
	case r.Commit != nil:
		return r.Commit.Winners.Indices()
	}
	return h.layout.Present
}

// Answer implements bus.Handler.
func (h *Host) Answer(ctx context.Context, seq uint64, body []byte) ([]byte, error) {
	r, err := protocol.Decode[protocol.Request](body)
	if err != nil {
		return nil, err
	}
	if err := h.accept(r); err != nil {
		return nil, err
	}
	showRequest(ctx, r)
	if r.Start != nil {
		if err := h.turnTo(r.Start.Window); err != nil {
			return nil, err
		}
		h.arrange(r.Start)
	}
	switch {
	case r.Award != nil:
		change, err := h.award(ctx, seq, r.Award)
		showAnswers(ctx, r, h.among(h.layout.Flexible), nil)
		return protocol.Encode(&protocol.Reply{Values: change}), err
	case r.Weigh != nil:
		h.rows = r.Weigh.Rows
		return protocol.Encode(&protocol.Reply{}), nil
	case r.Flow != nil:
		verdict, err := h.runFlow(r.Flow)
		return protocol.Encode(&protocol.Reply{Verdict: verdict}), err
	}
	h.sums = h.layout.Sums(r.Sum.Blocks)
	asked := h.among(h.addressees(r))
	values := make([][]int64, len(asked))
	err = h.dispatch(ctx, seq, asked, func(i int, hh *household) (err error) {
		values[i], err = hh.answer(ctx, seq, r)
		return err
	})
	showAnswers(ctx, r, asked, values)
	h.settled = err == nil && r.Settle != nil
	if err == nil && r.Advance != nil {
		err = h.advanced(r.Advance)
	}
	return protocol.Encode(&protocol.Reply{Values: slices.Concat(values...)}), err
}

func (h *Host) arrange(start *protocol.Start) {
	h.layout = public.Arrange(h.terms, h.roster.Members, start.Absent.Indices())
	h.layout.Spanning = start.Spanning && h.terms.Privacy != public.Plain
	h.speakers, h.rows = nil, nil
	for _, n := range h.layout.Speakers(h.roster.Members) {
		h.speakers = append(h.speakers, int64(n))
	}
}

// Turn implements bus.Handler.
func (h *Host) Turn(ctx context.Context, seq uint64, hop int, body []byte) (protocol.Party, []byte, error) {
	token, err := protocol.Decode[protocol.Token](body)
	if err != nil {
		return 0, nil, err
	}
	if err := h.accept(&token.Request); err != nil {
		return 0, nil, err
	}
	ring := h.layout.Flexible
	var holder []*household
	if hop >= 0 && hop < len(ring) {
		holder = h.among(ring[hop : hop+1])
	}
	if token.Request.Turn == nil || len(holder) == 0 {
		return 0, nil, errors.New("the token is not for this host")
	}
	err = h.dispatch(ctx, seq, holder, func(_ int, hh *household) error { return hh.takeTurn(ctx, seq, hop, token) })
	holder[0].showTurn(ctx, hop, token)
	next := protocol.Aggregator
	if hop+1 < len(ring) {
		next = protocol.Party(h.roster.Members[ring[hop+1]].Host)
	}
	return next, protocol.Encode(token), err
}
