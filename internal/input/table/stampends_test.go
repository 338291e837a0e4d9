package table_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/flexhood/flexhood/internal/input/table"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

func TestAColumnsNameSaysThatItsStampsEnd(t *testing.T) {
	rows := ",kW\n" + hourly("1", "2", "3", "4")
	examples := map[string]example{"Portuguese for of": {file: "Data do consumo" + rows, want: "[1 2 3]"}}
	for _, name := range []string{"IntervalEnd", "Til", "Até", "Do", "Loppuaika", "Koniec okresu"} {
		examples[name] = example{file: name + rows, want: "[2 3 4]"}
	}
	check(t, threeHours, examples)
}

func TestEndStampsPassThroughAClockChange(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	// An export shows the clocks either as they were after the change, or as they were before it.
	for _, c := range []struct{ date, ends string }{
		{date: "2024-03-31", ends: "01:30 03:00 03:30 04:00 04:30 05:00 05:30"},
		{date: "2024-03-31", ends: "01:30 02:00 03:30 04:00 04:30 05:00 05:30"},
		{date: "2024-10-27", ends: "01:30 02:00 02:30 02:00 02:30 03:00 03:30"},
		{date: "2024-10-27", ends: "01:30 02:00 02:30 03:00 02:30 03:00 03:30"},
	} {
		file := "end,kW\n"
		for i, end := range strings.Fields(c.ends) {
			file += fmt.Sprintf("%s %s,%d\n", c.date, end, i)
		}
		start, err := time.ParseInLocation(time.DateTime, c.date+" 01:00:00", berlin)
		if err != nil {
			t.Fatal(err)
		}
		h := horizon.Horizon{Start: start, Step: 30 * time.Minute, Slots: 7}
		check(t, h, map[string]example{c.ends: {file: file, want: "[0 1 2 3 4 5 6]"}})
	}
}

func TestARowMayBeMissingFromARepeatedHour(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	file := "end,kW\n"
	for _, r := range []string{"01:30,0", "02:00,1", "02:30,2", "02:00,3", "03:00,5", "03:30,6"} {
		file += "2024-10-27 " + r + "\n"
	}
	h := horizon.Horizon{Start: time.Date(2024, 10, 27, 1, 0, 0, 0, berlin), Step: 30 * time.Minute, Slots: 7}
	check(t, h, map[string]example{
		"the second 02:30": {file: file, query: table.Query{Fill: table.FillZero}, want: "[0 1 2 3 0 5 6]"},
	})
}

func TestWholeDaysInUTCAreNotTakenForEndStamps(t *testing.T) {
	zone := time.FixedZone("UTC+1", 3600)
	file := "t,kW\n"
	for i := 1; i <= 48; i++ { // from 01:00 to 00:00
		file += fmt.Sprintf("%s,%d\n", july.Add(time.Duration(i)*time.Hour).Format(time.DateTime), i%24)
	}
	h := horizon.Horizon{Start: time.Date(2024, 7, 15, 5, 0, 0, 0, zone), Step: time.Hour, Slots: 3}
	a := ask(save(t, file), h, table.Query{})
	if got := show(a); got != "[5 6 7]" || !strings.Contains(strings.Join(a.Warnings, " "), "set stamps") {
		t.Errorf("got %s with the warnings %q", got, a.Warnings)
	}
}
