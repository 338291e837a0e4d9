package table

import (
	"cmp"
	"slices"
	"time"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// maxDrift is how many seconds a meter's clock may be off the whole minute.
const maxDrift = 10

// timedRow is a kept row on the absolute clock.
type timedRow struct {
	// start is that of the row's step, and length is 0 unless the row says.
	start, length int64
	// entry is the row's index in its group.
	entry int
	// skipped is set if the zone's clocks never showed its time.
	skipped bool
}

// timeline is a group's rows in order of time.
type timeline struct {
	rows []timedRow
	// step is the usual one, if the spacing is not even.
	step    int64
	spacing spacing
}

// timeline puts a group's rows in order of time, and finds their step.
func (v *view) timeline(g *group, meant convention) (timeline, *Error) {
	var rows []timedRow
	var times []int64
	for i, e := range g.entries {
		isNeedless := e.standsIn && g.hasLeapDay
		if wall := e.wall[meant.dateOrder]; v.isNear(wall) && !isNeedless {
			rows = append(rows, timedRow{start: wall, length: int64(e.length), entry: i})
			times = append(times, wall-int64(e.offset))
		}
	}
	if len(rows) == 0 {
		return timeline{}, v.uncovered(g, meant, 0)
	}
	step, fault := v.findStep(g, times, rows[0].length)
	if fault != nil {
		return timeline{}, fault
	}
	if v.emptyRowMayBeValue(g, step) {
		return timeline{}, fail(g.emptyRows.firstLine, "has an empty row among values without stamps; "+
			"delete it or, if a value is missing there, write n/a and set fill")
	}

	if newestFirst := times[0] > times[len(times)-1]; newestFirst {
		slices.Reverse(rows)
	}
	line := timeline{rows: rows, step: step}
	if v.stamped() && v.Step == 0 && rows[0].length == 0 {
		line.spacing = spacingOf(times, step)
	}
	if line.spacing != irregularSteps && step >= shortestPeriod {
		removeDrift(rows)
	}
	meant.makeAbsolute(rows, g, step)
	if meant.atEnd && v.numbersHours() {
		meant.retimeClockChanges(rows, g, step)
	}
	if line.spacing == irregularSteps {
		if fault := v.checkOneLog(g, rows); fault != nil {
			return timeline{}, fault
		}
	}
	slices.SortStableFunc(rows, func(a, b timedRow) int { return cmp.Compare(a.start, b.start) })
	if line.spacing != evenSteps {
		setLengths(rows, line.spacing, step, meant.atEnd)
	}
	return line, nil
}

// checkOneLog refuses irregular stamps that may be those of several sensors, since no two of them would ever clash.
func (v *view) checkOneLog(g *group, rows []timedRow) *Error {
	if advice := v.kindAdvice(); advice != "" && v.idColumn == noColumn {
		return fail(v.data[0].line, "has irregular stamps, perhaps of several sensors; %s", advice)
	}
	for i := 1; i < len(rows) && v.evidence.sawDate && !v.typicalYear; i++ {
		if rows[i].start < rows[i-1].start-hour {
			return fail(int(g.entries[rows[i].entry].line), "has irregular stamps that go back in time; "+
				"if they are of several sensors, keep one with where")
		}
	}
	return nil
}

// removeDrift puts stamps that are a few seconds off on the whole minute.
func removeDrift(rows []timedRow) {
	for i := range rows {
		drift := (rows[i].start+minute/2)%minute - minute/2
		if drift >= -maxDrift && drift <= maxDrift {
			rows[i].start -= drift
		}
	}
}

// findStep is the query's step, or else the usual distance between times, the first row's length, or a slot.
func (v *view) findStep(g *group, times []int64, firstLength int64) (int64, *Error) {
	line := v.data[0].line
	if !v.stamped() && v.Step == 0 && g.count != v.window.Slots {
		return 0, fail(line, "has no time stamps, and %d values for %d slots; say how far apart they are with step",
			g.count, v.window.Slots)
	}
	given, usual := seconds(v.Step), usualStep(times)
	if usual != 0 && given > usual {
		return 0, fail(line, "has stamps %s apart, which a step of %s would overlap; leave step out",
			formatSpan(time.Duration(usual)*time.Second), formatSpan(v.Step))
	}
	return cmp.Or(given, usual, firstLength, seconds(v.facts.step), seconds(v.window.Step)), nil
}

// usualStep is the most common distance between neighbouring times, to the minute if it is that long, or 0.
func usualStep(times []int64) int64 {
	sorted := slices.Sorted(slices.Values(times))
	counts := map[int64]int{}
	var usual int64
	for i := 1; i < len(sorted); i++ {
		distance := sorted[i] - sorted[i-1]
		if distance > minute-maxDrift {
			distance = nearestMinute(distance)
		}
		if distance <= 0 {
			continue
		}
		counts[distance]++
		if counts[distance] > counts[usual] || counts[distance] == counts[usual] && distance < usual {
			usual = distance
		}
	}
	return usual
}

func nearestMinute(t int64) int64 { return (t + minute/2) / minute * minute }

// emptyRowMayBeValue reports whether an empty row could be a missing value, which would shift all later ones.
func (v *view) emptyRowMayBeValue(g *group, step int64) bool {
	empty := g.emptyRows
	if empty.count == 0 {
		return false
	}
	have := int64(g.count)
	needed := seconds(v.window.End().Sub(v.unstampedStart()))/step + int64(v.Skip)
	doubleSpaced := empty.count >= g.count-1
	afterHorizon := int64(empty.nextValue) > needed
	comesOutEven := have == needed || have*step%day == 0
	return !doubleSpaced && !afterHorizon && !comesOutEven
}

// makeAbsolute turns each row's start from the wall time of its stamp into the absolute time at which its step starts.
func (c convention) makeAbsolute(rows []timedRow, g *group, step int64) {
	seen := map[int64]bool{}
	for i := range rows {
		r := &rows[i]
		wall := r.start
		if c.atEnd {
			wall -= step
		}
		if e := g.entries[r.entry]; e.hasOffset {
			r.start = wall - int64(e.offset)
			continue
		}
		first, second, exists := horizon.InZone(wallTime(wall), c.location)
		r.start = first.Unix()
		r.skipped = !exists
		if c.atEnd && i > 0 && c.endsStepAfter(rows[i-1], wall+step, step) {
			r.start, r.skipped = rows[i-1].start+step, false
			wall = wallOf(time.Unix(r.start, 0).In(c.location))
			first, second, _ = horizon.InZone(wallTime(wall), c.location)
			seen[wall] = !second.Equal(first)
			continue
		}
		// A repeated hour's rows come in the order in which they happened.
		if seen[wall] {
			r.start = second.Unix()
		}
		if !second.Equal(first) {
			seen[wall] = true
		}
	}
}

// endsStepAfter reports whether the clocks showed a wall time at the end of the step after a row's.
// Where they change, that is not one step on from what they showed at its start: 01:45 is followed by 03:00.
func (c convention) endsStepAfter(earlier timedRow, wall, step int64) bool {
	return !earlier.skipped && wallOf(time.Unix(earlier.start+2*step, 0).In(c.location)) == wall
}

// retimeClockChanges handles the days on which the clocks change, in a file that numbers their hours 1 to 23 or
// 1 to 25, or its periods likewise. Those numbers count the time since midnight, and not the wall clock.
func (c convention) retimeClockChanges(rows []timedRow, g *group, step int64) {
	wall := func(i int) int64 { return g.entries[rows[i].entry].wall[c.dateOrder] }
	for first := range rows {
		if wall(first)%day != step { // not period 1
			continue
		}
		date := wallTime(wall(first) - step)
		begin, _, _ := horizon.InZone(date, c.location)
		end, _, _ := horizon.InZone(date.AddDate(0, 0, 1), c.location)
		periods := int((end.Unix() - begin.Unix()) / step)
		if int64(periods)*step == day {
			continue
		}
		run := 1
		for first+run < len(rows) && run < periods && wall(first+run) == wall(first)+int64(run)*step {
			run++
		}
		// The next day's hour 1 follows 23 after a jump, and follows 25 with the same time on the clock.
		next := first + run
		endsDay := next == len(rows) || wall(next) == wall(first)+day
		if run != periods || !endsDay {
			continue
		}
		for k := range run {
			rows[first+k].start = begin.Unix() + int64(k)*step
			rows[first+k].skipped = false
		}
	}
}
