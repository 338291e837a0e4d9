package horizon

import (
	"slices"
	"testing"
	"time"
)

func TestAMeterLeavesThePaidAndTheExpectedPeakFree(t *testing.T) {
	h := Horizon{Step: time.Hour, Slots: 20}
	periods := []Period{{Until: 4}, {From: 4, Until: 20}}
	first := Meter{}.After(periods, h.Window(0, 2), []float64{10, 3}, nil)
	second := first.After(periods, h.Window(2, 3), []float64{1, 2, 5}, nil)
	surprised := Meter{}.After(periods, h.Window(0, 2), []float64{10, 3}, []float64{8, 4, 99})
	for name, c := range map[string]struct{ got, want []Period }{
		"paid, and 90% of that in the next period": {
			first.Periods(periods, h.Window(2, 4)), []Period{{Until: 2, FreeKW: 10}, {From: 2, Until: 4, FreeKW: 9}},
		},
		"expected":            {second.Periods(periods, h.Window(5, 4)), []Period{{Until: 4, FreeKW: 9}}},
		"only paid at an end": {second.Periods(periods, h.Window(5, 15)), []Period{{Until: 15, FreeKW: 5}}},
		"less the error":      {surprised.Periods(periods, h.Window(2, 2)), []Period{{Until: 2, FreeKW: 8}}},
	} {
		if !slices.Equal(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}
