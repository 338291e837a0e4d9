package hems

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/program"
)

// checkCrashes reports the households that the scenario's faults have stopped by a request.
func checkCrashes(seq uint64, asked []*household) error {
	var down []int
	for _, hh := range asked {
		if hh.crashAt != 0 && seq >= hh.crashAt {
			down = append(down, hh.Index)
		}
	}
	if down == nil {
		return nil
	}
	return &bus.LostError{Households: down}
}

// dispatch has each household do its work on a goroutine of its own. Only one for each core runs at a time, and starts
// the next as it ends. So ten thousand planners never hold their memory at once, and one that waits costs no stack.
//
// Controlled households go beside those, one after another, so that a program hears them in the same order every time.
func (h *Host) dispatch(ctx context.Context, seq uint64, asked []*household, work func(int, *household) error) error {
	if err := checkCrashes(seq, asked); err != nil {
		return err
	}
	errs := make([]error, len(asked))
	var taken atomic.Int64
	var failed atomic.Bool
	do := func(i int) {
		errs[i] = work(i, asked[i])
		if errs[i] != nil {
			failed.Store(true)
		}
	}
	goesOn := func() bool { return ctx.Err() == nil && !failed.Load() }

	var running sync.WaitGroup
	var startNext func()
	startNext = func() {
		i := int(taken.Add(1)) - 1
		for i < len(asked) && asked[i].isControlled() {
			i = int(taken.Add(1)) - 1
		}
		if i < len(asked) && goesOn() {
			running.Go(func() {
				do(i)
				startNext()
			})
		}
	}
	for range runtime.GOMAXPROCS(0) {
		startNext()
	}
	for i, hh := range asked {
		if hh.isControlled() && goesOn() {
			do(i)
		}
	}
	running.Wait()
	for i, err := range errs {
		if err != nil {
			return h.conceal(fmt.Errorf("%s: %w", asked[i].Home.ID, err))
		}
	}
	return context.Cause(ctx)
}

// conceal keeps a controller's fault on this host, since it tells of the household's devices.
func (h *Host) conceal(err error) error {
	if _, ok := errors.AsType[*program.Fault](err); !ok {
		return err
	}
	h.fault = err
	return errors.New("a controller has failed; its host says why")
}
