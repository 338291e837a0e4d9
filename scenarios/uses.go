package scenarios

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/device"
)

// useReader reads the windows of a load that comes back: from repeat, from a list, or from a log.
type useReader struct {
	fields
	load  device.Repeatable
	tally *useTally
}

// uses reads them all, in order of time. After a fault some may be missing.
func (r useReader) uses() []device.Use {
	if r.has("repeat") && r.has("windows") {
		r.fault(r.line("windows"), "has both repeat and windows; keep one")
		return nil
	}
	if err := device.CheckKeys(r.load); err != nil {
		r.unlucky(r.node.Line, "%v", err)
		return nil
	}
	if r.has("repeat") {
		return r.repeated()
	}
	for _, key := range []string{"from", "until", "for_slots"} {
		if r.has(key) {
			r.fault(r.line(key), "has both %s and windows; keep one", key)
			return nil
		}
	}
	if isLog(r.node.Get("windows")) {
		return r.logged()
	}
	return r.listed()
}

// charger is the load, if it needs an energy in each window. Otherwise it is nil.
func (r useReader) charger() *device.Deferrable {
	charger, _ := r.load.(*device.Deferrable)
	return charger
}

// energies reads what a charger needs in a window. Each key comes from the first of some maps that has it.
func (r useReader) energies(maps ...fields) (u device.Use) {
	if r.charger() == nil {
		return u
	}
	for _, f := range maps {
		if u.EnergyKWh == nil {
			u.EnergyKWh = f.optional("energy_kwh")
		}
		if u.ArrivalKWh == nil {
			u.ArrivalKWh = f.optional("arrival_kwh")
		}
	}
	if u.EnergyKWh == nil {
		maps[0].require("energy_kwh")
		u.EnergyKWh = new(0.0)
	}
	return u
}

// isCut reports whether an interval passes either end of the horizon.
func (l *loader) isCut(span interval) bool {
	return span.begin < 0 || span.end > float64(l.horizon.Slots)
}

// judge records why the load cannot meet its needs in a window, if it cannot. It judges nothing that is misspelt.
func (r useReader) judge(at scope, line int, u device.Use) {
	if u.Until <= u.From {
		day := r.horizon.Time(u.From).Format("Jan 2")
		at.unlucky(line, "has no whole slot between from and until on %s%s", day, r.clockChange(u))
		return
	}
	if !r.complete() {
		return
	}
	if err := device.CheckUse(r.load, u, r.horizon); err != nil {
		at.unlucky(line, "%v%s", err, r.clockChange(u))
	}
}

// clockChange ends a message about a window that the start of summer time shortens. Otherwise it is empty.
func (r useReader) clockChange(u device.Use) string {
	_, before := r.horizon.Time(u.From - 1).Zone()
	_, after := r.horizon.Time(u.Until).Zone()
	if after <= before {
		return ""
	}
	return "; the clocks go forward then, which shortens the window"
}

func (r useReader) overlap(line, from, until int) {
	r.unlucky(line, "has windows that overlap: one opens at %s, and the one before it lasts until %s",
		r.horizon.Clock(from), r.horizon.Clock(until))
}

// listed reads a list of windows, in any order.
func (r useReader) listed() []device.Use {
	type listedUse struct {
		device.Use
		line int
	}
	var all []listedUse
	for i, n := range r.list("windows") {
		item := r.within("windows."+strconv.Itoa(i)).fields(n, r.keys.Find("windows").Items)
		if n.Kind != tree.Map { // it has just been reported
			continue
		}
		shared := r.fields // what it takes from the device is drawn anew for each window
		shared.scope = item.scope
		faultsBefore := len(r.faults)
		u := r.energies(item, shared)
		span, ok := item.interval()
		if !ok || len(r.faults) > faultsBefore {
			continue
		}
		span = item.withForSlots(span)
		if span.end > span.begin && r.isCut(span) {
			r.tally.cut.add(u)
			continue
		}
		u.Window = wholeSlots(span.begin, span.end)
		r.judge(item.scope, n.Line, u)
		all = append(all, listedUse{Use: u, line: n.Line})
	}
	slices.SortStableFunc(all, func(a, b listedUse) int { return cmp.Compare(a.From, b.From) })
	uses := make([]device.Use, len(all))
	for i, u := range all {
		if i > 0 && u.From < all[i-1].Until {
			r.overlap(u.line, u.From, all[i-1].Until)
		}
		uses[i] = u.Use
	}
	return uses
}

// repeated reads a window of clock times for each day on which it opens. The first may open before the start.
func (r useReader) repeated() []device.Use {
	faultsBefore := len(r.faults)
	days := r.repeatDays()
	if !r.has("from") || !r.has("until") && !r.has("for_slots") {
		r.needClockTimes()
	}
	if r.charger() != nil {
		r.require("energy_kwh")
	}
	if len(r.faults) > faultsBefore || r.timeless {
		return nil
	}
	var uses []device.Use
	freeFrom := 0
	for day := -1; r.onDay(day, 0) < float64(r.horizon.Slots); day++ {
		start := r.horizon.Start
		date := time.Date(start.Year(), start.Month(), start.Day()+day, 0, 0, 0, 0, time.UTC)
		if !slices.Contains(days, date.Weekday()) {
			continue
		}
		u, opens := r.drawDay(day, date, freeFrom)
		if len(r.faults) > faultsBefore {
			return nil
		}
		if opens {
			uses = append(uses, u)
			freeFrom = u.Until
		}
	}
	r.tally.neverRuns = uses == nil && r.tally.cut.count > 0
	return uses
}

var everyDay = []time.Weekday{
	time.Monday, time.Tuesday, time.Wednesday, time.Thursday, time.Friday, time.Saturday, time.Sunday,
}

// repeatDays reads the key repeat.
func (r useReader) repeatDays() (days []time.Weekday) {
	n := r.node.Get("repeat")
	words := []*tree.Node{n}
	if n.Kind == tree.List && n.Len() > 0 {
		words = n.List()
	}
	for _, word := range words {
		named := daysNamed(word)
		if strings.EqualFold(word.Text, "daily") {
			named = everyDay
		}
		if named == nil {
			r.keyFault("repeat", "must be daily, weekdays, weekends or a list of days such as [mon, thu], not %s", word)
		}
		days = append(days, named...)
	}
	return days
}

func (r useReader) needClockTimes() {
	r.fault(r.line("repeat"), `has repeat, and so needs from and until as clock times, such as "18:00"`)
}

// drawDay reads one day's window, and draws it again while bad luck makes it infeasible. Its draws depend on the
// date, so a longer horizon keeps them. It is false if the horizon does not hold the window.
func (r useReader) drawDay(day int, date time.Time, freeFrom int) (u device.Use, opens bool) {
	today := r
	today.variant, today.daily = date.Format(time.DateOnly), true
	for try := 1; ; try++ {
		before := r.luck()
		u, opens = today.readDay(day, freeFrom)
		if !r.hadOnlyBadLuck(before) || try == maxDraws {
			return u, opens
		}
		r.faults, r.redrawable = r.faults[:before.faults], before.redrawable
		r.tally.redraws++
		today.variant = fmt.Sprintf("%s %d", date.Format(time.DateOnly), try)
	}
}

// readDay makes one attempt at a day's window, which may not open before the slot freeFrom.
func (r useReader) readDay(day, freeFrom int) (u device.Use, opens bool) {
	faultsBefore := len(r.faults)
	u = r.energies(r.fields)
	span, ok := r.interval()
	if ok && (!span.from.isClock || r.has("until") && !span.until.isClock) {
		r.needClockTimes()
	}
	if !ok || len(r.faults) > faultsBefore {
		return u, false
	}
	span.begin = r.onDay(day, span.from.at)
	span.end = r.onDay(day, span.until.at)
	// The usual times say whether it lasts overnight. Two draws that cross do not make it last a day.
	if span.until.usual <= span.from.usual {
		span.end = r.onDay(day+1, span.until.at)
	}
	span = r.withForSlots(span)
	if r.isCut(span) {
		if span.end > 0 && span.begin < float64(r.horizon.Slots) {
			r.tally.cut.add(u)
		}
		return u, false
	}
	u.Window = wholeSlots(span.begin, span.end)
	if u.From < freeFrom {
		r.overlap(r.line("from"), u.From, freeFrom)
	}
	r.judge(r.scope, r.node.Line, u)
	return u, true
}
