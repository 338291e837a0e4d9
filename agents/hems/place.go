package hems

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/protocol"
)

// A household's place in the network is its weight in each row of the last Weigh.

// width is that of a flat load, with its weighted sums.
func (s *session) width() int { return s.terms.Cost.Width() + len(s.rows)*s.terms.Cost.Slots }

// loadOf is the household's part of the community's load.
func (hh *household) loadOf(net []float64) protocol.Load {
	load := hh.terms.Cost.LoadOf(net)
	for _, row := range hh.rows {
		for _, kw := range net {
			load.Weighted = append(load.Weighted, row[hh.Index]*kw)
		}
	}
	return load
}

// atOwnPlace adds the prices of the weighted sums, if any, to those of the net load.
func (hh *household) atOwnPlace(net, weighted []float64) []float64 {
	if len(weighted) == 0 {
		return net
	}
	own := slices.Clone(net)
	for k, row := range hh.rows {
		floats.AddScaled(own, row[hh.Index], weighted[k*len(own):(k+1)*len(own)])
	}
	return own
}

// ownPrices are those that the household pays at its place.
func (hh *household) ownPrices(p protocol.Prices) protocol.Prices {
	return protocol.Prices{Net: hh.atOwnPlace(p.Net, p.Weighted), Imports: p.Imports}
}

// ownPressure is a pressure at the household's place, given the others' tallies as one flat sum.
func (hh *household) ownPressure(p *protocol.Pressure, others []float64) *home.Pressure {
	slots := hh.Home.Slots
	own := &home.Pressure{Limit: p.Limit[:slots], Slope: p.Slope}
	if len(p.Price) > 0 {
		own.Price = hh.atOwnPlace(p.Price[:slots], p.Price[slots:])
	}
	if len(hh.rows) > 0 && hh.terms.Cost.SupplyKW == nil {
		own.Limit = nil
	}
	weighted := others[hh.terms.Cost.Width():]
	for k, row := range hh.rows {
		if row[hh.Index] == 0 {
			continue
		}
		room := floats.SubTo(make([]float64, slots), p.Limit[(k+1)*slots:(k+2)*slots], weighted[k*slots:(k+1)*slots])
		own.Network = append(own.Network, home.Share{Weight: row[hh.Index], Room: room})
	}
	return own
}
