package scenarios

import (
	"maps"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/forecast"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

const (
	// maxDaysBack is the most days that a forecast may average.
	maxDaysBack = 366
	// maxError is far above any forecast's, in °C or as a share.
	maxError = 100
)

var forecastWords = slices.Sorted(maps.Values(forecast.Words))

var forecastKeys = format.Keys{
	{
		Name: "load_kw", Shape: format.Series, Range: format.AnyNumber, Quantity: format.Power, Choices: forecastWords,
		Doc: "The forecast of load_kw, and of a buffer's demand_kw.",
	},
	{
		Name: "pv_kw", Shape: format.Series, Range: format.AnyNumber, Quantity: format.Power, Choices: forecastWords,
		Doc: "The forecast of pv_kw, and of a pv device's available_kw.",
	},
	{
		Name: "outdoor_c", Shape: format.Series, Range: format.Celsius, Quantity: format.Temperature,
		Choices: forecastWords, Doc: "The forecast of outdoor_c, and of a room's ambient_c.",
	},
	{
		Name: "prices", Shape: format.Series, Range: format.AnyNumber, Quantity: format.Price, Choices: forecastWords,
		Doc: "The forecast of cost.energy, retail.buy and retail.sell. A household's own leaves out cost.energy.",
	},
}

// The keys of the forecasts that have a parameter.
var (
	meanOfDaysKeys = format.Keys{{
		Name: "mean_of_days", Shape: format.Integer, Range: format.Range{Min: 1, Max: maxDaysBack}, Needed: true,
		Doc: "The mean of this many days, at the same time of day.",
	}}
	errorKeys = format.Keys{{
		Name: "error", Shape: format.Number, Range: format.Range{Max: maxError}, Needed: true,
		Doc: "The true series with a seeded error of this deviation: in °C for a temperature, and otherwise relative.",
	}}
)

// readMethods reads the key forecast, with what it leaves out taken from base.
func readMethods(owner fields, base forecast.Methods) forecast.Methods {
	f := owner.nested("forecast", forecastKeys)
	return forecast.Methods{
		Load:    f.method("load_kw", base.Load),
		PV:      f.method("pv_kw", base.PV),
		Outdoor: f.method("outdoor_c", base.Outdoor),
		Prices:  f.method("prices", base.Prices),
	}
}

// method reads one forecast. It is base if the key is absent.
func (f fields) method(name string, base forecast.Method) forecast.Method {
	n := f.node.Get(name)
	if n == nil {
		return base
	}
	for kind, word := range forecast.Words {
		if f.is(name, word) {
			return forecast.Method{Kind: kind}
		}
	}
	switch {
	case n.Get("mean_of_days") != nil:
		return forecast.Method{Kind: forecast.MeanOfDays, Days: f.nested(name, meanOfDaysKeys).daysToAverage()}
	case n.Get("error") != nil:
		return forecast.Method{Kind: forecast.Error, Sigma: f.nested(name, errorKeys).number("error")}
	case looksLikeSeries(n):
		return forecast.Method{Kind: forecast.Given, Series: f.series(name)}
	}
	found := n.String()
	if n.Kind == tree.Map && len(n.Fields) > 0 {
		found = "a map with the key " + text.Quote(n.Fields[0].Key)
	}
	f.keyFault(name, "must be %s, {mean_of_days: N}, {error: deviation} or a series, not %s",
		strings.Join(forecastWords, ", "), found)
	return base
}

// daysToAverage reads mean_of_days. It cannot be drawn, since the history is read before the households are.
func (f fields) daysToAverage() int {
	if f.node.Get("mean_of_days").Kind == tree.Map {
		f.keyFault("mean_of_days", "must be a whole number, and cannot be drawn")
		return 1
	}
	return f.integer("mean_of_days")
}

func looksLikeSeries(n *tree.Node) bool {
	switch n.Kind {
	case tree.Scalar:
		return strings.ContainsAny(n.Text, "0123456789")
	case tree.Map:
		hasForm := slices.ContainsFunc(seriesForms, func(form string) bool { return n.Get(form) != nil })
		return hasForm || isClockMap(n) || isDistribution(n)
	}
	return true
}

// candidate is a true series that a given forecast may describe.
type candidate struct {
	name   string
	values horizon.Series
}

// checkGiven refuses a forecast that is a series of its own, if it would stand for several series that differ.
// energy is cost.energy, if the household's forecast of prices is the scenario's.
func checkGiven(f fields, h *home.Home, energy horizon.Series) {
	generators := []candidate{{name: forecast.PVKW, values: h.PVKW}}
	var outsides []candidate
	for _, spec := range h.Unplanned {
		switch d := spec.(type) {
		case *device.PV:
			generators = append(generators, candidate{name: d.ID + ".available_kw", values: d.AvailableKW})
			checkGivenPV(f, h.Forecast.PV, d)
		case *device.Thermal:
			outside := candidate{name: d.ID + ".ambient_c", values: d.AmbientC}
			if d.AmbientC == nil {
				outside = candidate{name: forecast.OutdoorC, values: d.OutdoorC}
			}
			outsides = append(outsides, outside)
		}
	}
	prices := []candidate{
		{name: "cost.energy", values: energy},
		{name: "retail.buy", values: h.Retail.Buy},
		{name: "retail.sell", values: h.Retail.Sell},
	}
	f.checkDescribesOne("pv_kw", h.Forecast.PV, generators)
	f.checkDescribesOne("outdoor_c", h.Forecast.Outdoor, outsides)
	if h.Forecast.Prices.Kind == forecast.Given {
		f.checkDescribesOne("prices", h.Forecast.Prices, slices.DeleteFunc(prices, candidate.isFlat))
	}
}

// isFlat reports a tariff that is known, and so needs no forecast.
func (c candidate) isFlat() bool {
	return c.values == nil || slices.Min(c.values) == slices.Max(c.values)
}

func (f fields) checkDescribesOne(key string, m forecast.Method, candidates []candidate) {
	if m.Kind != forecast.Given {
		return
	}
	candidates = slices.DeleteFunc(candidates, func(c candidate) bool { return c.values == nil })
	for _, other := range candidates {
		if first := candidates[0]; !slices.Equal(first.values, other.values) {
			f.fault(f.line("forecast"), "has one series as forecast.%s, which could describe %s or %s; "+
				"use another kind of forecast, such as yesterday or {error: deviation}", key, first.name, other.name)
			return
		}
	}
}

func checkGivenPV(f fields, m forecast.Method, d *device.PV) {
	if t := slices.IndexFunc(m.Series, func(kw float64) bool { return kw < 0 }); t >= 0 {
		f.fault(f.line("forecast"),
			"has a forecast.pv_kw of %v in slot %d, but the available_kw of %s is never negative", m.Series[t], t, d.ID)
	}
}
