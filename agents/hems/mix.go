package hems

import (
	"fmt"
	"strconv"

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
		plans[i] = plan.unpack()
	}
	drawn := plans[hh.drawColumn(blend.Weights, m.Draw)]
	if hh.isControlled() { // a mean would be no plan of its controller's
		hh.hold(drawn)
		hh.idleChanges = 0
		return hh.tally(rules, drawn), nil
	}
	mixed := h.Blend(drawn, plans, blend.Weights)
	drawn = h.Valid(drawn, hh.current)
	mixed = h.Valid(mixed, drawn)

	// A mean of plans that are each comfortable enough need not be.
	allow := min(hh.allowance(rules), h.MaxDiscomfort)
	if m.Strict {
		allow = h.Discomfort(drawn)
	}
	if h.Discomfort(mixed) > allow {
		mixed = drawn
	}
	hh.hold(mixed)
	return hh.tally(rules, mixed), nil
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
