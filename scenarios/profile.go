package scenarios

import (
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// day is a synthetic profile's power in each quarter of an hour. Profiles are made on this grid, so
// that a day has the same energy at any step.
type day [96]float64

func (d *day) scaleTo(kwh float64) {
	sum := 0.0
	for _, kw := range d {
		sum += kw / 4
	}
	for q := 0; q < len(d) && sum > 0; q++ {
		d[q] *= kwh / sum
	}
}

func (f fields) profile() horizon.Series {
	kind, kwh := f.text("profile"), f.optional("kwh_per_day")
	peak, latitude := f.number("peak_kw"), f.number("latitude")
	switch {
	case kind == "solar" && f.has("peak_kw") == f.has("kwh_per_day"):
		f.fault(f.node.Line, "needs either peak_kw or kwh_per_day")
	case kind == "residential" && (f.has("peak_kw") || f.has("latitude")):
		f.fault(f.node.Line, "is a residential profile, which takes only kwh_per_day")
	case kind == "residential" && kwh == nil:
		kwh = new(10.0)
	case kwh != nil:
		peak = 1
	}
	var days []*day
	v := f.byClock(func(index, minute int) float64 {
		for len(days) <= index {
			rng, d := f.within(strconv.Itoa(len(days))).stream(), new(day)
			if kind == "solar" {
				d.solar(rng, peak, latitude, f.horizon.Start.YearDay()+len(days), f.horizon.Start.IsDST())
			} else {
				d.residential(f.within("habits").stream(), rng)
			}
			if days = append(days, d); kwh != nil {
				d.scaleTo(*kwh)
			}
		}
		return days[index][minute/15]
	})
	for t := range v {
		v[t] = math.Round(v[t]*1e6) / 1e6
	}
	return v
}

// residential is a base load with morning, midday and evening humps, placed by the household's habits,
// times noise that lingers for about half an hour.
func (d *day) residential(habits, rng *rand.Rand) {
	type hump struct{ hour, width, height float64 }
	humps := []hump{
		{7.5 + 0.7*habits.NormFloat64(), 1.1, 0.5 + 0.8*habits.Float64()},
		{13.5 + habits.NormFloat64(), 2, 0.2 + 0.7*habits.Float64()},
		{19.8 + 0.9*habits.NormFloat64(), 1.9, 1.2 + habits.Float64()},
	}
	noise := 0.0
	for q := range d {
		d[q] = 0.55
		for _, h := range humps {
			away := math.Remainder((float64(q)+0.5)/4-h.hour, 24) / h.width
			d[q] += h.height * math.Exp(-away*away/2)
		}
		noise = 0.6*noise + 0.25*rng.NormFloat64()
		d[q] *= math.Exp(noise)
	}
}

// solar follows the sine of the sun's height, dimmed by passing cloud.
func (d *day) solar(rng *rand.Rand, peak, latitude float64, yearDay int, summerTime bool) {
	const degree = math.Pi / 180
	tilt, noon := 23.44*degree*math.Sin(2*math.Pi*float64(yearDay-81)/365), 12.0
	if summerTime {
		noon++
	}
	cloud := 0.0
	for q := range d {
		angle := ((float64(q)+0.5)/4 - noon) * 15 * degree
		height := math.Sin(latitude*degree)*math.Sin(tilt) + math.Cos(latitude*degree)*math.Cos(tilt)*math.Cos(angle)
		cloud = 0.8*cloud + 0.07*rng.NormFloat64()
		d[q] = peak * max(0, height) * max(0.2, 1-math.Abs(cloud))
	}
}
