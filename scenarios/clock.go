package scenarios

import (
	"cmp"
	"regexp"
	"sort"
	"strconv"
	"strings"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

const (
	minutesPerDay = 24 * 60
	// maxDays is over 50 years. It keeps a horizon's length, and the count of its days, from overflowing.
	maxDays = 20_000
	// dateTimeLayout is how a scenario writes a date and time.
	dateTimeLayout = "2006-01-02T15:04"
)

// readHorizon reads the key time. After a fault it leaves a horizon of one slot, so that reading can go on.
func (l *loader) readHorizon(f fields) {
	faultsBefore := len(l.faults)
	start := f.start()
	step := f.step("step")
	slots := f.slots(start, step)
	l.horizon = horizon.Horizon{Start: start, Step: step, Slots: slots}
	l.timeless = len(l.faults) > faultsBefore || slots == 0 || step == 0
	if !l.timeless {
		return
	}
	l.horizon = horizon.Horizon{Step: time.Hour, Slots: 1}
	if len(l.faults) == 0 {
		f.fault(f.node.Line, "needs step, and slots or days")
	}
}

// zone reads the key zone. It is nil after a fault.
func (f fields) zone() *time.Location {
	zone, err := horizon.Zone(f.text("zone"))
	if err != nil {
		f.keyFault("zone", "%v", err)
		return nil
	}
	return zone
}

func (f fields) start() time.Time {
	zone := cmp.Or(f.zone(), time.UTC)
	start, ok := parseDate(f.text("start"), zone)
	if !ok || start.Second() != 0 {
		f.keyFault("start", "must be a date and time that exists in the zone, such as 2024-07-15T00:00, not %s",
			text.Quote(f.text("start")))
	}
	return start
}

// slots reads the horizon's length from the key slots or days.
func (f fields) slots(start time.Time, step time.Duration) int {
	slots := f.integer("slots")
	days := f.integer("days")
	switch {
	case f.has("slots") == f.has("days") && len(f.node.Fields) > 0:
		f.fault(f.node.Line, "needs either slots or days")
	case days > maxDays: // they could overflow a duration
		slots = days * int(24*time.Hour/cmp.Or(step, 24*time.Hour))
	case days > 0 && step > 0:
		length := start.AddDate(0, 0, days).Sub(start)
		slots = int(length / step)
		if length%step != 0 {
			f.fault(f.line("days"), "lasts %v hours, which is no whole number of steps; use slots", length.Hours())
		}
	}
	f.checkLength(slots, step)
	return slots
}

// checkLength refuses a horizon that is over the limits.
func (f fields) checkLength(slots int, step time.Duration) {
	switch {
	case !f.rolls && slots > format.MaxSlots:
		f.fault(f.node.Line, "has %d slots, over the limit of %d; to plan up to %d a window at a time, "+
			"add rolling: {every: 24h, ahead: 36h}", slots, format.MaxSlots, format.MaxRollingSlots)
	case slots > format.MaxRollingSlots:
		f.fault(f.node.Line, "has %d slots, over the limit of %d for a rolling horizon", slots, format.MaxRollingSlots)
	case float64(slots)*step.Hours() > 24*maxDays:
		f.fault(f.node.Line, "lasts over the limit of %d days", maxDays)
	}
}

var durationWords = strings.NewReplacer(" ", "", "minutes", "m", "min", "m", "hours", "h", "hour", "h")

// step reads a length of whole minutes, or 0.
func (f fields) step(name string) time.Duration {
	if !f.has(name) {
		return 0
	}
	word := f.text(name)
	d, err := time.ParseDuration(durationWords.Replace(strings.ToLower(word)))
	if err != nil || d < time.Minute || d > 24*time.Hour || d%time.Minute != 0 {
		f.keyFault(name, "must be whole minutes from 1m to 24h, such as 15m or 1h, not %s", text.Quote(word))
		return 0
	}
	return d
}

// parseDate reads an ISO date, with or without a time and an offset.
func parseDate(word string, zone *time.Location) (time.Time, bool) {
	word = strings.Replace(word, " ", "T", 1)
	for _, layout := range []string{dateTimeLayout + "Z07:00", time.RFC3339} {
		if t, err := time.Parse(layout, word); err == nil {
			return t.In(zone), true
		}
	}
	for _, layout := range []string{dateTimeLayout, dateTimeLayout + ":05", time.DateOnly} {
		if wall, err := time.Parse(layout, word); err == nil {
			first, _, exists := horizon.InZone(wall, zone)
			return first, exists || layout == time.DateOnly // some zones skip midnight, but the day still begins
		}
	}
	return time.Time{}, false
}

var clockPattern = regexp.MustCompile(`^(?i)(\d{1,2}):([0-5]\d)(?::00)?\s*([ap]m)?$`)

// parseClock reads a time of day as minutes, up to 24:00.
func parseClock(word string) (minutes int, ok bool) {
	const noon = 12
	m := clockPattern.FindStringSubmatch(strings.TrimSpace(word))
	if m == nil {
		return 0, false
	}
	hour, _ := strconv.Atoi(m[1]) // the pattern admits only digits
	minute, _ := strconv.Atoi(m[2])
	if half := m[3]; half != "" {
		if hour < 1 || hour > noon {
			return 0, false
		}
		hour %= noon
		if strings.EqualFold(half, "pm") {
			hour += noon
		}
	}
	minutes = 60*hour + minute
	return minutes, minutes <= minutesPerDay
}

// clockMinute is what the wall clock shows during a minute of the horizon. Days count from the start's date.
type clockMinute struct{ day, minute int16 }

// wallClock has an entry for each minute of the horizon.
func (l *loader) wallClock() []clockMinute {
	if l.clock != nil {
		return l.clock
	}
	h := l.horizon
	day, dayOfMonth := 0, h.Start.Day()
	for elapsed := range h.Slots * int(h.Step/time.Minute) {
		t := h.Start.Add(time.Duration(elapsed) * time.Minute)
		if t.Day() != dayOfMonth {
			dayOfMonth = t.Day()
			day++
		}
		l.clock = append(l.clock, clockMinute{day: int16(day), minute: int16(60*t.Hour() + t.Minute())})
	}
	return l.clock
}

// wallDates is the date of each of the wall clock's days. Where a zone skips a date, or puts its clocks back across
// midnight, these do not follow each other.
func (l *loader) wallDates() (dates []time.Time) {
	clock := l.wallClock()
	for day := range clock[len(clock)-1].day + 1 {
		elapsed := sort.Search(len(clock), func(i int) bool { return clock[i].day >= day })
		dates = append(dates, l.horizon.Start.Add(time.Duration(elapsed)*time.Minute))
	}
	return dates
}

// byClock is each slot's mean of a function of the wall clock.
func (l *loader) byClock(value func(day, minute int) float64) horizon.Series {
	clock := l.wallClock()
	step := int(l.horizon.Step / time.Minute)
	means := make(horizon.Series, l.horizon.Slots)
	for t := range means {
		minutes := clock[t*step : (t+1)*step]
		// Summing the differences keeps a value that holds all slot exactly as it was typed.
		first := value(int(minutes[0].day), int(minutes[0].minute))
		excess := 0.0
		for _, m := range minutes[1:] {
			excess += value(int(m.day), int(m.minute)) - first
		}
		means[t] = first + excess/float64(step)
	}
	return means
}

// clockQuarter is the minutes of a slot that lie in one quarter of an hour on the wall clock.
type clockQuarter struct {
	slot                  int32
	day, quarter, minutes int16
}

// wallQuarters lists those of the horizon, in order.
func (l *loader) wallQuarters() []clockQuarter {
	if l.quarters != nil {
		return l.quarters
	}
	step := int(l.horizon.Step / time.Minute)
	var open clockQuarter
	for elapsed, m := range l.wallClock() {
		q := clockQuarter{slot: int32(elapsed / step), day: m.day, quarter: m.minute / quarterMinutes}
		if elapsed == 0 || q != open {
			open, l.quarters = q, append(l.quarters, q)
		}
		l.quarters[len(l.quarters)-1].minutes++
	}
	return l.quarters
}

// byQuarter is byClock for a value that holds through each quarter of an hour. It is far faster.
func (l *loader) byQuarter(value func(day, quarter int) float64) horizon.Series {
	step := float64(l.horizon.Step / time.Minute)
	means := make(horizon.Series, l.horizon.Slots)
	slot, first, excess := int32(-1), 0.0, 0.0
	for _, q := range l.wallQuarters() {
		v := value(int(q.day), int(q.quarter))
		if q.slot != slot {
			slot, first, excess = q.slot, v, 0
			means[slot] = v
			continue
		}
		for range q.minutes { // a product would round otherwise than byClock does
			excess += v - first
		}
		means[slot] = first + excess/step
	}
	return means
}
