package table_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/flexhood/flexhood/internal/input/table"
)

const (
	sheet = "Sheet1"
	// julySerial is 15 July 2024 in a spreadsheet's days since the end of 1899.
	julySerial = 45488
)

// workbook has a date, a time and the values 1, 2 and 3 for three hours, and then whatever edit does.
func workbook(t *testing.T, serial int, dateStyle *excelize.Style, edit func(*excelize.File) error) string {
	t.Helper()
	book := excelize.NewFile()
	style, err := book.NewStyle(dateStyle)
	err = errors.Join(err, book.SetSheetRow(sheet, "A1", &[]string{"Date", "Time", "kW"}))
	for i := range 3 {
		cells := []any{serial, fmt.Sprint(i, ":00"), i + 1}
		err = errors.Join(err, book.SetSheetRow(sheet, fmt.Sprint("A", i+2), &cells))
	}
	err = errors.Join(err, book.SetCellStyle(sheet, "A2", "A4", style), edit(book))
	content, saveErr := book.WriteToBuffer()
	if err := errors.Join(err, saveErr); err != nil {
		t.Fatal(err)
	}
	return content.String()
}

func TestADateIsWholeInAnyFormatAndEitherSystem(t *testing.T) {
	styles := []*excelize.Style{{NumFmt: 0}, {NumFmt: 16}, {NumFmt: 17}}
	for _, code := range []string{"dd.mm", "dddd", `[$-407]d\. mmmm`, `d "de" mmm`, "yyyymmdd"} {
		styles = append(styles, &excelize.Style{CustomNumFmt: &code})
	}
	for i, style := range styles {
		for from1904, serial := range map[bool]int{false: julySerial, true: julySerial - 1462} {
			file := workbook(t, serial, style, func(book *excelize.File) error {
				return book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904})
			})
			if got := show(ask(save(t, file), threeHours, table.Query{})); got != "[1 2 3]" {
				t.Errorf("style %d, from 1904 %v: got %s", i, from1904, got)
			}
		}
	}
}

func TestAWorkbooksNumbersAreAsStored(t *testing.T) {
	edited := func(edit func(*excelize.File) error) string {
		return workbook(t, julySerial, &excelize.Style{NumFmt: 14}, edit)
	}
	formulas := edited(func(book *excelize.File) (err error) {
		for _, cell := range []string{"C2", "C3", "C4"} {
			err = errors.Join(err, book.SetCellValue(sheet, cell, nil), book.SetCellFormula(sheet, cell, "1+1"))
		}
		return err
	})
	check(t, threeHours, map[string]example{
		"an exponent": {
			file: edited(func(book *excelize.File) error { return book.SetCellDefault(sheet, "C3", "1.2E2") }),
			want: "[1 120 3]",
		},
		"a unit in the format": {
			file: edited(func(book *excelize.File) error {
				style, err := book.NewStyle(&excelize.Style{CustomNumFmt: new(`0.0 "kWh/day"`)})
				return errors.Join(err, book.SetCellStyle(sheet, "C2", "C4", style))
			}),
			want: "[1 2 3]",
		},
		"formulas": {
			file: formulas, query: table.Query{Column: "kW", Fill: table.FillZero}, want: "line 2: has a formula",
		},
		"formulas in no named column": {
			file: formulas, want: "line 2: has no column of numbers that fits; line 2 has a formula without",
		},
	})
}
