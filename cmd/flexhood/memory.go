package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// Go lets the heap grow by 100% between two collections. A small run can afford more and is faster for it.
// A large one cannot, and its heap is mostly numbers, which cost little to collect more often.
const (
	mostGrowthPercent  = 200
	leastGrowthPercent = 40
	// usualGrowthBytes is the growth between those two.
	usualGrowthBytes = 512 << 20
)

// growthPercent is how much a heap with so many live bytes may grow before the next collection.
func growthPercent(liveBytes uint64) int {
	const percent = 100
	usual := percent * usualGrowthBytes / max(1, liveBytes)
	return int(min(mostGrowthPercent, max(leastGrowthPercent, usual)))
}

// paceCollector sets the heap's growth, now and after each collection, unless the user has set GOGC.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(growthPercent(live[0].Value.Uint64()))
	// The next collection finds this pointer unused, and so calls again.
	runtime.AddCleanup(new(*byte), func(struct{}) { paceCollector() }, struct{}{})
}
