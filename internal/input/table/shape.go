package table

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/flexhood/flexhood/internal/input/text"
)

// class is what a cell looks like.
type class byte

const (
	isEmpty class = iota
	isText
	isNumber
	isStamp
)

func classOf(cell string) class {
	if isBlank(cell) {
		return isEmpty
	}
	if _, ok := parseStamp(cell); ok {
		return isStamp
	}
	if parseNumber(cell).valid() {
		return isNumber
	}
	return isText
}

type classes []class

func classify(r row) classes {
	c := make(classes, len(r.cells))
	for i := range c {
		c[i] = classOf(r.cell(i))
	}
	return c
}

func (c classes) hasData() bool { return slices.Contains(c, isNumber) || slices.Contains(c, isStamp) }

// fits reports whether a row could be one of the data. It has a stamp where the first one usually is;
// or, in a table without stamps, mostly numbers where those usually are, so that one bad cell does not hide it.
func (c classes) fits(usual classes) bool {
	if first := slices.Index(usual, isStamp); first >= 0 {
		return first < len(c) && c[first] == isStamp
	}
	balance := 0
	for i := range min(len(c), len(usual)) {
		if usual[i] == isNumber && c[i] == isNumber {
			balance++
		} else if usual[i] == isNumber && c[i] != isEmpty {
			balance--
		}
	}
	return balance > 0
}

// numbered reports whether a row is a header that numbers the columns after the first: id, 1, 2, 3 …
func numbered(r row) bool {
	first, err := strconv.Atoi(r.cell(1))
	for i := 2; i < len(r.cells) && r.cell(i) != "" && err == nil; i++ {
		if r.cell(i) != strconv.Itoa(first+i-1) {
			return false
		}
	}
	return err == nil && first <= 1 && len(r.cells) > 4 && classOf(r.cell(0)) <= isText
}

// shape is what the head of a file says of its table.
type shape struct {
	*stream
	// names and units are by column. names is nil without a header.
	names, units []string
	headerLine   int
	usual        classes
	// data is the rows of data in the head; the stream has the rest.
	data  []row
	marks marks
	// zone and typical are set for a weather file, which says both.
	zone    *time.Location
	typical bool
}

func readShape(in *stream, s Source, wanted []string) (*shape, *Error) {
	var head []row
	for cells := 0; len(head) < headRows && (cells < 200_000 || len(head) < 12); {
		r, err := in.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, fail(0, "cannot be read: %v", err)
		}
		if !r.blank() && !strings.HasPrefix(strings.ToLower(r.cell(0)), "sep=") {
			head, cells = append(head, row{r.line, slices.Clone(r.cells)}), cells+len(r.cells)
		}
	}
	sh := &shape{stream: in}
	if len(head) > 8 && head[0].cell(0) == "LOCATION" && head[7].cell(0) == "DATA PERIODS" {
		return sh, sh.weather(head)
	}
	kinds := make([]classes, len(head))
	for i, r := range head {
		kinds[i] = classify(r)
	}
	sh.usual = usualClasses(kinds)
	first := 0
	for first < len(head) && (!kinds[first].fits(sh.usual) || first+2 < len(head) && !kinds[first+1].fits(sh.usual) && looksLikeHeader(kinds[first+1], sh.usual)) {
		first++
	}
	for !slices.Contains(sh.usual, isStamp) && first > 0 && first < len(head) && slices.Max(kinds[first-1]) == isEmpty {
		first-- // without stamps, a missing first value must keep its place
	}
	header := first - 1
	for header > 0 && slices.Max(kinds[header]) == isEmpty { // a row of dashes
		header--
	}
	switch {
	case s.Header > 0:
		header = slices.IndexFunc(head, func(r row) bool { return r.line >= s.Header })
		first = header + 1
	case s.Header == NoHeader:
		header = -1
	case first+1 < len(head) && header < 0 && numbered(head[first]),
		first == 0 && len(head) > 0 && slices.ContainsFunc(wanted, func(name string) bool { return len(name) > 2 && slices.Contains(head[0].cells, name) }):
		header, first = 0, 1 // columns named by numbers
	case header > 0 && first < len(head) && onlyUnits(head[header], sh.usual):
		sh.units, header = cellsOf(head[header]), header-1
	}
	if first >= len(head) || s.Header > 0 && header < 0 {
		return nil, fail(0, "holds no rows of numbers")
	}
	if sh.data = head[first:]; header >= 0 && (s.Header > 0 || looksLikeHeader(kinds[header], sh.usual)) {
		sh.names, sh.headerLine = cellsOf(head[header]), head[header].line
	}
	for _, r := range sh.data {
		for i, c := range sh.usual {
			if c == isNumber {
				sh.marks.observe(parseNumber(r.cell(i)), r.line)
			}
		}
	}
	return sh, nil
}

// usualClasses is the most common class of each column, among the rows of the most common width.
func usualClasses(kinds []classes) classes {
	widths, width := map[int]int{}, 0
	for _, k := range kinds {
		if k.hasData() {
			if widths[len(k)]++; widths[len(k)] >= widths[width] {
				width = len(k)
			}
		}
	}
	var counts [][4]int
	for _, k := range kinds {
		if len(k) >= width && k.hasData() {
			counts = append(counts, make([][4]int, max(0, len(k)-len(counts)))...)
			for i, c := range k {
				counts[i][c]++
			}
		}
	}
	usual := make(classes, len(counts))
	for i, n := range counts {
		for _, c := range []class{isText, isNumber, isStamp} {
			if n[c] > 0 && (usual[i] == isEmpty || n[c] >= n[usual[i]]) {
				usual[i] = c
			}
		}
	}
	return usual
}

// looksLikeHeader tells a header, which names a column of numbers, from a title, which fills the first cell alone.
func looksLikeHeader(c, usual classes) bool {
	for i := range min(len(c), len(usual)) {
		if c[i] != isEmpty && (usual[i] == isNumber || usual[i] == isEmpty) && (i > 0 || !slices.Contains(usual[1:], isNumber)) {
			return true
		}
	}
	return false
}

// onlyUnits reports whether a row under the header gives units: each of its cells over numbers is one, or is in brackets.
func onlyUnits(r row, usual classes) bool {
	found := false
	for i, c := range usual {
		if cell := r.cell(i); c == isNumber && !isBlank(cell) {
			if found = isUnit(cell) || cell[0] == '(' || cell[0] == '['; !found {
				return false
			}
		}
	}
	return found
}

func cellsOf(r row) []string {
	cells := make([]string, len(r.cells))
	for i := range cells {
		cells[i] = strings.Join(strings.Fields(r.cell(i)), " ")
	}
	return cells
}

// weatherColumns are those of the EnergyPlus format, which has no header.
var weatherColumns = []string{
	"year", "month", "day", "hour", "minute", "source", "dry bulb temperature", "dew point temperature", "relative humidity", "pressure",
	"extraterrestrial horizontal radiation", "extraterrestrial direct radiation", "infrared radiation",
	"global horizontal radiation", "direct normal radiation", "diffuse horizontal radiation",
}

const dryBulb = 6

func (sh *shape) weather(head []row) *Error {
	offset, err := strconv.ParseFloat(head[0].cell(8), 64)
	if err != nil || offset < -14 || offset > 14 {
		return fail(head[0].line, "has no time zone in its LOCATION line")
	}
	sh.zone = fixedZone(int(offset * hour))
	sh.form, sh.typical, sh.data = "EPW weather, a typical year", true, head[8:]
	sh.names, sh.usual, sh.marks = weatherColumns, classify(head[8]), marks{point: 1}
	return nil
}

func normal(name string) string {
	return strings.Join(strings.Fields(strings.ToLower(strings.ReplaceAll(name, "_", " "))), " ")
}

var bracketed = regexp.MustCompile(`\s*[(\[].*`)

// column finds a column by its name, whatever its case and padding; by that name without a unit; by its
// start; or by its number from 1.
func (sh *shape) column(name string) (int, *Error) {
	want := normal(name)
	for _, matches := range []func(string) bool{
		func(have string) bool { return have == name },
		func(have string) bool { return normal(have) == want },
		func(have string) bool { return normal(bracketed.ReplaceAllString(have, "")) == want },
		func(have string) bool { return strings.HasPrefix(normal(have), want+" ") },
	} {
		var found []string
		for i, have := range sh.names {
			if matches(have) {
				found = append(found, strconv.Itoa(i+1))
			}
		}
		if len(found) == 1 {
			return slices.IndexFunc(sh.names, matches), nil
		} else if len(found) > 1 {
			return 0, fail(sh.headerLine, "has several columns that fit %s; give the whole name, or the number %s", text.Quote(name), text.List(found[:min(len(found), 8)], "or"))
		}
	}
	if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= len(sh.usual) {
		return n - 1, nil
	}
	if sh.names == nil {
		return 0, fail(sh.data[0].line, "has no header with the column %s; give a column's number from 1 to %d, or the header's line with header", text.Quote(name), len(sh.usual))
	}
	if slices.ContainsFunc(sh.data, func(r row) bool { return r.cell(0) == name }) {
		return 0, fail(sh.headerLine, "has no column %s, but a row of that name; pick it with row", text.Quote(name))
	}
	return 0, fail(sh.headerLine, "has no column %s; the nearest is %s", text.Quote(name), text.Quote(text.Nearest(name, sh.names)))
}

func (sh *shape) name(column int) string {
	if column < len(sh.names) && sh.names[column] != "" {
		return sh.names[column]
	}
	return strconv.Itoa(column + 1)
}

// matches reports whether a cell fits a pattern in which * is any text, ignoring case.
func matches(pattern, cell string) bool {
	before, after, wild := strings.Cut(pattern, "*")
	if !wild {
		return strings.EqualFold(pattern, cell)
	}
	if len(cell) < len(before) || !strings.EqualFold(before, cell[:len(before)]) {
		return false
	}
	cell = strings.ToLower(cell[len(before):])
	parts := strings.Split(strings.ToLower(after), "*")
	for _, part := range parts[:len(parts)-1] {
		var found bool
		if _, cell, found = strings.Cut(cell, part); !found {
			return false
		}
	}
	return strings.HasSuffix(cell, parts[len(parts)-1])
}
