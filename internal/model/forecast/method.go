// Package forecast is what a party believes of a series when it plans a window of a rolling run.
//
// The window's first slot is measured. Of the later ones, only [Perfect] and [Error] see the true values.
package forecast

import (
	"encoding/json"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// Kind is a way to forecast.
type Kind int

// The kinds of forecast.
const (
	// Perfect is the true series.
	Perfect Kind = iota
	// Yesterday is the latest known value at the same time of day, and LastWeek that on the same weekday.
	Yesterday
	LastWeek
	// MeanOfDays is the mean of the latest known values at the same time of day.
	MeanOfDays
	// Error is the true series with a seeded error.
	Error
	// Given is a series of the scenario's own.
	Given
)

// Words are the kinds that a scenario names with one word.
var Words = map[Kind]string{Perfect: "perfect", Yesterday: "yesterday", LastWeek: "last-week"}

const daysPerWeek = 7

// Method is a kind of forecast with its parameter. The zero value is a perfect one.
type Method struct {
	Kind Kind
	// Days belongs to MeanOfDays.
	Days int
	// Sigma is the deviation of an Error at a long lead: in °C for a temperature, and otherwise relative.
	Sigma float64
	// Series is the Given one, over the whole horizon.
	Series horizon.Series
}

// DaysBack is how many days of history the method can use.
func (m Method) DaysBack() int {
	switch m.Kind {
	case Yesterday:
		return 1
	case LastWeek:
		return daysPerWeek
	case MeanOfDays:
		return m.Days
	}
	return 0
}

// IsPerfect reports whether the forecast is always the true series.
func (m Method) IsPerfect() bool { return m.Kind == Perfect || m.Kind == Error && m.Sigma == 0 }

// MarshalJSON writes the method as a scenario has it.
func (m Method) MarshalJSON() ([]byte, error) {
	switch m.Kind {
	case MeanOfDays:
		return json.Marshal(map[string]int{"mean_of_days": m.Days})
	case Error:
		return json.Marshal(map[string]float64{"error": m.Sigma})
	case Given:
		return json.Marshal(m.Series)
	}
	return json.Marshal(Words[m.Kind])
}

// Methods are those of a scenario's key `forecast`.
type Methods struct {
	// Load covers a buffer's demand too, PV the pv devices, and Outdoor a room's own ambient_c.
	Load, PV, Outdoor Method
	// Prices covers cost.energy, retail.buy and retail.sell.
	Prices Method
}

// ArePerfect reports whether every forecast is.
func (m Methods) ArePerfect() bool {
	return m.Load.IsPerfect() && m.PV.IsPerfect() && m.Outdoor.IsPerfect() && m.Prices.IsPerfect()
}

// Demand is the method for a buffer's demand. A given series describes load_kw alone, so yesterday stands in for it.
func (m Methods) Demand() Method {
	if m.Load.Kind == Given {
		return Method{Kind: Yesterday}
	}
	return m.Load
}

// History holds the values before the horizon's start, the latest last, by the name of their series.
type History map[string]horizon.Series

// The names of the series that are not a device's.
const (
	LoadKW   = "load_kw"
	PVKW     = "pv_kw"
	OutdoorC = "outdoor_c"
	Buy      = "buy"
	Sell     = "sell"
	Energy   = "energy"
)

// DeviceSeries is the name of a device's series: available_kw, demand_kw or ambient_c.
func DeviceSeries(device, key string) string { return device + "." + key }
