package live

import (
	"context"
	"slices"
	"sync"
	"time"
)

const (
	// A feed keeps the last recentFrames, and at most earlierFrames before them, evenly spaced.
	recentFrames  = 100
	earlierFrames = 400
)

// Feed holds what the pages show, and what their buttons have asked for. Any goroutine may use it.
type Feed struct {
	// guided is set for a demonstration, which is paced and explained.
	guided bool

	mu sync.Mutex
	// changed is closed at the next change. It is nil while nobody waits for one.
	changed chan struct{}
	run     *Run
	frames  []*Frame
	status  Status
	// pages counts those that are open.
	pages int
	// steps is how many more frames a paused run may pass.
	steps int
	// released is when the run last went on, and held how long it has been kept waiting in all.
	released time.Time
	held     time.Duration
}

// Status is the present state of the run.
type Status struct {
	// Paused is set once a pause is asked for, and Held once the run has stopped for it.
	Paused bool `json:"paused"`
	Held   bool `json:"held"`
	// Doing names work that has no rounds.
	Doing   string  `json:"doing,omitempty"`
	Traffic Traffic `json:"traffic"`
	End     *End    `json:"end,omitempty"`
	// Closed is set when the server stops.
	Closed bool `json:"closed"`
	// Frames counts all so far. Of those before Recent, only every Stride-th is kept, and a page drops the others too.
	Frames int `json:"frames"`
	Recent int `json:"recent"`
	Stride int `json:"stride"`
}

// Update is a message to a page, with the frames that it lacks.
type Update struct {
	Run    *Run     `json:"run,omitempty"`
	Guided bool     `json:"guided"`
	Frames []*Frame `json:"frames,omitempty"`
	Status Status   `json:"status"`
}

// NewFeed makes the feed of one run. A guided run goes at a pace that a person can follow, while a page is open.
func NewFeed(guided bool) *Feed { return &Feed{guided: guided, status: Status{Stride: 1}} }

type key struct{}

// With has the run under a context shown in a feed.
func With(ctx context.Context, f *Feed) context.Context { return context.WithValue(ctx, key{}, f) }

// Of is the run's feed, or nil.
func Of(ctx context.Context) *Feed {
	f, _ := ctx.Value(key{}).(*Feed)
	return f
}

// change makes one under the lock, and wakes whoever waits for it.
func (f *Feed) change(edit func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	edit()
	f.wake()
}

// wake and nextChange need the lock.
func (f *Feed) wake() {
	if f.changed != nil {
		close(f.changed)
		f.changed = nil
	}
}

func (f *Feed) nextChange() <-chan struct{} {
	if f.changed == nil {
		f.changed = make(chan struct{})
	}
	return f.changed
}

// Begin comes before the first frame.
func (f *Feed) Begin(run Run) { f.change(func() { f.run = &run }) }

// Say names work that has no rounds, until the next frame.
func (f *Feed) Say(doing string) { f.change(func() { f.status.Doing = doing }) }

// Count shows the traffic between two frames.
func (f *Feed) Count(t Traffic) { f.change(func() { f.status.Traffic = t }) }

// Finish says how the command has ended.
func (f *Feed) Finish(end End) {
	f.change(func() { f.status.End, f.status.Paused, f.status.Doing = &end, false, "" })
}

// Add takes a frame, of which nothing may change afterwards.
func (f *Feed) Add(frame Frame) {
	f.change(func() {
		s := &f.status
		frame.Index = s.Frames
		s.Frames++
		s.Doing = ""
		s.Recent = max(0, s.Frames-recentFrames)
		if s.Recent > earlierFrames*s.Stride {
			s.Stride *= 2
		}
		isDropped := func(old *Frame) bool { return old.Index < s.Recent && old.Index%s.Stride != 0 }
		f.frames = append(slices.DeleteFunc(f.frames, isDropped), &frame)
	})
}

// Since is the update for a page that has had some frames, and a channel that is closed when there is another.
func (f *Feed) Since(frames int) (Update, <-chan struct{}) {
	f.mu.Lock()
	defer f.mu.Unlock()
	first, _ := slices.BinarySearchFunc(f.frames, frames, func(kept *Frame, n int) int { return kept.Index - n })
	update := Update{Run: f.run, Guided: f.guided, Frames: slices.Clone(f.frames[first:]), Status: f.status}
	return update, f.nextChange()
}
