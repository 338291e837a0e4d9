package table

import (
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
)

// The head is the part of a file that its shape is judged by.
const (
	// headRows covers a month of hours.
	headRows = 800
	// headCells cuts the head of a wide file short, but not below minHeadRows.
	headCells   = 200_000
	minHeadRows = 12
)

// shape is what the head of a file says of its table.
type shape struct {
	*stream
	// tables cuts the file into tables, of which this is the current one.
	tables *splitter
	// names and units are by column. names is nil without a header. headerRows has all the rows of the header.
	names, units []string
	headerRows   [][]string
	headerLine   int
	facts        facts
	// ignoreYears is set for a typical year whose months come from different years.
	ignoreYears bool
	usual       classes
	// data is the rows of data in the head; the stream has the rest.
	data []row
	// marks is what the head shows of the decimal mark, in all columns together.
	marks marks
	// isWeather and recordsPerHour are set for an EPW file.
	isWeather      bool
	recordsPerHour int
	isNEM12        bool
}

// readShape reads the head of a table. headerLine is Source.Header, skipped the text above that line,
// and wanted the columns that queries name.
func readShape(in *stream, headerLine int, skipped []row, wanted []string) (*shape, *Error) {
	rows, fault := readHead(in)
	if fault != nil {
		return nil, fault
	}
	if isWeatherFile(rows) {
		return weatherShape(in, rows)
	}
	if isNEM12(rows) {
		return nemShape(in, rows)
	}

	h := newHead(rows)
	var at layout
	switch {
	case headerLine > 0:
		at = h.layoutUnder(headerLine)
	case headerLine == NoHeader:
		at = layout{header: noRow, units: noRow, data: h.firstData()}
	default:
		at = h.detectLayout(wanted)
	}
	if at.data >= len(rows) {
		return nil, fail(0, "holds no rows of numbers")
	}

	sh := &shape{stream: in, usual: h.usualBelow(at.data), data: rows[at.data:]}
	above := rows[:at.data]
	if at.header != noRow {
		sh.names = rows[at.header].labels()
		sh.headerLine = rows[at.header].line
		sh.headerRows = h.headerRows(at)
		above = rows[:at.header]
	}
	if at.units != noRow {
		sh.units = rows[at.units].labels()
	}
	sh.facts = readFacts(slices.Concat(skipped, above))
	sh.marks = marksIn(sh.data, sh.usual)
	return sh, nil
}

// readHead reads the first rows that are not blank.
func readHead(in *stream) ([]row, *Error) {
	var rows []row
	cells := 0
	for len(rows) < headRows && (cells < headCells || len(rows) < minHeadRows) {
		r, err := in.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, unreadable(err)
		}
		if r.blank() || strings.HasPrefix(strings.ToLower(r.cell(0)), delimiterLine) {
			continue
		}
		rows = append(rows, r.clone())
		cells += len(r.cells)
	}
	return rows, nil
}

func marksIn(rows []row, usual classes) marks {
	var m marks
	for _, r := range rows {
		for column, c := range usual {
			if c == isNumber {
				m.observe(parseNumber(r.cell(column)), r.line)
			}
		}
	}
	return m
}

// head is the first rows of a file, with the classes of their cells.
type head struct {
	rows    []row
	classes []classes
	usual   classes
}

func newHead(rows []row) head {
	h := head{rows: rows, classes: make([]classes, len(rows))}
	for i, r := range rows {
		h.classes[i] = classify(r)
	}
	h.usual = usualClasses(h.classes)
	return h
}

// usualBelow is the usual classes of the data alone, since facts above it may have more cells.
func (h head) usualBelow(data int) classes {
	usual := usualClasses(h.classes[data:])
	if len(usual) == 0 {
		return h.usual
	}
	// A column whose cells are all left out is still one, if the header has it.
	for len(usual) < len(h.usual) && data > 0 && h.rows[data-1].cell(len(usual)) != "" {
		usual = append(usual, isEmpty)
	}
	return usual
}

// noRow is the index of a row that a file does not have.
const noRow = -1

// layout holds the indices in the head of the header, the row of units, and the first row of data.
// Without data, that index is the length of the head.
type layout struct{ header, units, data int }

// layoutUnder is the layout of a file whose header is on a given line.
func (h head) layoutUnder(line int) layout {
	header := slices.IndexFunc(h.rows, func(r row) bool { return r.line >= line })
	if header < 0 {
		return layout{header: noRow, units: noRow, data: len(h.rows)}
	}
	below := header + 1
	if below < len(h.rows) && givesUnits(h.rows[below], h.usual) && !h.classes[below].hasData() {
		return layout{header: header, units: below, data: below + 1}
	}
	return layout{header: header, units: noRow, data: below}
}

// detectLayout finds the data, and looks above it for a header and units.
func (h head) detectLayout(wanted []string) layout {
	data := h.firstData()
	at := layout{header: data - 1, units: noRow, data: data}
	for at.header > 0 && h.classes[at.header].allEmpty() { // a row of dashes
		at.header--
	}
	switch {
	case data == 0 && h.startsWithNumericHeader(wanted):
		at.header, at.data = 0, 1
	case at.header > 0 && data < len(h.rows) && h.isUnitRow(at.header):
		at.units = at.header
		at.header--
	}
	if at.header != noRow && !h.classes[at.header].looksLikeHeader(h.usual) {
		at.header = noRow
	}
	return at
}

// isUnitRow reports whether row i gives units under a row of names. Under a title or facts, it is the header itself.
func (h head) isUnitRow(i int) bool {
	if !givesUnits(h.rows[i], h.usual) || !h.classes[i-1].looksLikeHeader(h.usual) {
		return false
	}
	mayBeHeader := h.rows[i].cell(0) != ""
	isWider := h.rows[i-1].cell(len(h.rows[i].cells)) != ""
	return !mayBeHeader || !isWider && !h.statesFact(i-1)
}

// firstData is the index of the first row of data.
func (h head) firstData() int {
	first := 0
	for first < len(h.rows) && !h.startsData(first) {
		first++
	}
	if first == len(h.rows) || slices.Contains(h.usual, isStamp) {
		return first
	}
	// Without stamps, a missing first value must keep its place.
	for first > 0 && h.classes[first-1].allEmpty() {
		first--
	}
	return first
}

// startsData reports whether row i fits the data, and is not a title with a date or number just above the header.
func (h head) startsData(i int) bool {
	if !h.classes[i].fits(h.usual) {
		return false
	}
	if i+2 >= len(h.rows) {
		return true
	}
	below := h.classes[i+1]
	if !below.fits(h.usual) && below.looksLikeHeader(h.usual) {
		return false
	}
	return !h.headerFollows(i)
}

// headerFollows reports whether a header comes from row i on, before any row that is surely data.
func (h head) headerFollows(i int) bool {
	for k := i; k < min(i+maxAside, len(h.rows)-1); k++ {
		c := h.classes[k]
		if c.fitsFully(h.usual) {
			return false
		}
		if !c.fits(h.usual) && c.count(isText) > 1 && c.looksLikeHeader(h.usual) && !c.hasData() {
			return true
		}
	}
	return false
}

// startsWithNumericHeader reports whether the first row is a header, though it looks like data.
func (h head) startsWithNumericHeader(wanted []string) bool {
	if len(h.rows) == 0 {
		return false
	}
	if len(h.rows) > 1 && numbersColumns(h.rows[0]) {
		return true
	}
	const longestIndex = 2 // so short a name is a column's number
	return slices.ContainsFunc(wanted, func(name string) bool {
		return len(name) > longestIndex && slices.Contains(h.rows[0].cells, name)
	})
}

// numbersColumns reports whether a row numbers the columns after the first: id, 1, 2, 3 …
func numbersColumns(r row) bool {
	const minCells = 5 // a shorter run may well be data
	first, err := strconv.Atoi(r.cell(1))
	if err != nil || first > 1 || len(r.cells) < minCells {
		return false
	}
	for i := 2; i < len(r.cells) && r.cell(i) != ""; i++ {
		if r.cell(i) != strconv.Itoa(first+i-1) {
			return false
		}
	}
	corner := classOf(r.cell(0))
	return corner == isEmpty || corner == isText
}

// givesUnits reports whether each cell of a row that stands over numbers is a unit, or is in brackets.
func givesUnits(r row, usual classes) bool {
	found := false
	for column, c := range usual {
		cell := r.cell(column)
		if c != isNumber || isBlank(cell) {
			continue
		}
		if !isUnit(cell) && cell[0] != '(' && cell[0] != '[' {
			return false
		}
		found = true
	}
	return found
}
