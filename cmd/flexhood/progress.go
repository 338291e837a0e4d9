package main

import (
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/flexhood/flexhood/sim"
)

// progress shows what a long command is doing: a spinner on a terminal, and elsewhere a line now and then.
// A short one shows nothing.
type progress struct {
	text       atomic.Pointer[string]
	last       atomic.Pointer[sim.Round]
	done, gone chan struct{}
}

func startProgress(w io.Writer, text string) *progress {
	p := &progress{done: make(chan struct{}), gone: make(chan struct{})}
	p.say(text)
	go p.show(w)
	return p
}

func (p *progress) say(text string) {
	p.text.Store(&text)
	p.last.Store(nil)
}

func (p *progress) round(r sim.Round) { p.last.Store(&r) }

func (p *progress) stop() {
	close(p.done)
	<-p.gone
}

func (p *progress) line() string {
	line, r := *p.text.Load(), p.last.Load()
	if r == nil {
		return line
	}
	if r.Round == 0 {
		return line + ": " + r.Phase
	}
	if line += fmt.Sprintf(": round %d (%s)", r.Round, r.Phase); r.Objective != nil {
		line += ", objective " + figure(*r.Objective)
	}
	if r.LowerBound != nil {
		line += ", bound " + figure(*r.LowerBound)
	}
	return line
}

func (p *progress) show(w io.Writer) {
	defer close(p.gone)
	began, period := time.Now(), 5*time.Second
	draw := func() { fmt.Fprintf(w, "[%s] %s\n", time.Since(began).Round(time.Second), p.line()) }
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		bar := progressbar.NewOptions(-1, progressbar.OptionSetWriter(w), progressbar.OptionSpinnerType(14),
			progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionClearOnFinish())
		defer func() { _ = bar.Finish() }() // a spinner that fails to draw harms nothing
		period, draw = 150*time.Millisecond, func() { bar.Describe(p.line()) }
	}
	for wait := max(period, time.Second); ; wait = period {
		select {
		case <-p.done:
			return
		case <-time.After(wait):
			draw()
		}
	}
}
