package mechanism

import (
	"slices"
	"strconv"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/mechanism/command"
	"github.com/flexhood/flexhood/internal/mechanism/minmax"
	"github.com/flexhood/flexhood/internal/mechanism/none"
	"github.com/flexhood/flexhood/internal/model/public"
)

// Choose is a mechanism with the options that a scenario gives it, as the terms of a run have it.
func Choose(d aggregator.Definition, options format.Settings) public.Mechanism {
	m := public.Mechanism{Name: d.Name, Options: options, Passive: d.Passive}
	billing := d.ProblemFor(m).Billing
	m.SharesCost = billing != aggregator.Retail
	m.Hourly = billing == aggregator.SharedHourly
	if !slices.Contains(Names(builtin[:knownToHosts]), d.Name) {
		m.StandIn = new(standIn(d))
	}
	return m
}

// Plain is what a function that has no definition runs as: the community's cost, shared by energy, with no limit.
func Plain() public.Mechanism { return Choose(none.Definition, nil) }

// standIn is a built-in mechanism under which a host loads its households as it would under d.
func standIn(d aggregator.Definition) public.Mechanism {
	if d.Supply != aggregator.SupplyRationed {
		return Plain()
	}
	return Choose(minmax.Definition, defaults(minmax.Definition))
}

// defaults are the settings of a mechanism whose options are all words and numbers.
func defaults(d aggregator.Definition) format.Settings {
	var settings format.Settings
	for _, o := range d.Options {
		if number, err := strconv.ParseFloat(o.Default, 64); err == nil {
			settings = append(settings, format.NumberSetting(o.Name, number))
		} else {
			settings = append(settings, format.TextSetting(o.Name, o.Default))
		}
	}
	return settings
}

// Of is the definition and the problem of a loaded scenario's mechanism.
func Of(terms *public.Terms) (aggregator.Definition, aggregator.Problem) {
	d, _ := aggregator.Lookup(terms.Mechanism.Name) // the loader has found it, and nothing is ever unregistered
	if program := command.Of(terms); program != nil {
		d = program.Definition()
	}
	return d, d.ProblemFor(terms.Mechanism)
}
