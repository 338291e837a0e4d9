package main

import (
	"testing"
	"time"

	"github.com/flexhood/flexhood/agents/aggregator"
)

func TestTheTimeLeftCountsFromWhereARunResumed(t *testing.T) {
	now := time.Date(2025, 9, 30, 6, 0, 0, 0, time.UTC)
	resumed := milestone{at: now.Add(-time.Minute), share: 0.5}
	got := dateAndTimeLeft(&aggregator.Reached{Time: now, Share: 0.75}, resumed, now)
	if want := "2025-09-30 06:00, 75% done, about 1m0s left"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
