package table_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

func TestDatesInWordsAreReadInOtherLanguages(t *testing.T) {
	for stamp, month := range map[string]time.Month{
		"15. März 2024 00:00 Uhr":        time.March,
		"15-mar-2024 00:00":              time.March,
		"15. marraskuuta 2024 klo 00.00": time.November,
		"15 mei 2024 00:00":              time.May,
		"15 juil. 2024 à 00:00":          time.July,
		"15 de agosto de 2024 00:00":     time.August,
		"15 paź 2024 00:00":              time.October,
	} {
		h := horizon.Horizon{Start: time.Date(2024, month, 15, 0, 0, 0, 0, time.UTC), Step: time.Hour, Slots: 1}
		check(t, h, map[string]example{stamp: {file: "t,kW\n" + stamp + ",7\n", want: "[7]"}})
	}
}

func TestRangesOfHoursHeadTheColumnsOfADay(t *testing.T) {
	header, values := "date", "2024-07-15"
	for h := range 24 {
		header += fmt.Sprintf(",%02d-%02d", h, h+1)
		values += fmt.Sprintf(",%d.5", h%3)
	}
	check(t, threeHours, map[string]example{"00-01": {file: header + "\n" + values + "\n", want: "[0.5 1.5 2.5]"}})
}
