package scenarios

import (
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

const (
	quarterMinutes  = 15
	quartersPerHour = 4
	// defaultDailyKWh is the energy of a residential profile that gives none.
	defaultDailyKWh = 10.0
)

// dayProfile is a synthetic profile's power in each quarter of an hour. Profiles are made on this grid, so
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

// profileSpec is the keys of {profile: …}.
type profileSpec struct {
	kind string
	// dailyKWh is nil if the profile is not scaled to an energy.
	dailyKWh         *float64
	peakKW, latitude float64
}

func (f fields) profileSpec() profileSpec {
	p := profileSpec{
		kind:     f.text("profile"),
		dailyKWh: f.optional("kwh_per_day"),
		peakKW:   f.number("peak_kw"),
		latitude: f.number("latitude"),
	}
	switch {
	case p.kind == "solar" && f.has("peak_kw") == f.has("kwh_per_day"):
		f.fault(f.node.Line, "needs either peak_kw or kwh_per_day")
	case p.kind == "residential" && (f.has("peak_kw") || f.has("latitude")):
		f.fault(f.node.Line, "is a residential profile, which takes only kwh_per_day")
	case p.kind == "residential" && p.dailyKWh == nil:
		p.dailyKWh = new(defaultDailyKWh)
	case p.dailyKWh != nil:
		p.peakKW = 1 // any will do, since it is scaled
	}
	return p
}

// profile reads {profile: …}, and draws it day by day.
func (f fields) profile() horizon.Series {
	spec := f.profileSpec()
	var days []*dayProfile
	kw := f.byClock(func(day, minute int) float64 {
		for len(days) <= day {
			days = append(days, f.drawDay(spec, len(days)))
		}
		return days[day][minute/quarterMinutes]
	})
	const milliwattsPerKW = 1e6 // rounding to these keeps a resolved scenario readable
	for t := range kw {
		kw[t] = math.Round(kw[t]*milliwattsPerKW) / milliwattsPerKW
	}
	return kw
}

// drawDay draws a profile for a number of days after the start's date.
func (s scope) drawDay(spec profileSpec, day int) *dayProfile {
	start, firstDay := s.calendar()
	day += firstDay
	rng := s.within(strconv.Itoa(day)).stream()
	var d *dayProfile
	if spec.kind == "solar" {
		d = solarDay(rng, spec.peakKW, sunOn(start.YearDay()+day, spec.latitude, start.IsDST()))
	} else {
		d = residentialDay(rng, drawPeaks(s.within("habits").stream()))
	}
	if spec.dailyKWh != nil {
		d.scaleTo(*spec.dailyKWh)
	}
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

// residentialDay is a base load plus peaks, times log-normal noise.
func residentialDay(rng *rand.Rand, peaks []loadPeak) *dayProfile {
	const (
		baseLoad = 0.55
		// The noise is an AR(1) process that lingers for about half an hour.
		persistence, deviation = 0.6, 0.25
	)
	d := new(dayProfile)
	noise := 0.0
	for q := range d {
		load := baseLoad
		for _, peak := range peaks {
			widthsAway := math.Remainder(hourOf(q)-peak.hour, 24) / peak.width
			load += peak.height * math.Exp(-widthsAway*widthsAway/2)
		}
		noise = persistence*noise + deviation*rng.NormFloat64()
		d[q] = load * math.Exp(noise)
	}
	return d
}

const degree = math.Pi / 180

// sunPath is the sun's way over a place on one day. Angles are in radians, and noon is an hour of the wall clock.
type sunPath struct{ latitude, declination, noon float64 }

func sunOn(yearDay int, latitudeDegrees float64, summerTime bool) sunPath {
	const (
		axialTilt    = 23.44 * degree
		marchEquinox = 81
		daysPerYear  = 365
	)
	season := 2 * math.Pi * float64(yearDay-marchEquinox) / daysPerYear
	sun := sunPath{latitude: latitudeDegrees * degree, declination: axialTilt * math.Sin(season), noon: 12}
	if summerTime {
		sun.noon++
	}
	return sun
}

// height is the sine of the sun's elevation: sin φ·sin δ + cos φ·cos δ·cos ω, for latitude φ, declination δ and
// hour angle ω.
func (s sunPath) height(hour float64) float64 {
	const degreesPerHour = 15
	hourAngle := (hour - s.noon) * degreesPerHour * degree
	return math.Sin(s.latitude)*math.Sin(s.declination) +
		math.Cos(s.latitude)*math.Cos(s.declination)*math.Cos(hourAngle)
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
