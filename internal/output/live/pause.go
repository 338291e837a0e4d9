package live

import (
	"context"
	"time"
)

const (
	// A guided run shows each of its first slowFrames for slowPace. Then it speeds up, so that a thousand take under
	// two minutes.
	slowPace   = 1500 * time.Millisecond
	slowFrames = 10
	// openingPace is the time to read the first sentences.
	openingPace = 5 * time.Second
)

// Pause stops the run at its next frame.
func (f *Feed) Pause() { f.change(func() { f.status.Paused, f.steps = f.status.End == nil, 0 }) }

// Step lets a paused run go to its next frame. It pauses any other.
func (f *Feed) Step() {
	f.change(func() {
		if f.status.Paused {
			f.steps++
		}
		f.status.Paused = f.status.End == nil
	})
}

// GoOn ends a pause.
func (f *Feed) GoOn() { f.change(func() { f.status.Paused, f.steps = false, 0 }) }

// IsHeld reports whether the run has stopped for a pause.
func (f *Feed) IsHeld() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.status.Held
}

// Held is how long Hold has kept the run waiting in all.
func (f *Feed) Held() time.Duration {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.held
}

// Hold returns when the run may go on from its last frame, or when the context ends.
func (f *Feed) Hold(ctx context.Context) {
	f.mu.Lock()
	defer f.mu.Unlock()
	began := time.Now()
	if f.released.IsZero() {
		f.released = began
	}
	for ctx.Err() == nil && f.steps == 0 {
		var due <-chan time.Time
		if !f.status.Paused {
			left := f.pace() - time.Since(f.released)
			if left <= 0 {
				break
			}
			due = time.After(left)
		}
		f.setHeld(f.status.Paused)
		f.await(ctx, due)
	}
	f.steps = max(0, f.steps-1)
	f.setHeld(false)
	f.released = time.Now()
	f.held += f.released.Sub(began)
}

// pace is the least time from one frame to the next. It needs the lock, as do setHeld and await.
func (f *Feed) pace() time.Duration {
	switch {
	case !f.guided || f.pages == 0:
		return 0
	case f.status.Frames <= 1:
		return openingPace
	}
	return slowPace * slowFrames / time.Duration(max(slowFrames, f.status.Frames))
}

func (f *Feed) setHeld(held bool) {
	if f.status.Held != held {
		f.status.Held = held
		f.wake()
	}
}

// await gives up the lock until the next change, or until a time is due.
func (f *Feed) await(ctx context.Context, due <-chan time.Time) {
	changed := f.nextChange()
	f.mu.Unlock()
	defer f.mu.Lock()
	select {
	case <-changed:
	case <-due:
	case <-ctx.Done():
	}
}

// AwaitPage returns once a page is open, or the context has ended.
func (f *Feed) AwaitPage(ctx context.Context) {
	f.awaitPages(ctx, func(open int) bool { return open > 0 })
}

func (f *Feed) awaitPages(ctx context.Context, enough func(open int) bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for !enough(f.pages) && ctx.Err() == nil {
		f.await(ctx, nil)
	}
}
