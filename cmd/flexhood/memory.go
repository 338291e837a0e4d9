package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// Go lets the heap grow by 100% between two collections. A small run can afford more, and is faster for it.
const (
	mostGrowthPercent  = 200
	leastGrowthPercent = 100
	// usualGrowthBytes is the growth between those two.
	usualGrowthBytes = 512 << 20
	// usualLimitBytes keeps the largest community within 8 GB, with room for what Go does not count.
	usualLimitBytes = 7e9
)

// growthPercent is how much a heap with so many live bytes may grow before the next collection.
func growthPercent(liveBytes int64) int {
	const percent = 100
	usual := percent * usualGrowthBytes / max(1, liveBytes)
	return int(min(mostGrowthPercent, max(leastGrowthPercent, usual)))
}

// softLimit stays a third above the live bytes, or a run that needs more would do nothing but collect.
func softLimit(liveBytes int64) int64 {
	const third = 3
	return max(usualLimitBytes, liveBytes+liveBytes/third)
}

// paceCollector sets the heap's growth and its soft limit, now and after each collection, unless the user has set one.
func paceCollector() {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	live := int64(sample[0].Value.Uint64())
	debug.SetGCPercent(growthPercent(live))
	debug.SetMemoryLimit(softLimit(live))
	// The next collection finds this pointer unused, and so calls again.
	runtime.AddCleanup(new(*byte), func(struct{}) { paceCollector() }, struct{}{})
}
