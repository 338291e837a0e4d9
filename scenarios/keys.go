package scenarios

import (
	"math"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/public"
)

var scenarioKeys = format.Keys{
	{Name: "$schema", Doc: "For editors; ignored."},
	{Name: "version", Shape: format.Integer, Range: format.Range{Min: 1, Max: format.Huge}, Default: "1", Doc: "The format's version."},
	{Name: "name", Doc: "Names the result. The default is the file's name."},
	{Name: "seed", Shape: format.Integer, Range: format.Range{Min: -(1 << 53), Max: 1 << 53}, Default: "1", Doc: "Fixes every random draw."},
	{Name: "time", Shape: format.Nested, Needed: true, Doc: "The horizon."},
	{Name: "outdoor_c", Shape: format.Series, Range: format.Celsius, Quantity: format.Temperature, Doc: "Outdoor temperature, °C."},
	{Name: "cost", Shape: format.Nested, Doc: "What the community pays."},
	{Name: "retail", Shape: format.Nested, Doc: "Each household's own tariff."},
	{Name: "supply_kw", Shape: format.Series, Range: format.CommunityKW, Quantity: format.Power, Doc: "A cap on the community's net load."},
	{Name: "privacy", Choices: []string{public.Secure, public.Plain}, Default: public.Secure, Doc: "Whether sums are masked and the ring sealed."},
	{Name: "group_size", Shape: format.Integer, Range: format.Range{Min: public.MinGroup, Max: 256}, Default: "8", Doc: "Households in a secure sum."},
	{Name: "mechanism", Shape: format.Nested, Doc: "How households are coordinated."},
	{Name: "faults", Shape: format.Nested, Doc: "Faults to inject."},
	{Name: "households", Shape: format.Nested, Needed: true, Doc: "The community."},
}

var timeKeys = format.Keys{
	{Name: "start", Default: "2024-01-01T00:00", Doc: "Date and time of the first slot."},
	{Name: "zone", Default: "UTC", Doc: "An IANA zone, such as Europe/Madrid."},
	{Name: "step", Needed: true, Doc: "A slot's length in whole minutes, such as 15m or 1h."},
	{Name: "slots", Shape: format.Integer, Range: format.Range{Min: 1, Max: math.MaxInt32}, Doc: "The horizon in slots."},
	{Name: "days", Shape: format.Integer, Range: format.Range{Min: 1, Max: format.Huge}, Doc: "The horizon in calendar days."},
}

var retailKeys = format.Keys{
	{Name: "buy", Shape: format.Series, Range: format.AnyNumber, Quantity: format.Price, Doc: "Per kWh imported."},
	{Name: "sell", Shape: format.Series, Range: format.AnyNumber, Quantity: format.Price, Doc: "Per kWh exported."},
}

var faultKeys = format.Keys{
	{Name: "drop", Shape: format.Number, Range: format.Range{Min: 0, Max: 0.5}, Doc: "The chance that a message is lost."},
	{Name: "duplicate", Shape: format.Number, Range: format.Share, Doc: "The chance that a message is sent twice."},
	{Name: "delay", Doc: "The mean delay of a message, such as 2ms; at most 1s."},
	{Name: "crashes", Shape: format.Nested, Doc: "Households that stop."},
}

var crashKeys = format.Keys{
	{Name: "household", Needed: true, Doc: "Its id."},
	{Name: "request", Shape: format.Integer, Range: format.Range{Min: 1, Max: 1e9}, Needed: true, Doc: "The first request that it does not answer."},
}

var mechanismNames = []string{public.None, public.Individual, public.BestResponse, public.DantzigWolfe, public.ProfileSteering, public.MinMax}

var (
	mechanismName = format.Key{Name: "name", Choices: mechanismNames, Default: public.BestResponse, Doc: "The mechanism."}
	solver        = format.Key{Name: "solver", Choices: []string{public.Auto, public.MILP}, Default: public.Auto, Doc: "milp hands households' problems to HiGHS, for cross-checks."}
)

func rounds(fallback string) format.Key {
	return format.Key{Name: "rounds", Shape: format.Integer, Range: format.Range{Min: 1, Max: format.Huge}, Default: fallback, Doc: "The most rounds."}
}

var mechanismKeys = map[string]format.Keys{
	public.None:       {mechanismName},
	public.Individual: {mechanismName, solver},
	public.BestResponse: {
		mechanismName, solver, rounds("2000"),
		{Name: "billing", Choices: []string{public.Proportional, public.Hourly}, Default: public.Proportional, Doc: "How the cost is split."},
		{Name: "smoothing", Shape: format.Flag, Default: "true", Doc: "Play first on a cost with rounded corners."},
	},
	public.DantzigWolfe: {
		mechanismName, solver, rounds("400"),
		{Name: "incentives", Choices: []string{public.None, public.Compensate, public.Proportional, public.Contribution}, Default: public.Compensate, Doc: "What households are paid."},
		{Name: "alpha", Shape: format.Number, Range: format.Range{Min: 0, Max: 0.9999}, Default: "0.9", Doc: "The expected ratio of imports to those of Phase I."},
		{Name: "delta", Shape: format.Number, Range: format.Share, Default: "1", Doc: "The share of the savings to pay out."},
		{Name: "epsilon", Shape: format.Number, Range: format.Range{Min: 0.001, Max: 0.5}, Default: "0.05", Doc: "The width at which the bisection of beta ends."},
		{Name: "gap", Shape: format.Number, Range: format.Share, Default: "0.005", Doc: "The relative gap at which pricing ends."},
		{Name: "phase1", Choices: []string{public.Auto, public.Exact, public.Fast}, Default: public.Auto, Doc: "Whether Phase I may call the solver."},
	},
	public.ProfileSteering: {
		mechanismName,
		{Name: "tau", Shape: format.Number, Range: format.Share, Default: "0", Doc: "The weight of burden against improvement."},
		{Name: "iterations", Shape: format.Integer, Range: format.Range{Min: 0, Max: format.Huge}, Default: "2000", Doc: "The most iterations."},
		{Name: "target_kw", Shape: format.Series, Range: format.CommunityKW, Quantity: format.Power, Doc: "The load to steer towards; 0 by default."},
		{Name: "accept", Shape: format.Integer, Range: format.Range{Min: 1, Max: format.MaxHouseholds}, Choices: []string{public.Auto}, Default: "1", Doc: "The most winners an iteration, or auto."},
	},
	public.MinMax: {
		mechanismName, solver, rounds("4000"),
		{Name: "objective", Choices: []string{public.Worst, public.Total}, Default: public.Worst, Doc: "Which discomfort to minimise."},
	},
}

var householdKeys = format.Keys{
	{Name: "id", Doc: "Its name, or the prefix of a population's names."},
	{Name: "count", Shape: format.Integer, Range: format.Range{Min: 0, Max: math.MaxInt32}, Doc: "Makes a population of this many."},
	{Name: "load_kw", Shape: format.Series, Range: format.AnyNumber, Quantity: format.Power, Doc: "Load that cannot move."},
	{Name: "pv_kw", Shape: format.Series, Range: format.AnyNumber, Quantity: format.Power, Doc: "Generation, positive."},
	{Name: "retail", Shape: format.Nested, Doc: "Overrides the scenario's tariff."},
	{Name: "participates", Shape: format.Flag, Default: "true", Doc: "If false it keeps its default behaviour, and is still billed."},
	{Name: "max_discomfort_slots", Shape: format.Integer, Range: format.NotNegative, Doc: "A cap on its discomfort."},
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
	scaleKey = format.Key{Name: "scale", Shape: format.Number, Range: format.AnyNumber, Default: "1", Doc: "Multiplies the series."}

	// seriesKeys has a table for each form of series that is a map, by the key that marks it.
	seriesKeys = map[string]format.Keys{
		"values":    {{Name: "values", Shape: format.Nested, Doc: "A series."}, scaleKey},
		"sum":       {{Name: "sum", Shape: format.Nested, Doc: "A list of series to add."}, scaleKey},
		"each_slot": {{Name: "each_slot", Shape: format.Number, Range: format.AnyNumber, Doc: "A distribution, drawn anew for each slot."}, scaleKey},
		"profile": {
			{Name: "profile", Choices: []string{"residential", "solar"}, Doc: "A synthetic profile."},
			{Name: "kwh_per_day", Shape: format.Number, Range: format.NotNegative, Doc: "The energy of a day; 10 by default for residential."},
			{Name: "peak_kw", Shape: format.Number, Range: format.NotNegative, Doc: "For solar: the power under a sun straight overhead."},
			{Name: "latitude", Shape: format.Number, Range: format.Range{Min: -90, Max: 90}, Default: "40", Doc: "For solar, in degrees north."},
			scaleKey,
		},
		"file": fileKeys,
	}
)
