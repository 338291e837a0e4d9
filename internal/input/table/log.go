package table

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// LogQuery asks for the charges in a log, which has a row for each. Empty fields are detected.
type LogQuery struct {
	// From and Until name the columns of a charge's start and end: one for each, or a date and a time.
	From, Until []string
	// Energy names the column of its energy, and By that of its user, if there are several.
	Energy, By      string
	Unit, DateOrder string
	Where           []Filter
	Zone            *time.Location
}

// Charge is a row of a log.
type Charge struct {
	Line int
	User string
	// From or Until is zero where the row has none, and KWh is NaN.
	From, Until time.Time
	KWh         float64
}

// Log is what a charging log holds for a horizon.
type Log struct {
	// Charges are those that reach into the horizon, in the file's order.
	Charges []Charge
	// Users has everybody in the file, at any time.
	Users map[string]bool
	// Form says how the file was understood.
	Form string
}

// ReadLog reads a charging log.
func ReadLog(source Source, h horizon.Horizon, q LogQuery) (*Log, *Error) {
	in, fault := open(source)
	if fault != nil {
		return nil, fault
	}
	defer in.close()
	tables := &splitter{read: in.next}
	var skipped []row
	if source.Header > 0 {
		skipped = tables.skipTo(source.Header)
		in.next = tables.next
	}
	sh, fault := readShape(in, source.Header, skipped, []string{q.Energy})
	if fault != nil {
		return nil, fault
	}
	sh.tables = tables
	l := newLogReader(sh, source, h, q)
	if l.fault != nil {
		return nil, cmp.Or(sh.checkNumbers(), l.fault)
	}
	if fault := l.collect(); fault != nil {
		return nil, fault
	}
	return l.log()
}

// checkNumbers says why no header was found, if that is because no number stands under it.
func (sh *shape) checkNumbers() *Error {
	isNumber := func(cell string) bool { return parseNumber(cell).valid() }
	if slices.ContainsFunc(sh.data, func(r row) bool { return slices.ContainsFunc(r.cells, isNumber) }) {
		return nil
	}
	return fail(sh.data[0].line, "has no energy that is a bare number; a unit belongs in the header")
}

// logReader is a view whose clock is that of the charges' starts.
type logReader struct {
	view
	query        LogQuery
	endClock     *clock
	energyColumn int

	// rows are those near the horizon.
	rows  []logRow
	users map[string]bool
	// energyMarks is what the column of energies shows of the decimal mark.
	energyMarks marks
	// earliest and latest are the wall times of all starts, under each order of day and month.
	earliest, latest byDateOrder
	// timeless is the fault of a row without any time. It stands only if a charge follows: a total may end the file.
	timeless *Error
}

// logRow is a charge before the file's conventions are known. A stamp that it lacks is nil.
type logRow struct {
	line         int
	user, energy string
	from, until  *stamp
}

func newLogReader(sh *shape, source Source, h horizon.Horizon, q LogQuery) *logReader {
	l := &logReader{query: q, users: map[string]bool{}, earliest: inEitherOrder(-never), latest: inEitherOrder(never)}
	l.view = view{
		shape: sh, Rows: Rows{DateOrder: q.DateOrder, Zone: q.Zone}, source: source, window: h, idColumn: noColumn,
		keepFrom: wallOf(h.Start) - margin, keepUntil: wallOf(h.End()) + margin,
	}
	l.clock, l.endClock = l.clockIn(q.From), l.clockIn(q.Until)
	l.energyColumn = l.require(q.Energy)
	if q.By != "" {
		l.idColumn = l.require(q.By)
	}
	for _, f := range q.Where {
		l.filters = append(l.filters, filter{column: l.require(f.Column), patterns: f.Patterns})
	}
	return l
}

// clockIn finds how some columns give a time. After a fault it may be nil.
func (l *logReader) clockIn(names []string) *clock {
	var columns []int
	for _, name := range names {
		columns = append(columns, l.require(name))
	}
	if l.fault != nil {
		return nil
	}
	c := l.findClock(columns, l.window.Start.Year(), 0)
	if c == nil || !l.givesMoments(c, columns) {
		isUnreadable := func(r row) bool {
			_, ok := parseStamp(r.cell(columns[0]))
			return !ok && !isBlank(r.cell(columns[0]))
		}
		first := l.data[max(0, slices.IndexFunc(l.data, isUnreadable))]
		l.refuse(fail(first.line, "has %s in %s, which needs both a date and a time of day, as in 2024-07-15 08:00; "+
			"if they are in two columns, list both", text.Quote(first.cell(columns[0])), listQuoted(names)))
	}
	return c
}

// givesMoments reports whether a clock reads a date and a time of day from some columns, and from no others.
func (l *logReader) givesMoments(c *clock, columns []int) bool {
	if slices.ContainsFunc(c.columns(), func(column int) bool { return !slices.Contains(columns, column) }) {
		return false
	}
	return slices.ContainsFunc(l.data, func(r row) bool {
		s, ok := c.read(r)
		return ok && s.hasDate && (s.hasClock || s.clock != 0)
	})
}

// collect reads every row: those in the head, and then the rest of the stream.
func (l *logReader) collect() *Error {
	for _, r := range l.data {
		if fault := l.add(r); fault != nil {
			return fault
		}
	}
	for {
		r, err := l.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return unreadable(err)
		}
		if fault := l.add(r); fault != nil {
			return fault
		}
	}
}

// stampIn reads one end of a charge. It is nil if the row has none, and then a fault unless a cell is blank.
func (l *logReader) stampIn(c *clock, r row) (*stamp, *Error) {
	if s, ok := c.read(r); ok {
		return &s, nil
	}
	columns := c.columns()
	if slices.ContainsFunc(columns, func(column int) bool { return isBlank(r.cell(column)) }) {
		return nil, nil
	}
	return nil, fail(r.line, "has %s where the column %s needs a date and time",
		text.Quote(r.cell(columns[0])), text.Quote(l.name(columns[0])))
}

// add takes what a row says of the file's conventions, and keeps it if it is near the horizon.
func (l *logReader) add(r row) *Error {
	if slices.ContainsFunc(l.filters, func(f filter) bool { return !f.accepts(r) }) {
		return nil
	}
	from, fromFault := l.stampIn(l.clock, r)
	until, untilFault := l.stampIn(l.endClock, r)
	energy := parseNumber(r.cell(l.energyColumn))
	if from == nil && until == nil { // a legend, a total or a second header, unless it has an energy
		if !energy.valid() {
			return nil
		}
		l.timeless = cmp.Or(l.timeless, fromFault, untilFault,
			fail(r.line, "has a charge with neither a start nor an end"))
		// A total has at most a label, and is nobody's.
		if fromFault != nil && untilFault != nil || l.idColumn != noColumn && l.users[r.cell(l.idColumn)] {
			return l.timeless
		}
		return nil
	}
	if l.timeless != nil {
		return l.timeless
	}
	entry := logRow{line: r.line, user: r.cell(l.idColumn), energy: r.cell(l.energyColumn), from: from, until: until}
	l.users[entry.user] = true
	l.energyMarks.observe(energy, r.line)
	if !l.observe(entry, r) {
		return nil
	}
	l.rows = append(l.rows, entry)
	return cmp.Or(fromFault, untilFault)
}

// observe notes a row's stamps, and reports whether it is near the horizon under either order of day and month.
func (l *logReader) observe(entry logRow, r row) (isNear bool) {
	first, last := cmp.Or(entry.from, entry.until), cmp.Or(entry.until, entry.from)
	l.evidence.observe(first, r)
	l.evidence.observe(last, r)
	for order, from := range first.date {
		until := last.date[order]
		l.earliest[order], l.latest[order] = min(l.earliest[order], from), max(l.latest[order], from)
		isNear = isNear || min(from, until) <= l.keepUntil && max(from, until)+day >= l.keepFrom
	}
	return isNear
}
