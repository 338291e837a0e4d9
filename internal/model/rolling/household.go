package rolling

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/output/checkpoint"
	"github.com/flexhood/flexhood/protocol"
)

// progress is a household at the start of a slot. No part of it is changed in place.
type progress struct {
	Slot int `json:"slot"`
	// Own is the state of its devices. Shadow is the state that they would have, had it always kept to its baseline.
	Own    home.State `json:"own"`
	Shadow home.State `json:"shadow"`
	// Baseline names the plan that the mechanism takes for that.
	Baseline protocol.Source `json:"baseline"`
	// LastPlan is that of the window before, or nil.
	LastPlan home.Plan `json:"last_plan"`
	Account  Account   `json:"account"`
	// Checksum is that of its rows of the ledger.
	Checksum uint64 `json:"checksum"`
}

// Household is one in a Street. Only one goroutine at a time may use it.
type Household struct {
	// PlanBaseline, if not nil, takes the place of the planners in the closed loop of a cheapest or flattest baseline.
	PlanBaseline func(
		ctx context.Context, expected *home.Home, w horizon.Window, every int, baseline protocol.Source,
	) (home.Plan, error)

	street *Street
	index  int
	whole  *home.Home
	// before is its progress one window earlier, since the aggregator may have to plan that window again.
	now, before progress

	// window and expected are those of the last Begin.
	window   protocol.Window
	expected *home.Home
}

func (h *Household) start() progress { return progress{Own: h.whole.Start(), Shadow: h.whole.Start()} }

// Begin is the household as it expects a window to be. [Street.Rewind] must have come first.
func (h *Household) Begin(ctx context.Context, w protocol.Window) (expected *home.Home, err error) {
	if err := h.catchUp(ctx, w.First); err != nil {
		return nil, err
	}
	if !h.whole.Flexible() {
		w.Aim = protocol.Unsteered
	}
	h.window = w
	h.expected, err = h.expect(ctx, h.now.Own, w.Aim)
	return h.expected, err
}

// expect is the household in its next window, from a state.
func (h *Household) expect(ctx context.Context, state home.State, aim protocol.Aim) (*home.Home, error) {
	w := h.street.terms.Window(h.now.Slot)
	steering := home.Steering{Aim: aims[aim]}
	if aim == protocol.ForCost || aim == protocol.ForBills && !h.whole.HasTariff() {
		steering.Prices = h.street.prices(w)
	}
	expected, err := h.whole.Ahead(ctx, w, state, steering)
	if err != nil {
		return nil, fmt.Errorf("in the plan of %s, %w", w.Of.Stamp(w.First), err)
	}
	return expected, nil
}

var aims = map[protocol.Aim]device.Aim{
	protocol.Unsteered: device.Unsteered, protocol.ForBills: device.Money, protocol.ForCost: device.Money,
	protocol.ForFlatness: device.Flatness, protocol.ForComfort: device.Comfort,
}

// catchUp lives through the windows that it has missed, on its default behaviour.
func (h *Household) catchUp(ctx context.Context, slot int) error {
	for h.now.Slot < slot && ctx.Err() == nil {
		expected, err := h.expect(ctx, h.now.Own, protocol.Unsteered)
		if err != nil {
			return err
		}
		h.window, h.expected = protocol.Window{First: h.now.Slot}, expected
		usual := expected.Default()
		added, err := h.Advance(ctx, Agreed{Plan: usual, BaselinePlan: usual, Baseline: h.now.Baseline})
		if err != nil {
			return err
		}
		h.now.Account.MissedSlots += len(added.NetKW)
	}
	return context.Cause(ctx)
}

// Window is the one that it plans next, and how many slots of that happen.
func (h *Household) Window() (w horizon.Window, every int) {
	return h.street.terms.Window(h.now.Slot), h.street.terms.Rolling.Every
}

// Carried is a valid plan near to that of the last window.
func (h *Household) Carried() home.Plan {
	terms := h.street.terms
	return h.expected.Carry(h.now.LastPlan, terms.Rolling.Every, terms.Horizon.SlotsPerDay())
}

// CarriedBurden is what it has given beyond the others, as far as that carries over.
func (h *Household) CarriedBurden() float64 {
	if h.street.terms.Rolling.Afresh {
		return 0
	}
	return max(0, h.now.Account.Burden-h.window.BurdenBase)
}

// CarriedDiscomfort is the same in slots of discomfort, up to the length of the window.
func (h *Household) CarriedDiscomfort() int {
	if h.street.terms.Rolling.Afresh {
		return 0
	}
	beyond := math.Round(float64(h.now.Own.Discomfort) - h.window.DiscomfortBase)
	return int(min(max(0, beyond), float64(h.expected.Slots)))
}

// Agreed is how the planning of a window has ended for a household.
type Agreed struct {
	// Plan is what it is to follow. BaselinePlan is what the mechanism compares that with, and Baseline names it.
	Plan, BaselinePlan home.Plan
	Baseline           protocol.Source
	// Rate is paid for each kWh by which it imports less than its baseline, and Bonus for the whole window.
	Rate, Bonus float64
	// Overruled is set if the plan is default behaviour which the household's controller has not chosen.
	Overruled bool
}

// Added is what the first slots of a window have brought.
type Added struct {
	// NetKW is the household's load, and BaselineKW what that would have been on its baseline.
	NetKW, BaselineKW []float64
	Burden            float64
	Discomfort        int
}

// Advance lives through the first slots of the window, and does the same on its baseline from its shadow state.
func (h *Household) Advance(ctx context.Context, agreed Agreed) (Added, error) {
	w := h.street.terms.Lived(h.now.Slot)
	intent := home.Intent{Expected: h.expected, Plan: agreed.Plan, Unsteered: h.window.Aim == protocol.Unsteered}
	own := h.whole.Live(intent, w, h.now.Own)
	shadow, err := h.liveShadow(ctx, agreed.Baseline, w, own)
	if err != nil {
		return Added{}, err
	}
	if err := h.street.ledger.Write(h.index, w.First, own.Plan, shadow.Plan); err != nil {
		return Added{}, err
	}
	added := Added{
		NetKW: own.NetKW, BaselineKW: shadow.NetKW,
		Burden: h.burden(agreed, w.Slots()), Discomfort: own.State.Discomfort - h.now.Own.Discomfort,
	}
	account := h.now.Account
	account.Burden += added.Burden
	account.Reward += agreed.Rate * (h.whole.ImportsKWh(shadow.NetKW) - h.whole.ImportsKWh(own.NetKW))
	account.Bonus += agreed.Bonus * float64(w.Slots()) / float64(h.expected.Slots)
	if agreed.Overruled {
		account.OverruledWindows++
	}
	h.before = h.now
	h.now = progress{
		Slot: w.Of.Slots, Own: own.State, Shadow: shadow.State, Baseline: agreed.Baseline, LastPlan: agreed.Plan,
		Account: account, Checksum: h.now.Checksum + checksum(own.Plan) + checksum(shadow.Plan),
	}
	return added, nil
}

// burden is that of the plan's first slots.
func (h *Household) burden(agreed Agreed, slots int) float64 {
	head := agreed.BaselinePlan.Clone()
	for i, kw := range agreed.Plan {
		copy(head[i], kw[:slots])
	}
	return h.expected.Burden(agreed.BaselinePlan, head)
}

// liveShadow is the baseline's own closed loop. A baseline that it cannot repeat alone is default behaviour.
func (h *Household) liveShadow(
	ctx context.Context, baseline protocol.Source, w horizon.Window, own home.Lived,
) (home.Lived, error) {
	aim := baselineAims[baseline]
	if !h.whole.Flexible() {
		aim = protocol.Unsteered
	}
	alike := slices.Equal(h.now.Own.Devices, h.now.Shadow.Devices) && h.now.Own.Discomfort == h.now.Shadow.Discomfort
	if alike && aim == protocol.Unsteered && h.window.Aim == aim {
		return own, nil
	}
	ahead, every := h.Window()
	expected, err := h.whole.Ahead(ctx, ahead, h.now.Shadow, home.Steering{Aim: aims[aim]})
	if err != nil {
		return home.Lived{}, err
	}
	intent := home.Intent{Expected: expected, Unsteered: aim == protocol.Unsteered}
	switch {
	case aim == protocol.Unsteered:
		intent.Plan = expected.Default()
	case h.PlanBaseline != nil:
		intent.Plan, err = h.PlanBaseline(ctx, expected, ahead, every, baseline)
	case baseline == protocol.Flattest:
		intent.Plan = expected.Flattest()
	case baseline == protocol.CheapestFast:
		intent.Plan, err = expected.CheapestAhead(ctx, expected.SolveFast)
	default:
		intent.Plan, err = expected.CheapestAhead(ctx, expected.Solve)
	}
	if err != nil {
		return home.Lived{}, err
	}
	return h.whole.Live(intent, w, h.now.Shadow), nil
}

var baselineAims = map[protocol.Source]protocol.Aim{
	protocol.Cheapest: protocol.ForBills, protocol.CheapestFast: protocol.ForBills,
	protocol.Flattest: protocol.ForFlatness,
}

// lived is the household at the end of the run.
func (h *Household) lived() Lived {
	want := h.now.Checksum
	return Lived{Account: h.now.Account, Schedules: func() (plan, baseline home.Plan, err error) {
		plan, baseline, err = h.street.ledger.Read(h.index)
		if err == nil && checksum(plan)+checksum(baseline) != want {
			err = fmt.Errorf("the saved schedules of %s are %w, so the run must start again",
				h.whole.ID, checkpoint.ErrDamaged)
		}
		return plan, baseline, err
	}}
}

// checksum does not depend on how the slots were divided into windows.
func checksum(plan home.Plan) (sum uint64) {
	for _, powers := range plan {
		for _, kw := range powers {
			sum += math.Float64bits(kw)
		}
	}
	return sum
}
