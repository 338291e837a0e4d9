package table

import (
	"fmt"
	"strconv"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// Values of the keys that take a word.
const (
	PerColumn = "column"
	PerRow    = "row"

	DayFirst   = "dmy"
	MonthFirst = "mdy"

	AtStart = "start"
	AtEnd   = "end"

	FillZero     = "zero"
	FillPrevious = "previous"
	FillLinear   = "linear"
)

// Source is a file, with what is known of its form. Empty fields are detected.
type Source struct {
	Path                       string
	Sheet, Encoding, Delimiter string
	// Decimal is "." or ",".
	Decimal string
	// Header is the header's line, 0 to detect it, or NoHeader.
	Header int
}

// NoHeader says that a file has none.
const NoHeader = -1

// Filter keeps the rows whose cell in a column matches one of some patterns, in which * is any text.
type Filter struct {
	Column   string
	Patterns []string
}

// Rows says which rows are wanted, and how their times are read. Empty fields are detected.
type Rows struct {
	Where []Filter
	// By is the column that names the households of a long file.
	By string
	// Per makes a household of each column or row, and Row picks one such row.
	Per, Row string
	// Time names the columns that hold the time.
	Time              []string
	DateOrder, Stamps string
	Zone              *time.Location
	Step              time.Duration
	// Start is the time of the first value of a file without stamps.
	Start time.Time
	// From is the time in the file at which the horizon starts, or else Skip how many values to pass over.
	From time.Time
	Skip int

	// slotsBefore, if it is not 0, asks for that many slots before the horizon in place of its own.
	slotsBefore int
}

// seriesInRows reports whether time runs along each row, and not down each column.
func (r Rows) seriesInRows() bool { return r.Per == PerRow || r.Row != "" }

// Query asks for one series, or one for each household.
type Query struct {
	Rows
	Column   string
	Quantity format.Quantity
	Unit     string
	// Cumulative says whether the values are a meter's register. Nil leaves it to the header.
	Cumulative *bool
	Fill       string
	// Missing lists the numbers and words that stand for a missing value. Nil leaves the numbers to be detected.
	Missing []string
	// Scaled is set if the caller multiplies the values, and so may have seen to their unit.
	Scaled bool
}

// choosesRows reports whether the query tells rows apart by their cells.
func (q *Query) choosesRows() bool { return q.By != "" || q.Where != nil || q.seriesInRows() }

// Series is the values found for one household, or why there are none.
type Series struct {
	ID     string
	Values horizon.Series
	Err    *Error
	// What the judges of its values need to know: whether the query gave the unit, whether anything
	// did, and the kind of currency.
	unitGiven, unitNamed, inSmallCurrency bool
	// mostlyFilled is set if most of its values were made up.
	mostlyFilled bool
}

// Answer is the outcome of a query.
type Answer struct {
	// Series has one entry with no ID, unless the query has Per or By.
	Series []Series
	// Form says how the file was understood, and Column what was read from it.
	Form, Column string
	// Filled counts the gaps mended, in the file's own steps.
	Filled int
	// HasEarlier is set if the file has rows from before the horizon.
	HasEarlier bool
	// Warnings say what the file leaves open, and which key settles it. Each reads on from "the file".
	Warnings []string
	Err      *Error
}

// Error is a fault in a data file.
type Error struct {
	// Line is 0 where no one line is at fault.
	Line  int
	Cause string
	// missesHorizon is set if the rows are for another time.
	missesHorizon bool
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Cause) }

// fail makes an Error. Its cause reads on from "the file".
func fail(line int, cause string, args ...any) *Error {
	return &Error{Line: line, Cause: fmt.Sprintf(cause, args...)}
}

// mostListed is how many names or values a message lists.
const mostListed = 8

// listQuoted lists users' words for a message: "a", "b" and 3 more.
func listQuoted(words []string) string {
	var quoted []string
	for _, word := range words[:min(len(words), mostListed)] {
		quoted = append(quoted, text.Quote(word))
	}
	if len(words) > mostListed {
		quoted = append(quoted, strconv.Itoa(len(words)-mostListed)+" more")
	}
	return text.List(quoted, "and")
}
