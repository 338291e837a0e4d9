package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// growthPercent is how much the heap may grow between two collections, within the soft limit. Go's own is 100.
	growthPercent = 200
	// These keep 10,000 prosumers within 1.5 GB and 100,000 within 8 GB, with room for what Go does not count.
	smallLimitBytes, largeLimitBytes = 1.3e9, 7.3e9
	// leastRoom times the live bytes is always allowed, or a run that needs more would do nothing but collect.
	leastRoom = 1.3
)

// softLimit is the memory within which the collector tries to keep a process with so many live bytes.
func softLimit(liveBytes float64) int64 {
	usual := min(largeLimitBytes, max(smallLimitBytes, 2*liveBytes))
	return int64(max(usual, leastRoom*liveBytes))
}

// paceCollector trades memory for time in a small run, and the reverse in a large one, unless the user has chosen.
func paceCollector() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetGCPercent(growthPercent)
		followLiveBytes()
	}
}

// followLiveBytes sets the soft limit, now and after each collection.
func followLiveBytes() {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetMemoryLimit(softLimit(float64(live[0].Value.Uint64())))
	// The next collection finds this pointer unused, and so calls again.
	runtime.AddCleanup(new(*byte), func(struct{}) { followLiveBytes() }, struct{}{})
}
