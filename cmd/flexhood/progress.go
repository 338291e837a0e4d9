package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/output/live"
	"github.com/flexhood/flexhood/sim"
)

const (
	// quietStart keeps a short command from showing anything.
	quietStart    = time.Second
	spinnerPeriod = 150 * time.Millisecond
	linePeriod    = 5 * time.Second
	// brailleSpinner is the number of a style in package progressbar.
	brailleSpinner = 14
)

// progress shows what a long command is doing: a spinner on a terminal, and elsewhere a line now and then.
type progress struct {
	doing     atomic.Pointer[string]
	lastRound atomic.Pointer[sim.Round]
	// firstWindow is the first of a rolling run that it has seen. A resumed run does not begin at 0.
	firstWindow       atomic.Pointer[milestone]
	stopping, stopped chan struct{}
	// feed is nil unless the run has a live page.
	feed atomic.Pointer[live.Feed]
}

// milestone is when a rolling run had done a share of its horizon.
type milestone struct {
	at    time.Time
	share float64
}

func startProgress(w io.Writer, doing string) *progress {
	p := &progress{stopping: make(chan struct{}), stopped: make(chan struct{})}
	p.say(doing)
	go func() {
		defer close(p.stopped)
		if isTerminal(w) {
			p.showSpinner(w)
		} else {
			p.showLines(w)
		}
	}()
	return p
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

func (p *progress) say(doing string) {
	p.doing.Store(&doing)
	p.lastRound.Store(nil)
	p.tellPage(doing)
}

// follow ties the progress to the run's live page, if it has one.
func (p *progress) follow(ctx context.Context) { p.feed.Store(live.Of(ctx)) }

func (p *progress) tellPage(doing string) {
	if feed := p.feed.Load(); feed != nil {
		feed.Say(doing)
	}
}

func (p *progress) round(r sim.Round) {
	if r.Reached != nil && p.firstWindow.Load() == nil {
		p.firstWindow.Store(&milestone{at: time.Now(), share: r.Reached.Share})
	}
	p.lastRound.Store(&r)
	if isAnnouncement := r == (sim.Round{Phase: r.Phase}); isAnnouncement {
		p.tellPage(r.Phase)
	}
}

// dateAndTimeLeft assumes that the rest of a rolling run goes as fast as it has since a milestone.
func dateAndTimeLeft(reached *aggregator.Reached, since milestone, now time.Time) string {
	line := fmt.Sprintf("%s, %.0f%% done", reached.Time.Format("2006-01-02 15:04"), math.Floor(100*reached.Share))
	if done := reached.Share - since.share; done > 0 {
		left := time.Duration(float64(now.Sub(since.at)) * (1 - reached.Share) / done)
		line += fmt.Sprintf(", about %s left", left.Round(time.Second))
	}
	return line
}

// stop returns once nothing more will be drawn.
func (p *progress) stop() {
	close(p.stopping)
	<-p.stopped
}

func (p *progress) line() string {
	line := *p.doing.Load()
	if feed := p.feed.Load(); feed != nil && feed.IsHeld() {
		return line + ": paused from the live page"
	}
	r := p.lastRound.Load()
	if r == nil {
		return line
	}
	if r.Reached != nil {
		return line + ": " + dateAndTimeLeft(r.Reached, *p.firstWindow.Load(), time.Now())
	}
	if r.Round == 0 {
		return line + ": " + r.Phase
	}
	line += fmt.Sprintf(": round %d (%s)", r.Round, r.Phase)
	if r.Objective != nil {
		line += ", objective " + text.Figure(*r.Objective)
	}
	if r.LowerBound != nil {
		line += ", bound " + text.Figure(*r.LowerBound)
	}
	if r.BoundClaimed {
		line += " (claimed)"
	}
	return line
}

func (p *progress) showSpinner(w io.Writer) {
	const unknownLength = -1
	bar := progressbar.NewOptions(unknownLength,
		progressbar.OptionSetWriter(w),
		progressbar.OptionSpinnerType(brailleSpinner),
		progressbar.OptionSetSpinnerChangeInterval(0),
		progressbar.OptionClearOnFinish())
	p.every(spinnerPeriod, func() { bar.Describe(p.line()) })
	_ = bar.Finish() // a spinner that fails to draw harms nothing
}

func (p *progress) showLines(w io.Writer) {
	began := time.Now()
	p.every(linePeriod, func() { fmt.Fprintf(w, "[%s] %s\n", time.Since(began).Round(time.Second), p.line()) })
}

// every draws until stop is called.
func (p *progress) every(period time.Duration, draw func()) {
	wait := max(period, quietStart)
	for {
		select {
		case <-p.stopping:
			return
		case <-time.After(wait):
			draw()
		}
		wait = period
	}
}
