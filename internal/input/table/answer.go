package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// reading is how a view's stamps are to be read, once the whole file has been seen.
type reading struct {
	order    int
	location *time.Location
	atEnd    bool
}

func (v *view) stamped() bool { return v.clock != nil || v.headings != nil }

func (v *view) decide() (r reading, fault *Error) {
	r.location = cmp.Or(v.Zone, v.window.Start.Location())
	if v.clock != nil {
		r.location = cmp.Or(v.Zone, v.zoneOf(v.clock), r.location)
	}
	switch out := v.ruledOut; {
	case v.DateOrder != "":
		if r.order = slices.Index([]string{DayFirst, MonthFirst}, v.DateOrder); out[r.order] != 0 {
			return r, fail(out[r.order], "has a date that does not fit date_order: %s", v.DateOrder)
		}
	case out[dayFirst] != 0 && out[monthFirst] != 0:
		return r, fail(max(out[0], out[1]), "mixes day-first and month-first dates: compare line %d", min(out[0], out[1]))
	case out[dayFirst] != 0:
		r.order = monthFirst
	case out[monthFirst] == 0 && v.doubt.line != 0:
		date := "a date"
		if v.clock != nil {
			date = text.Quote(v.doubt.cell(v.clock.stamp))
		}
		return r, fail(v.doubt.line, "has %s, which could be day-first or month-first; set date_order to dmy or mdy", date)
	}
	named, counted := false, false
	if c := v.clock; c != nil {
		counted = c.parts[hourPart] >= 0 && c.parts[minutePart] < 0
		named = c.end < 0 && slices.ContainsFunc(c.columns(), func(i int) bool { return endName.MatchString(normal(v.name(i))) })
	}
	if r.atEnd = v.Stamps == AtEnd || v.Stamps == "" && (named || v.typical || v.sawFull && !v.sawZero); counted && v.Stamps == "" && !r.atEnd && !v.sawZero {
		return r, fail(v.data[0].line, "numbers its hours, but has neither a 0 nor a 24; set stamps to start (hours 0-23) or end (hours 1-24)")
	}
	return r, nil
}

// decimalMark is the mark of a column. It is −1 if nothing in the file tells, and a value could be read either way.
func (v *view) decimalMark(place int) (int, *Error) {
	m := v.own[place]
	if !m.known() && (v.marks[point] == 0 || v.marks[comma] == 0) {
		m = v.marks
	}
	switch {
	case v.source.Decimal != "":
		return strings.Index(".,", v.source.Decimal), nil
	case m[point] != 0 && m[comma] != 0:
		return 0, fail(max(m[point], m[comma]), "mixes decimal points and commas in a column: compare line %d", min(m[point], m[comma]))
	case m[comma] != 0:
		return comma, nil
	case m[point] != 0:
		return point, nil
	}
	return -1, nil
}

func (v *view) answer(q *Query, places []int) Answer {
	if v.fault == nil && len(v.order) == 0 {
		v.fault = v.nothing()
	}
	r, fault := v.decide()
	if fault = cmp.Or(v.fault, fault); fault != nil {
		return Answer{Err: fault}
	}
	var a Answer
	for _, g := range v.order {
		times, step, fault := v.timeline(g, r)
		for _, place := range places {
			c := &column{view: v, query: q, group: g, reading: r, place: place, step: step}
			s := Series{ID: g.id, Err: fault}
			if q.Per == PerColumn {
				s.ID = v.memberID(v.columns[place])
			}
			if fault == nil {
				s.Values, s.Err = c.series(times)
			}
			if a.Series, a.Filled = append(a.Series, s), a.Filled+c.filled; a.Form == "" && s.Err == nil {
				a.Form = c.describe()
			}
		}
	}
	if !v.across && q.Per != PerColumn {
		a.Column = v.name(v.columns[places[0]])
	}
	return a
}

// moment is a kept row on the absolute clock, in seconds.
type moment struct {
	at, length int64
	entry      int
	// skipped is set if the zone's clocks never showed its time.
	skipped bool
}

// timeline puts a group's rows in order of time, and finds their usual step.
func (v *view) timeline(g *group, r reading) (times []moment, step int64, fault *Error) {
	var walls []int64
	for i, e := range g.entries {
		if wall := e.wall[r.order]; wall >= v.lo && wall <= v.hi {
			times, walls = append(times, moment{at: wall, length: int64(e.length), entry: i}), append(walls, wall-int64(e.offset))
		}
	}
	if len(times) == 0 {
		return nil, 0, v.uncovered(g, r, 0)
	}
	if !v.stamped() && v.Step == 0 && g.count != v.window.Slots {
		return nil, 0, fail(v.data[0].line, "has no time stamps, and %d values for %d slots; say how far apart they are with step", g.count, v.window.Slots)
	}
	given, usual := int64(v.Step/time.Second), usualStep(walls)
	if step = cmp.Or(given, usual, times[0].length, int64(v.window.Step/time.Second)); usual != 0 && given > usual {
		return nil, 0, fail(v.data[0].line, "has stamps %s apart, which a step of %s would overlap; leave step out", span(time.Duration(usual)*time.Second), span(v.Step))
	}
	// An empty row shifts all later values if it is a missing one. It is not if every row has one, or if the values come out even.
	needed := int64(v.window.End().Sub(cmp.Or(v.Start, v.origin))/time.Second)/step + int64(v.Skip)
	if n := int64(g.count); g.jumps > 0 && g.jumps < g.count-1 && int64(g.jumpCount) <= needed && n != needed && n*step%day != 0 {
		return nil, 0, fail(g.jumpLine, "has an empty row among values without stamps; delete it or, if a value is missing there, write n/a and set fill")
	}
	if walls[0] > walls[len(walls)-1] { // newest first
		slices.Reverse(times)
	}
	seen := map[int64]bool{}
	for i := range times {
		m, e := &times[i], g.entries[times[i].entry]
		if late := (m.at+minute/2)%minute - minute/2; step >= 5*minute && late >= -10 && late <= 10 { // a meter's clock wanders
			m.at -= late
		}
		if r.atEnd {
			m.at -= step
		}
		if e.hasOffset {
			m.at -= int64(e.offset)
			continue
		}
		wall := m.at
		first, second, exists := horizon.InZone(time.Unix(wall, 0).UTC(), r.location)
		// A repeated hour's rows come in the order in which they happened.
		if m.at, m.skipped = first.Unix(), !exists; seen[wall] {
			m.at = second.Unix()
		}
		if !second.Equal(first) {
			seen[wall] = true
		}
	}
	v.countElapsedHours(g, r, times, step)
	slices.SortStableFunc(times, func(a, b moment) int { return cmp.Compare(a.at, b.at) })
	return times, step, nil
}

// countElapsedHours re-times the days on which the clocks change, if the file numbers their hours 1 to 23 or 1 to 25,
// or its periods likewise.
func (v *view) countElapsedHours(g *group, r reading, times []moment, step int64) {
	if !r.atEnd || !g.entries[times[0].entry].hourNumber {
		return
	}
	wall := func(i int) int64 { return g.entries[times[i].entry].wall[r.order] }
	for i := range times {
		if wall(i)%day != step {
			continue
		}
		date := time.Unix(wall(i)-step, 0).UTC()
		begin, _, _ := horizon.InZone(date, r.location)
		end, _, _ := horizon.InZone(date.AddDate(0, 0, 1), r.location)
		hours, run := int((end.Unix()-begin.Unix())/step), 1
		for i+run < len(times) && run < hours && wall(i+run) == wall(i)+int64(run)*step {
			run++
		}
		// The next day's hour 1 follows 23 after a jump, and follows 25 with the same time on the clock.
		if next := i + run; int64(hours)*step != day && run == hours && (next == len(times) || wall(next) == wall(i)+day) {
			for k := range run {
				times[i+k].at, times[i+k].skipped = begin.Unix()+int64(k)*step, false
			}
		}
	}
}

// usualStep is the most common distance between neighbouring times, to the minute if it is that long, or 0.
func usualStep(times []int64) (step int64) {
	sorted, counts := slices.Sorted(slices.Values(times)), map[int64]int{}
	for i := 1; i < len(sorted); i++ {
		d := sorted[i] - sorted[i-1]
		if d > 50 {
			d = (d + minute/2) / minute * minute
		}
		if d > 0 {
			if counts[d]++; counts[d] > counts[step] || counts[d] == counts[step] && d < step {
				step = d
			}
		}
	}
	return step
}

const timeLayout = "2006-01-02 15:04"

func (v *view) uncovered(g *group, r reading, line int) *Error {
	w := v.window
	if !v.stamped() {
		return fail(line, "has %d values, which at a step of %s do not cover the horizon's %s; check step and from, or shorten the horizon",
			g.count, span(cmp.Or(v.Step, w.Step)), span(w.End().Sub(w.Start)))
	}
	zone := r.location.String()
	if v.sawOffset {
		zone = "each with its offset"
	}
	at := func(wall int64) string { return time.Unix(wall, 0).UTC().Format(timeLayout) }
	return fail(line, "has stamps from %s to %s (%s), and does not cover the horizon, %s to %s (%s); pick another day of the file with from, move time.start, or check zone and stamps",
		at(g.first[r.order]), at(g.last[r.order]), zone, w.Start.Format(timeLayout), w.End().Format(timeLayout), w.Start.Location())
}

func span(d time.Duration) string {
	if d%time.Hour == 0 {
		return fmt.Sprintf("%dh", d/time.Hour)
	}
	return fmt.Sprintf("%gm", math.Round(d.Minutes()*100)/100)
}

func (c *column) describe() string {
	parts := []string{c.form}
	if c.skippedTotal {
		parts = append(parts, "without its total")
	}
	if c.mark == comma {
		parts = append(parts, "decimal comma")
	}
	switch {
	case !c.stamped():
		parts = append(parts, "no time stamps")
	case !c.ordered:
		parts = append(parts, "unambiguous dates")
	case c.reading.order == dayFirst:
		parts = append(parts, "day-first dates")
	default:
		parts = append(parts, "month-first dates")
	}
	if c.sawOffset {
		parts = append(parts, "zone from each stamp's offset")
	} else if c.stamped() {
		parts = append(parts, "zone "+c.location.String())
	}
	if c.atEnd {
		parts = append(parts, "stamps end their step")
	}
	unit := c.unit.name
	if c.cumulative {
		unit += ", cumulative"
	} else if c.unit.energy {
		unit += " per step"
	}
	return strings.Join(append(parts, "unit "+unit, "step "+span(time.Duration(c.step)*time.Second)), ", ")
}
