package rolling

import (
	"context"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/forecast"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/output/checkpoint"
)

// Street is the households of one host, with their ledger and their checkpoints.
type Street struct {
	// Households are in the order of their homes.
	Households []*Household

	terms     *public.Terms
	ledger    *Ledger
	saved     checkpoint.Store[snapshot]
	curvature func() float64
}

// snapshot is a host's checkpoint.
type snapshot struct {
	// Slot is the one that the run has reached, in a Session. A household that is absent is behind that.
	Slot       int        `json:"slot"`
	Session    []byte     `json:"session"`
	Households []progress `json:"households"`
}

const ledgerFile = "schedules"

// Open starts some homes, of a community of a size, before the first slot. dir is for the ledger and the checkpoints.
// Without one, the ledger is in memory.
func Open(terms *public.Terms, community int, homes []*home.Home, dir string) (s *Street, err error) {
	s = newStreet(terms, community, homes, dir)
	if dir == "" {
		s.ledger = NewLedger(homes)
		return s, nil
	}
	s.ledger, err = openLedger(homes, filepath.Join(dir, ledgerFile))
	if err != nil {
		return nil, err
	}
	return s, s.checkLedger()
}

// newStreet has no ledger yet.
func newStreet(terms *public.Terms, community int, homes []*home.Home, dir string) *Street {
	s := &Street{terms: terms, saved: checkpoint.Store[snapshot]{Dir: dir, Party: "households"}}
	s.curvature = sync.OnceValue(func() float64 { return terms.Cost.Curvature(community) })
	for n, whole := range homes {
		h := &Household{street: s, index: n, whole: whole}
		h.now, h.before = h.start(), h.start()
		s.Households = append(s.Households, h)
	}
	return s
}

// prices are the community's, over a window and its tail.
func (s *Street) prices(w horizon.Window) *home.Prices {
	// A limit on the supply has no price in advance. This curvature only spreads a load over equally cheap slots.
	const underSupply = 1e-3
	f, c := s.terms.Forecaster(), s.terms.Cost
	p := &home.Prices{Curvature: s.curvature()}
	p.Buy = f.WithTail(forecast.Energy, c.EnergyPrice(), f.Price(forecast.Energy, c.EnergyPrice(), w), w)
	if c.Basis == cost.BasisNet {
		p.Sell = p.Buy
	}
	if s.terms.HasLimits() {
		p.Curvature += underSupply
	}
	return p
}

// Rewind takes each household to the latest state that it has at a slot or before it, in memory or in a checkpoint.
// Later checkpoints are removed, since the ledger will be written over from there.
func (s *Street) Rewind(slot int) error {
	if err := s.saved.DropAfter(slot); err != nil {
		return err
	}
	if !slices.ContainsFunc(s.Households, func(h *Household) bool { return h.now.Slot != slot }) {
		return nil
	}
	saved, err := s.latest(slot)
	if err != nil {
		return err
	}
	for n, h := range s.Households {
		known := []progress{h.before, h.now}
		if saved != nil {
			known = append(known, saved.Households[n])
		}
		best := h.start()
		for _, p := range known {
			if best.Slot < p.Slot && p.Slot <= slot {
				best = p
			}
		}
		h.now, h.before = best, best
	}
	return nil
}

// latest is the last checkpoint at a slot or before it, or nil.
func (s *Street) latest(slot int) (*snapshot, error) {
	saved, err := s.saved.Latest(slot)
	if saved != nil && !s.fits(saved.Households) {
		return nil, fmt.Errorf("the checkpoint in %s is that of other households", s.saved.Dir)
	}
	return saved, err
}

func (s *Street) fits(saved []progress) bool {
	return slices.EqualFunc(saved, s.Households, func(p progress, h *Household) bool {
		devices := len(h.whole.Unplanned)
		planFits := len(p.LastPlan) == 0 || len(p.LastPlan) == devices
		slotFits := p.Slot >= 0 && p.Slot <= s.terms.Horizon.Slots
		return len(p.Own.Devices) == devices && len(p.Shadow.Devices) == devices && planFits && slotFits
	})
}

// Save writes a checkpoint for the start of a slot. Households that are absent are saved as far as they have got.
func (s *Street) Save(slot int, session []byte) error {
	all := make([]progress, len(s.Households))
	for n, h := range s.Households {
		all[n] = h.now
	}
	return s.saved.Save(slot, &snapshot{Slot: slot, Session: session, Households: all})
}

// Finish is each household at the end of the horizon. Any that has not got there goes on from its latest state, on
// default behaviour.
func (s *Street) Finish(ctx context.Context) ([]Lived, error) {
	end := s.terms.Horizon.Slots
	if err := s.Rewind(end); err != nil {
		return nil, err
	}
	all := make([]Lived, len(s.Households))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for n, h := range s.Households {
		group.Go(func() error {
			if err := h.catchUp(ctx, end); err != nil {
				return fmt.Errorf("%s: %w", h.whole.ID, err)
			}
			all[n] = h.lived()
			return nil
		})
	}
	return all, group.Wait()
}
