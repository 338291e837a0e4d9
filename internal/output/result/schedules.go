package result

import (
	"bytes"
	"context"
	"io"
	"strconv"
	"sync"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/output/sheet"
)

// schedule is the power of a device in each slot, and its state after it.
type schedule struct {
	household, device string
	kw, levels        []float64
}

// replayedSchedules are those of household n's devices.
func (r *Run) replayedSchedules(n int) ([]schedule, error) {
	h := r.Scenario.Homes[n]
	plan, _, err := r.Schedules(n)
	if err != nil {
		return nil, err
	}
	var schedules []schedule
	for i, d := range h.Specs() {
		levels := device.Levels(d, plan[i], h.Hours)
		schedules = append(schedules, schedule{household: h.ID, device: d.Name(), kw: plan[i], levels: levels})
	}
	return schedules, nil
}

// writeSchedules formats several households at a time, since that is most of the work for a long horizon.
func (r *Run) writeSchedules(ctx context.Context, out io.Writer) error {
	if err := sheet.New(out, "household", "device", "slot", "time", "power_kw", "state").Flush(); err != nil {
		return err
	}
	slotAndTime := r.stamps()
	for t, stamp := range slotAndTime {
		slotAndTime[t] = strconv.Itoa(t) + "," + stamp
	}
	buffers := sync.Pool{New: func() any { return new(bytes.Buffer) }}
	format := func(n int) (*bytes.Buffer, error) {
		schedules, err := r.replayedSchedules(n)
		if err != nil {
			return nil, err
		}
		rows := buffers.Get().(*bytes.Buffer)
		w := sheet.Rows(rows)
		for _, s := range schedules {
			names := sheet.Quote(s.household) + "," + sheet.Quote(s.device)
			for t, kw := range s.kw {
				w.Raw(names).Raw(slotAndTime[t]).Number(kw).Number(s.levels[t]).End()
			}
		}
		return rows, w.Flush()
	}
	return inOrder(ctx, len(r.Scenario.Homes), format, func(_ int, rows *bytes.Buffer) error {
		defer buffers.Put(rows)
		_, err := rows.WriteTo(out) // which empties the buffer
		return err
	})
}
