package scenarios

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/table"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/device"
)

// logKeys are those of windows that come from a charging log.
var logKeys = func() format.Keys {
	keys := format.Keys{
		{Name: "file", Needed: true, Doc: "A CSV, TSV or xlsx file with a row for each charge."},
		{Name: "from", Shape: format.Nested, Needed: true, Doc: "The column of the start, or of its date and time."},
		{Name: "until", Shape: format.Nested, Needed: true, Doc: "The column of the end, or of its date and time."},
		{Name: "energy_kwh", Needed: true, Doc: "The column of the energy."},
		{Name: "by", Doc: "Makes a household of each user in this column."},
	}
	for _, name := range []string{
		"where", "unit", "zone", "date_order", "sheet", "header", "delimiter", "decimal", "encoding",
	} {
		keys = append(keys, *fileKeys.Find(name))
	}
	return keys
}()

func isLog(windows *tree.Node) bool { return windows.Get("file") != nil }

// chargeLog is what a log gives for the horizon.
type chargeLog struct {
	// path is where the file is, and typed how the scenario names it.
	path, typed string
	*table.Log
	fault *table.Error
	// reported is set once the fault is listed.
	reported bool
	byUser   map[string][]table.Charge
	// members are the users with a whole charge in the horizon, in the file's order.
	members []string
	// tally counts the rows that nobody can use, and what became of those of the users in counted.
	tally   useTally
	counted map[string]bool
	// devices is how many have their windows from it. A population may share one user's.
	devices int
	// strangers are those of households that another file has made, and that it does not know.
	strangers someDevices
}

// logAt reads the log that a node names, once. It is nil if the node's keys are faulty.
func (s scope) logAt(n *tree.Node) *chargeLog {
	if log := s.logs[n]; log != nil {
		return log
	}
	faultsBefore := len(s.faults)
	f := s.fields(n, logKeys)
	source := f.source()
	q := table.LogQuery{
		From: words(n.Get("from")), Until: words(n.Get("until")), Energy: f.text("energy_kwh"), By: f.text("by"),
		Unit: f.text("unit"), DateOrder: f.text("date_order"), Where: f.filters(),
	}
	if f.has("zone") {
		q.Zone = f.zone()
	}
	if len(s.faults) == faultsBefore && (q.From == nil || q.Until == nil) {
		f.fault(n.Line, "needs a column in both from and until")
	}
	if len(s.faults) > faultsBefore || s.timeless {
		return nil
	}
	log := &chargeLog{path: source.Path, typed: f.text("file"), counted: map[string]bool{}}
	log.Log, log.fault = table.ReadLog(source, s.horizon, q)
	if log.fault == nil {
		s.sortByUser(log)
	}
	if s.logs == nil {
		s.logs = map[*tree.Node]*chargeLog{}
	}
	s.logs[n] = log
	s.logOrder = append(s.logOrder, log)
	return log
}

// sortByUser keeps each user's whole charges in order of time, and counts the others.
func (l *loader) sortByUser(log *chargeLog) {
	log.byUser = map[string][]table.Charge{}
	for _, c := range log.Charges {
		switch {
		case c.From.IsZero() || c.Until.IsZero():
			log.tally.endless.addKWh(c.KWh)
		case math.IsNaN(c.KWh):
			log.tally.unmetered.addKWh(0)
		case c.From.Before(l.horizon.Start) || c.Until.After(l.horizon.End()):
			log.tally.cut.addKWh(c.KWh)
		default:
			if log.byUser[c.User] == nil {
				log.members = append(log.members, c.User)
			}
			log.byUser[c.User] = append(log.byUser[c.User], c)
		}
	}
	for _, charges := range log.byUser {
		slices.SortStableFunc(charges, func(a, b table.Charge) int { return a.From.Compare(b.From) })
	}
}

// usersOf is the households that a log with the key by makes of an entry. It reports whether the entry has such a
// log. The ids are nil if it cannot be read, and its faults then show when the device is read.
func (s scope) usersOf(entry *tree.Node) (ids []string, asks bool) {
	devices := entry.Get("devices")
	if devices == nil {
		return nil, false
	}
	for _, d := range append([]*tree.Node{devices}, devices.Items...) { // one map alone counts as a list of one
		windows := d.Get("windows")
		if !isLog(windows) || windows.Get("by") == nil {
			continue
		}
		faultsBefore := len(s.faults)
		log := s.logAt(windows)
		s.faults = s.faults[:faultsBefore]
		if log == nil || log.fault != nil {
			return nil, true
		}
		return s.checkUsers(log, windows.Line), true
	}
	return nil, false
}

// checkUsers is a log's members. It is empty if they cannot be households.
func (s scope) checkUsers(log *chargeLog, line int) []string {
	if log.members == nil {
		s.fault(line, "gets no households from %s: no charge lies wholly within the horizon", log.typed)
		return []string{}
	}
	for _, id := range log.members {
		if !text.Printable(id) || len(id) > maxIDSize {
			s.fault(line, "gets the id %s from its file, which is too long or holds a control character",
				text.Quote(id))
			return []string{}
		}
	}
	return log.members
}

// logged reads a charger's windows from a log.
func (r useReader) logged() []device.Use {
	n := r.node.Get("windows")
	switch {
	case r.charger() == nil:
		r.keyFault("windows", "can be a log only for an ev or a deferrable; list an appliance's windows")
		return nil
	case r.has("energy_kwh"):
		r.fault(r.line("energy_kwh"), "has both energy_kwh and a log that gives it; keep one")
		return nil
	}
	log := r.within("windows").logAt(n)
	if log == nil {
		return nil
	}
	user := ""
	if n.Get("by") != nil {
		user = r.member
	}
	switch {
	case log.fault != nil:
		r.spoilt++
		if !log.reported {
			r.logFault(log, *log.fault)
		}
		log.reported = true
		return nil
	case !log.Users[user] && user == "":
		r.logFault(log, table.Error{Cause: "has no charge that belongs to this household"})
		return nil
	}
	r.tally.log, r.tally.user = log, user
	r.tally.hasCapacity = r.has("capacity_kwh")
	var uses []device.Use
	for i, c := range r.merged(log.byUser[user]) {
		if u, ok := r.fitted(i, c); ok {
			uses = append(uses, u)
		}
	}
	return uses
}

func (r useReader) logFault(log *chargeLog, fault table.Error) {
	line := r.line("windows")
	cause := fmt.Sprintf("for %s windows (%s:%d), the file %s", r.who, filepath.Base(r.file), line, fault.Cause)
	r.faults = append(r.faults, Fault{File: log.path, Line: fault.Line, Cause: cause})
}

// merged joins each charge that overlaps the one before it to that one. They are in order of time.
func (r useReader) merged(charges []table.Charge) (joined []table.Charge) {
	for _, c := range charges {
		r.tally.read.addKWh(c.KWh)
		last := len(joined) - 1
		if last < 0 || !c.From.Before(joined[last].Until) {
			joined = append(joined, c)
			continue
		}
		r.tally.merged.addKWh(c.KWh)
		joined[last].KWh += c.KWh
		if c.Until.After(joined[last].Until) {
			joined[last].Until = c.Until
		}
	}
	return joined
}

// fitted is the whole slots of charge i, with the energy that fits them. It is false if there are none.
func (r useReader) fitted(i int, c table.Charge) (u device.Use, ok bool) {
	start := r.horizon.Start
	u.Window = wholeSlots(r.inSlots(c.From.Sub(start)), r.inSlots(c.Until.Sub(start)))
	if u.Until <= u.From {
		r.tally.brief.addKWh(c.KWh)
		return u, false
	}
	drawn := r.fields
	drawn.variant = strconv.Itoa(i)
	u.ArrivalKWh = drawn.optional("arrival_kwh")
	most := r.charger().MostKWh(u, r.horizon.Hours())
	if excess := c.KWh - most; excess > clipRounding {
		r.tally.clipped.addKWh(excess)
	}
	u.EnergyKWh = new(min(c.KWh, most))
	r.tally.kept.add(u)
	at := r.scope
	at.path = fmt.Sprintf("the charge on line %d of %s", c.Line, r.tally.log.typed)
	r.judge(at, r.line("windows"), u)
	return u, true
}

// clipRounding is the kWh by which a charge at full power may pass its slots through rounding alone.
const clipRounding = 1e-9
