package scenarios

import (
	"math"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/flexhood/flexhood/internal/model/seeded"
)

// The profiles of this file follow the seasons and a synthetic weather. That depends only on the seed and the date,
// so a street has one sky, and a dull day has little PV, a small swing of temperature and dear noon hours.

const daysPerYear = 365

// weather is that of one date.
type weather struct {
	seed int64
	// day counts from 1970.
	day     float64
	weekend bool
	// summer runs from −1 in the depth of winter to 1 at the height of summer.
	summer float64
	// clearness is the share of a clear sky's sunshine that gets through.
	clearness float64
	sun       sunPath
}

// weatherOn is the weather at a latitude, a number of days after a start's date.
func weatherOn(seed int64, start time.Time, day int, latitude float64) weather {
	const (
		noon, secondsPerDay = 12, 24 * 60 * 60
		// warmestDay is 20 July, in the north.
		warmestDay = 201
		// The sky is clearer in summer. A spell of cloud lasts a day or two.
		meanClearness, summerClearness, clearnessDeviation, leastClearness = 0.6, 0.12, 0.27, 0.1
		cloudDays                                                          = 1.5
	)
	local := time.Date(start.Year(), start.Month(), start.Day()+day, noon, 0, 0, 0, start.Location())
	date := time.Date(start.Year(), start.Month(), start.Day()+day, 0, 0, 0, 0, time.UTC)
	w := weather{
		seed: seed, day: float64(date.Unix() / secondsPerDay),
		weekend: date.Weekday() == time.Saturday || date.Weekday() == time.Sunday,
		summer:  math.Cos(2 * math.Pi * float64(date.YearDay()-warmestDay) / daysPerYear),
		sun:     sunOn(date.YearDay(), latitude, local.IsDST()),
	}
	if latitude < 0 {
		w.summer = -w.summer
	}
	cloud := w.spells("cloud", cloudDays)(noon)
	w.clearness = min(1, max(leastClearness, meanClearness+summerClearness*w.summer-clearnessDeviation*cloud))
	return w
}

// spells is a smooth noise of deviation 1, by the hour of this date. It blends independent normal draws that lie some
// days apart, and so runs on from one date into the next.
func (w weather) spells(name string, daysApart float64) func(hour float64) float64 {
	draws := map[float64]float64{}
	draw := func(knot float64) float64 {
		if _, drawn := draws[knot]; !drawn {
			draws[knot] = seeded.Stream(w.seed, "weather", name, strconv.Itoa(int(knot))).NormFloat64()
		}
		return draws[knot]
	}
	return func(hour float64) float64 {
		at := (w.day + hour/24) / daysApart
		knot := math.Floor(at)
		sin, cos := math.Sincos((at - knot) * math.Pi / 2)
		return cos*draw(knot) + sin*draw(knot+1)
	}
}

// outdoorDay is the season's temperature, plus warm and cold spells, plus a rise from the night to the afternoon.
func outdoorDay(w weather, meanC, swingC float64) *dayProfile {
	const (
		spellC, spellDays = 2.8, 2.5
		// The afternoon is this much warmer than the day's mean under full cloud, and more under a clear sky.
		dullRiseC, clearRiseC = 1, 3.5
		warmestAfterNoon      = 3
	)
	spell := w.spells("temperature", spellDays)
	d := new(dayProfile)
	for q := range d {
		// Cloud changes at midnight, so it shapes only the warm half of the day.
		cycle := math.Cos(2 * math.Pi * (hourOf(q) - w.sun.noon - warmestAfterNoon) / 24)
		rise := dullRiseC*cycle + clearRiseC*(w.clearness*max(0, cycle)+min(0, cycle)/2)
		d[q] = meanC + swingC*w.summer + spellC*spell(hourOf(q)) + rise
	}
	return d
}

// pricePeaks are the morning and the evening of a day-ahead market, as shares of the mean price.
var pricePeaks = []loadPeak{{hour: 8, width: 1.5, height: 0.35}, {hour: 19, width: 2, height: 0.65}}

// priceDay is like a day-ahead market's: dearer in winter and in calm spells, and cheap under the sun.
func priceDay(w weather, meanPerKWh float64) *dayProfile {
	const (
		base, winterRise, weekendFall = 0.96, 0.1, 0.15
		spellShare, spellDays         = 0.2, 1.5
		sunFall                       = 1.0
	)
	spell := w.spells("price", spellDays)
	level := base - winterRise*w.summer
	if w.weekend {
		level -= weekendFall
	}
	d := bellCurves(level, pricePeaks)
	for q := range d {
		sunshine := w.clearness * max(0, w.sun.height(hourOf(q)))
		d[q] = meanPerKWh * (d[q] + spellShare*spell(hourOf(q)) - sunFall*sunshine)
	}
	return d
}

// seasonalUse is a day's use of energy, as a share of the year's mean: more in winter, and different every day.
func seasonalUse(rng *rand.Rand, w weather) float64 {
	const winterRise, deviation = 0.2, 0.18
	return (1 - winterRise*w.summer) * math.Exp(deviation*rng.NormFloat64()-deviation*deviation/2)
}

// atWeekends is a household's peaks on a day off: it gets up later, and is at home at midday.
func atWeekends(peaks []loadPeak) []loadPeak {
	const lieInHours, middayRise = 1.5, 1.6
	morning, midday, evening := peaks[0], peaks[1], peaks[2]
	morning.hour += lieInHours
	midday.height *= middayRise
	return []loadPeak{morning, midday, evening}
}

// hotWaterDay has a draw of water near each of a household's peaks. Its time and its size differ every day.
func hotWaterDay(rng *rand.Rand, peaks []loadPeak) *dayProfile {
	const hourDeviation, width, leastSize = 0.7, 0.5, 0.2
	draws := make([]loadPeak, len(peaks))
	for i, peak := range peaks {
		hour := peak.hour + hourDeviation*rng.NormFloat64()
		draws[i] = loadPeak{hour: hour, width: width, height: peak.height * (leastSize + rng.Float64())}
	}
	return bellCurves(0, draws)
}
