package hems

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/protocol"
)

// steerSweeps is the passes that a household with several devices makes for one proposal.
const steerSweeps = 2

// steering is the state of profile steering. A run makes hundreds of thousands of proposals, so they reuse it.
type steering struct {
	proposal              home.Plan
	distance              curve.Cost
	net, changed, scratch []float64
}

// flattest puts each device on its own plan of least norm.
func (hh *household) flattest() home.Plan {
	h := hh.Home
	plan := h.Default()
	if !h.Flexible() {
		return plan
	}
	square := curve.New(h.Slots)
	square.AddSquare(2, square.Lin)
	for i, d := range h.Devices {
		allow := h.MaxDiscomfort - h.Discomfort(plan) + d.Discomfort(plan[i])
		task, kw := device.Task{Cost: square, Rest: make([]float64, h.Slots), Allow: allow, Known: plan[i], Near: plan[i]}, make([]float64, h.Slots)
		if _, ok := d.Plan(&task, kw); ok {
			plan[i] = kw
		}
	}
	return plan
}

// propose plans towards its own load less the difference d. It returns the improvement ‖d‖ − ‖d + change‖
// and the burden that the plan would bring.
func (hh *household) propose(p *protocol.Propose) []float64 {
	h, s := hh.Home, &hh.steering
	if s.proposal == nil {
		s.proposal, s.net, s.scratch = hh.current.Clone(), h.Net(hh.current), make([]float64, h.Slots)
		s.distance = curve.Cost{Lin: make([]float64, h.Slots), Quad: slices.Repeat([]float64{1}, h.Slots)}
	}
	for i, kw := range hh.current {
		copy(s.proposal[i], kw)
	}
	for t, d := range p.Difference {
		s.distance.Lin[t] = 2 * (d - s.net[t])
	}
	s.changed = append(s.changed[:0], s.net...)
	goal := home.Goal{Cost: &s.distance, Allow: device.Unlimited, Quick: true}
	// The distance is strictly convex. A lone device that can vary its power has one best plan, and no tie to break.
	if len(h.Devices) > 1 || h.Devices[0].Traits().Finite {
		goal.Near = hh.current
	}
	for range min(len(h.Devices), steerSweeps) {
		h.Sweep(goal, s.proposal, s.changed, s.scratch)
	}
	// The difference of two long norms would be mostly rounding, so it is taken from their squares.
	before, fall := 0.0, 0.0
	for t, d := range p.Difference {
		change := s.changed[t] - s.net[t]
		before += d * d
		fall -= change * (2*d + change)
	}
	if fall <= 0 {
		return []float64{0, 0}
	}
	return []float64{fall / (math.Sqrt(before) + math.Sqrt(max(0, before-fall))), h.Burden(hh.baseline, s.proposal)}
}

// commit adopts the last proposal, and returns the change in net load.
func (hh *household) commit() []float64 {
	s := &hh.steering
	change := make([]float64, hh.Home.Slots)
	if s.proposal == nil {
		return change
	}
	hh.current = s.proposal.Clone()
	net := hh.Home.Net(hh.current)
	for t := range change {
		change[t] = net[t] - s.net[t]
	}
	s.net = net
	return change
}
