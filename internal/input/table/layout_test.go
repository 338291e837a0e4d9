package table_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/table"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// repeat joins what a function writes for each number from first to last.
func repeat(first, last int, write func(i int) string) string {
	var b strings.Builder
	for i := first; i <= last; i++ {
		b.WriteString(write(i))
	}
	return b.String()
}

// numbered writes each number from first to last in a format.
func numbered(format string, first, last int) string {
	return repeat(first, last, func(i int) string { return fmt.Sprintf(format, i) })
}

// stampedEvery has a row for each i from first to last, at i steps after the start of 15 July, with the value i mod 7.
func stampedEvery(step time.Duration, first, last int) string {
	return repeat(first, last, func(i int) string {
		return fmt.Sprintf("%s,%d\n", july.Add(time.Duration(i)*step).Format(time.DateTime), i%7)
	})
}

func TestAFileMayHoldSeveralTables(t *testing.T) {
	filler := stampedEvery(time.Hour, 3, 900) // so that the second table is beyond the head
	first := "Zeit,Bezug (kW)\n" + hourly("1", "2", "3") + filler
	second := "\nEinspeisung\nZeit,Status,Lieferung (W)\n" + hourly("ok,4000", "ok,5000", "ok,6000")
	page := func(from, to int) string { return "Page\nt,kW\n" + stampedEvery(time.Hour, from, to) }
	check(t, threeHours, map[string]example{
		"the first":  {file: first + second, query: table.Query{Column: "Bezug"}, want: "[1 2 3]"},
		"the second": {file: first + second, query: table.Query{Column: "Lieferung"}, want: "[4 5 6]"},
		"either":     {file: first + second, want: "line 905: has several tables that fit"},
		"pages":      {file: page(-3, 0) + page(1, 4), want: "[0 1 2]"},
		"a summary":  {file: first + "Month,Total,Days\nJuly,7,31\n", want: "[1 2 3]"},
		"totals":     {file: first + "Month,Total\n2024-07,7\n", want: "[1 2 3]"},
		"a comment":  {file: page(-3, 0) + "# new meter, old id\n" + stampedEvery(time.Hour, 1, 4), want: "[0 1 2]"},
		"other days": {file: "t,June kW\n" + stampedEvery(time.Hour, -99, -90) + first, want: "[1 2 3]"},
	})
}

func TestARowMayBeADay(t *testing.T) {
	// The value of hour h of day d, from 1, is 100·d + h.
	days := func(layout string) string {
		return repeat(14, 15, func(d int) string {
			return fmt.Sprintf(layout, d) + numbered(";%d", 100*d+1, 100*d+24) + "\n"
		})
	}
	rows := days("%d.07.2024")
	const want = "[1424 1501 1502]"
	overMidnight := horizon.Horizon{Start: july.Add(-time.Hour), Step: time.Hour, Slots: 3}
	kw := table.Query{Unit: "kW"}
	ends := numbered(";%d:00", 1, 23) + ";0:00"
	check(t, overMidnight, map[string]example{
		"starts":       {file: "Datum" + numbered(";%02d:00", 0, 23) + "\n" + rows, query: kw, want: want},
		"ends":         {file: "Datum" + ends + "\n" + rows, query: kw, want: want},
		"hours from 1": {file: "Fecha" + numbered(";H%02d", 1, 25) + "\n" + rows, query: kw, want: want},
		"hours from 0": {file: "Dato" + numbered(";%d", 0, 23) + "\n" + rows, query: kw, want: want},
		"compact":      {file: "Date" + numbered(";Hour %d", 1, 24) + "\n" + days("202407%d"), query: kw, want: want},
		"in parts":     {file: "Year;Month;Day" + ends + "\n" + days("2024;7;%d"), query: kw, want: want},
		"by home": {
			file:  "Home;Date" + ends + "\n" + days("7;%d.07.2024"),
			query: table.Query{Unit: "kW", Rows: table.Rows{By: "Home"}}, want: "7" + want,
		},
	})
	check(t, threeHours, map[string]example{
		"backwards": {
			file: "Tag" + repeat(0, 23, func(i int) string { return fmt.Sprintf(";%d:00", 23-i) }) +
				"\n15.07.2024" + numbered(";%d", 1, 24),
			query: kw, want: "[24 23 22]",
		},
		"one day": {file: "Tag" + ends + "\n15.07.2024" + numbered(";%d", 1, 24), query: kw, want: "[1 2 3]"},
	})
}

func nem12(channels ...string) string {
	return "100,NEM12,202407200000,A,B\n" + strings.Join(channels, "") + "900\n"
}

// nemChannel has half hours of 1, 2, 3 … times a factor.
func nemChannel(suffix, unit string, factor int) string {
	values := repeat(1, 48, func(i int) string { return fmt.Sprint(",", i%7*factor) })
	return "200,N1,E1B1,1," + suffix + ",,M," + unit + ",30,\n300,20240715" + values + ",V,,,\n"
}

func TestNEM12IsInMarketTime(t *testing.T) {
	// Midnight in UTC is 10:00, where interval 21 starts, and 21 mod 7 is 0.
	const want = "[1 5 9]"
	export := table.Query{Rows: table.Rows{Where: []table.Filter{{Column: "channel", Patterns: []string{"B1"}}}}}
	two := nem12(nemChannel("E1", "KWH", 2), nemChannel("B1", "KWH", 1))
	check(t, threeHours, map[string]example{
		"kWh":          {file: nem12(nemChannel("E1", "KWH", 1)), want: want},
		"Wh":           {file: nem12(nemChannel("E1", "Wh", 1000)), want: want},
		"two channels": {file: two, want: "line 5: has another value"},
		"one of two":   {file: two, query: export, want: want},
		"reactive":     {file: nem12(nemChannel("Q1", "KVARH", 1)), want: "line 0: has the column"},
		"null":         {file: nem12(nemChannel("E1", "KWH", 1), "400,22,22,N,,\n"), want: "line 3: has no value"},
		"another step": {file: strings.Replace(two, ",30,", ",60,", 1), want: "line 0: cannot be read: line 3"},
	})
}

func TestTheTimeIsFoundByItsContent(t *testing.T) {
	price := table.Query{Quantity: format.Price}
	named := table.Query{Quantity: format.Price, Column: "v"}
	quarters := repeat(1, 96, func(i int) string { return fmt.Sprintf("2024;07;15;%d;%d;\n", i, (i+3)/4) })
	digits := numbered("7;20240714%02d;9\n", 20, 23) + numbered("7;20240715%02[1]d;%[1]d\n", 0, 3)
	halves := numbered("2024,7,15,%[1]d,0,%[1]d\n2024,7,15,%[1]d,30,0\n", 0, 3)
	check(t, threeHours, map[string]example{
		"digits":   {file: "id;X;v\n" + digits, query: named, want: "[0 1 2]"},
		"hours":    {file: "TITLE;\n" + numbered("2024;07;15;%[1]d;%[1]d;\n", 1, 24), query: price, want: "[1 2 3]"},
		"reversed": {file: numbered("15;7;2024;%[1]d;%[1]d\n", 0, 23), query: price, want: "[0 1 2]"},
		"an unknown word": {
			file: "Year,Month,Dzień,Hour,v\n" + numbered("2024,7,15,%[1]d,%[1]d\n", 0, 23), query: named,
			want: "[0 1 2]",
		},
		"quarters": {file: quarters, query: price, want: "[1 2 3]"},
		"minutes":  {file: halves, query: price, want: "[0 0.5 1]"},
		"YYYYMMDD": {
			file: "YYYYMMDD,HH,v\n" + numbered("20240715,%[1]d,%[1]d\n", 1, 24), query: price, want: "[1 2 3]",
		},
	})
}

func TestWholeDaysShowThatStampsEndTheirStep(t *testing.T) {
	const header = "t,kW\n"
	oneDate := numbered("2024-07-15 %02[1]d:00,%[1]d\n", 1, 23) + "2024-07-15 00:00,24\n"
	check(t, threeHours, map[string]example{
		"hours":           {file: header + stampedEvery(time.Hour, -23, 24), want: "[1 2 3]"},
		"half hours":      {file: header + stampedEvery(30*time.Minute, 1, 48), want: "[1.5 3.5 5.5]"},
		"under one date":  {file: header + oneDate, want: "[1 2 3]"},
		"both midnights":  {file: header + stampedEvery(time.Hour, -24, 24), want: "[0 1 2]"},
		"in another zone": {file: "t (UTC+2),kW\n" + stampedEvery(time.Hour, 3, 26), want: "[3 4 5]"},
		"to 23:00":        {file: header + stampedEvery(time.Hour, -23, 23), want: "[0 1 2]"},
		"a stated start": {
			file: "From,2024-07-15\n" + header + stampedEvery(30*time.Minute, 1, 60), want: "[1.5 3.5 5.5]",
		},
		"temperatures": {
			file: "t,°C\n" + stampedEvery(time.Hour, -23, 24), query: table.Query{Quantity: format.Temperature},
			want: "[0 1 2]",
		},
	})
}

func TestTheStepMayChange(t *testing.T) {
	const half = 30 * time.Minute
	around := horizon.Horizon{Start: july.Add(-time.Hour), Step: half, Slots: 4}
	hours := stampedEvery(time.Hour, 1, 13)
	finer := hours + stampedEvery(half, 28, 60)
	around.Start = july.Add(13 * time.Hour)
	check(t, around, map[string]example{
		"finer":   {file: "t,kWh\n" + finer, want: "[6 6 0 2]"},
		"coarser": {file: "t,kWh\n" + stampedEvery(half, 0, 27) + stampedEvery(time.Hour, 14, 20), want: "[10 12 0 0]"},
		"ends":    {file: "end,kWh\n" + stampedEvery(time.Hour, 1, 14) + stampedEvery(half, 29, 60), want: "[0 0 2 4]"},
		"a gap": {
			file: "t,kWh\n" + hours + stampedEvery(half, 29, 60), want: "line 15: has a gap from 2024-07-15 14:00",
		},
		"rows missing": {
			file: "t,kWh\n" + stampedEvery(half, 0, 23) + stampedEvery(time.Hour, 12, 15) + stampedEvery(half, 32, 60),
			want: "line 28: has a gap",
		},
	})
}

func TestAValueAtAnIrregularStampHoldsUntilTheNext(t *testing.T) {
	log := func(id string) string {
		return strings.ReplaceAll("#,23:53:10,6\n#,00:10:00,0\n#,00:17:31,0\n#,01:45:00,4\n#,01:48:20,4\n"+
			"#,02:06:00,2\n#,02:31:47,2\n#,03:02:09,9\n", "#,", id+",2024-07-15 ")
	}
	one := "id,t,kW\n" + strings.Replace(log("a"), "15 23", "14 23", 1)
	check(t, threeHours, map[string]example{
		"held":        {file: one, want: "[1 1 2.2]"},
		"unavailable": {file: strings.Replace(one, ":20,4", ":20,Unbekannt", 1), want: "line 6: has no value"},
		"by the minute": {
			file: "t,kW\n00:00,6\n00:10,0\n00:11,0\n01:45,4\n01:48,4\n02:06,2\n02:31,2\n02:32,2\n03:02,9\n",
			want: "[1 1 2.2]",
		},
		"two sensors": {file: one + strings.ReplaceAll(log("b"), ":00,", ":41,"), want: "line 2: has irregular stamps"},
	})
}

func TestATypicalYearHoldsInAnyYear(t *testing.T) {
	temperature := table.Query{Quantity: format.Temperature}
	day := func(date string, value int) string { return numbered(date+" %02d:00,"+fmt.Sprint(value)+"\n", 0, 23) }
	noons := func(year int) horizon.Horizon {
		return horizon.Horizon{Start: time.Date(year, 2, 28, 23, 0, 0, 0, time.UTC), Step: time.Hour, Slots: 2}
	}
	mixed := "t,T\n" + day("1999-02-28", 1) + day("2011-03-01", 3)
	check(t, noons(2023), map[string]example{
		"mixed years": {file: mixed, query: temperature, want: "[1 3]"},
		"one year": {
			file: strings.ReplaceAll(mixed, "2011", "1999"), query: temperature, want: "line 0: has stamps",
		},
	})
	check(t, noons(2024), map[string]example{
		"no leap day": {file: mixed, query: temperature, want: "[1 1]"},
		"a leap day": {
			file:  "t,T\n" + day("1996-02-28", 1) + day("1996-02-29", 2) + day("2011-03-01", 3),
			query: temperature, want: "[1 2]",
		},
	})
}

func epw(recordsPerHour int, rows string) string {
	return "LOCATION,Town,-,X,x,0,51.0,0.0,0.0,5\n" + strings.Repeat("COMMENTS 1,a\n", 6) +
		fmt.Sprintf("DATA PERIODS,1,%d,Data,Sunday,1/1,12/31\n", recordsPerHour) + rows
}

func TestEPWMayHaveSeveralRecordsInAnHour(t *testing.T) {
	halves := func(first, second string) string {
		return epw(2, numbered("1990,7,15,%[1]d,"+first+",?,%[1]d.0\n1990,7,15,%[1]d,"+second+",?,%[1]d.5\n", 1, 24))
	}
	temperature := table.Query{Quantity: format.Temperature}
	check(t, horizon.Horizon{Start: july, Step: 30 * time.Minute, Slots: 3}, map[string]example{
		"30 and 60": {file: halves("30", "60"), query: temperature, want: "[1 1.5 2]"},
		"30 and 0":  {file: halves("30", "0"), query: temperature, want: "[1 1.5 2]"},
		"0 and 30":  {file: halves("0", "30"), query: temperature, want: "[1 1.5 2]"},
	})
}
