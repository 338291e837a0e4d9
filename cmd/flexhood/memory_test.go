package main

import "testing"

func TestTheSoftLimitFollowsTheLiveBytes(t *testing.T) {
	for live, want := range map[float64]int64{0: 1.3e9, 0.6e9: 1.3e9, 2e9: 4e9, 5e9: 7.3e9, 30e9: 39e9} {
		if got := softLimit(live); got != want {
			t.Errorf("%g live bytes have a limit of %d, want %d", live, got, want)
		}
	}
}
