package horizon

import (
	"slices"
	"testing"
	"time"
)

func TestPeriodsFollowTheCalendarOfTheZone(t *testing.T) {
	zone, err := time.LoadLocation("Europe/Oslo")
	if err != nil {
		t.Fatal(err)
	}
	// The clocks go forward on 31 March, which has 23 hours.
	h := Horizon{Start: time.Date(2024, 3, 30, 22, 0, 0, 0, zone), Step: time.Hour, Slots: 30}
	for per, want := range map[string][]Period{
		PerHorizon: {{From: 0, Until: 30}},
		PerDay:     {{From: 0, Until: 2}, {From: 2, Until: 25}, {From: 25, Until: 30}},
		PerMonth:   {{From: 0, Until: 25}, {From: 25, Until: 30}},
	} {
		if got := h.Periods(per); !slices.Equal(got, want) {
			t.Errorf("per %s: got %v, want %v", per, got, want)
		}
	}
}
