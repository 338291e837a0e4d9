package queue

import (
	"fmt"
	"slices"
	"sync"
)

const (
	// silentBeats is how many heartbeats may be missed before the other side counts as lost.
	silentBeats = 5
	// mostLosses is how many workers a run may cost.
	mostLosses = 3
)

// ErrGivenUp is the end of a run that seems to kill its workers.
var ErrGivenUp = fmt.Errorf(
	"given up, since %d workers were lost during this run; it may need more memory than they have", mostLosses)

// ledger is a sweep's account of who has which run. It has no I/O and no clock.
type ledger struct {
	mu      sync.Mutex
	runs    map[int]*run
	lastRun int
}

// run is a job without an answer.
type run struct {
	job      []byte
	attempts map[string]*attempt
	// claimed is called whenever a worker takes the run.
	claimed func()
	ended   chan<- outcome
}

type outcome struct {
	answer []byte
	err    error
}

// attempt is one worker's try at a run. One that was lost may come back, and can still be the first to answer.
type attempt struct {
	missedBeats int
	// started is set once the worker has asked for the job. Until then, the run cannot have killed it.
	started bool
	answer  []byte
}

func (a *attempt) isLost() bool { return a.missedBeats >= silentBeats }

func (r *run) isHeld() bool {
	for _, a := range r.attempts {
		if !a.isLost() {
			return true
		}
	}
	return false
}

func (r *run) losses() (n int) {
	for _, a := range r.attempts {
		if a.isLost() && a.started {
			n++
		}
	}
	return n
}

func newLedger() *ledger { return &ledger{runs: map[int]*run{}} }

// add enters a run. Its channel gets one outcome.
func (l *ledger) add(job []byte, claimed func()) <-chan outcome {
	l.mu.Lock()
	defer l.mu.Unlock()
	ended := make(chan outcome, 1)
	l.lastRun++
	l.runs[l.lastRun] = &run{job: job, attempts: map[string]*attempt{}, claimed: claimed, ended: ended}
	return ended
}

// end takes a run out, so that no later answer counts.
func (l *ledger) end(number int, o outcome) {
	l.runs[number].ended <- o
	delete(l.runs, number)
}

// waiting is the runs that no worker has, oldest first.
func (l *ledger) waiting() (numbers []int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for number, r := range l.runs {
		if !r.isHeld() {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	return numbers
}

// hear takes in a worker's request.
func (l *ledger) hear(q request) reply {
	l.mu.Lock()
	defer l.mu.Unlock()
	r := l.runs[q.Run]
	if r == nil {
		return reply{}
	}
	if q.Verb == claim && !r.isHeld() {
		r.attempts[q.Attempt] = &attempt{}
		r.claimed()
	}
	a := r.attempts[q.Attempt]
	if a == nil {
		return reply{}
	}
	a.missedBeats = 0
	// A worker that dies takes all its runs with it. So a run's last attempt is alone, and no other can be to blame.
	answer := reply{Wanted: true, Alone: r.losses() >= mostLosses-1}
	switch q.Verb {
	case fetchJob:
		a.started = true
		answer.Part, answer.Last = cut(r.job, q.Offset, q.MostBytes)
	case sendAnswer:
		if q.Offset != len(a.answer) { // a repeat
			break
		}
		a.answer = append(a.answer, q.Part...)
		if q.Last {
			l.end(q.Run, outcome{answer: a.answer})
		}
	case handBack:
		delete(r.attempts, q.Attempt)
	}
	return answer
}

// beat lets the time of one heartbeat pass. It returns how many runs have lost their worker in it.
func (l *ledger) beat() (orphans int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for number, r := range l.runs {
		wasHeld := r.isHeld()
		for _, a := range r.attempts {
			a.missedBeats++
		}
		if r.isHeld() {
			continue
		}
		if r.losses() >= mostLosses {
			l.end(number, outcome{err: ErrGivenUp})
		} else if wasHeld {
			orphans++
		}
	}
	return orphans
}
