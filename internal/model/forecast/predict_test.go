package forecast_test

import (
	"math"
	"slices"
	"strconv"
	"testing"
	"time"
	_ "time/tzdata"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/forecast"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

func grid(step time.Duration, slots int) horizon.Horizon {
	return horizon.Horizon{Start: time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC), Step: step, Slots: slots}
}

// counting is the series whose value is its slot.
func counting(from, until int) (s horizon.Series) {
	for t := from; t < until; t++ {
		s = append(s, float64(t))
	}
	return s
}

func TestEachKindForecastsFromWhatIsKnown(t *testing.T) {
	h := grid(12*time.Hour, 10) // two slots a day
	yesterday, lastWeek := forecast.Method{Kind: forecast.Yesterday}, forecast.Method{Kind: forecast.LastWeek}
	mean := forecast.Method{Kind: forecast.MeanOfDays, Days: 3}
	given := forecast.Method{Kind: forecast.Given, Series: counting(50, 60)}
	for name, c := range map[string]struct {
		method        forecast.Method
		before, first int
		want          horizon.Series
	}{
		"perfect":                    {forecast.Method{}, 0, 4, horizon.Series{4, 5, 6, 7}},
		"an error of 0":              {forecast.Method{Kind: forecast.Error}, 0, 4, horizon.Series{4, 5, 6, 7}},
		"given":                      {given, 0, 4, horizon.Series{4, 55, 56, 57}},
		"yesterday":                  {yesterday, 0, 4, horizon.Series{4, 3, 4, 3}},
		"yesterday, from history":    {yesterday, 2, 0, horizon.Series{0, -1, 0, -1}},
		"yesterday, without a day":   {yesterday, 0, 0, horizon.Series{0, 0, 0, 0}},
		"last week":                  {lastWeek, 14, 4, horizon.Series{4, -9, -8, -7}},
		"last week, with part of it": {lastWeek, 8, 4, horizon.Series{4, 3, -8, -7}},
		"a mean":                     {mean, 14, 4, horizon.Series{4, 1, 2, 1}},
		"a mean of too few days":     {mean, 0, 3, horizon.Series{3, 1, 2, 1}},
		"at the horizon's end":       {yesterday, 0, 8, horizon.Series{8, 7}},
	} {
		f := forecast.Forecaster{History: forecast.History{"kw": counting(-c.before, 0)}}
		if got := f.Power(c.method, "kw", counting(0, 10), h.Window(c.first, 4)); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestYesterdayKeepsTheTimeOfDayWhenTheClocksChange(t *testing.T) {
	zone, err := time.LoadLocation("Europe/Amsterdam")
	if err != nil {
		t.Fatal(err)
	}
	for _, start := range []time.Time{
		time.Date(2025, 3, 27, 0, 0, 0, 0, zone), time.Date(2025, 10, 23, 0, 0, 0, 0, zone),
	} {
		h := horizon.Horizon{Start: start, Step: time.Hour, Slots: 6 * 24}
		evenings := h.Constant(0)
		for slot := range evenings {
			evenings[slot] = float64(max(12, h.Time(slot).Hour()))
		}
		for first := 48; first < 5*24; first++ {
			w := h.Window(first, 24)
			got := new(forecast.Forecaster).Power(forecast.Method{Kind: forecast.Yesterday}, "kw", evenings, w)
			if !slices.Equal(got, evenings.In(w)) {
				t.Fatalf("from %s: got %v, want %v", h.Stamp(first), got, evenings.In(w))
			}
		}
	}
}

func TestOnlyPerfectAndErrorSeeTheTruthAfterTheFirstSlot(t *testing.T) {
	proptest.Check(t, 300, func(t *rapid.T) {
		step := rapid.SampledFrom([]time.Duration{5 * time.Hour, 6 * time.Hour, 24 * time.Hour}).Draw(t, "step")
		h := grid(step, 60)
		values := func(name string, least int) horizon.Series {
			return rapid.SliceOfN(rapid.Float64Range(-3, 3), least, h.Slots).Draw(t, name)
		}
		m := rapid.SampledFrom([]forecast.Method{
			{Kind: forecast.Yesterday}, {Kind: forecast.LastWeek}, {Kind: forecast.MeanOfDays, Days: 4},
			{Kind: forecast.Given, Series: counting(0, h.Slots)},
		}).Draw(t, "method")
		f := forecast.Forecaster{
			Methods: forecast.Methods{Outdoor: m, Prices: m}, History: forecast.History{"x": values("history", 0)},
		}
		w := h.Window(rapid.IntRange(0, h.Slots-1).Draw(t, "first"), rapid.IntRange(1, 40).Draw(t, "ahead"))
		truth := values("truth", h.Slots)
		other := slices.Concat(truth[:w.First+1], values("other", h.Slots)[w.First+1:])
		for name, predict := range map[string]func(horizon.Series) horizon.Series{
			"power":       func(s horizon.Series) horizon.Series { return f.Power(m, "x", s, w) },
			"temperature": func(s horizon.Series) horizon.Series { return f.Temperature("x", s, w) },
			"price":       func(s horizon.Series) horizon.Series { return f.Price("x", s, w) },
		} {
			// That a tariff is flat is part of the contract, and so is known.
			if name == "price" && (slices.Min(truth) == slices.Max(truth) || slices.Min(other) == slices.Max(other)) {
				continue
			}
			if a, b := predict(truth), predict(other); !slices.Equal(a, b) || a[0] != truth[w.First] {
				t.Fatalf("%s: %v became %v", name, a, b)
			}
		}
	})
}

func TestAnErrorIsUnbiasedGrowsWithTheLeadAndLingers(t *testing.T) {
	const sigma, households = 2.0, 3000
	h := grid(time.Hour, 60)
	var byLead [48][]float64
	for n := range households {
		f := forecast.Forecaster{Seed: 1, Who: strconv.Itoa(n)}
		f.Outdoor = forecast.Method{Kind: forecast.Error, Sigma: sigma}
		for lead, celsius := range f.Temperature("c", h.Constant(10), h.Window(5, len(byLead))) {
			byLead[lead] = append(byLead[lead], celsius-10)
		}
	}
	for lead, share := range map[int]float64{0: 0, 1: 0.39, 6: 0.8, 24: 0.99, 40: 1} {
		mean, deviation := stat.MeanStdDev(byLead[lead], nil)
		if math.Abs(mean) > 0.06*sigma || math.Abs(deviation-share*sigma) > 0.05*sigma {
			t.Errorf("at a lead of %d h: mean %v and deviation %v, want 0 and %v", lead, mean, deviation, share*sigma)
		}
	}
	near, far := stat.Correlation(byLead[24], byLead[25], nil), stat.Correlation(byLead[24], byLead[44], nil)
	if near < 0.9 || math.Abs(far) > 0.1 {
		t.Errorf("the correlation is %v over an hour, and %v over twenty", near, far)
	}
}

func TestARelativeErrorIsSeededAndKeepsTheSign(t *testing.T) {
	h := grid(time.Hour, 200)
	m := forecast.Method{Kind: forecast.Error, Sigma: 3}
	predict := func(seed int64, kw float64) horizon.Series {
		return (&forecast.Forecaster{Seed: seed}).Power(m, "kw", h.Constant(kw), h.Whole())
	}
	if !slices.Equal(predict(1, 2), predict(1, 2)) || slices.Equal(predict(1, 2), predict(2, 2)) {
		t.Error("the seed alone should fix the errors")
	}
	if slices.Min(predict(1, 2)) < 0 || !predict(1, 0).Zero() {
		t.Error("the error made power of another sign")
	}
	f := forecast.Forecaster{Methods: forecast.Methods{Prices: m}}
	if !slices.Equal(f.Price("buy", h.Constant(0.2), h.Whole()), h.Constant(0.2)) {
		t.Error("a flat tariff got an error")
	}
	raised := append(h.Constant(0.2)[:h.Slots-1], 0.3)
	if !slices.Equal(f.Price("buy", raised, h.Window(0, 24)), raised[:24]) {
		t.Error("a change of the tariff after a window has changed its forecast")
	}
}
