package table_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/table"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

var (
	july       = time.Date(2024, 7, 15, 0, 0, 0, 0, time.UTC)
	threeHours = horizon.Horizon{Start: july, Step: time.Hour, Slots: 3}
)

func save(t *testing.T, content string) table.Source {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return table.Source{Path: path}
}

// ask answers one query, which is for power unless it says otherwise.
func ask(source table.Source, h horizon.Horizon, q table.Query) table.Answer {
	if q.Quantity == format.Plain {
		q.Quantity = format.Power
	}
	return table.Read(source, h, []*table.Query{&q})[0]
}

// show writes an answer's series, or what is wrong with them.
func show(a table.Answer) string {
	if a.Err != nil {
		return a.Err.Error()
	}
	var parts []string
	for _, s := range a.Series {
		if s.Err != nil {
			parts = append(parts, s.ID+s.Err.Error())
		} else {
			parts = append(parts, fmt.Sprintf("%s%.6g", s.ID, []float64(s.Values)))
		}
	}
	return strings.Join(parts, " ")
}

// example is a file, a query on it, and how the answer starts.
type example struct {
	file  string
	query table.Query
	want  string
}

func check(t *testing.T, h horizon.Horizon, examples map[string]example) {
	t.Helper()
	for name, e := range examples {
		if got := show(ask(save(t, e.file), h, e.query)); !strings.HasPrefix(got, e.want) {
			t.Errorf("%s:\ngot  %s\nwant %s", name, got, e.want)
		}
	}
}

// hourly is a row for each value, from midnight on.
func hourly(values ...string) string {
	var rows strings.Builder
	for i, v := range values {
		fmt.Fprintf(&rows, "2024-07-15 %02d:00,%s\n", i, v)
	}
	return rows.String()
}

func TestTheContainerIsToldByItsContent(t *testing.T) {
	check(t, threeHours, map[string]example{
		"semicolons": {file: "t;kW\n00:00;1,5\n01:00;2,5\n02:00;3,5\n", want: "[1.5 2.5 3.5]"},
		"bars":       {file: "t|kW\r00:00|1\r01:00|2\r02:00|3\r", want: "[1 2 3]"},
		"one column": {file: "kW\n1,5\n2,5\n3,5\n", want: "[1.5 2.5 3.5]"},
		"gzip":       {file: "\x1f\x8b\x08\x00", want: "line 0: is compressed"},
		"xls":        {file: "\xd0\xcf\x11\xe0", want: "line 0: is an old or encrypted Excel file"},
		"zip":        {file: "PK\x03\x04", want: "line 0: is a zip file, but not an xlsx"},
	})
}

func TestAWorkbookIsReadFromTheSheetWithATable(t *testing.T) {
	book := excelize.NewFile()
	_, err := book.NewSheet("Meter")
	err = errors.Join(err, book.SetCellValue("Sheet1", "A1", "Notes"))
	for i := range 3 {
		err = errors.Join(err,
			book.SetCellValue("Meter", fmt.Sprint("A", i+1), july.Add(time.Duration(i)*time.Hour)),
			book.SetCellValue("Meter", fmt.Sprint("B", i+1), 1.125+float64(i)))
	}
	content, saveErr := book.WriteToBuffer()
	if err := errors.Join(err, saveErr); err != nil {
		t.Fatal(err)
	}
	source := save(t, content.String())
	for sheet, want := range map[string]string{
		"":      "[1.125 2.125 3.125]",
		"meter": "[1.125 2.125 3.125]",
		"Gas":   `line 0: has no sheet "Gas", only "Sheet1" and "Meter"`,
	} {
		source.Sheet = sheet
		if got := show(ask(source, threeHours, table.Query{})); got != want {
			t.Errorf("sheet %q: got %s", sheet, got)
		}
	}
}

func TestTheHeaderIsFoundAmongTitlesAndUnits(t *testing.T) {
	rows := hourly("1000", "2000", "3000")
	use := table.Query{Column: "use"}
	check(t, threeHours, map[string]example{
		"titles":         {file: "My meter\nExported,2024-08-01\nt,use (W)\n" + rows, query: use, want: "[1 2 3]"},
		"a dated title":  {file: "2024-08-01,\nt,use (W)\n" + rows, query: use, want: "[1 2 3]"},
		"units":          {file: "t,use\n,[W]\n" + rows, query: use, want: "[1 2 3]"},
		"dashes":         {file: "t,use (W)\n-,-\n" + rows, query: use, want: "[1 2 3]"},
		"a title alone":  {file: "Use (W)\n" + rows, want: "[1 2 3]"},
		"a numeric name": {file: "101,102\n1,4\n2,5\n3,6\n", query: table.Query{Column: "102"}, want: "[4 5 6]"},
	})
}

func TestAColumnIsFoundByItsNameItsStartOrItsNumber(t *testing.T) {
	source := save(t, "t,Heat_Pump (kW),PV east,PV west\n"+hourly("1,2,3", "1,2,3", "1,2,3"))
	for name, want := range map[string]string{
		"heat pump": "[1 1 1]",
		"heat":      "[1 1 1]",
		"4":         "[3 3 3]",
		"PV":        `line 1: has several columns that fit "PV"; give the whole name, or the number 3 or 4`,
		"PV wets":   `line 1: has no column "PV wets"; the nearest is "PV west"`,
	} {
		if got := show(ask(source, threeHours, table.Query{Column: name})); got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestQueriesInOnePassDoNotAffectEachOther(t *testing.T) {
	source := save(t, "id,t,x,y\n"+
		"a,00:00,1,7\nb,00:00,4,oops\na,01:00,2,8\nb,01:00,5,0\na,02:00,3,9\nb,02:00,6,0\n")
	only := func(pattern string) table.Rows {
		return table.Rows{Where: []table.Filter{{Column: "id", Patterns: []string{pattern}}}}
	}
	answers := table.Read(source, threeHours, []*table.Query{
		{Column: "x", Rows: only("A")},
		{Column: "z", Rows: only("A")},
		{Column: "y", Rows: only("A")},
		{Column: "x", Rows: only("b*")},
		{Column: "y", Rows: table.Rows{By: "id"}},
	})
	for i, want := range []string{"[1 2 3]", "line 1: has no column", "[7 8 9]", "[4 5 6]", "a[7 8 9] bline 3"} {
		if got := show(answers[i]); !strings.HasPrefix(got, want) {
			t.Errorf("query %d: got %s, want %s", i, got, want)
		}
	}
}

func TestARowFarBeyondTheHeadSettlesADoubt(t *testing.T) {
	february := horizon.Horizon{Start: time.Date(2024, 2, 1, 0, 0, 0, 0, time.UTC), Step: time.Hour, Slots: 1}
	doubtful := "t;kW\n01/02/2024 00:00;1.234\n02/01/2024 00:00;5\n" + strings.Repeat("06/06/2024 00:00;1\n", 900)
	check(t, february, map[string]example{
		"no row":      {file: doubtful, want: `line 2: has "01/02/2024 00:00", which could be day-first or`},
		"month first": {file: doubtful + "06/13/2024 00:00;1\n", want: "[5]"},
		"day first":   {file: doubtful + "13/06/2024 00:00;1\n", want: "line 2: has a number that is 1.234 with"},
		"and a point": {file: doubtful + "13/06/2024 00:00;1.5\n", want: "[1.234]"},
		"and a comma": {file: doubtful + "13/06/2024 00:00;1,5\n", want: "[1234]"},
	})
}

func TestStampsAreMeantAsTheQueryOrTheHeaderSays(t *testing.T) {
	rows := hourly("1", "2", "3", "1", "0")
	check(t, threeHours, map[string]example{
		"starts":    {file: "time,kW\n" + rows, want: "[1 2 3]"},
		"ends":      {file: "end time,kW\n" + rows, want: "[2 3 1]"},
		"a zone":    {file: "time (UTC+2),kW\n" + rows, want: "[3 1 0]"},
		"backwards": {file: "time,kW\n02:00,3\n01:00,2\n00:00,1\n", want: "[1 2 3]"},
		"overruled": {
			file:  "end time (UTC+2),kW\n" + rows,
			query: table.Query{Rows: table.Rows{Stamps: table.AtStart, Zone: time.UTC}},
			want:  "[1 2 3]",
		},
	})
}

func TestEveryHourOfADayOnWhichTheClocksChangeHasItsOwnRow(t *testing.T) {
	madrid, err := horizon.Zone("Europe/Madrid")
	if err != nil {
		t.Fatal(err)
	}
	for _, h := range []horizon.Horizon{
		{Start: time.Date(2024, 3, 31, 0, 0, 0, 0, madrid), Step: time.Hour, Slots: 23},
		{Start: time.Date(2024, 10, 27, 0, 0, 0, 0, madrid), Step: time.Hour, Slots: 25},
	} {
		byClock, byNumber := "time,kW\n", "date,hour ending,kW\n"
		var want []float64
		for i := range h.Slots {
			byClock += fmt.Sprintf("%s,%d\n", h.Time(i).Format("2006-01-02 15:04"), i)
			byNumber += fmt.Sprintf("%s,%d,%d\n", h.Start.Format(time.DateOnly), i+1, i)
			want = append(want, float64(i))
		}
		check(t, h, map[string]example{
			"by the clock": {file: byClock, want: fmt.Sprint(want)},
			"by number":    {file: byNumber, want: fmt.Sprint(want)},
		})
	}
}

func TestARegisterGivesTheEnergyBetweenItsReadings(t *testing.T) {
	const header = "t,cumulative kWh\n"
	gappy := header + hourly("10", "", "14", "17")
	check(t, threeHours, map[string]example{
		"whole":     {file: header + hourly("10", "11", "14", "14"), want: "[1 3 0]"},
		"a gap":     {file: gappy, want: "line 4: has no reading between"},
		"spread":    {file: gappy, query: table.Query{Fill: table.FillLinear}, want: "[2 2 3]"},
		"a reset":   {file: header + hourly("10", "11", "0", "1"), want: "line 4: has a register that falls"},
		"not named": {file: "t,kWh\n" + hourly("900", "901", "902", "903", "904"), want: "line 2: has values that"},
	})
}

func TestGapsAreFilledOnlyOnRequest(t *testing.T) {
	gappy := "t,kW\n" + hourly("1", "n/a", "", "7")
	linear := table.Query{Fill: table.FillLinear}
	check(t, threeHours, map[string]example{
		"unasked":     {file: gappy, want: "line 3: has no value for 2024-07-15 01:00"},
		"zero":        {file: gappy, query: table.Query{Fill: table.FillZero}, want: "[1 0 0]"},
		"previous":    {file: gappy, query: table.Query{Fill: table.FillPrevious}, want: "[1 1 1]"},
		"linear":      {file: gappy, query: linear, want: "[1 3 5]"},
		"at the edge": {file: "t,kW\n" + hourly("", "2", "3"), query: linear, want: "line 2: has a gap at"},
		"too short":   {file: "t,kW\n" + hourly("1", "2"), query: linear, want: "line 3: has stamps from"},
		"elsewhere":   {file: "t,kW\n" + hourly("1", "2", "3", "", "oops"), want: "[1 2 3]"},
	})
}

func TestEachSlotGetsTheEnergyOfItsMinutes(t *testing.T) {
	source := save(t, "")
	steps := rapid.SampledFrom([]int{5, 15, 20, 60})
	proptest.Check(t, 40, func(t *rapid.T) {
		const minutes = 180
		fileStep, slotStep := steps.Draw(t, "file"), steps.Draw(t, "slot")
		file := "t,kWh\n"
		var kwByMinute []float64
		for start := 0; start < minutes; start += fileStep {
			kwh := rapid.IntRange(-5, 5).Draw(t, "kWh")
			file += fmt.Sprintf("2024-07-15 %02d:%02d,%d\n", start/60, start%60, kwh)
			kwByMinute = append(kwByMinute, slices.Repeat([]float64{float64(kwh*60) / float64(fileStep)}, fileStep)...)
		}
		if err := os.WriteFile(source.Path, []byte(file), 0o600); err != nil {
			t.Fatal(err)
		}
		late := rapid.IntRange(0, 59).Draw(t, "late")
		h := horizon.Horizon{
			Start: july.Add(time.Duration(late) * time.Minute),
			Step:  time.Duration(slotStep) * time.Minute,
			Slots: (minutes - late) / slotStep,
		}
		a := ask(source, h, table.Query{Cumulative: new(false)})
		if a.Err != nil || len(a.Series[0].Values) != h.Slots {
			t.Fatal(show(a))
		}
		for slot, got := range a.Series[0].Values {
			want := 0.0
			for _, kw := range kwByMinute[late+slot*slotStep:][:slotStep] {
				want += kw / float64(slotStep)
			}
			if math.Abs(got-want) > 1e-9 {
				t.Fatalf("slot %d: got %v, want %v", slot, got, want)
			}
		}
	})
}

func TestATemperatureIsInterpolatedAndAPriceHeld(t *testing.T) {
	file := "t,v\n" + hourly("10", "14", "12")
	check(t, horizon.Horizon{Start: july, Step: 30 * time.Minute, Slots: 4}, map[string]example{
		"temperature": {file: file, query: table.Query{Quantity: format.Temperature}, want: "[10 12 14 13]"},
		"price":       {file: file, query: table.Query{Quantity: format.Price}, want: "[10 10 14 14]"},
	})
}

func TestTheAnswerSaysWhatWasDetected(t *testing.T) {
	file := "Ende (UTC);a [Wh];Summe\n15.07.2024 01:00;0,5;9\n15.07.2024 02:00;;9\n15.07.2024 03:00;1,5;9\n"
	a := ask(save(t, file), threeHours, table.Query{Rows: table.Rows{Per: table.PerColumn}, Fill: table.FillLinear})
	const want = "UTF-8, semicolon-separated, without its total, decimal comma, day-first dates, zone UTC, " +
		"stamps end their step, unit Wh per step, step 1h"
	if a.Form != want || a.Filled != 1 || show(a) != "a[0.0005 0.001 0.0015]" {
		t.Errorf("got %s, with %d filled: %s", a.Form, a.Filled, show(a))
	}
}
