package scenarios

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/input/table"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/public"
)

// shape is the kind of value that a key takes.
type shape int

const (
	aText shape = iota
	aNumber
	anInteger
	aFlag
	aSeries
	aTime
	someNumbers
	// nested values have a table of their own, or a form that their reader explains.
	nested
)

// span is the range of a number; open excludes its lower end.
type span struct {
	lo, hi float64
	open   bool
}

// huge is far above any household's kW or any currency's price, and far below where sums overflow.
const huge = 1e6

var (
	anyNumber   = span{-huge, huge, false}
	notNegative = span{0, huge, false}
	positive    = span{1e-6, huge, true}
	share       = span{0, 1, false}
	efficiency  = span{0.01, 1, false}
	celsius     = span{-273.15, 2000, false}
)

// key is one key of the format. The tables below drive the loader's checks and defaults and the JSON Schema.
type key struct {
	name     string
	shape    shape
	span     span
	quantity table.Quantity
	choices  []string
	// fallback is the default, as it would be typed. A key without one is absent unless needed is set.
	fallback string
	needed   bool
	doc      string
}

type keys []key

func (ks keys) names() []string {
	names := make([]string, len(ks))
	for i, k := range ks {
		names[i] = k.name
	}
	return names
}

func (ks keys) find(name string) *key {
	for i := range ks {
		if ks[i].name == name {
			return &ks[i]
		}
	}
	return nil
}

var scenarioKeys = keys{
	{name: "$schema", doc: "For editors; ignored."},
	{name: "version", shape: anInteger, span: span{1, huge, false}, fallback: "1", doc: "The format's version."},
	{name: "name", doc: "Names the result. The default is the file's name."},
	{name: "seed", shape: anInteger, span: span{-(1 << 53), 1 << 53, false}, fallback: "1", doc: "Fixes every random draw."},
	{name: "time", shape: nested, needed: true, doc: "The horizon."},
	{name: "outdoor_c", shape: aSeries, span: celsius, quantity: table.Temperature, doc: "Outdoor temperature, °C."},
	{name: "cost", shape: nested, doc: "What the community pays."},
	{name: "retail", shape: nested, doc: "Each household's own tariff."},
	{name: "supply_kw", shape: aSeries, span: span{-1e8, 1e8, false}, quantity: table.Power, doc: "A cap on the community's net load."},
	{name: "privacy", choices: []string{public.Secure, public.Plain}, fallback: public.Secure, doc: "Whether sums are masked and the ring sealed."},
	{name: "group_size", shape: anInteger, span: span{public.MinGroup, 256, false}, fallback: "8", doc: "Households in a secure sum."},
	{name: "mechanism", shape: nested, doc: "How households are coordinated."},
	{name: "faults", shape: nested, doc: "Faults to inject."},
	{name: "households", shape: nested, needed: true, doc: "The community."},
}

var timeKeys = keys{
	{name: "start", fallback: "2024-01-01T00:00", doc: "Date and time of the first slot."},
	{name: "zone", fallback: "UTC", doc: "An IANA zone, such as Europe/Madrid."},
	{name: "step", needed: true, doc: "A slot's length in whole minutes, such as 15m or 1h."},
	{name: "slots", shape: anInteger, span: span{1, math.MaxInt32, false}, doc: "The horizon in slots."},
	{name: "days", shape: anInteger, span: span{1, huge, false}, doc: "The horizon in calendar days."},
}

var costKeys = keys{
	{name: "quadratic", shape: aSeries, span: notNegative, doc: "Times the square of the slot's kWh."},
	{name: "energy", shape: aSeries, span: anyNumber, quantity: table.Price, doc: "Per kWh."},
	{name: "fixed", shape: aSeries, span: anyNumber, doc: "Per slot."},
	{name: "peak", shape: aNumber, span: notNegative, doc: "Per kW of the highest load, if positive."},
	{name: "deviation", shape: aSeries, span: notNegative, quantity: table.Price, doc: "Per kWh away from target_kw."},
	{name: "target_kw", shape: aSeries, span: span{-1e8, 1e8, false}, quantity: table.Power, choices: []string{"mean"}, doc: "A series, or mean: the load's own mean."},
	{name: "basis", choices: []string{cost.BasisNet, cost.BasisImports}, fallback: cost.BasisNet, doc: "The net load, or the sum of each household's imports."},
}

var retailKeys = keys{
	{name: "buy", shape: aSeries, span: anyNumber, quantity: table.Price, doc: "Per kWh imported."},
	{name: "sell", shape: aSeries, span: anyNumber, quantity: table.Price, doc: "Per kWh exported."},
}

var faultKeys = keys{
	{name: "drop", shape: aNumber, span: span{0, 0.5, false}, doc: "The chance that a message is lost."},
	{name: "duplicate", shape: aNumber, span: share, doc: "The chance that a message is sent twice."},
	{name: "delay", doc: "The mean delay of a message, such as 2ms; at most 1s."},
	{name: "crashes", shape: nested, doc: "Households that stop."},
}

var crashKeys = keys{
	{name: "household", needed: true, doc: "Its id."},
	{name: "request", shape: anInteger, span: span{1, 1e9, false}, needed: true, doc: "The first request that it does not answer."},
}

var mechanismNames = []string{public.None, public.Individual, public.BestResponse, public.DantzigWolfe, public.ProfileSteering, public.MinMax}

var (
	mechanismName = key{name: "name", choices: mechanismNames, fallback: public.BestResponse, doc: "The mechanism."}
	solver        = key{name: "solver", choices: []string{public.Auto, public.MILP}, fallback: public.Auto, doc: "milp hands households' problems to HiGHS, for cross-checks."}
)

func rounds(fallback string) key {
	return key{name: "rounds", shape: anInteger, span: span{1, huge, false}, fallback: fallback, doc: "The most rounds."}
}

var mechanismKeys = map[string]keys{
	public.None:       {mechanismName},
	public.Individual: {mechanismName, solver},
	public.BestResponse: {
		mechanismName, solver, rounds("2000"),
		{name: "billing", choices: []string{public.Proportional, public.Hourly}, fallback: public.Proportional, doc: "How the cost is split."},
		{name: "smoothing", shape: aFlag, fallback: "true", doc: "Play first on a cost with rounded corners."},
	},
	public.DantzigWolfe: {
		mechanismName, solver, rounds("400"),
		{name: "incentives", choices: []string{public.None, public.Compensate, public.Proportional, public.Contribution}, fallback: public.Compensate, doc: "What households are paid."},
		{name: "alpha", shape: aNumber, span: span{0, 0.9999, false}, fallback: "0.9", doc: "The expected ratio of imports to those of Phase I."},
		{name: "delta", shape: aNumber, span: share, fallback: "1", doc: "The share of the savings to pay out."},
		{name: "epsilon", shape: aNumber, span: span{0.001, 0.5, false}, fallback: "0.05", doc: "The width at which the bisection of beta ends."},
		{name: "gap", shape: aNumber, span: share, fallback: "0.005", doc: "The relative gap at which pricing ends."},
		{name: "phase1", choices: []string{public.Auto, public.Exact, public.Fast}, fallback: public.Auto, doc: "Whether Phase I may call the solver."},
	},
	public.ProfileSteering: {
		mechanismName,
		{name: "tau", shape: aNumber, span: share, fallback: "0", doc: "The weight of burden against improvement."},
		{name: "iterations", shape: anInteger, span: span{0, huge, false}, fallback: "2000", doc: "The most iterations."},
		{name: "target_kw", shape: aSeries, span: span{-1e8, 1e8, false}, quantity: table.Power, doc: "The load to steer towards; 0 by default."},
		{name: "accept", shape: anInteger, span: span{1, maxHouseholds, false}, choices: []string{public.Auto}, fallback: "1", doc: "The most winners an iteration, or auto."},
	},
	public.MinMax: {
		mechanismName, solver, rounds("4000"),
		{name: "objective", choices: []string{public.Worst, public.Total}, fallback: public.Worst, doc: "Which discomfort to minimise."},
	},
}

var householdKeys = keys{
	{name: "id", doc: "Its name, or the prefix of a population's names."},
	{name: "count", shape: anInteger, span: span{0, math.MaxInt32, false}, doc: "Makes a population of this many."},
	{name: "load_kw", shape: aSeries, span: anyNumber, quantity: table.Power, doc: "Load that cannot move."},
	{name: "pv_kw", shape: aSeries, span: anyNumber, quantity: table.Power, doc: "Generation, positive."},
	{name: "retail", shape: nested, doc: "Overrides the scenario's tariff."},
	{name: "participates", shape: aFlag, fallback: "true", doc: "If false it keeps its default behaviour, and is still billed."},
	{name: "max_discomfort_slots", shape: anInteger, span: notNegative, doc: "A cap on its discomfort."},
	{name: "devices", shape: nested, doc: "Its flexible devices."},
}

var deviceTypes = []string{"ev", "deferrable", "appliance", "battery", "buffer", "thermal"}

var (
	commonKeys = keys{
		{name: "id", doc: "Its name in the household. The default is its type."},
		{name: "type", choices: deviceTypes, needed: true, doc: "The kind of device."},
		{name: "share", shape: aNumber, span: share, fallback: "1", doc: "The chance that a household has it."},
	}
	windowKeys = keys{
		{name: "from", shape: aTime, doc: "The start, included."},
		{name: "until", shape: aTime, doc: "The end, not included."},
	}
	storeKeys = keys{
		{name: "capacity_kwh", shape: aNumber, span: positive, needed: true, doc: "What it holds."},
		{name: "max_kw", shape: aNumber, span: positive, needed: true, doc: "Its most power."},
		{name: "initial_kwh", shape: aNumber, span: notNegative, needed: true, doc: "What it holds at the start."},
		{name: "final_kwh", shape: aNumber, span: notNegative, doc: "What it must hold at the end; initial_kwh by default."},
	}
	forSlots       = key{name: "for_slots", shape: anInteger, span: span{1, maxSlots, false}, doc: "In place of until: the length of the window."}
	efficiencyKey  = key{name: "efficiency", shape: aNumber, span: efficiency, fallback: "1", doc: "One way."}
	deferrableKeys = slices.Concat(commonKeys, windowKeys, keys{
		{name: "energy_kwh", shape: aNumber, span: notNegative, needed: true, doc: "The energy that it must receive."},
		{name: "min_kw", shape: aNumber, span: notNegative, doc: "Its least power throughout the window."},
		{name: "max_kw", shape: aNumber, span: positive, doc: "Its most power; no limit by default."},
		{name: "levels_kw", shape: someNumbers, span: notNegative, doc: "The powers that it can use, in all slots but one."},
		efficiencyKey, forSlots,
	})
	bandKeys = slices.Concat(windowKeys, keys{
		{name: "min_c", shape: aNumber, span: celsius, doc: "The lowest comfortable temperature."},
		{name: "max_c", shape: aNumber, span: celsius, doc: "The highest comfortable temperature."},
	})
)

var deviceKeys = map[string]keys{
	"ev":         deferrableKeys,
	"deferrable": deferrableKeys,
	"appliance":  slices.Concat(commonKeys, windowKeys, keys{{name: "profile_kw", shape: someNumbers, span: notNegative, needed: true, doc: "Its power in each slot of a run."}, forSlots}),
	"battery":    slices.Concat(commonKeys, storeKeys, keys{efficiencyKey}),
	"buffer":     slices.Concat(commonKeys, storeKeys, keys{{name: "demand_kw", shape: aSeries, span: notNegative, quantity: table.Power, needed: true, doc: "What is drawn from the store."}}),
	"thermal": slices.Concat(commonKeys, windowKeys, keys{
		{name: "mode", choices: []string{device.Cool, device.Heat}, needed: true, doc: "What it does."},
		{name: "control", choices: []string{device.OnOff, device.Continuous}, fallback: device.OnOff, doc: "How its power can vary."},
		{name: "max_kw", shape: aNumber, span: positive, needed: true, doc: "Its electric power when on."},
		{name: "cop", shape: aNumber, span: span{0.01, 100, false}, needed: true, doc: "Heat moved per unit of electricity."},
		{name: "resistance_c_per_kw", shape: aNumber, span: positive, needed: true, doc: "The room's thermal resistance."},
		{name: "capacity_kwh_per_c", shape: aNumber, span: positive, needed: true, doc: "The room's thermal capacity."},
		{name: "initial_c", shape: aNumber, span: celsius, needed: true, doc: "The temperature at the start."},
		{name: "comfort", shape: nested, needed: true, doc: "Windows with a band of temperatures."},
		{name: "ambient_c", shape: aSeries, span: celsius, quantity: table.Temperature, doc: "The temperature outside the room; outdoor_c by default."},
		{name: "lead_slots", shape: anInteger, span: span{0, maxSlots, false}, doc: "In place of from: it may start this many slots before its first comfort window."},
	}),
}

var (
	scaleKey = key{name: "scale", shape: aNumber, span: anyNumber, fallback: "1", doc: "Multiplies the series."}

	// seriesKeys has a table for each form of series that is a map, by the key that marks it.
	seriesKeys = map[string]keys{
		"values":    {{name: "values", shape: nested, doc: "A series."}, scaleKey},
		"sum":       {{name: "sum", shape: nested, doc: "A list of series to add."}, scaleKey},
		"each_slot": {{name: "each_slot", shape: aNumber, span: anyNumber, doc: "A distribution, drawn anew for each slot."}, scaleKey},
		"profile": {
			{name: "profile", choices: []string{"residential", "solar"}, doc: "A synthetic profile."},
			{name: "kwh_per_day", shape: aNumber, span: notNegative, doc: "The energy of a day; 10 by default for residential."},
			{name: "peak_kw", shape: aNumber, span: notNegative, doc: "For solar: the power under a sun straight overhead."},
			{name: "latitude", shape: aNumber, span: span{-90, 90, false}, fallback: "40", doc: "For solar, in degrees north."},
			scaleKey,
		},
		"file": fileKeys,
	}
)
