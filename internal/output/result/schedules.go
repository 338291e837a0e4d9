package result

import (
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

// slotsPerTask is how many household-slots a core formats in one go. With fewer, handing over costs as much.
const slotsPerTask = 2000

// writeSchedules formats on all cores, since that is most of the work of writing a result.
func (r *Run) writeSchedules(ctx context.Context, out io.Writer) error {
	if err := sheet.New(out, "household", "device", "slot", "time", "power_kw", "state").Flush(); err != nil {
		return err
	}
	slotAndTime := r.stamps()
	for t, stamp := range slotAndTime {
		slotAndTime[t] = strconv.Itoa(t) + "," + stamp
	}
	homes, perTask := len(r.Scenario.Homes), max(1, slotsPerTask/len(slotAndTime))
	buffers := sync.Pool{New: func() any { return sheet.Rows() }}
	format := func(task int) (*sheet.Writer, error) {
		rows := buffers.Get().(*sheet.Writer)
		for n := task * perTask; n < min(homes, (task+1)*perTask); n++ {
			schedules, err := r.replayedSchedules(n)
			if err != nil {
				return nil, err
			}
			for _, s := range schedules {
				s.addTo(rows, slotAndTime)
			}
		}
		return rows, nil
	}
	return inOrder(ctx, (homes+perTask-1)/perTask, format, func(_ int, rows *sheet.Writer) error {
		defer buffers.Put(rows)
		_, err := rows.WriteTo(out)
		return err
	})
}

func (s schedule) addTo(rows *sheet.Writer, slotAndTime []string) {
	names := sheet.Quote(s.household) + "," + sheet.Quote(s.device)
	for t, kw := range s.kw {
		rows.Raw(names).Raw(slotAndTime[t]).Number(kw).Number(s.levels[t]).End()
	}
}
