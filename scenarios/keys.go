package scenarios

import (
	"math"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
)

// largestSeed is the largest whole number that JSON holds exactly.
const largestSeed = 1 << 53

var scenarioKeys = format.Keys{
	{Name: "$schema", Doc: "For editors; ignored."},
	{
		Name: "version", Shape: format.Integer, Range: format.Range{Min: 1, Max: format.Huge}, Default: "1",
		Doc: "The format's version.",
	},
	{Name: "name", Doc: "Names the result. The default is the file's name."},
	{
		Name: "seed", Shape: format.Integer, Range: format.Range{Min: -largestSeed, Max: largestSeed}, Default: "1",
		Doc: "Fixes every random draw.",
	},
	{Name: "time", Shape: format.Nested, Needed: true, Doc: "The horizon."},
	{Name: "rolling", Shape: format.Nested, Doc: "Plans again and again, a window at a time."},
	{Name: "forecast", Shape: format.Nested, Doc: "What a rolling plan believes of the future; the truth by default."},
	{Name: "history", Shape: format.Nested, Doc: "The values of outdoor_c, energy, buy and sell before the start."},
	{
		Name: "outdoor_c", Shape: format.Series, Range: format.Celsius, Quantity: format.Temperature,
		Doc: "Outdoor temperature, °C.",
	},
	{Name: "cost", Shape: format.Nested, Doc: "What the community pays."},
	{Name: "retail", Shape: format.Nested, Doc: "Each household's own tariff."},
	{
		Name: "supply_kw", Shape: format.Series, Range: format.CommunityKW, Quantity: format.Power,
		Doc: "A cap on the community's net load.",
	},
	{Name: "feeders", Shape: format.Nested, Items: feederKeys, Doc: "Limits on the net load of groups of households."},
	{Name: "grid", Shape: format.Nested, Doc: "The network that the households are on, for its voltages and losses."},
	{
		Name: "privacy", Choices: []string{public.Secure, public.Plain}, Default: public.Secure,
		Doc: "Whether sums are masked and the ring sealed.",
	},
	{
		Name: "group_size", Shape: format.Integer, Range: format.Range{Min: public.MinGroup, Max: 256}, Default: "8",
		Doc: "A household masks its load with this many others, less one.",
	},
	{Name: "mechanism", Shape: format.Nested, Doc: "How households are coordinated."},
	{Name: "faults", Shape: format.Nested, Doc: "Faults to inject."},
	{Name: "households", Shape: format.Nested, Needed: true, Doc: "The community."},
}

var timeKeys = format.Keys{
	{Name: "start", Default: "2024-01-01T00:00", Doc: "Date and time of the first slot."},
	{Name: "zone", Default: "UTC", Doc: "An IANA zone, such as Europe/Madrid."},
	{Name: "step", Needed: true, Doc: "A slot's length in whole minutes, such as 15m or 1h."},
	{
		Name: "slots", Shape: format.Integer, Range: format.Range{Min: 1, Max: math.MaxInt32},
		Doc: "The horizon in slots.",
	},
	{
		Name: "days", Shape: format.Integer, Range: format.Range{Min: 1, Max: format.Huge},
		Doc: "The horizon in calendar days.",
	},
}

var retailKeys = format.Keys{
	{Name: "buy", Shape: format.Series, Range: format.AnyNumber, Quantity: format.Price, Doc: "Per kWh imported."},
	{Name: "sell", Shape: format.Series, Range: format.AnyNumber, Quantity: format.Price, Doc: "Per kWh exported."},
	{Name: "peak", Shape: format.Number, Range: format.NotNegative, Doc: "Per kW of the highest import."},
	cost.PeakPerKey,
}

var faultKeys = format.Keys{
	{
		Name: "drop", Shape: format.Number, Range: format.Range{Max: 0.5},
		Doc: "The chance that a message is lost.",
	},
	{Name: "duplicate", Shape: format.Number, Range: format.Share, Doc: "The chance that a message is sent twice."},
	{Name: "delay", Doc: "The mean delay of a message, such as 2ms; at most 1s."},
	{Name: "crashes", Shape: format.Nested, Doc: "Households that stop."},
}

var crashKeys = format.Keys{
	{Name: "household", Needed: true, Doc: "Its id."},
	{
		Name: "request", Shape: format.Integer, Range: format.Range{Min: 1, Max: 1e9}, Needed: true,
		Doc: "The first request that it does not answer.",
	},
}

var householdKeys = format.Keys{
	{Name: "id", Doc: "Its name, or the prefix of a population's names."},
	{
		Name: "count", Shape: format.Integer, Range: format.Range{Max: math.MaxInt32},
		Doc: "Makes a population of this many.",
	},
	{
		Name: "load_kw", Shape: format.Series, Range: format.AnyNumber, Quantity: format.Power,
		Doc: "Load that cannot move.",
	},
	{
		Name: "pv_kw", Shape: format.Series, Range: format.AnyNumber, Quantity: format.Power,
		Doc: "Generation, positive.",
	},
	{
		Name: home.MaxImportKey, Shape: format.Series, Range: format.NotNegative, Quantity: format.Power,
		Doc: "The most that it may take from the grid.",
	},
	{
		Name: home.MaxExportKey, Shape: format.Series, Range: format.NotNegative, Quantity: format.Power,
		Doc: "The most that it may feed into the grid, positive.",
	},
	{Name: "feeder", Doc: "The id of the lowest feeder that it is on."},
	{Name: "at", Doc: "The load of the grid whose place it takes, or next for the first free one."},
	{
		Name: "power_factor", Shape: format.Number, Range: format.Range{Min: 0.01, Max: 1},
		Doc: "Of its net load on the grid; 1 by default.",
	},
	{Name: "retail", Shape: format.Nested, Doc: "Overrides the scenario's tariff."},
	{
		Name: "participates", Shape: format.Flag, Default: "true",
		Doc: "If false it keeps its default behaviour, and is still billed.",
	},
	{Name: "controller", Doc: "The name of a program of your own that plans it; --controller gives its command."},
	{Name: "max_discomfort_slots", Shape: format.Integer, Range: format.NotNegative, Doc: "A cap on its discomfort."},
	{Name: "forecast", Shape: format.Nested, Doc: "Overrides the scenario's forecasts."},
	{Name: "history", Shape: format.Nested, Doc: "The values of its series before the start, by their names."},
	{Name: "devices", Shape: format.Nested, Doc: "Its flexible devices."},
}

var deviceKeys = func() map[string]format.Keys {
	byType := map[string]format.Keys{}
	for _, name := range device.Types() {
		byType[name] = device.Keys(name)
	}
	return byType
}()

var (
	scaleKey = format.Key{
		Name: "scale", Shape: format.Number, Range: format.AnyNumber, Default: "1", Doc: "Multiplies the series.",
	}

	// seriesKeys has a table for each form of series that is a map, by the key that marks it.
	seriesKeys = map[string]format.Keys{
		"values": {{Name: "values", Shape: format.Nested, Doc: "A series."}, scaleKey},
		"sum":    {{Name: "sum", Shape: format.Nested, Doc: "A list of series to add."}, scaleKey},
		"when": {
			{Name: "when", Shape: format.Nested, Doc: "Cases by weekday and month. The first that matches holds."},
			scaleKey,
		},
		"each_slot": {
			{
				Name: "each_slot", Shape: format.Number, Range: format.AnyNumber,
				Doc: "A distribution, drawn anew for each slot.",
			},
			{
				Name: "stagger_slots", Shape: format.Integer, Range: format.Range{Min: 0, Max: format.MaxSlots},
				Doc: "A population shares one sequence of draws. Each household starts this much further into it.",
			},
			scaleKey,
		},
		"profile": profileKeys,
		"file":    fileKeys,
	}
)
