package scenarios_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/resolved"
)

const yearOfTwo = `time: {start: 2025-01-01, zone: Europe/Amsterdam, step: 1h, days: 365}
rolling: {every: 24h, ahead: 24h}
households: [{id: h, count: 2}]
`

// dailyMeans are those of a profile over a year, for each of two households.
func dailyMeans(t *testing.T, profile string) (means [2]horizon.Series) {
	t.Helper()
	for n, h := range resolved.Of(parse(t, yearOfTwo, "households.h.load_kw="+profile)).Homes {
		for day := range slices.Chunk(h.LoadKW, 24) {
			means[n] = append(means[n], day.Sum()/24)
		}
	}
	return means
}

func TestSeasonalProfilesHaveTheirMeanSeasonsAndChangingDays(t *testing.T) {
	for profile, want := range map[string]struct {
		mean         float64
		winterHigher bool
	}{
		"{profile: residential, seasonal: true, kwh_per_day: 12}":    {0.5, true},
		"{profile: hot-water, kwh_per_day: 6}":                       {0.25, true},
		"{profile: price, mean_per_kwh: 0.2, latitude: 52}":          {0.2, true},
		"{profile: outdoor, mean_c: 12}":                             {12, false},
		"{profile: outdoor, mean_c: 12, latitude: -35}":              {12, true},
		"{profile: solar, seasonal: true, peak_kw: 1, latitude: 52}": {0.115, false}, // 1,000 kWh for each kW
	} {
		days := dailyMeans(t, profile)[0]
		if mean := stat.Mean(days, nil); math.Abs(mean/want.mean-1) > 0.1 {
			t.Errorf("%s has a mean of %v, want %v", profile, mean, want.mean)
		}
		winter, summer := stat.Mean(days[:45], nil), stat.Mean(days[180:225], nil)
		if winter > summer != want.winterHigher || math.Abs(winter-summer) < 0.2*want.mean {
			t.Errorf("%s has %v in January and %v in July", profile, winter, summer)
		}
		change := 0.0
		for d := range days[1:] {
			change += math.Abs(days[d+1]-days[d]) / float64(len(days))
		}
		if change < 0.05*want.mean {
			t.Errorf("%s changes by only %v from day to day", profile, change)
		}
	}
}

func TestAStreetHasOneSky(t *testing.T) {
	roofs := dailyMeans(t, "{profile: solar, seasonal: true, peak_kw: 1}")
	june := func(n int) []float64 { return roofs[n][151:181] }
	if r := stat.Correlation(june(0), june(1), nil); r < 0.9 || slices.Equal(june(0), june(1)) {
		t.Errorf("two roofs have a correlation of %v", r)
	}
}

func TestASeasonalSunFollowsSummerTime(t *testing.T) {
	s := resolved.Of(parse(t, yearOfTwo, "households.h.pv_kw={profile: solar, seasonal: true, peak_kw: 1}"))
	var energy, weighted [13]float64
	for slot, kw := range s.Homes[0].PVKW {
		when := s.Terms.Horizon.Time(slot)
		energy[when.Month()] += kw
		weighted[when.Month()] += kw * (float64(when.Hour()) + 0.5)
	}
	for month, want := range map[int]float64{1: 12, 7: 13, 12: 12} {
		if noon := weighted[month] / energy[month]; math.Abs(noon-want) > 0.1 {
			t.Errorf("noon in month %d is at %v, want %v", month, noon, want)
		}
	}
}

func TestAProfileRefusesTheKeysOfAnother(t *testing.T) {
	for profile, want := range map[string]string{
		"{profile: outdoor, peak_kw: 3}":                   "outdoor takes only mean_c, swing_c and latitude",
		"{profile: solar, seasonal: true, kwh_per_day: 3}": "give peak_kw in place of kwh_per_day",
	} {
		if got := refusal(t, "s.yaml", yearOfTwo, "households.h.load_kw="+profile); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
