package home

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/internal/model/device"
)

// DiscomfortRule is the key of the cap on a household's discomfort.
const DiscomfortRule = "max_discomfort_slots"

// Breach is a broken rule of a household. Device is empty if the rule is the household's own.
type Breach struct {
	Device string
	device.Breach
}

// History is what happened to a household in a rolling run.
type History struct {
	Devices []device.Trace
	NetKW   []float64
	// Breaches are in order of time.
	Breaches []Breach
	// Uncomfortable lists the slots of discomfort in order, each once for every device that it is counted for.
	Uncomfortable      []int
	Wear, CurtailedKWh float64
}

// Review is Replay for what happened in a rolling run. A rule that a wrong forecast can break gives breaches.
// Any other broken rule is an error.
func (h *Home) Review(plan Plan) (*History, error) {
	specs := h.Specs()
	if len(plan) != len(specs) {
		return nil, fmt.Errorf("%s has %d devices, but plans for %d", h.ID, len(specs), len(plan))
	}
	history := &History{}
	for i, d := range specs {
		if len(plan[i]) != h.Slots {
			return nil, fmt.Errorf("%s/%s has a plan of %d slots, not %d", h.ID, d.Name(), len(plan[i]), h.Slots)
		}
		own, err := device.Review(d, plan[i], h.Hours)
		if err != nil {
			return nil, fmt.Errorf("%s/%s %w", h.ID, d.Name(), err)
		}
		history.add(d.Name(), own)
	}
	history.NetKW = h.Net(plan)
	slices.Sort(history.Uncomfortable)
	h.reviewLimits(history)
	slices.SortStableFunc(history.Breaches, func(a, b Breach) int { return cmp.Compare(a.Slot, b.Slot) })
	return history, nil
}

func (history *History) add(name string, own device.History) {
	history.Devices = append(history.Devices, own.Trace)
	history.Uncomfortable = append(history.Uncomfortable, own.Uncomfortable...)
	history.Wear += own.Wear
	history.CurtailedKWh += own.CurtailedKWh
	for _, b := range own.Breaches {
		history.Breaches = append(history.Breaches, Breach{Device: name, Breach: b})
	}
}

// reviewLimits adds the breaches of the household's own rules. That of its cap on discomfort is one, in the slot
// that passes the cap, and its amount is all the discomfort beyond it.
func (h *Home) reviewLimits(history *History) {
	note := func(slot int, rule string, amount float64) {
		if amount > replayToleranceKW {
			b := device.Breach{Slot: slot, Rule: rule, Amount: amount}
			history.Breaches = append(history.Breaches, Breach{Breach: b})
		}
	}
	for t, limit := range h.MaxImportKW {
		note(t, MaxImportKey, history.NetKW[t]-limit)
	}
	for t, limit := range h.MaxExportKW {
		note(t, MaxExportKey, -history.NetKW[t]-limit)
	}
	if beyond := len(history.Uncomfortable) - h.MaxDiscomfort; beyond > 0 {
		note(history.Uncomfortable[h.MaxDiscomfort], DiscomfortRule, float64(beyond))
	}
}
