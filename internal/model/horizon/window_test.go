package horizon_test

import (
	"slices"
	"testing"
	"time"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

func TestAWindowEndsWithItsSlotsOrWithTheHorizon(t *testing.T) {
	h := horizon.Horizon{Start: time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC), Step: time.Hour, Slots: 5}
	series := horizon.Series{0, 1, 2, 3, 4}
	for _, c := range []struct {
		first, beyond int
		want          horizon.Series
	}{{0, 2, horizon.Series{0, 1, 2}}, {2, 0, horizon.Series{2, 3, 4}}, {4, 0, horizon.Series{4}}} {
		w := h.Window(c.first, 3)
		own := w.Horizon()
		if !slices.Equal(series.In(w), c.want) || w.Beyond != c.beyond || own.Slots != len(c.want) ||
			!own.Start.Equal(h.Time(c.first)) {
			t.Errorf("from slot %d: got %+v with %v", c.first, w, series.In(w))
		}
	}
}

func TestPastItsEndASeriesRepeatsItsLastDay(t *testing.T) {
	if got := (horizon.Series{0, 1, 2, 3, 4}).Recurring(3, 6, 3); !slices.Equal(got, horizon.Series{3, 4, 2, 3, 4, 2}) {
		t.Errorf("got %v", got)
	}
	if got := (horizon.Series{7, 8}).Recurring(2, 3, 3); !slices.Equal(got, horizon.Series{8, 7, 8}) {
		t.Errorf("with less than a day: got %v", got)
	}
}
