package sim

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/live"
	"github.com/flexhood/flexhood/internal/output/live/watch"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/protocol"
)

// mostPoints keeps a frame small, however long the horizon is.
const mostPoints = 700

// observer watches every party of a run, and makes the frames of its live page. It implements watch.Watcher.
type observer struct {
	feed  *live.Feed
	hold  func()
	terms *public.Terms
	// noisy is set if the aggregator's totals are, so that the frames need the households' own.
	noisy bool
	// trusted is set if the mechanism's bounds are proved. Any other's are shown only with the result.
	trusted bool

	mu      sync.Mutex
	traffic trafficCount
	sight   sight
	windows windows
	// trueBaseline is set only in a noisy run.
	trueBaseline protocol.Load
	// startMessages is the traffic at the first frame. It is 0 before that.
	startMessages int64
}

// observe has a run watched, if its context has a live page. Otherwise the observer is nil.
func observe(ctx context.Context, s *resolved.Scenario, o Options) (context.Context, *observer) {
	feed := live.Of(ctx)
	if feed == nil {
		return ctx, nil
	}
	run := describe(s)
	if o.Mechanism != nil {
		run.Mechanism = cmp.Or(o.MechanismName, "custom")
	}
	feed.Begin(run)
	w := &observer{
		feed: feed, hold: func() { feed.Hold(ctx) }, terms: s.Terms, sight: newSight(s),
		noisy: run.Epsilon > 0, trusted: o.Mechanism == nil && mechanism.IsBuiltin(run.Mechanism),
	}
	return watch.With(ctx, w), w
}

func describe(s *resolved.Scenario) live.Run {
	terms, start := s.Terms, s.Terms.Horizon.Start
	definition, problem := mechanism.Of(terms)
	_, offset := start.Zone()
	run := live.Run{
		Name: s.Name, Mechanism: terms.Mechanism.Name, Households: len(s.Homes), Plain: terms.Privacy == public.Plain,
		Baseline:  cmp.Or(definition.Baseline, "default behaviour"),
		Objective: result.ObjectiveName(problem.Objective, s.Homes),
		Clock: live.Clock{
			StartUnix: start.Unix(), StepSeconds: terms.Horizon.Step.Seconds(),
			Zone: start.Location().String(), OffsetSeconds: offset,
		},
	}
	wears := false
	for _, h := range s.Homes {
		wears = wears || h.Wears()
		if h.Flexible() {
			run.Flexible++
		}
	}
	run.ObjectiveIsCost = problem.Objective == aggregator.CommunityCost && !wears
	if noise := definition.NoiseFor(terms.Mechanism, terms.PlannedSlots()); noise != nil {
		run.Epsilon = noise.Epsilon
	}
	if terms.Rolling != nil {
		run.Windows = terms.Plans()
	}
	return run
}

func (w *observer) Asked(r *protocol.Request) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.traffic.ask(r)
	w.sight.ask(r)
	if r.Start != nil { // a loss may have cut the window short
		w.windows.present = windowTotal{}
	}
}

func (w *observer) Answered(a watch.Answer) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.sight.answer(a)
}

func (w *observer) Lived(l watch.Lived) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.windows.add(w.terms.Cost, l)
}

func (w *observer) Carried(messages, bytes int64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.traffic.carry(messages, bytes)
	w.feed.Count(w.traffic.now())
}

func (w *observer) Opened(o watch.Opened) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.sight.open(o)
	if !w.noisy {
		return
	}
	// After a loss the aggregator goes over its old sums again, so the truth behind each is worked out at once.
	total := w.sight.trueTotal()
	if w.sight.isOfBaseline {
		w.trueBaseline = total
	}
}

// Started makes the first frame. A mechanism starts again after a loss, and in each window.
func (w *observer) Started(r watch.Round) {
	w.show(func() *live.Frame {
		if w.startMessages > 0 {
			return nil
		}
		w.startMessages = w.traffic.Messages
		return w.roundFrame(r)
	})
}

// Recorded leaves out a row that only repeats the first frame, and the rows within a window.
func (w *observer) Recorded(r watch.Round) {
	w.show(func() *live.Frame {
		if w.terms.Rolling != nil || r.Played == 0 && w.traffic.Messages == w.startMessages {
			return nil
		}
		return w.roundFrame(r)
	})
}

func (w *observer) Advanced(r watch.Round) {
	w.show(func() *live.Frame { return w.windows.frame(w.terms, r) })
}

// show adds a frame, unless there is none, and keeps the run there for as long as the page wants.
func (w *observer) show(draft func() *live.Frame) {
	if w.add(draft) {
		w.hold()
	}
}

func (w *observer) add(draft func() *live.Frame) (added bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	frame := draft()
	if frame == nil {
		return false
	}
	frame.Traffic, frame.Sight = w.traffic.now(), cmp.Or(frame.Sight, w.sight.now())
	w.feed.Add(*frame)
	return true
}

// roundFrame is nil if dropouts have cut the noisy sums short.
func (w *observer) roundFrame(r watch.Round) *live.Frame {
	load, baseline := r.Load, r.Baseline
	if w.noisy {
		baseline, r.Objective = w.trueBaseline, nil
	}
	isWhole := len(load.Net) == r.Cost.Slots && len(load.Net)+len(load.Imports) == r.Cost.UnweightedWidth()
	if w.noisy || !isWhole {
		load = w.sight.trueTotal()
	}
	if load.Net == nil || baseline.Net == nil {
		return nil
	}
	frame := loadFrame(w.terms, r.FirstSlot, load.Net, baseline.Net)
	frame.Phase, frame.Round, frame.Moved = r.Phase, r.Played, r.Moved
	frame.Cost, frame.BaselineCost = costOf(r.Cost, load), costOf(r.Cost, baseline)
	if w.terms.Rolling == nil {
		frame.Objective = r.Objective
	} else {
		frame.Round = r.FirstSlot / w.terms.Rolling.Every
	}
	if w.trusted && !w.noisy && w.terms.Rolling == nil {
		frame.Bound = r.LowerBound
	}
	return frame
}

// finish adds the result as the last frame, and says how long the page has kept the run waiting.
func (w *observer) finish(run *result.Run) (held time.Duration) {
	if w == nil {
		return 0
	}
	w.add(func() *live.Frame {
		frame := loadFrame(w.terms, 0, run.After.KW, run.Before.KW)
		frame.Phase, frame.Round, frame.Final = "result", run.Outcome.RoundsPlayed(), true
		frame.Objective, frame.Bound, frame.BoundClaimed = finite(run.Minimised()), run.LowerBound, run.BoundClaimed()
		if w.terms.Cost.Charges() {
			frame.Cost, frame.BaselineCost = finite(run.After.Cost), finite(run.Before.Cost)
		}
		if w.terms.Rolling != nil {
			frame.Round, frame.Load.Lived = w.terms.Plans(), len(frame.Load.KW.Values())
		} else {
			frame.Sight = w.sight.ofResult(run.After.KW)
		}
		return frame
	})
	return w.feed.Held()
}

// loadFrame is a frame of a load and its baseline from a slot on. Where a point stands for several slots, it has
// their highest load and their lowest supply.
func loadFrame(terms *public.Terms, first int, kw, baselineKW []float64) *live.Frame {
	stride := (len(kw) + mostPoints - 1) / mostPoints
	thinned := func(series []float64, pick func([]float64) float64) live.Series {
		points := make([]float64, 0, len(series)/stride+1)
		for slots := range slices.Chunk(series, stride) {
			points = append(points, pick(slots))
		}
		return live.Pack(points)
	}
	load := live.Load{
		FirstSlot: first, Stride: stride, KW: thinned(kw, slices.Max), BaselineKW: thinned(baselineKW, slices.Max),
	}
	if supply := terms.Cost.SupplyKW; supply != nil {
		load.SupplyKW = thinned(supply[first:first+len(kw)], slices.Min)
	}
	return &live.Frame{Load: load, PeakKW: peakOf(kw), BaselinePeakKW: peakOf(baselineKW)}
}

// peakOf is 0 for a load that has no finite peak, which a mechanism of the user's own may report.
func peakOf(kw []float64) float64 {
	if len(kw) == 0 || finite(slices.Max(kw)) == nil {
		return 0
	}
	return slices.Max(kw)
}

// costOf is nil in a scenario without a cost.
func costOf(f *cost.Function, load protocol.Load) *float64 {
	if !f.Charges() {
		return nil
	}
	return finite(f.Of(load))
}

// finite is nil for a number that JSON cannot carry.
func finite(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}
