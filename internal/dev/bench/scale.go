//go:build unix

package main

import (
	"fmt"
	"regexp"
)

const (
	twoHundred   = "households.home.count=200"
	onOffHeating = "households.home.devices.heating.control=on-off"
)

var scaleRuns = []struct {
	label, target, scenario string
	set                     []string
}{
	{
		label: "200 prosumers, best-response", target: "5 s, 1%",
		scenario: "prosumers-10", set: []string{twoHundred, "mechanism=best-response"},
	},
	{
		label: "200 prosumers, profile-steering", target: "15 s, 0.1%",
		scenario: "prosumers-10", set: []string{twoHundred, "mechanism=profile-steering"},
	},
	{label: "prosumers-1000", target: "10 s, 0.5%", scenario: "prosumers-1000"},
	{label: "prosumers-10000", target: "60 s, 1.5 GB, 0.5%", scenario: "prosumers-10000"},
	{
		label: "20,100 homes of cooling-201", target: "30 s, 0.3%",
		scenario: "cooling-201", set: []string{"households.cooled.count=7000", "households.plain.count=13100"},
	},
	{
		label: "cooling-201, 288 slots, quadratic cost", target: "5 s",
		scenario: "cooling-201", set: []string{"time.step=5m", "cost={quadratic: 0.00243, energy: 0.12605}"},
	},
	{label: "prosumers-10, on/off heating", target: "5 s, 1%", scenario: "prosumers-10", set: []string{onOffHeating}},
}

func isChosen(label string) bool { return regexp.MustCompile(*onlyRuns).MatchString(label) }

// scale measures large and hard runs, each beside the other flexhood if one is given.
func scale() {
	for _, c := range scaleRuns {
		if !isChosen(c.label) {
			continue
		}
		ours := measure(c.label, c.target, c.scenario, c.set...)
		if *against != "" {
			theirs := measureOn(*against, "    "+*against, "", c.scenario, c.set...)
			detail("%.1f times as fast", theirs.seconds/ours.seconds)
		}
	}
}

func prosumersUnder(mechanism string) func(homes int) (string, []string) {
	return func(homes int) (string, []string) {
		return "prosumers-10", []string{fmt.Sprint("households.home.count=", homes), "mechanism=" + mechanism}
	}
}

// scarceSupply keeps the shares of scarcity-100: three cars to seven air conditioners, and the supply for each.
func scarceSupply(homes int) (string, []string) {
	const cars, supplyPerHome = 0.3, 0.00085
	withCars := int(cars * float64(homes))
	return "scarcity-100", []string{
		fmt.Sprint("households.ev.count=", withCars), fmt.Sprint("households.ac.count=", homes-withCars),
		fmt.Sprint("supply_kw.scale=", supplyPerHome*float64(homes)),
	}
}

// growth runs each mechanism on a community, and on one of ten times the size.
func growth() {
	const few, many = 200, 2000
	for _, c := range []struct {
		label    string
		scenario func(homes int) (name string, set []string)
	}{
		{label: "none", scenario: prosumersUnder("none")},
		{label: "individual", scenario: prosumersUnder("individual")},
		{label: "best-response", scenario: prosumersUnder("best-response")},
		{label: "dantzig-wolfe", scenario: prosumersUnder("dantzig-wolfe")},
		{label: "admm", scenario: prosumersUnder("admm")},
		{label: "profile-steering, accept: auto", scenario: prosumersUnder("{name: profile-steering, accept: auto}")},
		{label: "min-max", scenario: scarceSupply},
	} {
		if !isChosen(c.label) {
			continue
		}
		seconds := func(homes int) float64 {
			name, set := c.scenario(homes)
			return measure(fmt.Sprint(c.label, ", ", homes, " homes"), "", name, set...).seconds
		}
		small := seconds(few)
		detail("%.1f times as long [target: 12]", seconds(many)/small)
	}
}

// limit is the largest community that a scenario may have.
func limit() {
	measure("100,000 prosumers", "600 s, 8 GB", "prosumers-10000", "households.home.count=100000")
}
