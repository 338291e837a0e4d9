package table

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
)

var (
	// bracketed is the end of a name from its first bracket, which is usually a unit.
	bracketed = regexp.MustCompile(`\s*[(\[].*`)
	wordStart = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	totalName = regexp.MustCompile(`^(?i)(grand )?(total|totals|sum|summe|gesamt|totaal|totale):?$`)
)

// normal is a name in lower case, with single spaces for its padding and underscores.
func normal(name string) string {
	name = strings.ToLower(strings.ReplaceAll(name, "_", " "))
	return strings.Join(strings.Fields(name), " ")
}

// wordsOf is a normal name in which words that were run together, as in HourUTC, stand apart.
func wordsOf(name string) string { return normal(wordStart.ReplaceAllString(name, "$1 $2")) }

// name is a column's name, or else its number from 1.
func (sh *shape) name(column int) string {
	if sh.isNamed(column) {
		return sh.names[column]
	}
	return strconv.Itoa(column + 1)
}

func (sh *shape) isNamed(column int) bool { return column < len(sh.names) && sh.names[column] != "" }

// memberID is a column's name as a household's id, without its unit.
func (sh *shape) memberID(column int) string {
	name := sh.name(column)
	tail := bracketed.FindString(name)
	if !isUnit(strings.TrimSpace(tail)) {
		return name
	}
	return cmp.Or(strings.TrimSuffix(name, tail), strconv.Itoa(column+1))
}

// findColumn finds a column by its exact name; by its name, whatever the case and padding; by that name without a
// unit; by its first words; or by its number from 1. The first rule that fits any column must fit only one.
func (sh *shape) findColumn(name string) (int, *Error) {
	found := columnsNamed(name, sh.names)
	if _, err := strconv.Atoi(name); found == nil && (err != nil || len(name) > 2) { // a short number is a position
		found = sh.columnsOtherwiseNamed(name)
	}
	if len(found) == 1 {
		return found[0], nil
	}
	if len(found) > 1 {
		return 0, sh.severalColumns(name, found)
	}
	if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= len(sh.usual) {
		return n - 1, nil
	}
	return 0, sh.noSuchColumn(name)
}

func (sh *shape) columnsOtherwiseNamed(name string) []int {
	for _, names := range sh.otherNames() {
		if found := columnsNamed(name, names); found != nil {
			return found
		}
	}
	return nil
}

// columnsNamed lists the columns that fit a name by the first rule that any does.
func columnsNamed(name string, names []string) []int {
	want := normal(name)
	rules := []func(have string) bool{
		func(have string) bool { return have == name },
		func(have string) bool { return normal(have) == want },
		func(have string) bool { return normal(bracketed.ReplaceAllString(have, "")) == want },
		func(have string) bool { return strings.HasPrefix(normal(have), want+" ") },
	}
	for _, fits := range rules {
		var found []int
		for column, have := range names {
			if fits(have) {
				found = append(found, column)
			}
		}
		if found != nil {
			return found
		}
	}
	return nil
}

func (sh *shape) severalColumns(name string, columns []int) *Error {
	var numbers []string
	for _, column := range columns[:min(len(columns), mostListed)] {
		numbers = append(numbers, strconv.Itoa(column+1))
	}
	return fail(sh.headerLine, "has several columns that fit %s; give the whole name, or the number %s",
		text.Quote(name), text.List(numbers, "or"))
}

func (sh *shape) noSuchColumn(name string) *Error {
	if sh.names == nil {
		return fail(sh.data[0].line, "has no header with the column %s; "+
			"give a column's number from 1 to %d, or the header's line with header", text.Quote(name), len(sh.usual))
	}
	if slices.ContainsFunc(sh.data, func(r row) bool { return r.cell(0) == name }) {
		return fail(sh.headerLine, "has no column %s, but a row of that name; pick it with row", text.Quote(name))
	}
	nearest := text.Nearest(name, sh.names)
	return fail(sh.headerLine, "has no column %s; the nearest is %s", text.Quote(name), text.Quote(nearest))
}

// sampleValues lists the values that a column has in the head of the file.
func (sh *shape) sampleValues(column int) []string {
	var values []string
	for _, r := range sh.data {
		if cell := r.cell(column); !slices.Contains(values, cell) {
			values = append(values, cell)
		}
	}
	return values
}

// matches reports whether a cell fits a pattern in which * is any text, ignoring case.
func matches(pattern, cell string) bool {
	prefix, afterStar, hasStar := strings.Cut(pattern, "*")
	if !hasStar {
		return strings.EqualFold(pattern, cell)
	}
	if len(cell) < len(prefix) || !strings.EqualFold(prefix, cell[:len(prefix)]) {
		return false
	}
	rest := strings.ToLower(cell[len(prefix):])
	parts := strings.Split(strings.ToLower(afterStar), "*")
	middle, suffix := parts[:len(parts)-1], parts[len(parts)-1]
	for _, part := range middle {
		_, after, found := strings.Cut(rest, part)
		if !found {
			return false
		}
		rest = after
	}
	return strings.HasSuffix(rest, suffix)
}
