package table

import (
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/flexhood/flexhood/internal/input/text"
)

// openWorkbook streams a sheet. A cell's stored value is exact, but only its displayed form says whether
// it is a date, so the sheet is read both ways in step.
func openWorkbook(r io.Reader, sheet string) (*stream, *Error) {
	book, err := excelize.OpenReader(r, excelize.Options{UnzipSizeLimit: maxFileBytes})
	if err != nil || len(book.GetSheetList()) == 0 {
		return nil, fail(0, "is a zip file, but not an xlsx workbook of at most 1 GB unpacked")
	}
	sheets := book.GetSheetList()
	chosen := slices.IndexFunc(sheets, func(name string) bool { return normal(name) == normal(sheet) })
	if sheet == "" {
		filled := slices.DeleteFunc(slices.Clone(sheets), func(name string) bool { return !holdsTable(book, name) })
		if len(filled) > 1 {
			book.Close()
			return nil, fail(0, "has tables on the sheets %s; choose one with sheet", text.List(quoteAll(filled), "and"))
		}
		chosen = slices.Index(sheets, append(filled, sheets[0])[0])
	}
	if chosen < 0 {
		book.Close()
		return nil, fail(0, "has no sheet %s, only %s", text.Quote(sheet), text.List(quoteAll(sheets), "and"))
	}
	stored, err1 := book.Rows(sheets[chosen])
	shown, err2 := book.Rows(sheets[chosen])
	props, err3 := book.GetWorkbookProps()
	if err1 != nil || err2 != nil || err3 != nil {
		book.Close()
		return nil, fail(0, "is a damaged workbook")
	}
	line, from1904 := 0, props.Date1904 != nil && *props.Date1904
	return &stream{
		form:  "xlsx, sheet " + text.Quote(sheets[chosen]),
		close: func() { stored.Close(); shown.Close(); book.Close() },
		next: func() (row, error) {
			if line++; !stored.Next() || !shown.Next() {
				return row{}, io.EOF
			}
			cells, err := stored.Columns(excelize.Options{RawCellValue: true})
			if err != nil {
				return row{}, err
			}
			looks, err := shown.Columns()
			for i := range min(len(cells), len(looks)) {
				if serial, err := strconv.ParseFloat(cells[i], 64); err == nil && looks[i] != cells[i] && classOf(trim(looks[i])) != isNumber {
					cells[i] = fromSerial(serial, looks[i], cells[i], from1904)
				}
				if _, err := strconv.ParseFloat(cells[i], 64); err == nil && strings.LastIndexByte(cells[i], '.') == max(0, len(cells[i])-4) {
					cells[i] += "0" // a stored number's point is never a thousands mark
				}
			}
			return row{line, cells}, err
		},
	}, nil
}

func holdsTable(book *excelize.File, sheet string) bool {
	rows, err := book.Rows(sheet)
	if visible, _ := book.GetSheetVisible(sheet); err != nil || !visible {
		return false
	}
	defer rows.Close()
	data := 0
	for i := 0; i < 100 && rows.Next(); i++ {
		if cells, _ := rows.Columns(); classify(row{cells: cells}).hasData() {
			data++
		}
	}
	return data > 2
}

// fromSerial writes a number that is displayed as a date or a time in ISO form. Others stay as stored.
func fromSerial(serial float64, looks, stored string, from1904 bool) string {
	hasClock := strings.Contains(looks, ":")
	if _, isStamp := parseStamp(trim(looks)); !isStamp && !hasClock {
		return stored
	}
	if from1904 && serial > 1 {
		serial += 1462
	}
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

// serialTime is the wall time of a spreadsheet's day count, to the second.
func serialTime(days float64) time.Time {
	const unixEpoch = 25569
	return time.Unix(int64(math.Round((days-unixEpoch)*day)), 0).UTC()
}

func quoteAll(words []string) []string {
	const most = 8
	var quoted []string
	for _, word := range words[:min(len(words), most)] {
		quoted = append(quoted, text.Quote(word))
	}
	if len(words) > most {
		quoted = append(quoted, strconv.Itoa(len(words)-most)+" more")
	}
	return quoted
}
