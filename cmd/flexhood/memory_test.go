package main

import "testing"

func TestALargerHeapGrowsByASmallerShare(t *testing.T) {
	const mib = 1 << 20
	for live, want := range map[uint64]int{0: 200, 100 * mib: 200, 512 * mib: 100, 1024 * mib: 50, 5000 * mib: 40} {
		if got := growthPercent(live); got != want {
			t.Errorf("%d MiB may grow by %d%%, want %d%%", live/mib, got, want)
		}
	}
}
