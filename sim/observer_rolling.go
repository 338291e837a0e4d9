package sim

import (
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/output/live"
	"github.com/flexhood/flexhood/internal/output/live/watch"
	"github.com/flexhood/flexhood/protocol"
)

// shownDays is how far back a frame of a rolling run reaches.
const shownDays = 4

// windows adds up the households of a rolling run, window by window.
type windows struct {
	present windowTotal
	// kw and baselineKW are the load of the last shownDays, and the peaks are those of all windows from peaksFrom on.
	kw, baselineKW         []float64
	peakKW, baselinePeakKW float64
	peaksFrom              int
}

// windowTotal is the sum of the households' watch.Lived.
type windowTotal struct {
	plan                           protocol.Load
	baselinePlanKW, kw, baselineKW []float64
}

func (w *windows) add(f *cost.Function, l watch.Lived) {
	addLoad(&w.present.plan, f, l.PlanKW)
	addSeries(&w.present.baselinePlanKW, l.BaselinePlanKW)
	addSeries(&w.present.kw, l.NetKW)
	addSeries(&w.present.baselineKW, l.BaselineKW)
}

// frame ends a window. It shows what has happened lately, and then the rest of the window's plan.
func (w *windows) frame(terms *public.Terms, r watch.Round) *live.Frame {
	total := w.present
	w.present = windowTotal{}
	window := r.FirstSlot/terms.Rolling.Every + 1
	if w.kw == nil {
		w.peaksFrom = window
		w.peakKW, w.baselinePeakKW = peakOf(total.kw), peakOf(total.baselineKW)
	}
	w.peakKW, w.baselinePeakKW = max(w.peakKW, peakOf(total.kw)), max(w.baselinePeakKW, peakOf(total.baselineKW))

	lived := len(total.kw)
	forgotten := min(len(w.kw), max(0, len(w.kw)+lived-shownDays*terms.Horizon.SlotsPerDay()))
	w.kw = slices.Concat(w.kw[forgotten:], total.kw)
	w.baselineKW = slices.Concat(w.baselineKW[forgotten:], total.baselineKW)

	frame := loadFrame(terms, r.FirstSlot+lived-len(w.kw),
		slices.Concat(w.kw, total.plan.Net[lived:]), slices.Concat(w.baselineKW, total.baselinePlanKW[lived:]))
	frame.Load.Lived = (len(w.kw) + frame.Load.Stride - 1) / frame.Load.Stride
	frame.Phase, frame.Round, frame.PeaksFrom = r.Phase, window, w.peaksFrom
	// The baseline has a state and a peak of its own, so its cost in this window could not be compared.
	frame.Cost = costOf(r.Cost, total.plan)
	frame.PeakKW, frame.BaselinePeakKW = w.peakKW, w.baselinePeakKW
	return frame
}
