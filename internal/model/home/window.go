package home

import (
	"context"
	"fmt"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// State is that of each device.
type State []device.State

// Start is the devices' state before the first slot.
func (h *Home) Start() State {
	state := make(State, len(h.Devices))
	for i, d := range h.Devices {
		state[i] = d.Spec().Start()
	}
	return state
}

// Step is the devices' state after they have followed slot t of a plan.
func (h *Home) Step(state State, t int, plan Plan) State {
	next := make(State, len(state))
	for i, d := range h.Devices {
		next[i] = d.Spec().Step(state[i], t, plan[i][t], h.Hours)
	}
	return next
}

// Within is the household in a window of its horizon, at whose start its devices are in a state.
func (h *Home) Within(w horizon.Window, state State) (*Home, error) {
	part := *h
	part.Slots = w.Horizon().Slots
	part.LoadKW, part.PVKW = h.LoadKW.In(w), h.PVKW.In(w)
	part.Retail = h.Retail.Within(w)
	part.MaxImportKW, part.MaxExportKW = h.MaxImportKW.In(w), h.MaxExportKW.In(w)
	part.Devices = nil
	for i, d := range h.Devices {
		problem, err := d.Spec().Problem(state[i], w)
		if err != nil {
			return nil, fmt.Errorf("%s/%s %w", h.ID, d.Name(), err)
		}
		part.Devices = append(part.Devices, problem)
	}
	if err := part.Prepare(context.Background(), w.Horizon()); err != nil {
		return nil, fmt.Errorf("%s %w", h.ID, err)
	}
	return &part, nil
}
