package public

import (
	"github.com/flexhood/flexhood/internal/model/forecast"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// Rolling makes a run plan again and again. Every so many slots it plans the next Ahead, of which Every happen.
type Rolling struct {
	Every, Ahead int
	// Afresh is set if burden and discomfort do not carry over from one plan to the next.
	Afresh bool
	// Prices is how everybody forecasts cost.energy, and EnergyBefore is that price before the horizon's start.
	Prices       forecast.Method
	EnergyBefore horizon.Series
}

// PlannedSlots is the most slots that are planned at one time.
func (t *Terms) PlannedSlots() int {
	if t.Rolling == nil {
		return t.Horizon.Slots
	}
	return min(t.Rolling.Ahead, t.Horizon.Slots)
}

// Plans is how many windows a run plans.
func (t *Terms) Plans() int {
	if t.Rolling == nil {
		return 1
	}
	return (t.Horizon.Slots + t.Rolling.Every - 1) / t.Rolling.Every
}

// Window is the one that a rolling run plans from a slot on.
func (t *Terms) Window(first int) horizon.Window { return t.Horizon.Window(first, t.Rolling.Ahead) }

// Lived is the part of that window which happens.
func (t *Terms) Lived(first int) horizon.Window { return t.Horizon.Window(first, t.Rolling.Every) }

// Ahead is the terms of the window from a slot on, as everybody expects them. meter is the community's.
func (t *Terms) Ahead(first int, meter horizon.Meter) *Terms {
	w, part := t.Window(first), *t
	part.Horizon = w.Horizon()
	part.Seed += int64(first) // or the same households would win every tie
	part.Cost = t.Cost.Within(w, t.Forecaster().Price(forecast.Energy, t.Cost.EnergyPrice(), w), meter)
	part.Mechanism.Options = t.Mechanism.Options.In(w)
	part.Feeders = nil
	for _, f := range t.Feeders {
		f.MaxKW, f.MaxExportKW = f.MaxKW.In(w), f.MaxExportKW.In(w)
		part.Feeders = append(part.Feeders, f)
	}
	return &part
}

// Forecaster is that of the community's price, which is the same for all parties.
func (t *Terms) Forecaster() *forecast.Forecaster {
	return &forecast.Forecaster{
		Methods: forecast.Methods{Prices: t.Rolling.Prices},
		History: forecast.History{forecast.Energy: t.Rolling.EnergyBefore},
		Seed:    t.Seed,
	}
}
