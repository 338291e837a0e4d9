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
	// neverRuns is set if the horizon cuts every window of a device with repeat.
	runsOnce, neverRuns bool

	// log and user say where the windows come from, if from a log.
	log  *chargeLog
	user string
	// hasCapacity is set if a battery's size limits a charge too.
	hasCapacity bool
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
	// runOnce are the devices whose window of clock times has no repeat, and neverRun those left without a window.
	runOnce, neverRun someDevices
}

// someDevices counts devices, and names the first.
type someDevices struct {
	count int
	first string
}

func (d *someDevices) add(f fields) {
	if d.count == 0 {
		d.first = fmt.Sprintf("%s (line %d)", f.who, f.node.Line)
	}
	d.count++
}

// others goes on from a sentence about the first.
func (d someDevices) others() string {
	if d.count == 1 {
		return ""
	}
	return ", like " + amount{count: d.count - 1}.of("other device")
}

// count adds the tally of a device that stands.
func (f fields) count(t *useTally) {
	f.cutWindows.join(t.cut)
	f.redraws += t.redraws
	if t.runsOnce {
		f.runOnce.add(f)
	}
	if t.neverRuns {
		f.neverRun.add(f)
	}
	if t.log == nil {
		return
	}
	if !t.log.Users[t.user] {
		t.log.strangers.add(f)
		return
	}
	t.log.counted[t.user] = true
	t.log.devices++
	all := &t.log.tally
	all.hasCapacity = all.hasCapacity || t.hasCapacity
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
		if t := log.tally; t.clipped.kwh > t.kept.kwh {
			l.note("warning: most of the energy in %s was clipped; check its unit, max_kw and capacity_kwh", log.typed)
		}
		if s := log.strangers; s.count > 0 {
			l.note("warning: %s never charges%s: %s has no row with its household's id", s.first, s.others(), log.typed)
		}
	}
	if l.cutWindows.count > 0 {
		l.note("left out %s that the horizon cuts", l.cutWindows.of("window"))
	}
	if d := l.neverRun; d.count > 0 {
		l.note("warning: %s never runs%s, since the horizon cuts each of its windows; "+
			"move time.start, or lengthen the horizon", d.first, d.others())
	}
	if d := l.runOnce; d.count > 0 && l.lastsTwoDays() {
		l.note("warning: %s has a window of clock times without repeat, so it runs only once%s; "+
			"add repeat: daily, or give a date", d.first, d.others())
	}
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
		room := "the whole slots"
		if t.hasCapacity {
			room += " and capacity_kwh"
		}
		parts = append(parts, fmt.Sprintf("clipped %.2f kWh from %s, to fit %s", t.clipped.kwh, charges, room))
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
