package home

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// The kinds of Signal.
const (
	TariffSignal  = "tariff"
	PricesSignal  = "prices"
	TurnSignal    = "turn"
	FlattenSignal = "flatten"
)

// Signal is a goal in the plain terms that a controller gets. At a net load of x kW, one more kWh costs
//
//	Price + Slope·(x − AtKW),  with ExportPrice in place of Price while x < 0.
type Signal struct {
	Kind        string    `json:"kind"`
	Price       []float64 `json:"price"`
	ExportPrice []float64 `json:"export_price"`
	Slope       []float64 `json:"slope"`
	AtKW        []float64 `json:"at_kw"`
	// OthersKW is nil unless the mechanism tells the load of the others.
	OthersKW []float64 `json:"others_kw"`
	// RoomKW is the most net load that keeps the supply and the network's limits. It is nil if none is told.
	RoomKW []float64 `json:"room_kw"`
	// MaxDiscomfort is the mechanism's cap, or nil. DiscomfortPrice is what a slot of discomfort costs.
	MaxDiscomfort   *int    `json:"max_discomfort_slots"`
	DiscomfortPrice float64 `json:"discomfort_price"`
}

// besideZeroKW picks one side of the kink between export and import prices, and is too small to change a price.
const besideZeroKW = 1e-100

// SignalOf has the goal's prices on both sides of 0. Its slope is their mean rise up to the household's most load,
// which is exact for a quadratic cost.
func (h *Home) SignalOf(kind string, g Goal) *Signal {
	zeros := func() []float64 { return make([]float64, h.Slots) }
	s := &Signal{
		Kind: kind, Price: zeros(), ExportPrice: zeros(), Slope: zeros(), AtKW: zeros(), DiscomfortPrice: g.Weight,
	}
	if g.Allow < device.Unlimited {
		s.MaxDiscomfort = &g.Allow
	}
	_, most := h.Range()
	for t, kw := range most {
		s.Price[t] = g.Cost.Marginal(t, besideZeroKW) / h.Hours
		s.ExportPrice[t] = g.Cost.Marginal(t, -besideZeroKW) / h.Hours
		if kw > noticeableKW {
			s.Slope[t] = (g.Cost.Marginal(t, kw)/h.Hours - s.Price[t]) / kw
		}
	}
	return s
}

// ProximalSignal is that of prices, plus ρ/2·‖net load − last‖².
func (h *Home) ProximalSignal(g Goal, rho float64, last Plan) *Signal {
	s := h.SignalOf(PricesSignal, g)
	s.AtKW = h.Net(last)
	fill(s.Slope, rho/h.Hours)
	return s
}

// FlatteningSignal asks for the least ‖others + net load‖. Its prices are in kW.
func (h *Home) FlatteningSignal(others horizon.Series) *Signal {
	square := curve.Cost{Lin: make([]float64, h.Slots), Quad: slices.Repeat([]float64{h.Hours / 2}, h.Slots)}
	add(square.Lin, h.Hours, others)
	s := h.SignalOf(FlattenSignal, Goal{Cost: &square, Allow: device.Unlimited})
	s.OthersKW = make([]float64, h.Slots)
	copy(s.OthersKW, others)
	return s
}

// TurnSignal is that of a turn in a game.
func (h *Home) TurnSignal(g *Game, plan Plan) *Signal {
	rounded := *g
	if g.truePeak() { // no price by slot has the corner of a peak charge
		_, most := h.Range()
		rounded.Soft = max(1, slices.Max(most)/2)
	}
	s := h.SignalOf(TurnSignal, h.goal(&rounded, h.Net(plan)))
	s.OthersKW, s.RoomKW = g.Others.Net, g.room()
	return s
}

// room is the most that the household may draw under the game's limits. It is nil if none of them caps its load.
func (g *Game) room() []float64 {
	if g.Pressure == nil {
		return nil
	}
	room := slices.Repeat([]float64{math.Inf(1)}, len(g.Others.Net))
	for t, limit := range g.Pressure.Limit {
		room[t] = limit - g.Others.Net[t]
	}
	for _, limit := range g.Pressure.Network {
		for t, shared := range limit.Room {
			if limit.Weight > 0 {
				room[t] = min(room[t], shared/limit.Weight)
			}
		}
	}
	if math.IsInf(slices.Min(room), 1) {
		return nil
	}
	for t, kw := range room {
		room[t] = min(kw, math.MaxFloat32) // JSON has no infinity
	}
	return room
}
