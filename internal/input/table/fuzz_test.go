package table_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/table"
)

// FuzzRead checks that any file gives a refusal, or a number for every slot.
func FuzzRead(f *testing.F) {
	rows := hourly("1", "-999", "3", "0")
	for _, seed := range []string{
		"Unit;W\nZone;UTC+1\nStep;15 min\n" + semicolons("t,P\n"+rows) + "P: power (W)\n",
		"t,a,\n,b,c\n,W,W\n" + hourly("1,2", "3,4", "5,6") + "\nt,d\n" + rows,
		"day" + numbered(",H%d", 1, 24) + "\n2024-07-15" + numbered(",%d", 1, 24),
		"t,cumulative kWh\n" + hourly("5", "0", "7", "1", "2"),
		"t,kW\n" + stampedEvery(time.Hour, -3, 0) + stampedEvery(time.Hour/2, 1, 6),
		"t,v\n23:53:10,6\n00:10:00,0\n00:17:31,0\n01:45:00,4\n01:48:20,4\n03:02:09,9\n",
		"t,v\n1999-06-30,1\n2011-07-01,2\n2011-07-15,3\n",
		numbered("2024;7;15;%d;1\n", 0, 3),
		"1\n2\n3\n",
		nem12(nemChannel("E1", "KWH", 1), "400,1,2,N\n"),
		epw(2, numbered("1990,7,15,%[1]d,30,?,1\n1990,7,15,%[1]d,60,?,2\n", 1, 3)),
	} {
		f.Add([]byte(seed), uint8(0))
	}
	queries := []*table.Query{
		{Quantity: format.Power, Fill: table.FillLinear},
		{Quantity: format.Power, Column: "2", Cumulative: new(true), Fill: table.FillPrevious},
		{Quantity: format.Temperature, Fill: table.FillLinear, Rows: table.Rows{Stamps: table.AtEnd}},
		{Quantity: format.Price, Rows: table.Rows{By: "1"}},
		{Quantity: format.Power, Rows: table.Rows{Per: table.PerRow}},
		{Quantity: format.Power, Rows: table.Rows{Per: table.PerColumn}},
	}
	path := filepath.Join(f.TempDir(), "data")
	f.Fuzz(func(t *testing.T, content []byte, header uint8) {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		for i, a := range table.Read(table.Source{Path: path, Header: int(header % 4)}, threeHours, queries) {
			if a.Err == nil && len(a.Series) == 0 {
				t.Errorf("query %d has no answer", i)
			}
			for _, s := range a.Series {
				if s.Err == nil && (len(s.Values) != threeHours.Slots || slices.ContainsFunc(s.Values, math.IsNaN)) {
					t.Errorf("query %d: got %v", i, s.Values)
				}
			}
		}
	})
}
