package home

import (
	"fmt"

	"github.com/flexhood/flexhood/internal/model/device"
)

// replayToleranceKW is half of the 1e-4 within which result files promise to replay.
const replayToleranceKW = 5e-5

// Replay checks a plan against every rule of the household, and returns what it does to each device.
// It reads only the devices' specifications, and so shares no arithmetic with the planners.
func (h *Home) Replay(plan Plan) ([]device.Trace, error) {
	if len(plan) != len(h.Devices) {
		return nil, fmt.Errorf("%s has %d devices, but plans for %d", h.ID, len(h.Devices), len(plan))
	}
	traces := make([]device.Trace, len(plan))
	discomfort := 0
	for i, d := range h.Devices {
		if len(plan[i]) != h.Slots {
			return nil, fmt.Errorf("%s/%s has a plan of %d slots, not %d", h.ID, d.Name(), len(plan[i]), h.Slots)
		}
		trace, err := device.Replay(d.Spec(), plan[i], h.Hours)
		if err != nil {
			return nil, fmt.Errorf("%s/%s %w", h.ID, d.Name(), err)
		}
		traces[i] = trace
		discomfort += trace.Discomfort
	}
	if discomfort > h.MaxDiscomfort {
		return nil, fmt.Errorf("%s has %d slots of discomfort, above its max_discomfort_slots of %d",
			h.ID, discomfort, h.MaxDiscomfort)
	}
	return traces, h.replayLimits(plan)
}

// replayLimits checks the net load against the household's limits.
func (h *Home) replayLimits(plan Plan) error {
	for t := range h.Slots {
		net := h.LoadKW.At(t) - h.PVKW.At(t)
		for _, kw := range plan {
			net += kw[t]
		}
		if h.MaxImportKW != nil && net > h.MaxImportKW[t]+replayToleranceKW {
			return fmt.Errorf("%s imports %.6g kW in slot %d, above its %s of %.6g",
				h.ID, net, t, MaxImportKey, h.MaxImportKW[t])
		}
		if h.MaxExportKW != nil && -net > h.MaxExportKW[t]+replayToleranceKW {
			return fmt.Errorf("%s exports %.6g kW in slot %d, above its %s of %.6g",
				h.ID, -net, t, MaxExportKey, h.MaxExportKW[t])
		}
	}
	return nil
}
