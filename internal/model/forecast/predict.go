package forecast

import (
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/seeded"
)

// Forecaster makes the forecasts of one party.
type Forecaster struct {
	Methods
	History History
	// Seed and Who, a household's id, fix its errors. Who is empty for the community's prices.
	Seed int64
	Who  string
}

// Power forecasts a load, a demand or a generation over a window.
func (f *Forecaster) Power(m Method, name string, truth horizon.Series, w horizon.Window) horizon.Series {
	return f.predict(m, name, truth, w, relative)
}

// Temperature forecasts one.
func (f *Forecaster) Temperature(name string, truth horizon.Series, w horizon.Window) horizon.Series {
	return f.predict(f.Outdoor, name, truth, w, func(celsius, err float64) float64 { return celsius + err })
}

// Price forecasts one. A flat tariff is known. It gets no error while it has been flat up to the window's end, and
// no given series if it is flat throughout, since that series then describes another price.
func (f *Forecaster) Price(name string, truth horizon.Series, w horizon.Window) horizon.Series {
	m := f.Prices
	if truth != nil && (m.Kind == Error && isFlat(truth[:w.Of.Slots]) || m.Kind == Given && isFlat(truth)) {
		m = Method{}
	}
	return f.predict(m, name, truth, w, relative)
}

func isFlat(s horizon.Series) bool {
	return !slices.ContainsFunc(s, func(v float64) bool { return v != s[0] })
}

// relative applies an error that never turns the sign.
func relative(value, err float64) float64 { return value * max(0, 1+err) }

func (f *Forecaster) predict(
	m Method, name string, truth horizon.Series, w horizon.Window, withError func(value, err float64) float64,
) horizon.Series {
	if truth == nil || m.IsPerfect() {
		return truth.In(w)
	}
	var values horizon.Series
	switch m.Kind {
	case Given:
		values = slices.Clone(m.Series.In(w))
	case Error:
		values = f.errors(name, w)
		for lead, kw := range truth.In(w) {
			values[lead] = withError(kw, m.Sigma*values[lead])
		}
	default:
		values = f.Known(name, truth, w).extrapolate(m)
	}
	values[0] = truth[w.First]
	return values
}

// Past is all that is known of a series when a window is planned.
type Past struct {
	// before precedes the horizon. since runs from its start to the window's first slot, included.
	before, since horizon.Series
	window        horizon.Window
}

// Known is the past of a series.
func (f *Forecaster) Known(name string, truth horizon.Series, w horizon.Window) Past {
	return Past{before: f.History[name], since: truth[:w.First+1], window: w}
}

// Latest is up to a number of the last values, in order of time.
func (p Past) Latest(slots int) horizon.Series {
	fromSince := min(slots, len(p.since))
	fromBefore := min(slots-fromSince, len(p.before))
	return slices.Concat(p.before[len(p.before)-fromBefore:], p.since[len(p.since)-fromSince:])
}

// extrapolate falls back on yesterday while there is no week of history, and on the measured slot without a day.
func (p Past) extrapolate(m Method) horizon.Series {
	values := make(horizon.Series, p.window.Slots())
	for lead := range values {
		t := p.window.First + lead
		var found bool
		if m.Kind == LastWeek {
			values[lead], found = p.meanAtSameTime(t, daysPerWeek, 1)
		}
		if !found {
			values[lead], found = p.meanAtSameTime(t, 1, max(1, m.Days))
		}
		if !found {
			values[lead] = p.since[p.window.First]
		}
	}
	return values
}

// meanAtSameTime is the mean of up to count of the latest known values at slot t's time of day, some days apart.
func (p Past) meanAtSameTime(t, daysApart, count int) (mean float64, found bool) {
	h := p.window.Of
	when := h.Time(t)
	clocksChanged, _ := when.ZoneBounds()
	sinceChange := when.Sub(clocksChanged)
	sum, n := 0.0, 0
	for days := daysApart; n < count; days += daysApart {
		ago := time.Duration(days) * 24 * time.Hour
		if ago > sinceChange {
			ago = when.Sub(when.AddDate(0, 0, -days))
		}
		switch past := t - int((ago+h.Step/2)/h.Step); {
		case past >= len(p.since):
			continue
		case past >= 0:
			sum += p.since[past]
		case past >= -len(p.before):
			sum += p.before[len(p.before)+past]
		default:
			return sum / float64(n), n > 0
		}
		n++
	}
	return sum / float64(n), true
}

// An error lingers for about correlationHours. Its variance grows with the lead as 1 − exp(−lead/growthHours).
const correlationHours, growthHours = 6, 6

// errors are of deviation 1 at a long lead. A slot's error has the same sign in every window that sees it, so that
// planning often cannot average it away. It blends the two nearest of a row of independent normal draws.
func (f *Forecaster) errors(name string, w horizon.Window) horizon.Series {
	hours := w.Of.Hours()
	draw := func(knot int) float64 {
		return seeded.Stream(f.Seed, "forecast", f.Who, name, strconv.Itoa(knot)).NormFloat64()
	}
	errors := make(horizon.Series, w.Slots())
	drawn, left, right := -1, 0.0, 0.0
	for lead := range errors {
		knot, between := math.Modf(float64(w.First+lead) * hours / correlationHours)
		if int(knot) != drawn {
			drawn = int(knot)
			left, right = draw(drawn), draw(drawn+1)
		}
		sin, cos := math.Sincos(between * math.Pi / 2)
		growth := math.Sqrt(1 - math.Exp(-float64(lead)*hours/growthHours))
		errors[lead] = growth * (cos*left + sin*right)
	}
	return errors
}
