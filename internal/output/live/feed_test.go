package live

import (
	"context"
	"testing"
	"testing/synctest"
	"time"
)

func TestALongRunKeepsItsFirstAndLatestFramesInBoundedMemory(t *testing.T) {
	const count = 100_000
	feed := NewFeed(false)
	for range count {
		feed.Add(Frame{})
	}
	update, _ := feed.Since(0)
	frames := update.Frames
	if len(frames) > recentFrames+earlierFrames || len(frames) < recentFrames+earlierFrames/2 {
		t.Fatalf("%d frames are kept", len(frames))
	}
	if frames[0].Index != 0 || frames[len(frames)-recentFrames].Index != count-recentFrames {
		t.Errorf("they go from %d to %d", frames[0].Index, frames[len(frames)-1].Index)
	}
	update, _ = feed.Since(count - 2)
	if len(update.Frames) != 2 {
		t.Errorf("a page that lacks 2 frames gets %d", len(update.Frames))
	}
}

// play adds frames as a run does, until the context ends.
func play(ctx context.Context, feed *Feed, frames int) {
	for i := 0; i < frames && ctx.Err() == nil; i++ {
		feed.Add(Frame{})
		feed.Hold(ctx)
	}
}

func TestPauseStepAndGoOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		feed := NewFeed(false)
		expect := func(frames int, held bool) {
			t.Helper()
			synctest.Wait()
			if update, _ := feed.Since(0); update.Status.Frames != frames || feed.IsHeld() != held {
				t.Fatalf("want %d frames, and have %+v", frames, update.Status)
			}
		}
		feed.Step() // it only pauses a run that is under way
		go play(t.Context(), feed, 10)
		expect(1, true)
		<-time.After(24 * time.Hour) // on the test's own clock
		expect(1, true)
		feed.Step()
		feed.Step()
		expect(3, true)
		feed.GoOn()
		expect(10, false)
		if feed.Held() != 24*time.Hour {
			t.Errorf("it was held for %s", feed.Held())
		}
	})
}

func TestOnlyAGuidedRunWithAnOpenPageIsPaced(t *testing.T) {
	for _, c := range []struct {
		guided      bool
		pages       int
		least, most time.Duration
	}{{false, 1, 0, 0}, {true, 0, 0, 0}, {true, 1, time.Minute, 2 * time.Minute}} {
		synctest.Test(t, func(t *testing.T) {
			feed := NewFeed(c.guided)
			feed.pages = c.pages
			play(t.Context(), feed, 1000)
			if held := feed.Held(); held < c.least || held > c.most {
				t.Errorf("%+v was held for %s", c, held)
			}
		})
	}
}
