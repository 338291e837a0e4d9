package study

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"sync"

	"github.com/flexhood/flexhood/internal/study/queue"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

// leastQueued is how many runs a sweep keeps ready for workers, even on a machine with fewer cores.
const leastQueued = 4

// site is where a sweep's runs are done.
type site interface {
	// mostLoaded is how many scenarios the sweep may have loaded at once.
	mostLoaded() int
	// simulate does a run. It may call makeRoom, to have the next one loaded before this one ends.
	// A run that fails is no error.
	simulate(ctx context.Context, scenario *scenarios.Scenario, o sim.Options, makeRoom func()) (record, error)
	close()
}

func (s Sweep) openSite(ctx context.Context, done *tally) (site, error) {
	if s.Queue == nil {
		return localSite{jobs: s.Jobs}, nil
	}
	dispatcher, err := queue.Open(ctx, *s.Queue, done.setWorkers)
	return queuedSite{dispatcher: dispatcher}, err
}

// localSite is this process.
type localSite struct{ jobs int }

func (l localSite) mostLoaded() int { return cmp.Or(l.jobs, runtime.GOMAXPROCS(0)) }
func (localSite) close()            {}

func (localSite) simulate(ctx context.Context, scenario *scenarios.Scenario, o sim.Options, _ func()) (record, error) {
	return simulate(ctx, scenario, o)
}

// queuedSite is the workers of a queue.
type queuedSite struct{ dispatcher *queue.Dispatcher }

func (queuedSite) mostLoaded() int { return max(leastQueued, runtime.GOMAXPROCS(0)) }
func (q queuedSite) close()        { q.dispatcher.Close() }

func (q queuedSite) simulate(
	ctx context.Context, scenario *scenarios.Scenario, o sim.Options, makeRoom func(),
) (record, error) {
	notes := scenario.Notes()
	job, err := encodeJob(scenario, o)
	if err != nil {
		return record{}, err
	}
	answer, err := q.dispatcher.Do(ctx, job, makeRoom)
	if errors.Is(err, queue.ErrGivenUp) {
		return failed(err), nil
	}
	if err != nil {
		return record{}, err
	}
	var r record
	if err := json.Unmarshal(answer, &r); err != nil {
		return record{}, fmt.Errorf("a worker's answer is damaged: %w", err)
	}
	if r.Summary != nil {
		r.Summary.Notes = append(r.Summary.Notes, notes...)
	}
	return r, nil
}

// tally tells the user how far a sweep is.
type tally struct {
	grid     *grid
	progress Progress

	mu       sync.Mutex
	finished int
	// workers ends the line of a queued sweep.
	workers string
}

func (t *tally) addRun() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.finished++
	t.say()
}

func (t *tally) setWorkers(n int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.workers = fmt.Sprintf("; workers: %d", n)
	if n == 0 {
		t.workers = "; waiting for a worker"
	}
	t.say()
}

func (t *tally) say() {
	t.progress(fmt.Sprintf("%s: %d of %d runs done%s", t.grid.name, t.finished, t.grid.runCount(), t.workers))
}
