package scenarios

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

const (
	quarterMinutes  = 15
	quartersPerHour = 4
	// These are the energy of a residential profile, and of hot water, that gives none.
	defaultDailyKWh, defaultHotWaterKWh = 10.0, 5.0
	// baseLoad is that between a household's peaks, on the scale of their heights.
	baseLoad = 0.55
)

// dayProfile is a synthetic profile's value in each quarter of an hour. Profiles are made on this grid, so
// that a day has the same energy at any step.
type dayProfile [24 * quartersPerHour]float64

// hourOf is the middle of a quarter, in hours after midnight.
func hourOf(quarter int) float64 { return (float64(quarter) + 0.5) / quartersPerHour }

func (d *dayProfile) scaleTo(kwh float64) {
	energy := 0.0
	for _, kw := range d {
		energy += kw / quartersPerHour
	}
	if energy <= 0 { // a polar night
		return
	}
	for q := range d {
		d[q] *= kwh / energy
	}
}

// The kinds of profile.
const (
	residential = "residential"
	solar       = "solar"
	hotWater    = "hot-water"
	outdoor     = "outdoor"
	price       = "price"
)

// profileTakes lists the keys of each kind of profile, beside profile and scale.
var profileTakes = map[string][]string{
	residential: {"kwh_per_day", "seasonal", "latitude"},
	solar:       {"kwh_per_day", "peak_kw", "seasonal", "latitude"},
	hotWater:    {"kwh_per_day", "latitude"},
	outdoor:     {"mean_c", "swing_c", "latitude"},
	price:       {"mean_per_kwh", "latitude"},
}

var profileKeys = format.Keys{
	{Name: "profile", Choices: []string{residential, solar, hotWater, outdoor, price}, Doc: "A synthetic profile."},
	{
		Name: "kwh_per_day", Shape: format.Number, Range: format.NotNegative,
		Doc: "The energy of a day; by default 10 for residential, and 5 for hot-water.",
	},
	{
		Name: "peak_kw", Shape: format.Number, Range: format.NotNegative,
		Doc: "For solar: the power under a sun straight overhead.",
	},
	{
		Name: "latitude", Shape: format.Number, Range: format.Range{Min: -90, Max: 90}, Default: "40",
		Doc: "In degrees north. It sets the sun's path, and which months are summer.",
	},
	{
		Name: "seasonal", Shape: format.Flag,
		Doc: "For residential and solar: whether it follows the seasons and the weather, as the others do.",
	},
	{Name: "mean_c", Shape: format.Number, Range: format.Celsius, Default: "10", Doc: "For outdoor: the year's mean."},
	{
		Name: "swing_c", Shape: format.Number, Range: format.NotNegative, Default: "8",
		Doc: "For outdoor: how much warmer the height of summer is than that mean.",
	},
	{
		Name: "mean_per_kwh", Shape: format.Number, Range: format.NotNegative, Default: "0.1",
		Doc: "For price: about the year's mean.",
	},
	scaleKey,
}

// profileSpec is the keys of {profile: …}.
type profileSpec struct {
	kind string
	// dailyKWh is nil if the profile is not scaled to an energy.
	dailyKWh         *float64
	peakKW, latitude float64
	// seasonal is set if it follows the weather.
	seasonal                  bool
	meanC, swingC, meanPerKWh float64
}

func (f fields) profileSpec() profileSpec {
	p := profileSpec{
		kind:       f.text("profile"),
		dailyKWh:   f.optional("kwh_per_day"),
		peakKW:     f.number("peak_kw"),
		latitude:   f.number("latitude"),
		meanC:      f.number("mean_c"),
		swingC:     f.number("swing_c"),
		meanPerKWh: f.number("mean_per_kwh"),
	}
	p.seasonal = f.flag("seasonal") || p.kind != residential && p.kind != solar
	f.checkProfileKeys(p)
	switch {
	case p.kind == residential && p.dailyKWh == nil:
		p.dailyKWh = new(defaultDailyKWh)
	case p.kind == hotWater && p.dailyKWh == nil:
		p.dailyKWh = new(defaultHotWaterKWh)
	case p.dailyKWh != nil:
		p.peakKW = 1 // any will do, since it is scaled
	}
	return p
}

func (f fields) checkProfileKeys(p profileSpec) {
	takes := profileTakes[p.kind]
	isForeign := func(k format.Key) bool {
		return f.has(k.Name) && k.Name != "profile" && k.Name != "scale" && !slices.Contains(takes, k.Name)
	}
	switch foreign := slices.IndexFunc(f.keys, isForeign); {
	case p.kind == solar && f.has("peak_kw") == f.has("kwh_per_day"):
		f.fault(f.node.Line, "needs either peak_kw or kwh_per_day")
	case p.kind == solar && p.seasonal && f.has("kwh_per_day"):
		f.fault(f.node.Line, "is a seasonal solar profile, whose days differ; give peak_kw in place of kwh_per_day")
	case p.kind == residential && !p.seasonal && (f.has("peak_kw") || f.has("latitude")):
		f.fault(f.node.Line, "is a residential profile, which takes only kwh_per_day")
	case takes != nil && foreign >= 0:
		f.fault(f.node.Line, "has %s, but the profile %s takes only %s",
			f.keys[foreign].Name, p.kind, text.List(takes, "and"))
	}
}

// profile reads {profile: …}, and draws it day by day.
func (f fields) profile() horizon.Series {
	drawer := dayDrawer{scope: f.scope, profileSpec: f.profileSpec()}
	if drawer.kind == residential || drawer.kind == hotWater {
		drawer.peaks = drawPeaks(f.within("habits").stream())
		drawer.usualDay = bellCurves(baseLoad, drawer.peaks)
		drawer.dayOff = bellCurves(baseLoad, atWeekends(drawer.peaks))
	}
	var days []*dayProfile
	values := f.byQuarter(func(day, quarter int) float64 {
		for len(days) <= day {
			days = append(days, drawer.day(len(days)))
		}
		return days[day][quarter]
	})
	// Rounding keeps a resolved scenario readable, and that of a year small.
	perUnit := 1e6
	if drawer.seasonal {
		perUnit = 1e4
	}
	for t := range values {
		values[t] = math.Round(values[t]*perUnit) / perUnit
	}
	return values
}

// dayDrawer draws the days of one profile.
type dayDrawer struct {
	scope
	profileSpec
	// peaks are a household's habits. usualDay and dayOff are its load without noise.
	peaks            []loadPeak
	usualDay, dayOff *dayProfile
}

// day draws the profile for a number of days after the date on which the loader's horizon starts.
func (p dayDrawer) day(day int) *dayProfile {
	start, firstDay := p.calendar()
	day += firstDay
	if p.seasonal {
		return p.seasonalDay(day, weatherOn(p.seed, start, day, p.latitude))
	}
	var d *dayProfile
	if p.kind == solar {
		d = solarDay(p.streamOf(day), p.peakKW, sunOn(start.YearDay()+day, p.latitude, start.IsDST()))
	} else {
		d = residentialDay(p.streamOf(day), p.usualDay)
	}
	if p.dailyKWh != nil {
		d.scaleTo(*p.dailyKWh)
	}
	return d
}

func (p dayDrawer) streamOf(day int) *rand.Rand { return p.within(strconv.Itoa(day)).stream() }

func (p dayDrawer) seasonalDay(day int, w weather) *dayProfile {
	switch p.kind {
	case outdoor:
		return outdoorDay(w, p.meanC, p.swingC)
	case price:
		return priceDay(w, p.meanPerKWh)
	case solar:
		return solarDay(p.streamOf(day), p.peakKW*w.clearness, w.sun)
	case residential, hotWater:
		return p.householdDay(p.streamOf(day), w)
	}
	return new(dayProfile) // the kind is faulty
}

// householdDay is a seasonal day of a household's load, or of its hot water.
func (p dayDrawer) householdDay(rng *rand.Rand, w weather) *dayProfile {
	peaks, load := p.peaks, p.usualDay
	if w.weekend {
		peaks, load = atWeekends(peaks), p.dayOff
	}
	var d *dayProfile
	if p.kind == hotWater {
		d = hotWaterDay(rng, peaks)
	} else {
		d = residentialDay(rng, load)
	}
	d.scaleTo(*p.dailyKWh * seasonalUse(rng, w))
	return d
}

// loadPeak is a bell curve of load over the hours of a day.
type loadPeak struct{ hour, width, height float64 }

// usualPeaks say how the peaks vary between households: the hour is normal, and the height uniform.
var usualPeaks = [...]struct{ hour, hourDeviation, width, minHeight, heightRange float64 }{
	{hour: 7.5, hourDeviation: 0.7, width: 1.1, minHeight: 0.5, heightRange: 0.8},
	{hour: 13.5, hourDeviation: 1, width: 2, minHeight: 0.2, heightRange: 0.7},
	{hour: 19.8, hourDeviation: 0.9, width: 1.9, minHeight: 1.2, heightRange: 1},
}

// drawPeaks draws a household's morning, midday and evening peaks, which are the same on every day.
func drawPeaks(habits *rand.Rand) []loadPeak {
	peaks := make([]loadPeak, len(usualPeaks))
	for i, usual := range usualPeaks {
		peaks[i] = loadPeak{
			hour:   usual.hour + usual.hourDeviation*habits.NormFloat64(),
			width:  usual.width,
			height: usual.minHeight + usual.heightRange*habits.Float64(),
		}
	}
	return peaks
}

// bellCurves is a base plus peaks.
func bellCurves(base float64, peaks []loadPeak) *dayProfile {
	// Further out, a peak is below the rounding error of any sum that it is added to.
	const reachInWidths = 10
	d := new(dayProfile)
	for q := range d {
		d[q] = base
		for _, peak := range peaks {
			hoursAway := hourOf(q) - peak.hour
			widthsAway := (hoursAway - 24*math.RoundToEven(hoursAway/24)) / peak.width
			if math.Abs(widthsAway) < reachInWidths {
				d[q] += peak.height * math.Exp(-widthsAway*widthsAway/2)
			}
		}
	}
	return d
}

// residentialDay is a household's usual load, times log-normal noise.
func residentialDay(rng *rand.Rand, usual *dayProfile) *dayProfile {
	// The noise is an AR(1) process that lingers for about half an hour.
	const persistence, deviation = 0.6, 0.25
	d := new(dayProfile)
	noise := 0.0
	for q := range d {
		noise = persistence*noise + deviation*rng.NormFloat64()
		d[q] = usual[q] * math.Exp(noise)
	}
	return d
}

const degree = math.Pi / 180

// sunPath is the sun's way over a place on one day. Noon is an hour of the wall clock.
// The sine of its elevation is sin φ·sin δ + cos φ·cos δ·cos ω, for latitude φ, declination δ and hour angle ω.
type sunPath struct{ sines, cosines, noon float64 }

func sunOn(yearDay int, latitudeDegrees float64, summerTime bool) sunPath {
	const (
		axialTilt    = 23.44 * degree
		marchEquinox = 81
	)
	season := 2 * math.Pi * float64(yearDay-marchEquinox) / daysPerYear
	latitude, declination := latitudeDegrees*degree, axialTilt*math.Sin(season)
	sun := sunPath{
		sines: math.Sin(latitude) * math.Sin(declination), cosines: math.Cos(latitude) * math.Cos(declination),
		noon: 12,
	}
	if summerTime {
		sun.noon++
	}
	return sun
}

// height is the sine of the sun's elevation.
func (s sunPath) height(hour float64) float64 {
	const degreesPerHour = 15
	hourAngle := (hour - s.noon) * degreesPerHour * degree
	return s.sines + s.cosines*math.Cos(hourAngle)
}

// solarDay follows the sun's height, dimmed by passing cloud.
func solarDay(rng *rand.Rand, peakKW float64, sun sunPath) *dayProfile {
	const (
		// The cloud is an AR(1) process that lingers for about an hour.
		persistence, deviation = 0.8, 0.07
		// diffuseShare gets through any cloud.
		diffuseShare = 0.2
	)
	d := new(dayProfile)
	cloud := 0.0
	for q := range d {
		cloud = persistence*cloud + deviation*rng.NormFloat64()
		clearness := max(diffuseShare, 1-math.Abs(cloud))
		d[q] = peakKW * max(0, sun.height(hourOf(q))) * clearness
	}
	return d
}
