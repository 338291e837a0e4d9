package scenarios

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// moment is a time as the scenario gives it: a time of day, or else a position.
// A position is a number of slots after the horizon's start, and need not be whole.
type moment struct {
	isClock bool
	// at is minutes after midnight, or the position.
	at float64
	// usual is the middle of the distribution that at was drawn from, or at itself.
	usual float64
}

// moment reads the key from or until. A missing key is the position fallback.
func (f fields) moment(name string, fallback int) (moment, bool) {
	n := f.node.Get(name)
	if n == nil {
		return moment{at: float64(fallback)}, true
	}
	s := f.within(name)
	reader := momentReader{scope: s}
	if n.Kind != tree.Map {
		at, ok := reader.read(n)
		return moment{isClock: reader.isClock, at: at, usual: at}, ok
	}
	reader.wraps = f.daily && n.Get("uniform") != nil
	drawn, ok := s.draw(n, s.stream(), reader.read)
	m := moment{isClock: reader.isClock, at: math.Round(drawn), usual: math.Round(drawn)}
	switch {
	case ok && n.Get("uniform") != nil:
		m.usual = (reader.values[0] + reader.values[1]) / 2
	case ok && n.Get("normal") != nil:
		m.usual = reader.values[0]
	}
	if m.isClock && !f.daily && (m.at < 0 || m.at > minutesPerDay) {
		s.unlucky(n.Line, "was drawn outside the day")
		return m, false
	}
	return m, ok
}

// momentReader reads a time, or the items of a distribution of times. The first says whether all are times of day.
type momentReader struct {
	scope   scope
	items   int
	isClock bool
	// wraps takes a second clock time that is before the first to be on the next day.
	wraps  bool
	values []float64
}

func (r *momentReader) read(n *tree.Node) (float64, bool) {
	value, ok := r.parse(n)
	if r.wraps && r.isClock && len(r.values) == 1 && value < r.values[0] {
		value += minutesPerDay
	}
	r.values = append(r.values, value)
	return value, ok
}

func (r *momentReader) parse(n *tree.Node) (float64, bool) {
	word := strings.TrimSpace(n.Text)
	minutes, isClock := parseClock(word)
	r.items++
	if r.items == 1 {
		r.isClock = isClock
	}
	// The second item of a normal distribution is its deviation.
	if deviation, err := time.ParseDuration(word); err == nil && r.items == 2 {
		if r.isClock {
			return deviation.Minutes(), true
		}
		return r.scope.inSlots(deviation), true
	}
	if r.isClock && isClock {
		return float64(minutes), true
	}
	if position, ok := r.position(word); ok && !r.isClock {
		return position, true
	}
	r.scope.fault(n.Line, `must be a clock time such as "08:00", a date and time, or a slot index, not %s`, n)
	return 0, false
}

// position reads a slot's index, or a date and time. Only a later item, such as a deviation, may be a fraction.
func (r *momentReader) position(word string) (float64, bool) {
	slot, err := strconv.ParseFloat(word, 64)
	if err == nil && math.Abs(slot) < format.Huge && (slot == math.Round(slot) || r.items > 1) {
		return slot, true
	}
	start := r.scope.horizon.Start
	t, ok := parseDate(word, start.Location())
	return r.scope.inSlots(t.Sub(start)), ok
}

func (l *loader) inSlots(d time.Duration) float64 { return float64(d) / float64(l.horizon.Step) }

// timeAt is the time of a position, to the minute.
func (l *loader) timeAt(position float64) time.Time {
	elapsed := time.Duration(position * float64(l.horizon.Step))
	return l.horizon.Start.Add(elapsed).Round(time.Minute)
}

// onDay is the position of a time of day, a number of days after the start's date.
func (l *loader) onDay(day int, minutes float64) float64 {
	start := l.horizon.Start
	wall := time.Date(start.Year(), start.Month(), start.Day()+day, 0, int(minutes), 0, 0, time.UTC)
	t, _, _ := horizon.InZone(wall, start.Location())
	return l.inSlots(t.Sub(start))
}

// positionOf is the position of a moment: for a time of day, its first occurrence after the position after.
func (l *loader) positionOf(m moment, after float64) float64 {
	if !m.isClock {
		return m.at
	}
	dayBefore := int(after*l.horizon.Hours()/24) - 1
	for day := dayBefore; ; day++ {
		if position := l.onDay(day, m.at); position > after {
			return position
		}
	}
}

// interval is the keys from and until, with the positions of their first occurrence.
type interval struct {
	from, until moment
	begin, end  float64
}

// interval reads from and until. It is false after a fault, or without a horizon.
func (f fields) interval() (interval, bool) {
	from, fromOK := f.moment("from", 0)
	until, untilOK := f.moment("until", f.horizon.Slots)
	if !fromOK || !untilOK || f.timeless {
		return interval{}, false
	}
	const justBeforeStart = -1e-9 // so that the start itself counts as an occurrence
	begin := f.positionOf(from, justBeforeStart)
	end := f.positionOf(until, max(0, begin))
	return interval{from: from, until: until, begin: begin, end: end}, true
}

// withForSlots is the interval with the end that the key for_slots gives, if it is there.
func (f fields) withForSlots(span interval) interval {
	if f.keys.Find("for_slots") != nil && f.has("for_slots") {
		span.end = math.Ceil(span.begin) + float64(f.integer("for_slots"))
		if f.has("until") {
			f.fault(f.line("for_slots"), "has both until and for_slots; keep one")
		}
	}
	return span
}

// wholeSlots is the window of the slots that lie within two positions.
func wholeSlots(begin, end float64) device.Window {
	return device.Window{From: int(math.Ceil(begin)), Until: int(math.Floor(end))}
}

// window reads from and until as the whole slots between them. After a fault it may be the whole horizon.
// It also reports whether a clock time opens or ends it without any date or slot to say on which day.
func (f fields) window() (w device.Window, byClock bool) {
	whole := device.Window{Until: f.horizon.Slots}
	span, ok := f.interval()
	if !ok {
		return whole, false
	}
	span = f.withForSlots(span)
	if !f.checkCovered(span) {
		return whole, false
	}
	w = wholeSlots(span.begin, span.end)
	if w.Until <= w.From {
		f.unlucky(f.line("until"), "has no whole slot between from and until")
	}
	return w, span.from.isClock || span.until.isClock && !f.has("from")
}

// checkCovered checks that the horizon holds an interval, and says how to move it if not.
func (f fields) checkCovered(span interval) bool {
	h := f.horizon
	slots := float64(h.Slots)
	if span.begin >= 0 && span.begin < slots && span.end <= slots {
		return true
	}
	if !span.from.isClock && !span.until.isClock {
		f.unlucky(f.line("from"), "has a window from slot %v to slot %v, but the horizon is slots 0 to %d (%s to %s)",
			span.begin, span.end, h.Slots, h.Start.Format(dateTimeLayout), h.End().Format(dateTimeLayout))
		return false
	}
	advice := "lengthen the horizon"
	if length := span.end - span.begin; length > 0 && length <= slots {
		earliest := f.timeAt(span.end - slots).Format(dateTimeLayout)
		latest := f.timeAt(span.begin).Format(dateTimeLayout)
		starts := slices.Compact([]string{earliest, latest})
		advice = "move time.start to " + strings.Join(starts, " or up to ") + ", or " + advice
	}
	const layout = "Jan 2 15:04"
	begin, end := f.timeAt(span.begin), f.timeAt(max(span.begin, span.end))
	f.unlucky(f.line("from"), "has a window from %s to %s, which the horizon (%s to %s) does not cover; %s",
		begin.Format(layout), end.Format(layout), h.Start.Format(layout), h.End().Format(layout), advice)
	return false
}

// comfortWindows reads from and until as every slot that they touch. Between two times of day, it repeats daily.
func (f fields) comfortWindows() []device.Window {
	span, ok := f.interval()
	if !ok {
		return nil
	}
	daily := span.from.isClock && span.until.isClock
	overnight := daily && span.until.at <= span.from.at && span.until.at > 0
	if (!daily || overnight) && !f.checkCovered(span) {
		return nil
	}
	var windows []device.Window
	if daily {
		windows = f.dailyWindows(span.from.at, span.until.at)
	} else {
		windows = f.appendTouched(nil, span.begin, span.end)
	}
	if windows == nil {
		f.unlucky(f.line("from"), "has no slot of the horizon between from and until")
	}
	return windows
}

// dailyWindows are those between two times of day, in minutes. The first may open on the day before the start.
func (l *loader) dailyWindows(from, until float64) []device.Window {
	var windows []device.Window
	for day := -1; l.onDay(day, from) < float64(l.horizon.Slots); day++ {
		lastDay := day
		if until <= from {
			lastDay++
		}
		windows = l.appendTouched(windows, l.onDay(day, from), l.onDay(lastDay, until))
	}
	return windows
}

// appendTouched adds the window of the slots that lie between two positions, even in part, if there are any.
func (l *loader) appendTouched(windows []device.Window, begin, end float64) []device.Window {
	w := device.Window{From: max(0, int(math.Floor(begin))), Until: min(l.horizon.Slots, int(math.Ceil(end)))}
	if w.From >= w.Until {
		return windows
	}
	return append(windows, w)
}
