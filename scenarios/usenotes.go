package scenarios

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/device"
)

// amount is a number of windows or rows, and their energy.
type amount struct {
	count int
	kwh   float64
}

// addKWh counts one more. An energy that is unknown adds nothing.
func (a *amount) addKWh(kwh float64) {
	a.count++
	if !math.IsNaN(kwh) {
		a.kwh += kwh
	}
}

func (a *amount) add(u device.Use) {
	if u.EnergyKWh == nil {
		a.count++
		return
	}
	a.addKWh(*u.EnergyKWh)
}

func (a *amount) join(other amount) {
	a.count += other.count
	a.kwh += other.kwh
}

// of names the amount: "2 rows (7.50 kWh)".
func (a amount) of(noun string) string {
	if a.count != 1 {
		noun += "s"
	}
	if a.kwh == 0 {
		return fmt.Sprintf("%d %s", a.count, noun)
	}
	return fmt.Sprintf("%d %s (%.2f kWh)", a.count, noun, a.kwh)
}

// useTally counts what became of the windows of one device, or of all rows of a log.
type useTally struct {
	// cut are left out because the horizon cuts them.
	cut amount
	// redraws counts the days that were drawn again.
	redraws int
	// runsOnce is set for a window of clock times without repeat.
	runsOnce bool

	// log and user say where the windows come from, if from a log.
	log  *chargeLog
	user string
	// endless and unmetered rows lack a time or an energy, and are left out. The others are read.
	endless, unmetered, read amount
	// Of those, merged rows join the one before, brief ones hold no whole slot, and clipped ones lose some energy.
	merged, brief, clipped, kept amount
}

// useNotes is what the loader has to say of the windows of all devices.
type useNotes struct {
	logs     map[*tree.Node]*chargeLog
	logOrder []*chargeLog
	// cutWindows are those from repeat and from lists.
	cutWindows amount
	// runOnce counts the devices whose window of clock times has no repeat, and firstRunOnce names the first.
	runOnce      int
	firstRunOnce string
}

// count adds the tally of a device that stands.
func (f fields) count(t *useTally) {
	f.cutWindows.join(t.cut)
	f.redraws += t.redraws
	if t.runsOnce {
		if f.runOnce == 0 {
			f.firstRunOnce = fmt.Sprintf("%s (line %d)", f.who, f.node.Line)
		}
		f.runOnce++
	}
	if t.log == nil {
		return
	}
	t.log.counted[t.user] = true
	t.log.devices++
	all := &t.log.tally
	all.read.join(t.read)
	all.merged.join(t.merged)
	all.brief.join(t.brief)
	all.clipped.join(t.clipped)
	all.kept.join(t.kept)
}

// noteUses notes what was left out of the devices' windows, and warns of those that run only once.
func (l *loader) noteUses() {
	for _, log := range l.logOrder {
		l.note("%s: %s; %s", log.typed, log.Form, log.summary())
	}
	if l.cutWindows.count > 0 {
		l.note("left out %s that the horizon cuts", l.cutWindows.of("window"))
	}
	if l.runOnce == 0 || !l.lastsTwoDays() {
		return
	}
	others := ""
	if l.runOnce > 1 {
		others = fmt.Sprintf(", like %d other devices", l.runOnce-1)
	}
	l.note("warning: %s has a window of clock times without repeat, so it runs only once%s; "+
		"add repeat: daily, or give a date", l.firstRunOnce, others)
}

func (l *loader) lastsTwoDays() bool {
	h := l.horizon
	// Two calendar days are an hour shorter when the clocks go forward.
	return h.End().Sub(h.Start) >= 2*24*time.Hour || !h.End().Before(h.Start.AddDate(0, 0, 2))
}

// summary accounts for every row that reaches into the horizon.
func (log *chargeLog) summary() string {
	t := log.tally
	whose := ""
	if !log.Users[""] {
		whose = fmt.Sprintf(" of %d of its %d users", len(log.counted), len(log.Users))
	}
	if log.devices > len(log.counted) {
		whose += fmt.Sprintf(", summed over %d devices,", log.devices)
	}
	parts := []string{fmt.Sprintf("%s%s within the horizon, as %s", t.read.of("charge"), whose, t.kept.of("window"))}
	if t.merged.count > 0 {
		parts = append(parts, "merged "+t.merged.of("overlapping row"))
	}
	if t.clipped.count > 0 {
		charges := amount{count: t.clipped.count}.of("charge")
		parts = append(parts, fmt.Sprintf("clipped %.2f kWh from %s, to fit the whole slots", t.clipped.kwh, charges))
	}
	for _, leftOut := range []struct {
		amount
		noun, why string
	}{
		{t.brief, "charge", "without a whole slot"},
		{t.cut, "charge", "that the horizon cuts"},
		{t.endless, "row", "without an end or a start"},
		{t.unmetered, "row", "without an energy"},
	} {
		if leftOut.count > 0 {
			parts = append(parts, "left out "+leftOut.of(leftOut.noun)+" "+leftOut.why)
		}
	}
	return strings.Join(parts, "; ")
}
