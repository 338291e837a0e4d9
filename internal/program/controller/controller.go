// Package controller lets a program of the user's own plan households. It writes a Question for each plan that it
// needs, and checks the answer against every rule of the household. docs/controllers.md describes the lines.
package controller

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/program"
)

// Controller is one process, which serves all of a host's households of its name, one at a time.
type Controller struct {
	mu      sync.Mutex
	program *program.Program
}

// Start starts a controller. It runs until Close.
func Start(name string, command program.Command) (*Controller, error) {
	p, err := program.Start("the controller "+name, command)
	if err != nil {
		return nil, err
	}
	return &Controller{program: p}, nil
}

// Close ends the process. It fails if that has written more answers than it was asked for.
func (c *Controller) Close() error { return c.program.End() }

// Question asks for a household's plan.
type Question struct {
	// Home is the household as it expects the Window to be, and Held the plan that it has.
	Home   *home.Home
	Held   home.Plan
	Window horizon.Window
	// Every is how many slots of a plan happen in a rolling run, and 0 in any other.
	Every int
	// Shadow is set if the plan is for the baseline's closed loop, and does not happen.
	Shadow bool
	Signal *home.Signal
}

// answer has the power of some devices, by their ids.
type answer struct {
	Plan map[string]json.RawMessage `json:"plan"`
}

// Plan is the controller's answer, if that is valid. Any other is a *program.Fault. In a window that has no valid
// plan, the answer is nil if default behaviour comes closer.
func (c *Controller) Plan(ctx context.Context, q Question) (home.Plan, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var a answer
	if err := c.program.Ask(ctx, lineOf(q), &a); err != nil {
		return nil, err
	}
	plan, err := q.accept(a)
	if err == nil {
		return plan, nil
	}
	where := ""
	if q.Every > 0 {
		where = " for the window from " + q.Window.Of.Stamp(q.Window.First)
	}
	return nil, c.program.Blame(fmt.Errorf("sent an invalid plan%s: %w", where, err))
}

// accept completes an answer, and replays it.
func (q Question) accept(a answer) (home.Plan, error) {
	if a.Plan == nil {
		return nil, errors.New(`its line lacks the key "plan"`)
	}
	h := q.Home
	var ids []string
	for _, d := range h.Devices {
		ids = append(ids, d.Name())
	}
	given := make(home.Plan, len(ids))
	for _, id := range slices.Sorted(maps.Keys(a.Plan)) {
		i := slices.Index(ids, id)
		if i < 0 {
			return nil, fmt.Errorf("%s has no device %s, but %s", h.ID, text.Quote(id), text.List(ids, "and"))
		}
		kw, err := readPowers(a.Plan[id], h.Slots)
		if err != nil {
			return nil, fmt.Errorf("%s/%s %w", h.ID, id, err)
		}
		given[i] = kw
	}
	plan := h.Complete(given)
	if q.Every == 0 {
		_, err := h.Replay(plan)
		return plan, err
	}
	worse, err := h.ReplayAhead(plan)
	if worse {
		return nil, nil
	}
	return plan, err
}

// readPowers refuses null, which JavaScript writes for NaN and a []float64 would read as 0.
func readPowers(list json.RawMessage, slots int) ([]float64, error) {
	const largestKW = 1e9
	var powers []*float64
	if json.Unmarshal(list, &powers) != nil {
		return nil, fmt.Errorf("needs a list of numbers, not %s", text.Quote(string(list)))
	}
	if len(powers) != slots {
		return nil, fmt.Errorf("has a plan of %d slots, not %d", len(powers), slots)
	}
	kw := make([]float64, slots)
	for t, power := range powers {
		if power == nil || math.Abs(*power) > largestKW {
			return nil, fmt.Errorf("has null or a number beyond ±%g in slot %d", largestKW, t)
		}
		kw[t] = *power
	}
	return kw, nil
}
