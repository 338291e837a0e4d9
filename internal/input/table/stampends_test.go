package table_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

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
