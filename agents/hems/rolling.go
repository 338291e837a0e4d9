package hems

import (
	"context"
	"errors"
	"fmt"

	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/rolling"
	"github.com/flexhood/flexhood/protocol"
)

// Lived is a household at the end of a rolling run: what it has added up, and a function that reads its schedules.
type Lived = rolling.Lived

// openStreet gives each household of a rolling run its state. The host must not have done so yet.
func (h *Host) openStreet() (err error) {
	homes := make([]*Home, len(h.households))
	for n, hh := range h.households {
		homes[n] = hh.Home
	}
	h.street, err = rolling.Open(h.whole, len(h.roster.Members), homes, h.checkpoints)
	if err != nil {
		h.street = nil
		return err
	}
	for n, hh := range h.households {
		hh.rolling = h.street.Households[n]
		if hh.isControlled() {
			hh.rolling.PlanBaseline = hh.askInShadow
		}
	}
	return nil
}

// resumeFrom opens the checkpoints of a rolling run. A host that has saved the last window has settled already.
func (h *Host) resumeFrom(checkpoints string) error {
	if h.whole.Rolling == nil {
		return nil
	}
	h.checkpoints = checkpoints
	if err := h.openStreet(); err != nil {
		return err
	}
	session, err := h.street.EndedIn()
	h.salt, h.settled = session, session != nil
	return err
}

// turnTo makes a window the one that all requests are about. It is nil unless the run is a rolling one.
func (h *Host) turnTo(w *protocol.Window) error {
	switch rolls := h.whole.Rolling; {
	case (w == nil) != (rolls == nil):
		return errors.New("start must have a window in a rolling run, and only there")
	case w == nil:
		return nil
	case w.First >= h.whole.Horizon.Slots || w.First%rolls.Every != 0:
		return fmt.Errorf("no window begins in slot %d", w.First)
	}
	if h.street == nil {
		if err := h.openStreet(); err != nil {
			return err
		}
	}
	h.window = w
	h.terms = h.whole.Ahead(w.First, horizon.Meter{PeakKW: w.PeakKW, LastKW: w.LastPeakKW, ErrorKW: w.ErrorKW})
	return h.street.Rewind(w.First)
}

// advanced ends a window, once the households have lived through it. The last one settles the run.
func (h *Host) advanced(a *protocol.Advance) error {
	end := h.whole.Lived(h.window.First).Of.Slots
	h.window, h.settled = nil, end == h.whole.Horizon.Slots
	if a.Save {
		return h.street.Save(end, h.salt)
	}
	return nil
}

// Finish is every resident at the end of a rolling run, once the host is closed. Those that were lost have kept
// their default behaviour since.
func (h *Host) Finish(ctx context.Context) ([]Lived, error) {
	if h.street == nil {
		return nil, errors.New("the host has taken part in no window of a rolling run")
	}
	return h.street.Finish(ctx)
}

// begin makes the household's Home that of a window.
func (hh *household) begin(ctx context.Context, w *protocol.Window) error {
	expected, err := hh.rolling.Begin(ctx, *w)
	if err != nil {
		return err
	}
	hh.Home = expected
	hh.start()
	hh.carriedBurden, hh.carriedDiscomfort = hh.rolling.CarriedBurden(), hh.rolling.CarriedDiscomfort()
	hh.unavoidable = expected.Discomfort(hh.current)
	return nil
}

// carried is what a household has given beyond the others in earlier windows. It is asked for that much less.
type carried struct {
	carriedBurden     float64
	carriedDiscomfort int
	// unavoidable is the discomfort of its default behaviour in this window.
	unavoidable int
}

// advance lives through the first slots of the current plan, and reports them.
func (hh *household) advance(ctx context.Context, seq uint64, r *protocol.Request) ([]int64, error) {
	agreed := rolling.Agreed{
		Plan: hh.current, BaselinePlan: hh.baseline, Baseline: hh.baselineSource, Bonus: r.Advance.Bonus * hh.merit,
		Overruled: hh.isOverruled(),
	}
	if r.Rules.Claims {
		agreed.Rate = r.Rules.Rate
	}
	added, err := hh.rolling.Advance(ctx, agreed)
	hh.showLived(ctx, agreed, added)
	hh.state = state{} // a window's columns are not needed again
	if err != nil || r.Sum.Silent {
		return nil, err
	}
	load := hh.terms.Cost.LoadOf(added.NetKW).Flat()
	return hh.maskInSum(seq, append(load, added.Burden, float64(added.Discomfort)), len(load))
}
