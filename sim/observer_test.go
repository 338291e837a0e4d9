package sim_test

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"gonum.org/v1/gonum/floats"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/output/live"
	"github.com/flexhood/flexhood/protocol"
	"github.com/flexhood/flexhood/sim"
)

const watchedStreet = `
time: {step: 1h, days: 1}
cost: {quadratic: 0.1}
households:
  - id: car
    count: 6
    load_kw: {profile: residential, kwh_per_day: {uniform: [6, 20]}}
    devices: [{id: ev, type: ev, energy_kwh: {uniform: [4, 12]}}]
  - {id: plain, count: 2, load_kw: 1}
`

var threeDays = []string{"time.days=3", "rolling={every: 12h, ahead: 24h}"}

// stepThrough runs a scenario paused, and steps from each frame to the next. At each it calls held, which may be nil.
func stepThrough(t *testing.T, o sim.Options, held func(), set ...string) (*sim.Result, []*live.Frame) {
	t.Helper()
	s, feed := load(t, watchedStreet, set...), live.NewFeed(false)
	feed.Pause()
	var r *sim.Result
	done := make(chan error, 1)
	go func() {
		var err error
		r, err = sim.Run(live.With(t.Context(), feed), s, o)
		done <- err
	}()
	for passed := 0; ; {
		update, changed := feed.Since(0)
		if update.Status.Held && update.Status.Frames > passed {
			passed++
			if update.Status.Frames != passed {
				t.Errorf("step %d has led to frame %d", passed, update.Status.Frames)
			}
			if held != nil {
				held()
			}
			feed.Step()
		}
		select {
		case <-changed:
		case err := <-done:
			noError(t, err)
			update, _ = feed.Since(0)
			return r, update.Frames
		}
	}
}

func watched(t *testing.T, o sim.Options, set ...string) (*sim.Result, []*live.Frame) {
	t.Helper()
	return stepThrough(t, o, nil, set...)
}

// isNear allows for the frames' single precision.
func isNear(got live.Series, want []float64) bool {
	return floats.EqualApprox(got.Values(), want, 1e-4)
}

func TestAWatchedRunHasTheSameResultAndTrueFrames(t *testing.T) {
	for name, set := range map[string][]string{
		"none":          {"mechanism=none"},
		"individual":    {"mechanism=individual"},
		"game":          {"mechanism=best-response"},
		"plain game":    {"mechanism=best-response", "privacy=plain"},
		"admm":          {"mechanism=admm"},
		"noisy admm":    {"mechanism={name: admm, epsilon: 1}"},
		"columns":       {"mechanism=dantzig-wolfe"},
		"steering":      {"mechanism=profile-steering"},
		"min-max":       {"mechanism=min-max", "supply_kw=16"},
		"dropout":       {"mechanism=admm", "faults.crashes=[{household: car-1, request: 6}]"},
		"noisy dropout": {"mechanism={name: admm, epsilon: 1}", "faults.crashes=[{household: car-1, request: 6}]"},
		"rolling":       with(threeDays, "mechanism=admm"),
		"noisy rolling": with(threeDays, "mechanism={name: admm, epsilon: 1}"),
		"rolling loss":  with(threeDays, "mechanism=none", "faults.crashes=[{household: car-1, request: 7}]"),
	} {
		t.Run(name, func(t *testing.T) {
			want := run(t, watchedStreet, set...)
			got, frames := watched(t, sim.Options{}, set...)
			sameCSVs(t, "when the run is watched", got, want)
			got.Summary.Seconds = want.Summary.Seconds
			if !reflect.DeepEqual(got.Summary, want.Summary) {
				t.Errorf("the summary is %+v, and unwatched %+v", got.Summary, want.Summary)
			}
			last := frames[len(frames)-1]
			if !last.Final || !isNear(last.Load.KW, got.LoadKW) || !isNear(last.Load.BaselineKW, got.BaselineKW) {
				t.Errorf("the last frame is not the result: %+v", last)
			}
			var messages, bytes int64
			for _, kind := range last.Traffic.Kinds {
				messages, bytes = messages+kind.Messages, bytes+kind.Bytes
			}
			if messages != got.Summary.Messages || bytes != got.Summary.Bytes {
				t.Errorf("the kinds add up to %d messages and %d bytes: %+v", messages, bytes, got.Summary)
			}
			for _, frame := range frames {
				checkFrame(t, frame, &got.Summary)
			}
		})
	}
}

func checkFrame(t *testing.T, frame *live.Frame, s *sim.Summary) {
	t.Helper()
	if frame.Bound != nil && (s.LowerBound == nil || *frame.Bound > *s.LowerBound+1e-6) {
		t.Errorf("frame %d has the bound %v, and the result %v", frame.Index, *frame.Bound, s.LowerBound)
	}
	sight := frame.Sight
	// A ring's total also holds the load that is assumed for the absent.
	if sight.Request == "propose" || sight.Request == "turn" && sight.Absent > 0 {
		return
	}
	// The aggregator has opened one from the answers, and the other comes from the households' plans.
	if isExact := isNear(sight.OpenedKW, sight.TrueKW.Values()); isExact != (s.Epsilon == nil) {
		t.Errorf("frame %d opens %v of %v", frame.Index, sight.OpenedKW.Values(), sight.TrueKW.Values())
	}
	for _, h := range sight.Households {
		isMasked := floats.Norm(h.Sent.Values(), math.Inf(1)) > 1e6
		isOwnLoad := isNear(h.Sent, h.TrueKW.Values())
		if isMasked != (s.Privacy == "secure") || isOwnLoad != (s.Privacy == "plain" && sight.Request != "turn") {
			t.Errorf("in frame %d, %s sent %v for %v", frame.Index, h.ID, h.Sent.Values(), h.TrueKW.Values())
		}
	}
}

func TestUnderNoiseTheFramesShowTheTrueLoad(t *testing.T) {
	r, frames := watched(t, sim.Options{}, "mechanism={name: admm, epsilon: 1}")
	for _, frame := range frames {
		energy := floats.Sum(frame.Load.KW.Values())
		if !isNear(frame.Load.BaselineKW, r.BaselineKW) || math.Abs(energy-r.Summary.EnergyKWh) > 1e-3 {
			t.Errorf("frame %d has %v kWh, and the baseline %v", frame.Index, energy, frame.Load.BaselineKW.Values())
		}
	}
}

func TestSteeringShowsWhatTheAggregatorReadsOfEachHousehold(t *testing.T) {
	_, frames := watched(t, sim.Options{}, "mechanism=profile-steering")
	i := slices.IndexFunc(frames, func(f *live.Frame) bool { return f.Round == 1 })
	before, sight := frames[i-1].Sight.TrueKW.Values(), frames[i].Sight
	floats.Add(before, sight.OpenedKW.Values())
	if sight.Winners == 0 || !isNear(sight.TrueKW, before) {
		t.Errorf("%d winners lead to %v, and the truth is %v", sight.Winners, before, sight.TrueKW.Values())
	}
	if p := sight.Households[0].Proposal; p == nil || p.ImprovementKW <= 0 {
		t.Errorf("the first proposal is %+v", p)
	}
}

func TestARollingRunIsShownWindowByWindow(t *testing.T) {
	r, frames := watched(t, sim.Options{}, "time.days=6", "rolling={every: 12h, ahead: 24h}", "mechanism=admm")
	if len(frames) != 1+r.Summary.Plans+1 {
		t.Fatalf("%d frames for %d plans", len(frames), r.Summary.Plans)
	}
	for window, frame := range frames[1 : len(frames)-1] {
		load := frame.Load
		first, end := load.FirstSlot, load.FirstSlot+load.Lived
		happened := floats.EqualApprox(load.KW.Values()[:load.Lived], r.LoadKW[first:end], 1e-4) &&
			floats.EqualApprox(load.BaselineKW.Values()[:load.Lived], r.BaselineKW[first:end], 1e-4)
		if !happened || end != 12*(window+1) || load.Lived > 4*24 || frame.Round != window+1 {
			t.Errorf("window %d shows slots %d to %d as %v", window, first, end, load.KW.Values())
		}
	}
}

func TestTheBoundOfAUsersMechanismIsNotShownBeforeItIsChecked(t *testing.T) {
	boastful := func(ctx context.Context, c *aggregator.Community) error {
		c.Prove(1e9)
		c.Record("no load", protocol.Load{}, math.NaN())
		_, err := c.TakeTurns(ctx)
		return err
	}
	r, frames := watched(t, sim.Options{Mechanism: boastful})
	if len(frames) != 4 || !isNear(frames[1].Load.KW, r.BaselineKW) || !isNear(frames[2].Load.KW, r.LoadKW) {
		t.Fatalf("the %d frames do not follow the run", len(frames))
	}
	for _, frame := range frames {
		if frame.Bound != nil {
			t.Errorf("frame %d has the bound %v", frame.Index, *frame.Bound)
		}
	}
}

func TestTheBoundOfAGoMechanismIsClaimedUnlessItIsCertified(t *testing.T) {
	for _, certifies := range []bool{false, true} {
		r, frames := watched(t, sim.Options{Mechanism: func(ctx context.Context, c *aggregator.Community) error {
			c.Prove(1)
			if certifies {
				return c.Certify(ctx)
			}
			return nil
		}})
		last := frames[len(frames)-1]
		if last.BoundClaimed == certifies || slices.Contains(r.Summary.Claimed, "lower_bound") == certifies {
			t.Errorf("Certify %v: claimed are %q, on the page %v", certifies, r.Summary.Claimed, last.BoundClaimed)
		}
	}
}

func TestTheLastFrameShowsThePlansOrSaysThatItDoesNot(t *testing.T) {
	for mechanism, isOfThePlans := range map[string]bool{
		"profile-steering": true, "best-response": true, "admm": true, "{name: admm, epsilon: 1}": false,
	} {
		r, frames := framesOf(t, watchedStreet, "mechanism="+mechanism)
		sight := frames[len(frames)-1].Sight
		isTrial, isResult := sight.Request == "quote", isNear(sight.TrueKW, r.LoadKW)
		if isResult != isOfThePlans || sight.Superseded == isOfThePlans || isTrial == isOfThePlans {
			t.Errorf("%s ends on a %s of %v, superseded %v",
				mechanism, sight.Request, sight.TrueKW.Values(), sight.Superseded)
		}
	}
}

func TestAResumedRunIsShownFromItsWindow(t *testing.T) {
	o := sim.Options{Checkpoints: filepath.Join(t.TempDir(), "checkpoints")}
	set := with(threeDays, "mechanism=none")
	runWith(t, o, watchedStreet, set...) // its last checkpoint is after two days
	o.Resume = true
	_, frames := watched(t, o, set...)
	if first, next := frames[0], frames[1]; first.Round != 4 || next.Round != 5 || next.PeaksFrom != 5 {
		t.Errorf("it opens after window %d, then has the peaks of %d to %d", first.Round, next.PeaksFrom, next.Round)
	}
}

func framesOf(t *testing.T, source string, set ...string) (*sim.Result, []*live.Frame) {
	t.Helper()
	feed := live.NewFeed(false)
	r, err := sim.Run(live.With(t.Context(), feed), load(t, source, set...), sim.Options{})
	noError(t, err)
	update, _ := feed.Since(0)
	return r, update.Frames
}

func TestABoundWithinTheTangentsOfTheVoltageIsNotShown(t *testing.T) {
	r, frames := framesOf(t, "street-grid", "mechanism=admm")
	for _, frame := range frames {
		if frame.Bound != nil && *frame.Bound > *r.Summary.LowerBound {
			t.Fatalf("frame %d has the bound %v, and the result %v", frame.Index, *frame.Bound, *r.Summary.LowerBound)
		}
	}
}

func TestANoisyRunIsShownEvenIfDropoutsCutEverySumShort(t *testing.T) {
	r, frames := framesOf(t, watchedStreet, "mechanism={name: admm, epsilon: 1, rounds: 1}",
		"faults.crashes=[{household: car-1, request: 3}, {household: car-2, request: 5}]")
	if !slices.ContainsFunc(r.Summary.Notes, func(note string) bool { return strings.Contains(note, "every noisy") }) {
		t.Errorf("a sum was opened: %q", r.Summary.Notes)
	}
	if len(frames) != 1 || !isNear(frames[0].Load.KW, r.LoadKW) {
		t.Errorf("there are %d frames, and only the result has a load to show", len(frames))
	}
}

func TestAPausedRunCanBeInterrupted(t *testing.T) {
	interrupted := errors.New("interrupted")
	ctx, cancel := context.WithCancelCause(t.Context())
	s, feed := load(t, watchedStreet), live.NewFeed(false)
	feed.Pause()
	go func() {
		update, changed := feed.Since(0)
		for !update.Status.Held {
			<-changed
			update, changed = feed.Since(0)
		}
		cancel(interrupted)
	}()
	if _, err := sim.Run(live.With(ctx, feed), s, sim.Options{}); !errors.Is(err, interrupted) {
		t.Errorf("the run ended with %v", err)
	}
}

// Over an outside broker, a host that stays silent is given up. So the heartbeats must go on during a pause.
func TestHeartbeatsGoOnDuringAPause(t *testing.T) {
	broker := listen(t)
	conn, err := nats.Connect(broker.URL())
	noError(t, err)
	defer conn.Close()
	pauses := 0
	outlastHeartbeats := func() {
		pauses++
		answers, err := conn.SubscribeSync(protocol.Subject("*", protocol.Aggregator.String(), "*"))
		noError(t, err)
		for range 2 {
			_, err := answers.NextMsg(time.Minute)
			noError(t, err)
		}
	}
	o := sim.Options{Broker: bus.Access{URL: broker.URL()}}
	r, _ := stepThrough(t, o, outlastHeartbeats, "mechanism=individual")
	if s := r.Summary; s.Retries > 0 || s.Missing != nil || pauses != 2 {
		t.Errorf("after %d pauses: %+v", pauses, s)
	}
}
