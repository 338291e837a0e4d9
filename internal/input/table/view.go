package table

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

const (
	// margin is how far from the horizon rows are still kept: enough for any offset, and for daily values.
	margin = 40 * hour
	// The limits of a scenario, which a file must not be able to pass on the way in.
	maxHouseholds = 100_000
	maxCells      = 50_000_000
)

type filter struct {
	column   int
	patterns []string
}

// entry is the time of a kept row.
type entry struct {
	// wall is the wall clock in seconds, under each reading of the date.
	wall                 [2]int64
	line, offset, length int32
	// hourNumber is set where the time of day is a count of hours.
	hasOffset, hourNumber bool
}

// group is the kept rows of one household.
type group struct {
	id      string
	entries []entry
	// cells holds, for each entry, the view's columns.
	cells []number
	// texts holds the cells that are neither numbers nor blank, by their place in cells.
	texts map[int]string
	// first and last are the range of all its rows, kept or not, and count their number.
	first, last [2]int64
	count       int
	// Without stamps: the line of the latest row, how many came after empty rows, and the count and line of the first that did.
	line, jumps, jumpCount, jumpLine int
	unit                             string
}

// view collects the rows that some queries need.
type view struct {
	*shape
	Rows
	source Source
	// window is the horizon, moved to where From says.
	window horizon.Horizon
	// origin is where the horizon starts in the scenario.
	origin  time.Time
	lo, hi  int64
	filters []filter
	clock   *clock
	// by is the column of ids, and unitColumn one that gives each row's unit, or −1.
	by, unitColumn int
	// across is set where each row is a series. Then headings has the stamp of each of its columns, if any.
	across   bool
	headings []stamp
	columns  []int
	own      []marks // by place in columns

	groups map[string]*group
	order  []*group
	latest *group

	// ruledOut is the first line that each reading of the dates cannot parse, and doubt the first where they differ.
	ruledOut  [2]int
	doubt     row
	ordered   bool
	sawOffset bool
	// What the times of day suggest: a 0 that stamps mark starts, a 24 that they mark ends.
	sawZero, sawFull bool
	skippedTotal     bool
	unreadable       int
	fault            *Error
}

func wallOf(t time.Time) int64 {
	_, offset := t.Zone()
	return t.Unix() + int64(offset)
}

func newView(sh *shape, s Source, h horizon.Horizon, q *Query) *view {
	v := &view{shape: sh, Rows: q.Rows, source: s, window: h, origin: h.Start, by: -1, unitColumn: -1, across: q.Per == PerRow || q.Row != "", groups: map[string]*group{}}
	if !q.From.IsZero() {
		v.window.Start = q.From
	}
	v.lo, v.hi = wallOf(v.window.Start)-margin, wallOf(v.window.End())+margin
	find := func(name string) int {
		column, err := sh.column(name)
		v.fault = cmp.Or(v.fault, err)
		return column
	}
	for _, f := range q.Where {
		v.filters = append(v.filters, filter{find(f.Column), f.Patterns})
	}
	if q.By != "" {
		v.by = find(q.By)
	}
	if v.across {
		if v.by = max(0, slices.Index(sh.usual, isText)); q.Column != "" {
			v.by = find(q.Column)
		}
		v.spread()
		return v
	}
	var among []int
	for _, name := range q.Time {
		among = append(among, find(name))
	}
	if v.clock = sh.findClock(among, v.window.Start.Year(), q.Step); v.clock == nil && among != nil {
		v.fault = cmp.Or(v.fault, fail(sh.data[0].line, "has no date or time in %s", text.List(quoteAll(q.Time), "and")))
	}
	for i, c := range sh.usual {
		if cell := sh.data[0].cell(i); v.clock == nil && q.Start.IsZero() && c == isText && timeLike.MatchString(cell) {
			v.fault = cmp.Or(v.fault, fail(sh.data[0].line, "has %s, a time that cannot be read; rewrite it as 2024-07-15 08:00+02:00, or give start and step", text.Quote(cell)))
		}
		if c == isText && i != v.by && len(sh.data[0].cell(i)) > 1 && isUnit(sh.data[0].cell(i)) {
			v.unitColumn = i
		}
	}
	return v
}

// spread picks the columns of a file with a series in each row: those headed by a time, or else the
// longest unbroken run of numbers.
func (v *view) spread() {
	var run, longest []int
	for i, c := range v.usual {
		if s, ok := parseStamp(v.name(i)); ok {
			v.headings, v.columns = append(v.headings, s), append(v.columns, i)
		}
		if i == v.by || c != isNumber && (c != isEmpty || (row{cells: v.names}).cell(i) == "") || v.isTotal(v.name(i)) {
			run = nil
		} else if run = append(run, i); len(run) > len(longest) {
			longest = run
		}
	}
	if v.headings == nil {
		v.columns = longest
	}
	if v.own = make([]marks, 1); v.columns == nil {
		v.fault = cmp.Or(v.fault, fail(v.data[0].line, "has no numbers after the id in a row"))
	}
}

var timeLike = regexp.MustCompile(`\d:\d\d|\b(19|20)\d\d[-/.]\d|[-/. ](19|20)\d\d$`)

var totalName = regexp.MustCompile(`^(?i)(grand )?(total|totals|sum|summe|gesamt|totaal|totale):?$`)

// isTotal reports whether a row or column that would be a household is a sum of the others. That is noted.
func (v *view) isTotal(name string) bool {
	total := totalName.MatchString(name)
	v.skippedTotal = v.skippedTotal || total
	return total
}

// want registers the columns of a query, and returns their places.
func (v *view) want(q *Query) (places []int, fault *Error) {
	if v.across {
		return []int{0}, nil
	}
	var columns []int
	switch {
	case q.Column != "" && q.Per != PerColumn:
		column, err := v.column(q.Column)
		if columns = []int{column}; err != nil {
			return nil, err
		}
	case v.typical && q.Quantity == format.Temperature:
		columns = []int{dryBulb}
	default:
		if columns, fault = v.numberColumns(q); fault != nil {
			return nil, fault
		}
	}
	for _, column := range columns {
		places, v.columns, v.own = append(places, len(v.columns)), append(v.columns, column), append(v.own, marks{})
	}
	return places, nil
}

func (v *view) numberColumns(q *Query) ([]int, *Error) {
	var columns, taken []int
	var names []string
	if v.clock != nil {
		taken = v.clock.columns()
	}
	for _, f := range v.filters {
		taken = append(taken, f.column)
	}
	for i, c := range v.usual {
		// A household whose column starts empty must not vanish without a word.
		isNamed := q.Per == PerColumn && c == isEmpty && i < len(v.names) && v.names[i] != ""
		if (c == isNumber || isNamed) && i != v.by && !slices.Contains(taken, i) && matches(cmp.Or(q.Column, "*"), v.name(i)) && (q.Per == "" || !v.isTotal(v.name(i))) {
			columns, names = append(columns, i), append(names, v.name(i))
		}
	}
	switch {
	case columns == nil:
		return nil, fail(v.data[0].line, "has no column of numbers that fits")
	case len(columns) > 1 && q.Per != PerColumn && v.names == nil && v.delimiter == ',':
		return nil, fail(v.data[0].line, `has %d columns of numbers; pick one with column, or set decimal: "," if the commas are decimal marks`, len(columns))
	case len(columns) > 1 && q.Per != PerColumn:
		return nil, fail(v.headerLine, "has numbers in %s; pick one with column", text.List(quoteAll(names), "and"))
	case len(columns) > maxHouseholds || len(columns)*v.window.Slots > maxCells:
		return nil, v.tooMany()
	}
	return columns, nil
}

func (v *view) tooMany() *Error {
	return fail(0, "has more households than the limits allow: %d, and %d million household-slots", maxHouseholds, maxCells/1_000_000)
}

func (v *view) take(r row) {
	for _, f := range v.filters {
		if cell := r.cell(f.column); !slices.ContainsFunc(f.patterns, func(p string) bool { return matches(p, cell) }) {
			return
		}
	}
	if v.fault != nil || len(v.columns) == 0 {
		return
	}
	if v.across {
		v.takeAcross(r)
		return
	}
	if v.clock == nil {
		if !r.blank() && (v.by < 0 || classify(r).hasData()) {
			v.place(v.group(r), nil, r, v.columns)
		}
		return
	}
	s, ok := v.clock.read(r)
	if !ok {
		if v.unreadable == 0 && parseNumber(r.cell(v.columns[0])).valid() {
			v.unreadable = r.line
		}
		return
	}
	v.place(v.group(r), &s, r, v.columns)
}

func (v *view) takeAcross(r row) {
	if v.Row != "" && !strings.EqualFold(r.cell(v.by), v.Row) || !slices.ContainsFunc(v.columns, func(i int) bool { return classOf(r.cell(i)) == isNumber }) {
		return
	}
	if v.Row == "" && v.isTotal(r.cell(v.by)) {
		return
	}
	g := v.group(r)
	if g.count > 0 {
		v.fault = fail(r.line, "has a second row for %s; keep one with where", text.Quote(g.id))
	}
	for i := range v.columns {
		var s *stamp
		if v.headings != nil {
			s = &v.headings[i]
		}
		v.place(g, s, r, v.columns[i:i+1])
	}
}

func (v *view) group(r row) *group {
	id := r.cell(v.by)
	if v.latest != nil && v.latest.id == id {
		return v.latest
	}
	if v.latest = v.groups[id]; v.latest == nil {
		v.latest = &group{id: strings.Clone(id), unit: strings.Clone(r.cell(v.unitColumn))}
		v.groups[v.latest.id], v.order = v.latest, append(v.order, v.latest)
		if n := len(v.order); n > maxHouseholds || n*v.window.Slots > maxCells {
			v.fault = v.tooMany()
		}
		if id == "" && v.by >= 0 {
			v.fault = fail(r.line, "has no id in the column %s", text.Quote(v.name(v.by)))
		}
	}
	return v.latest
}

// place keeps a row's cells at each time near the horizon that its stamp stands for. s is nil in a file without stamps.
func (v *view) place(g *group, s *stamp, r row, columns []int) {
	e := entry{line: int32(r.line)}
	g.count++
	if s == nil {
		if g.count > 1 && r.line > g.line+1 && v.by < 0 && v.filters == nil {
			if g.jumps++; g.jumps == 1 {
				g.jumpCount, g.jumpLine = g.count, g.line+1
			}
		}
		g.line = r.line
		// Counted values are on the absolute clock, so they pass through a change of the wall clock.
		start, step := cmp.Or(v.Start, v.origin), int64(cmp.Or(v.Step, v.window.Step)/time.Second)
		at := start.Unix() + int64(g.count-1-v.Skip)*step
		e.wall, e.hasOffset = [2]int64{at, at}, true
		v.keep(g, e, r, columns, nil)
		return
	}
	v.observe(s, r)
	e.offset, e.hasOffset, e.hourNumber = int32(s.offset), s.hasOffset, v.clock != nil && v.clock.parts[hourPart] >= 0 && v.clock.parts[minutePart] < 0
	at := func(date [2]int64) entry {
		for order, midnight := range date {
			if e.wall[order] = midnight + int64(s.clock); midnight == never {
				e.wall[order] = never
			}
		}
		return e
	}
	switch {
	case !s.hasDate: // a typical day
		for date := v.lo - v.lo%day; date < v.hi; date += day {
			v.keep(g, at([2]int64{date, date}), r, columns, s)
		}
	case v.clock != nil && v.clock.parts[monthPart] >= 0 && v.clock.parts[yearPart] < 0: // a typical year
		t := time.Unix(s.date[0], 0).UTC()
		v.keep(g, at(s.date), r, columns, s)
		for _, year := range []int{t.Year() - 1, t.Year() + 1} {
			if date := midnight(year, int(t.Month()), t.Day()); date >= v.lo && date <= v.hi {
				v.keep(g, at([2]int64{date, date}), r, columns, s)
			}
		}
	default:
		v.keep(g, at(s.date), r, columns, s)
	}
}

// observe gathers what a stamp says of the whole file.
func (v *view) observe(s *stamp, r row) {
	for order, date := range s.date {
		if date == never && v.ruledOut[order] == 0 {
			v.ruledOut[order] = r.line
		}
	}
	if v.doubt.line == 0 && s.date[dayFirst] != s.date[monthFirst] {
		v.doubt = row{r.line, slices.Clone(r.cells)}
	}
	v.ordered, v.sawOffset = v.ordered || s.ordered, v.sawOffset || s.hasOffset
	v.sawZero, v.sawFull = v.sawZero || s.clock == 0, v.sawFull || s.clock >= day
}

func (v *view) keep(g *group, e entry, r row, columns []int, s *stamp) {
	near := false
	for order, wall := range e.wall {
		if g.first[order] == 0 || wall < g.first[order] {
			g.first[order] = wall
		}
		g.last[order] = max(g.last[order], wall)
		near = near || wall >= v.lo && wall <= v.hi
	}
	if !near {
		for place := 0; place < len(columns) && !v.marks.known() && v.delimiter != 0; place++ {
			if cell := r.cell(columns[place]); !v.own[place].known() && strings.ContainsAny(cell, ".,") {
				v.own[place].observe(parseNumber(cell), r.line)
			}
		}
		return
	}
	if s != nil && v.clock != nil {
		e.length = int32(v.clock.length(r, *s))
	}
	for extra := len(v.names); extra < len(r.cells) && v.names != nil && !v.typical && v.delimiter == ','; extra++ {
		if classOf(r.cell(extra)) == isNumber {
			v.fault = fail(r.line, "has more cells than its header; if its commas are decimal marks too, save it with semicolons")
		}
	}
	if unit := r.cell(v.unitColumn); unit != "" && !strings.EqualFold(unit, cmp.Or(g.unit, unit)) {
		v.fault = fail(r.line, "has rows in both %s and %s; keep one kind with where", text.Quote(g.unit), text.Quote(unit))
	}
	g.entries = append(g.entries, e)
	for place, column := range columns {
		cell := r.cell(column)
		n := parseNumber(cell)
		if v.typical && column == dryBulb && n[point] == 99.9 { // the format's mark for a missing value
			n, cell = number{nan, nan}, ""
		}
		if v.own[place].observe(n, r.line); !n.valid() && !isBlank(cell) {
			if g.texts == nil {
				g.texts = map[int]string{}
			}
			g.texts[len(g.cells)] = strings.Clone(cell)
		}
		g.cells = append(g.cells, n)
	}
}

// sampleValues lists the values that a column has in the head of the file.
func (v *view) sampleValues(column int) []string {
	var values []string
	for _, r := range v.data {
		if cell := r.cell(column); !slices.Contains(values, cell) {
			values = append(values, cell)
		}
	}
	return values
}

// nothing explains why no row was found.
func (v *view) nothing() *Error {
	if v.Row != "" {
		return fail(0, "has no row %s; its first are %s", text.Quote(v.Row), text.List(quoteAll(v.sampleValues(v.by)), "and"))
	}
	if len(v.filters) > 0 {
		f := v.filters[0]
		return fail(0, "has no row that where accepts; the column %s starts with %s, and * matches any text",
			text.Quote(v.name(f.column)), text.List(quoteAll(v.sampleValues(f.column)), "and"))
	}
	return fail(v.data[0].line, "has no rows with a time that can be read; name the columns with time")
}

// memberID is a column's name as a household's id, without its unit.
func (v *view) memberID(column int) string {
	name := v.name(column)
	if tail := bracketed.FindString(name); isUnit(strings.TrimSpace(tail)) {
		return cmp.Or(strings.TrimSuffix(name, tail), strconv.Itoa(column+1))
	}
	return name
}
