package table

import "slices"

// class is what a cell looks like.
type class byte

const (
	isEmpty class = iota
	isText
	isNumber
	isStamp
	classCount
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

// classes are those of a row, by column.
type classes []class

func classify(r row) classes {
	c := make(classes, len(r.cells))
	for i := range c {
		c[i] = classOf(r.cell(i))
	}
	return c
}

func (c classes) hasData() bool { return slices.Contains(c, isNumber) || slices.Contains(c, isStamp) }

func (c classes) allEmpty() bool { return c.count(isEmpty) == len(c) }

func (c classes) count(wanted class) int {
	n := 0
	for _, have := range c {
		if have == wanted {
			n++
		}
	}
	return n
}

// isRecord reports whether a row could be data in any table: a time with a number, or several numbers alone.
func (c classes) isRecord() bool {
	numbers := c.count(isNumber)
	return numbers > 0 && c.count(isStamp) > 0 || numbers > 1 && c.count(isText) == 0
}

// fitsFully reports whether a row has every stamp that is usual, some number, and no text in place of one.
func (c classes) fitsFully(usual classes) bool {
	numbers := 0
	for column, want := range usual {
		have := isEmpty
		if column < len(c) {
			have = c[column]
		}
		if want == isStamp && have != isStamp || want == isNumber && have != isNumber && have != isEmpty {
			return false
		}
		if want == isNumber && have == isNumber {
			numbers++
		}
	}
	return numbers > 0
}

// fits reports whether a row could be one of the data. It has a stamp where the first one usually is;
// or, in a table without stamps, mostly numbers where those usually are, so that one bad cell does not hide it.
func (c classes) fits(usual classes) bool {
	if first := slices.Index(usual, isStamp); first >= 0 {
		return first < len(c) && c[first] == isStamp
	}
	numbers, others := 0, 0
	for i := range min(len(c), len(usual)) {
		if usual[i] != isNumber || c[i] == isEmpty {
			continue
		}
		if c[i] == isNumber {
			numbers++
		} else {
			others++
		}
	}
	return numbers > others
}

// looksLikeHeader tells a header, which names a column of numbers, from a title, which fills the first cell alone.
func (c classes) looksLikeHeader(usual classes) bool {
	for i := range min(len(c), len(usual)) {
		namesValues := c[i] != isEmpty && (usual[i] == isNumber || usual[i] == isEmpty)
		mayBeTitle := i == 0 && slices.Contains(usual[1:], isNumber)
		if namesValues && !mayBeTitle {
			return true
		}
	}
	return false
}

// usualClasses is the most common class of each column, among the rows of data that have at least the usual width.
// A column is empty only if it is so in every row.
func usualClasses(rows []classes) classes {
	width := usualWidth(rows)
	var counts [][classCount]int
	for _, r := range rows {
		headsTimesOfDay := r.count(isStamp) >= minDayColumns && r.count(isNumber) == 0
		if len(r) < width || !r.hasData() || headsTimesOfDay {
			continue
		}
		for len(counts) < len(r) {
			counts = append(counts, [classCount]int{})
		}
		for column, c := range r {
			counts[column][c]++
		}
	}
	usual := make(classes, len(counts))
	for column, count := range counts {
		// So few stamps in a long column are dates above the header.
		const fewStamps, longColumn = 2, 20
		if count[isStamp] <= fewStamps && count[isEmpty] >= longColumn {
			count[isStamp] = 0
		}
		most := 1
		for _, c := range []class{isText, isNumber, isStamp} {
			if count[c] >= most {
				usual[column], most = c, count[c]
			}
		}
	}
	return usual
}

// usualWidth is the most common width of the rows of data.
func usualWidth(rows []classes) int {
	counts := map[int]int{}
	usual := 0
	for _, r := range rows {
		if !r.hasData() {
			continue
		}
		counts[len(r)]++
		if counts[len(r)] >= counts[usual] {
			usual = len(r)
		}
	}
	return usual
}
