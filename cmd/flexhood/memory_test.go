package main

import "testing"

func TestALargerHeapGrowsByASmallerShare(t *testing.T) {
	const mib = 1 << 20
	for live, want := range map[int64]int{0: 200, 100 * mib: 200, 320 * mib: 160, 5000 * mib: 100} {
		if got := growthPercent(live); got != want {
			t.Errorf("%d MiB may grow by %d%%, want %d%%", live/mib, got, want)
		}
	}
}

func TestTheSoftLimitGivesWayToARunThatNeedsMore(t *testing.T) {
	for live, want := range map[int64]int64{0: 7e9, 5e9: 7e9, 6e9: 8e9, 30e9: 40e9} {
		if got := softLimit(live); got != want {
			t.Errorf("%d live bytes have a limit of %d, want %d", live, got, want)
		}
	}
}
