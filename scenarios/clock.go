package scenarios

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

const minutesPerDay = 24 * 60

func (l *loader) readHorizon(f fields) {
	before := len(l.faults)
	zone, err := horizon.Zone(f.text("zone"))
	if err != nil {
		f.within("zone").fault(f.line("zone"), "%v", err)
		zone = time.UTC
	}
	start, ok := parseDate(f.text("start"), zone)
	if !ok || start.Second() != 0 {
		f.within("start").fault(f.line("start"), "must be a date and time that exists in the zone, such as 2024-07-15T00:00, not %s", text.Quote(f.text("start")))
	}
	step := f.step("step")
	slots, days := f.integer("slots"), f.integer("days")
	switch {
	case f.has("slots") == f.has("days") && len(f.node.Fields) > 0:
		f.fault(f.node.Line, "needs either slots or days")
	case days > format.MaxSlots:
		slots = days
	case days > 0 && step > 0:
		length := start.AddDate(0, 0, days).Sub(start)
		if slots = int(length / step); length%step != 0 {
			f.fault(f.line("days"), "lasts %v hours, which is no whole number of steps; use slots", length.Hours())
		}
	}
	if slots > format.MaxSlots {
		f.fault(f.node.Line, "has %d slots, over the limit of %d", slots, format.MaxSlots)
	}
	l.horizon = horizon.Horizon{Start: start, Step: step, Slots: slots}
	if l.timeless = len(l.faults) > before || slots == 0 || step == 0; l.timeless {
		if l.horizon = (horizon.Horizon{Step: time.Hour, Slots: 1}); len(l.faults) == 0 {
			f.fault(f.node.Line, "needs step, and slots or days")
		}
	}
}

// step reads a length of whole minutes, or 0.
func (f fields) step(name string) time.Duration {
	if !f.has(name) {
		return 0
	}
	word := f.text(name)
	d, err := time.ParseDuration(strings.NewReplacer(" ", "", "minutes", "m", "min", "m", "hours", "h", "hour", "h").Replace(strings.ToLower(word)))
	if err != nil || d < time.Minute || d > 24*time.Hour || d%time.Minute != 0 {
		f.within(name).fault(f.line(name), "must be whole minutes from 1m to 24h, such as 15m or 1h, not %s", text.Quote(word))
		return 0
	}
	return d
}

// parseDate reads an ISO date, with or without a time and an offset.
func parseDate(word string, zone *time.Location) (time.Time, bool) {
	word = strings.Replace(word, " ", "T", 1)
	for _, layout := range []string{"2006-01-02T15:04Z07:00", time.RFC3339} {
		if t, err := time.Parse(layout, word); err == nil {
			return t.In(zone), true
		}
	}
	for _, layout := range []string{"2006-01-02T15:04", "2006-01-02T15:04:05", time.DateOnly} {
		if wall, err := time.Parse(layout, word); err == nil {
			first, _, exists := horizon.InZone(wall, zone)
			return first, exists || layout == time.DateOnly
		}
	}
	return time.Time{}, false
}

var clockPattern = regexp.MustCompile(`^(?i)(\d{1,2}):([0-5]\d)(?::00)?\s*([ap]m)?$`)

// parseClock reads a time of day as minutes, up to 24:00.
func parseClock(word string) (minutes int, ok bool) {
	m := clockPattern.FindStringSubmatch(strings.TrimSpace(word))
	if m == nil {
		return 0, false
	}
	hour, _ := strconv.Atoi(m[1]) // the pattern admits only digits
	minute, _ := strconv.Atoi(m[2])
	if m[3] != "" {
		if hour < 1 || hour > 12 {
			return 0, false
		}
		if hour %= 12; strings.EqualFold(m[3], "pm") {
			hour += 12
		}
	}
	return 60*hour + minute, 60*hour+minute <= minutesPerDay
}

// moment is a time as the scenario gives it: a time of day, or else a position in slots.
type moment struct {
	isClock bool
	// at is minutes after midnight, or slots after the start.
	at float64
}

// moment reads the key from or until. A missing key is the position fallback.
func (f fields) moment(name string, fallback int) (m moment, ok bool) {
	n, s := f.node.Get(name), f.within(name)
	if n == nil {
		return moment{at: float64(fallback)}, true
	}
	h, seen := f.horizon, 0
	read := func(n *tree.Node) (float64, bool) {
		word := strings.TrimSpace(n.Text)
		minutes, isClock := parseClock(word)
		if seen++; seen == 1 {
			m.isClock = isClock
		}
		if spread, err := time.ParseDuration(word); err == nil && seen == 2 { // the deviation of a normal distribution
			if m.isClock {
				return spread.Minutes(), true
			}
			return float64(spread) / float64(h.Step), true
		}
		slot, err := strconv.ParseFloat(word, 64)
		t, isDate := parseDate(word, h.Start.Location())
		switch {
		case isClock && m.isClock:
			return float64(minutes), true
		case m.isClock:
		case err == nil && math.Abs(slot) < format.Huge && (slot == math.Round(slot) || seen > 1):
			return slot, true
		case isDate:
			return float64(t.Sub(h.Start)) / float64(h.Step), true
		}
		s.fault(n.Line, `must be a clock time such as "08:00", a date and time, or a slot index, not %s`, n)
		return 0, false
	}
	if n.Kind != tree.Map {
		m.at, ok = read(n)
		return m, ok
	}
	m.at, ok = s.draw(n, s.stream(), read)
	if m.at = math.Round(m.at); m.isClock && (m.at < 0 || m.at > minutesPerDay) {
		s.unlucky(n.Line, "was drawn outside the day")
		return m, false
	}
	return m, ok
}

// onDay is the position in slots of a time of day, a number of days after the start's date.
func (l *loader) onDay(day int, minutes float64) float64 {
	h := l.horizon
	y, m, d := h.Start.Date()
	t, _, _ := horizon.InZone(time.Date(y, m, d+day, 0, int(minutes), 0, 0, time.UTC), h.Start.Location())
	return float64(t.Sub(h.Start)) / float64(h.Step)
}

// first is the position of a moment: for a time of day, its first occurrence after the position after.
func (l *loader) first(m moment, after float64) float64 {
	if !m.isClock {
		return m.at
	}
	for day := int(after*l.horizon.Hours()/24) - 1; ; day++ {
		if at := l.onDay(day, m.at); at > after {
			return at
		}
	}
}

const justBefore = -1e-9

// window reads from and until as the whole slots between them.
func (f fields) window() device.Window {
	slots := f.horizon.Slots
	from, ok1 := f.moment("from", 0)
	until, ok2 := f.moment("until", slots)
	if !ok1 || !ok2 || f.timeless {
		return device.Window{Until: slots}
	}
	begin := f.first(from, justBefore)
	end := f.first(until, max(0, begin))
	if f.keys.Find("for_slots") != nil && f.has("for_slots") {
		if end = math.Ceil(begin) + float64(f.integer("for_slots")); f.has("until") {
			f.fault(f.line("for_slots"), "has both until and for_slots; keep one")
		}
	}
	w := device.Window{From: int(math.Ceil(begin)), Until: int(math.Floor(end))}
	if !f.covered(from, until, begin, end) {
		return device.Window{Until: slots}
	}
	if w.Until <= w.From {
		f.unlucky(f.line("until"), "has no whole slot between from and until")
	}
	return w
}

// covered checks that the horizon holds a window, and says how to move it if not.
func (f fields) covered(from, until moment, begin, end float64) bool {
	h := f.horizon
	if begin >= 0 && begin < float64(h.Slots) && end <= float64(h.Slots) {
		return true
	}
	at := func(position float64) time.Time {
		return h.Start.Add(time.Duration(position * float64(h.Step))).Round(time.Minute)
	}
	const layout = "2006-01-02T15:04"
	if !from.isClock && !until.isClock {
		f.unlucky(f.line("from"), "has a window from slot %v to slot %v, but the horizon is slots 0 to %d (%s to %s)",
			begin, end, h.Slots, h.Start.Format(layout), h.End().Format(layout))
		return false
	}
	advice := "lengthen the horizon"
	if length := end - begin; length > 0 && length <= float64(h.Slots) {
		starts := slices.Compact([]string{at(end - float64(h.Slots)).Format(layout), at(begin).Format(layout)})
		advice = "move time.start to " + strings.Join(starts, " or up to ") + ", or " + advice
	}
	f.unlucky(f.line("from"), "has a window from %s to %s, which the horizon (%s to %s) does not cover; %s",
		at(begin).Format("Jan 2 15:04"), at(max(begin, end)).Format("Jan 2 15:04"), h.Start.Format("Jan 2 15:04"), h.End().Format("Jan 2 15:04"), advice)
	return false
}

// comfortWindows reads from and until as every slot that they touch. Between two times of day, it repeats daily.
func (f fields) comfortWindows() []device.Window {
	slots := f.horizon.Slots
	from, ok1 := f.moment("from", 0)
	until, ok2 := f.moment("until", slots)
	if !ok1 || !ok2 || f.timeless {
		return nil
	}
	var windows []device.Window
	add := func(begin, end float64) {
		if w := (device.Window{From: max(0, int(math.Floor(begin))), Until: min(slots, int(math.Ceil(end)))}); w.From < w.Until {
			windows = append(windows, w)
		}
	}
	begin := f.first(from, justBefore)
	end := f.first(until, max(0, begin))
	daily := from.isClock && until.isClock
	overnight := daily && until.at <= from.at && until.at > 0
	if (!daily || overnight) && !f.covered(from, until, begin, end) {
		return nil
	}
	if !daily {
		add(begin, end)
	}
	for day := -1; daily && f.onDay(day, from.at) < float64(slots); day++ {
		begin = f.onDay(day, from.at)
		if end = f.onDay(day, until.at); until.at <= from.at {
			end = f.onDay(day+1, until.at)
		}
		add(begin, end)
	}
	if windows == nil {
		f.unlucky(f.line("from"), "has no slot of the horizon between from and until")
	}
	return windows
}
