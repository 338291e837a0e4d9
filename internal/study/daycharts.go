package study

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/output/report"
)

// This file draws a paper's charts over the time of day.

const powerLabel = "power (kW)"

func (t *trial) overTime(title, caption, unit string) *report.Chart {
	return &report.Chart{Title: title, Caption: caption, XLabel: "time of day", YLabel: unit, Clock: &t.terms.Horizon}
}

// load is the community's net load or imports at each point, and at the first point's baseline.
func (v view) load() []*report.Chart {
	before, after, unit := household.baselineNet, household.net, powerLabel
	if v.Y == "imports" {
		before, after, unit = household.baselineImports, household.imports, "imports (kW)"
	}
	draws, caption := v.oneDraw()
	c := draws[0].overTime(v.Title, caption, unit)
	c.Series = []report.Series{report.PerSlot("baseline", report.Reference, draws[0].total(before))}
	for _, d := range draws {
		c.Series = append(c.Series, report.PerSlot(cmp.Or(d.name, "result"), report.Ordinary, d.total(after)))
	}
	return []*report.Chart{c}
}

// stack piles up the community's load by type of device. What is negative goes below 0.
func (v view) stack() []*report.Chart {
	draws, caption := v.oneDraw()
	t := draws[0]
	slots := t.terms.Horizon.Slots
	kwOf := map[string][]float64{"fixed load": t.total(func(h household) []float64 { return h.home.Net(nil) })}
	for _, h := range t.households {
		for i, d := range h.home.Devices {
			kind := d.Spec().Kind()
			if kwOf[kind] == nil {
				kwOf[kind] = make([]float64, slots)
			}
			floats.Add(kwOf[kind], h.plan[i])
		}
	}
	c := t.overTime(v.Title, caption, powerLabel)
	top, bottom := make([]float64, slots), make([]float64, slots)
	for _, name := range namesOf(kwOf) {
		if floats.Norm(kwOf[name], 1) > 0 {
			c.Series = append(c.Series, addLayer(name, kwOf[name], top, bottom))
		}
	}
	if supply := t.terms.Cost.SupplyKW; supply != nil {
		c.Series = append(c.Series, report.PerSlot("supply", report.Limit, supply))
	}
	return []*report.Chart{c}
}

// addLayer lays a load on the top of a stack, or under its bottom, and moves that edge.
func addLayer(name string, kw, top, bottom []float64) report.Series {
	layer := report.Series{Name: name, Style: report.Layer, X: report.Slots(len(kw))}
	for t, v := range kw {
		edge := top
		if v < 0 {
			edge = bottom
		}
		layer.Low = append(layer.Low, edge[t])
		edge[t] += v
		layer.High = append(layer.High, edge[t])
	}
	return layer
}

// day is one household's load at each point, and its room's temperature if it has one.
func (v view) day() []*report.Chart {
	draws, caption := v.oneDraw()
	first, found := draws[0].household(v.Household)
	if !found {
		return nil
	}
	slotEnds := report.Slots(first.home.Slots)[1:]
	power := draws[0].overTime(v.Title+": load", caption, powerLabel)
	power.Series = []report.Series{
		{
			Name: "fixed load", Style: report.Band, Role: report.Reference,
			X: report.Slots(first.home.Slots), Low: make([]float64, first.home.Slots), High: first.home.Net(nil),
		},
		report.PerSlot("baseline", report.Reference, first.baselineNet()),
	}
	room, before := first.room(first.baseline)
	indoors := draws[0].overTime(v.Title+": indoors", caption, "temperature (°C)")
	indoors.Series = []report.Series{{Name: "baseline", Role: report.Reference, X: slotEnds, Y: before}}
	for _, d := range draws {
		h, found := d.household(v.Household)
		if !found {
			continue
		}
		name := cmp.Or(d.name, "result")
		power.Series = append(power.Series, report.PerSlot(name, report.Ordinary, h.net()))
		if _, after := h.room(h.plan); after != nil {
			ends := report.Slots(len(after))[1:]
			indoors.Series = append(indoors.Series, report.Series{Name: name, X: ends, Y: after})
		}
	}
	if room == nil {
		return []*report.Chart{power}
	}
	indoors.Series = slices.Concat(indoors.Series, comfortLimits(room))
	return []*report.Chart{power, indoors}
}

func comfortLimits(room *device.Thermal) (lines []report.Series) {
	for _, band := range room.Comfort {
		for _, limit := range []*float64{band.MinC, band.MaxC} {
			if limit != nil {
				window := []float64{float64(band.From), float64(band.Until)}
				lines = append(lines, report.Series{Role: report.Limit, X: window, Y: []float64{*limit, *limit}})
			}
		}
	}
	if lines != nil {
		lines[0].Name = "comfort limits"
	}
	return lines
}
