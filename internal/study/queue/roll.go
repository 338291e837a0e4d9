package queue

import (
	"fmt"
	"log/slog"
	"sync"
)

// roll is the workers that answer a sweep's roll call. It serves only to tell the user.
type roll struct {
	version string
	log     *slog.Logger

	mu sync.Mutex
	// missedCalls is by the name of each worker that is there.
	missedCalls map[string]int
	refused     map[string]bool
	saidWaiting bool
}

func newRoll(version string, log *slog.Logger) *roll {
	return &roll{version: version, log: log, missedCalls: map[string]int{}, refused: map[string]bool{}}
}

func (r *roll) hear(worker identity) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case worker.Version == r.version:
		r.missedCalls[worker.Name] = 0
	case !r.refused[worker.Name]:
		r.refused[worker.Name] = true
		r.log.Warn(fmt.Sprintf("refused the worker %s: it is flexhood %s, and this sweep is flexhood %s",
			worker.Name, worker.Version, r.version))
	}
}

// beat lets the time of one heartbeat pass, and returns how many workers are there.
func (r *roll) beat(runsAreWaiting bool) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	for name := range r.missedCalls {
		r.missedCalls[name]++
		if r.missedCalls[name] >= silentBeats {
			delete(r.missedCalls, name)
		}
	}
	isStalled := runsAreWaiting && len(r.missedCalls) == 0
	if isStalled && !r.saidWaiting {
		r.log.Info("waiting for a worker; start one with `flexhood worker --nats URL`")
	}
	r.saidWaiting = isStalled
	return len(r.missedCalls)
}
