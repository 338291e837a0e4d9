package table

import (
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/flexhood/flexhood/internal/input/text"
)

// A spreadsheet stores a time as a serial: the days since the end of 1899 or, in some workbooks, since 1904.
const (
	serialOf1904 = 1462
	serialOf1970 = 25569
)

// minTableRows is how many rows of data tell a table from a sheet of notes.
const minTableRows = 3

func openWorkbook(r io.Reader, sheet string) (*stream, *Error) {
	book, err := excelize.OpenReader(r, excelize.Options{UnzipSizeLimit: maxFileBytes})
	if err != nil || len(book.GetSheetList()) == 0 {
		return nil, fail(0, "is a zip file, but not an xlsx workbook of at most 1 GB unpacked")
	}
	name, fault := chooseSheet(book, sheet)
	if fault != nil {
		book.Close()
		return nil, fault
	}
	showDatesPlainly(book)
	reader, err := newSheetReader(book, name)
	if err != nil {
		book.Close()
		return nil, fail(0, "is a damaged workbook")
	}
	return &stream{
		next:      reader.next,
		close:     reader.close,
		form:      "xlsx, sheet " + text.Quote(name),
		from1904:  reader.from1904,
		formulaAt: reader.formulaAt,
	}, nil
}

// chooseSheet finds the sheet that is wanted. If none is, that is the one with a table, or else the first.
func chooseSheet(book *excelize.File, wanted string) (string, *Error) {
	sheets := book.GetSheetList()
	if wanted != "" {
		i := slices.IndexFunc(sheets, func(name string) bool { return normal(name) == normal(wanted) })
		if i < 0 {
			return "", fail(0, "has no sheet %s, only %s", text.Quote(wanted), listQuoted(sheets))
		}
		return sheets[i], nil
	}
	var tables []string
	for _, name := range sheets {
		if holdsTable(book, name) {
			tables = append(tables, name)
		}
	}
	switch len(tables) {
	case 0:
		return sheets[0], nil
	case 1:
		return tables[0], nil
	}
	return "", fail(0, "has tables on the sheets %s; choose one with sheet", listQuoted(tables))
}

func holdsTable(book *excelize.File, sheet string) bool {
	rows, err := book.Rows(sheet)
	visible, _ := book.GetSheetVisible(sheet)
	if err != nil || !visible {
		return false
	}
	defer rows.Close()
	dataRows := 0
	for i := 0; i < sniffRows && rows.Next(); i++ {
		cells, _ := rows.Columns() // a damaged row is no data
		if classify(row{cells: cells}).hasData() {
			dataRows++
		}
	}
	return dataRows >= minTableRows
}

// sheetReader streams a sheet. A cell's stored value is exact, but only its shown form says whether it is a date,
// so the sheet is read both ways in step.
type sheetReader struct {
	book          *excelize.File
	sheet         string
	stored, shown *excelize.Rows
	from1904      bool
	line          int
}

func newSheetReader(book *excelize.File, sheet string) (*sheetReader, error) {
	stored, storedErr := book.Rows(sheet)
	shown, shownErr := book.Rows(sheet)
	props, propsErr := book.GetWorkbookProps()
	if err := errors.Join(storedErr, shownErr, propsErr); err != nil {
		return nil, err
	}
	from1904 := props.Date1904 != nil && *props.Date1904
	return &sheetReader{book: book, sheet: sheet, stored: stored, shown: shown, from1904: from1904}, nil
}

func (s *sheetReader) close() {
	s.stored.Close()
	s.shown.Close()
	s.book.Close()
}

func (s *sheetReader) next() (row, error) {
	s.line++
	if !s.stored.Next() || !s.shown.Next() {
		return row{}, io.EOF
	}
	cells, err := s.stored.Columns(excelize.Options{RawCellValue: true})
	if err != nil {
		return row{}, err
	}
	shown, err := s.shown.Columns()
	for i := range min(len(cells), len(shown)) {
		cells[i] = s.cellText(cells[i], shown[i])
	}
	return row{line: s.line, cells: cells}, err
}

// cellText is a cell as a text file would have it.
func (s *sheetReader) cellText(stored, shown string) string {
	value, err := strconv.ParseFloat(stored, 64)
	if err != nil {
		return stored
	}
	if shown != stored && showsTime(shown) {
		return s.formatSerial(value, shown)
	}
	// A stored number's point is never a thousands mark. A fourth decimal leaves no doubt of that.
	if _, decimals, _ := strings.Cut(stored, "."); len(decimals) == len("000") && !strings.ContainsAny(decimals, "eE") {
		return stored + "0"
	}
	return stored
}

func showsTime(shown string) bool {
	class := classOf(trim(shown))
	return class == isStamp || class != isNumber && strings.Contains(shown, ":")
}

// formatSerial writes a number that is shown as a date or a time in ISO form.
func (s *sheetReader) formatSerial(serial float64, shown string) string {
	if s.from1904 && serial > 1 {
		serial += serialOf1904
	}
	hasClock := strings.Contains(shown, ":")
	t := serialTime(serial)
	switch {
	case serial == 1 && hasClock:
		return "24:00"
	case serial < 1:
		return t.Format(time.TimeOnly)
	case serial == math.Floor(serial) && !hasClock:
		return t.Format(time.DateOnly)
	}
	return t.Format(time.DateTime)
}

// serialTime is the wall time of a serial, to the second.
func serialTime(serial float64) time.Time {
	return wallTime(int64(math.Round((serial - serialOf1970) * day)))
}
