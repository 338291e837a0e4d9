package hems

import (
	"context"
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
	proposal home.Plan
	// net is the net load of the current plan, and proposedNet that of the proposal.
	net, proposedNet []float64
	// distance is ‖x − (net − difference)‖² as a cost of the net load x, less its constant.
	distance curve.Cost
	scratch  []float64
}

func newSteering(h *home.Home, current home.Plan) steering {
	return steering{
		proposal: current.Clone(),
		net:      h.Net(current),
		distance: curve.Cost{Lin: make([]float64, h.Slots), Quad: slices.Repeat([]float64{1}, h.Slots)},
		scratch:  make([]float64, h.Slots),
	}
}

// propose plans towards its own load less the difference d. It returns the improvement ‖d‖ − ‖d + change‖
// and the burden that the plan would bring.
func (hh *household) propose(ctx context.Context, p *protocol.Propose) ([]float64, error) {
	h, s := hh.Home, &hh.steering
	if s.proposal == nil {
		*s = newSteering(h, hh.current)
	}
	if !hh.isControlled() {
		hh.planProposal(p.Difference)
	} else if err := hh.controlledProposal(ctx, p.Difference); err != nil {
		return nil, err
	}
	improvement, improves := s.improvement(p.Difference)
	if !improves {
		return []float64{0, 0}, nil
	}
	return []float64{improvement, hh.carriedBurden + h.Burden(hh.baseline, s.proposal)}, nil
}

func (hh *household) planProposal(difference []float64) {
	h, s := hh.Home, &hh.steering
	for i, kw := range hh.current {
		copy(s.proposal[i], kw)
	}
	for t, d := range difference {
		s.distance.Lin[t] = 2 * (d - s.net[t])
	}
	s.proposedNet = append(s.proposedNet[:0], s.net...)
	goal := home.Goal{Cost: &s.distance, Allow: device.Unlimited, Quick: true}
	// The distance is strictly convex. A lone device that can vary its power has one best plan, and no tie to break.
	if len(h.Devices) > 1 || h.Devices[0].Traits().Finite {
		goal.Near = hh.current
	}
	for range min(len(h.Devices), steerSweeps) {
		h.Sweep(goal, s.proposal, s.proposedNet, s.scratch)
	}
}

// improvement is ‖d‖ − ‖d + change‖, if that is positive. The difference of two long norms would be mostly
// rounding, so it is taken from their squares:  a − b = (a² − b²)/(a + b).
func (s *steering) improvement(difference []float64) (improvement float64, positive bool) {
	squareBefore, fall := 0.0, 0.0
	for t, d := range difference {
		change := s.proposedNet[t] - s.net[t]
		squareBefore += d * d
		fall -= change * (2*d + change)
	}
	if fall <= 0 {
		return 0, false
	}
	squareAfter := max(0, squareBefore-fall)
	return fall / (math.Sqrt(squareBefore) + math.Sqrt(squareAfter)), true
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
