package result

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/public"
)

// totals adds up the households of a rolling run, or their baselines, one at a time.
type totals struct {
	cost     *cost.Function
	calendar *calendar
	load     cost.Load
	feeders  *public.FeederLoads
	// breaches are the community's own.
	breaches []home.Breach
	// shares is the sum of the energies by which a shared cost is split.
	shares float64
	// days lacks what follows from the load; see byDay.
	days []Figures
}

func newTotals(terms *public.Terms, c *calendar) *totals {
	return &totals{
		cost: terms.Cost, calendar: c, load: terms.Cost.Zero(), feeders: public.NewFeederLoads(terms.Feeders, c.Slots),
		days: make([]Figures, len(c.days)),
	}
}

func (s *totals) dayOf(slot int) *Figures { return &s.days[s.calendar.dayOf[slot]] }

func (s *totals) add(h *home.Home, history *home.History) {
	own := s.cost.LoadOf(history.NetKW)
	floats.Add(s.load.Net, own.Net)
	floats.Add(s.load.Imports, own.Imports)
	s.feeders.Add(h.Place, 1, history.NetKW)
	s.shares += s.cost.Share(own)
	for _, t := range history.Uncomfortable {
		s.dayOf(t).Discomfort++
	}
	for _, b := range history.Breaches {
		s.dayOf(b.Slot).Breaches++
	}
	if h.HasTariff() {
		s.addRetailBill(h, history.NetKW)
	}
}

func (s *totals) addRetailBill(h *home.Home, netKW []float64) {
	tariff := h.Retail
	for t, kw := range netKW {
		price := tariff.Buy.At(t)
		if kw < 0 {
			price = tariff.Sell.At(t)
		}
		s.dayOf(t).RetailBills += price * kw * h.Hours
	}
	for i, part := range s.calendar.spreadPeakCharge(tariff.Peak, s.calendar.periods[tariff.PeakPer()], netKW) {
		s.days[i].RetailBills += part
	}
}

// addSupplyBreaches adds the slots in which the load is above the supply.
func (s *totals) addSupplyBreaches() {
	excess, _ := s.cost.Excess(s.load)
	for t, kw := range excess {
		if kw > breachToleranceKW {
			s.addBreaches([]home.Breach{communityBreach(t, supplyRule, kw)})
		}
	}
}

// addBreaches adds some of the community's.
func (s *totals) addBreaches(breaches []home.Breach) {
	s.breaches = append(s.breaches, breaches...)
	for _, b := range breaches {
		s.dayOf(b.Slot).Breaches++
	}
}

// byDay is the figures of each day, once all households have been added.
func (s *totals) byDay() []Figures {
	days := slices.Clone(s.days)
	peakCharges := s.calendar.spreadPeakCharge(s.cost.PeakCharge(), s.cost.PeakPeriods(), s.load.Charged())
	settings := s.settingsBySlot()
	for i, day := range s.calendar.days {
		w := s.calendar.Window(day.From, day.Until-day.From)
		load := cost.Load{Net: horizon.Series(s.load.Net).In(w), Imports: horizon.Series(s.load.Imports).In(w)}
		days[i].EnergyKWh = floats.Sum(load.Net) * s.calendar.Hours()
		days[i].PeakKW = slices.Max(load.Net)
		days[i].Cost = cost.New(w.Horizon(), settings.In(w)...).Of(load) + peakCharges[i]
	}
	return days
}

// settingsBySlot describes the part of the cost that is a sum over the slots. It has no peak charge, and a target
// that is the mean is fixed at that of the whole horizon.
func (s *totals) settingsBySlot() (settings format.Settings) {
	for _, key := range cost.Keys() {
		setting := s.cost.Setting(key.Name)
		if key.Name == "target_kw" && s.cost.MovingTarget() {
			meanKW := floats.Sum(s.load.Charged()) / float64(s.calendar.Slots)
			setting = format.SeriesSetting(key.Name, s.calendar.Constant(meanKW))
		}
		if setting.Key != "" && key.Name != "peak" {
			settings = append(settings, setting)
		}
	}
	return settings
}
