package table

import (
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// settleStamps decides whether stamps end their step. The convention's date order and zone are settled.
func (v *view) settleStamps(meant *convention, quantity format.Quantity) *Error {
	if v.Stamps != "" {
		meant.atEnd = v.Stamps == AtEnd
		return nil
	}
	c, seen := v.clock, v.evidence
	namedAsEnd := c != nil && c.end == noColumn && slices.ContainsFunc(c.columns(), v.namesEnd)
	if namedAsEnd || v.isWeather || seen.sawHour24 && !seen.sawHour0 {
		meant.atEnd = true
		return nil
	}
	if v.numbersHours() && !seen.sawHour0 {
		return fail(v.data[0].line, "numbers its hours, but has neither a 0 nor a 24; "+
			"set stamps to start (hours 0-23) or end (hours 1-24)")
	}
	hasIntervals := c == nil || c.end != noColumn || seen.sawLength
	switch {
	case hasIntervals:
	case v.facts.saysEnd:
		meant.atEnd = true
	case quantity != format.Temperature: // a temperature is read at an instant, whichever the first is
		v.settleStampsByRun(meant)
	}
	return nil
}

// settleStampsByRun looks at the file's first and last stamps. Exports hold whole days, so stamps that run
// from 00:15 to 00:00 end their quarter hours.
func (v *view) settleStampsByRun(meant *convention) {
	first, last := v.groups[0].first[meant.dateOrder], v.groups[0].last[meant.dateOrder]
	for _, g := range v.groups {
		first, last = min(first, g.first[meant.dateOrder]), max(last, g.last[meant.dateOrder])
	}
	if v.endsLocalDays(first, last, *meant) {
		meant.atEnd = true
		meant.endsBecause = " (they run to midnight in " + v.window.Start.Location().String() + ")"
		return
	}
	step := first % day
	if step <= 0 || step > hour || last-first < day-step || !v.hasStep(step, meant.dateOrder) {
		return
	}
	// Whole days in UTC start at 01:00 on a clock that is an hour ahead.
	start, _, _ := horizon.InZone(wallTime(first), meant.location)
	_, offset := start.Zone()
	if v.evidence.sawOffset {
		offset = v.evidence.firstOffset
	}
	mayBeUTCDays := int64(offset) == step
	endsAtMidnight := last%day == 0
	run := fmt.Sprintf("from %s to %s", wallTime(first).Format("15:04"), wallTime(last).Format("15:04"))

	switch {
	case endsAtMidnight && !mayBeUTCDays, v.facts.namesDay(first-step) && (endsAtMidnight || step < hour):
		meant.atEnd = true
		meant.endsBecause = " (they run " + run + ")"
	case endsAtMidnight || step < hour && (last+step)%day != 0:
		meant.stampsDoubt = "has stamps " + run + ", which were read as the starts of their steps; " +
			"set stamps to end if they are the ends, or else to start"
	}
}

// endsLocalDays is the same test for stamps in another zone than the scenario's, such as local days written in UTC.
func (v *view) endsLocalDays(first, last int64, meant convention) bool {
	local := func(wall int64, offset int) int64 {
		at, _, _ := horizon.InZone(wallTime(wall), meant.location)
		if v.evidence.sawOffset {
			at = wallTime(wall - int64(offset))
		}
		return wallOf(at.In(v.window.Start.Location()))
	}
	from, to := local(first, v.evidence.firstOffset), local(last, v.evidence.lastOffset)
	step := from % day
	startsOwnDay := first%day == 0 || from == first
	return !startsOwnDay && to%day == 0 && to > from && step > 0 && step <= hour && v.hasStep(step, meant.dateOrder)
}

// hasStep reports whether the file's first rows, or those near the horizon, are a given time apart.
func (v *view) hasStep(step int64, dateOrder int) bool {
	var inHead, nearHorizon []int64
	probe := *v.clock
	for _, r := range v.data {
		if s, ok := probe.read(r); ok {
			inHead = append(inHead, s.date[dateOrder]+int64(s.clock))
		}
	}
	for _, e := range v.groups[0].entries {
		nearHorizon = append(nearHorizon, e.wall[dateOrder])
	}
	return usualStep(nearHorizon) == step || usualStep(inHead[:min(len(inHead), sampleRows)]) == step
}

// dayEnd spots a day that runs from 00:15 to 00:00 under one date, so that its 00:00 stands for 24:00.
type dayEnd struct {
	latestDate              byDateOrder
	firstClock, latestClock int
	started                 bool
}

// mend sets such a 00:00 to 24:00.
func (d *dayEnd) mend(s *stamp) {
	if !d.started || s.date != d.latestDate {
		*d = dayEnd{latestDate: s.date, firstClock: s.clock, latestClock: s.clock, started: true}
		return
	}
	if s.clock == 0 && d.firstClock > 0 && d.firstClock <= hour && d.latestClock >= day-hour && s.length == 0 {
		s.clock = day
	}
	d.latestClock = s.clock
}
