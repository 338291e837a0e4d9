package table

import (
	"regexp"
	"strings"

	"github.com/xuri/excelize/v2"
)

// The numbers of two built-in formats, which show mm-dd-yy and h:mm:ss.
const (
	plainDateFormat  = 14
	plainClockFormat = 21
)

// The built-in formats that show a date alone, and those that show a time of day, as ranges of their numbers.
var (
	dateFormats  = [][2]int{{14, 17}, {27, 31}, {34, 36}, {50, 58}}
	clockFormats = [][2]int{{18, 22}, {32, 33}, {45, 47}}
)

// formatLiteral is a part of a format that is shown as it is, or that sets a colour or a language.
var formatLiteral = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|general`)

// showDatesPlainly gives every style that shows a date or a time one of two plain formats, in memory only.
// A format such as d-mmm or dd.mm hides that its cell holds a whole date.
func showDatesPlainly(book *excelize.File) {
	_, _ = book.GetStyle(0) // this loads the styles, if there are any
	if book.Styles == nil || book.Styles.CellXfs == nil {
		return
	}
	codes := map[int]string{}
	if book.Styles.NumFmts != nil {
		for _, f := range book.Styles.NumFmts.NumFmt {
			codes[f.NumFmtID] = f.FormatCode
		}
	}
	for _, style := range book.Styles.CellXfs.Xf {
		if style.NumFmtID != nil {
			*style.NumFmtID = plainFormat(*style.NumFmtID, codes[*style.NumFmtID])
		}
	}
}

// plainFormat is the format that stands for another, whose code is empty if it is built in.
func plainFormat(id int, code string) int {
	fields := formatLiteral.ReplaceAllString(strings.ToLower(code), "")
	showsDigits := strings.ContainsAny(fields, "0#") && !strings.Contains(fields, ":")
	switch {
	case showsDigits:
		return id
	case strings.ContainsAny(fields, "hs:") || code == "" && inRanges(id, clockFormats):
		return plainClockFormat
	case strings.ContainsAny(fields, "dmy") || code == "" && inRanges(id, dateFormats):
		return plainDateFormat
	}
	return id
}

func inRanges(id int, ranges [][2]int) bool {
	for _, r := range ranges {
		if id >= r[0] && id <= r[1] {
			return true
		}
	}
	return false
}
