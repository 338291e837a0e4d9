package hems

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/seeded"
	"github.com/flexhood/flexhood/protocol"
)

// mix turns the master's fractional weights into one valid plan, by randomised rounding.
func (hh *household) mix(rules protocol.Rules, m *protocol.Mix) (protocol.Tally, error) {
	h := hh.Home
	blend := ownBlock(hh, m.Blocks)
	plans := make([]home.Plan, len(blend.Columns))
	for i, column := range blend.Columns {
		plan, ok := hh.columns[column]
		if !ok {
			return protocol.Tally{}, fmt.Errorf("column %d is not on file", column)
		}
		plans[i] = plan
	}
	drawn := plans[hh.drawColumn(blend.Weights, m.Draw)]
	mixed, withinLimits := h.WithinLimits(blendConvex(h, drawn, plans, blend.Weights))

	// A mean of plans that are each comfortable enough need not be.
	allow := min(allowance(rules), h.MaxDiscomfort)
	if m.Strict {
		allow = h.Discomfort(drawn)
	}
	hh.current = mixed
	if !withinLimits || h.Discomfort(mixed) > allow {
		hh.current = drawn
	}
	return hh.tally(rules, hh.current), nil
}

// drawColumn draws an index by weight.
//
// If others could tell which column each household drew, a few draws would give them enough equations
// to solve for its plans. Its own data make the draw secret, and still the same in every run.
func (hh *household) drawColumn(weights []float64, draw int) int {
	secret := fmt.Sprint(hh.Home.Net(nil), hh.baseline)
	u := seeded.Stream(hh.terms.Seed, "mix", hh.Home.ID, strconv.Itoa(draw), secret).Float64()
	for i, weight := range weights {
		u -= weight
		if u < 0 {
			return i
		}
	}
	return len(weights) - 1 // rounding has left the sum of the weights below 1
}

// blendConvex is the drawn plan, with each convex device on the weighted mean of all the plans.
func blendConvex(h *home.Home, drawn home.Plan, plans []home.Plan, weights []float64) home.Plan {
	mixed := slices.Clone(drawn)
	for i, d := range h.Devices {
		if !h.Flexible() || !d.Traits().Convex {
			continue
		}
		own := make([][]float64, len(plans))
		for j, plan := range plans {
			own[j] = plan[i]
		}
		mixed[i] = device.Blend(d, own, weights)
	}
	return mixed
}
