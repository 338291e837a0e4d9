package scenarios_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/scenarios"
)

const (
	fourHours = "start: 2024-07-15T00:00, zone: Europe/Madrid, step: 1h, slots: 4"
	spring    = "start: 2024-03-31T00:00, zone: Europe/Madrid, step: 1h, slots: 4"
	autumn    = "start: 2024-10-27T01:00, zone: Europe/Madrid, step: 1h, slots: 4"
)

// withFile writes a data file, and returns the path of a scenario beside it.
func withFile(t *testing.T, content string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "data"), []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(dir, "s.yaml")
}

func using(horizon, key, spec string) string {
	series := "{file: data, " + spec + "}"
	return "time: {" + horizon + "}\n" + map[string]string{
		"load":  "households: [{id: a, load_kw: " + series + "}]",
		"price": "cost: {energy: " + series + "}\nhouseholds: [{id: a}]",
		"temp":  "outdoor_c: " + series + "\nhouseholds: [{id: a}]",
	}[key]
}

func expect(t *testing.T, name, horizon, key, spec, content string, want ...float64) *scenarios.Scenario {
	t.Helper()
	s, err := scenarios.Parse(withFile(t, content), []byte(using(horizon, key, spec)))
	if err != nil {
		t.Errorf("%s: %v", name, err)
		return nil
	}
	in := resolved.Of(s)
	got := map[string][]float64{
		"load":  in.Homes[0].LoadKW,
		"price": in.Terms.Cost.Setting("energy").Series,
		"temp":  in.OutdoorC,
	}[key]
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
		t.Errorf("%s: got %v, want %v; %s", name, got, want, s.Notes()[0])
	}
	return s
}

var sample = []string{"0.5", "1234.25", "-2", "4"}

// stamped is the sample with a row for each hour, stamped in a layout.
func stamped(header, layout, separator string) string {
	madridSummer := time.FixedZone("", 2*60*60)
	file := header + "\n"
	for i, v := range sample {
		file += time.Date(2024, 7, 15, i, 0, 0, 0, madridSummer).Format(layout) + separator + v + "\n"
	}
	return file
}

// stampedAt is the sample with the given stamps.
func stampedAt(header string, stamps ...string) string {
	file := header + "\n"
	for i, v := range sample {
		file += stamps[i] + "," + v + "\n"
	}
	return file
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	clean := stamped("time,café", "2006-01-02 15:04", ",")
	decimalCommas := strings.NewReplacer("0.5", "0,5", "1234.25", "1.234,25")
	european := decimalCommas.Replace(stamped("Zeit;café", "02.01.2006 15:04", ";"))
	toUTF16 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder()
	utf16, _ := toUTF16.String(strings.ReplaceAll(clean, ",", "\t"))
	legacy, _ := charmap.Windows1252.NewEncoder().String(european)
	lines := strings.SplitAfter(clean, "\n")
	slices.Reverse(lines[1:])
	for name, content := range map[string]string{
		"clean":            clean,
		"UTF-16 with tabs": utf16,
		"European":         european,
		"Windows-1252":     legacy,
		"newest first":     strings.Join(lines, ""),
		"BOM and CRLF":     "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":               strings.ReplaceAll(clean, "\n", "\r"),
		"sep line":         "sep=;\n" + european,
		"quoted thousands": strings.Replace(clean, "1234.25", `"1,234.25"`, 1),
		"padding and case": strings.NewReplacer(",", " ,  ", "café", "CAFÉ ").Replace(clean),
		"titles and legend": "Latitude:\t39.4\nExported,2024-08-01\n\n" + clean +
			"\ncafé: power (kW)\nTotal,1236.75\n",
		"empty rows":   strings.ReplaceAll(clean, "\n", "\n,\n\n"),
		"units row":    strings.Replace(clean, "café\n", "café\n,[kW]\n", 1),
		"unnamed time": strings.TrimPrefix(clean, "time"),
		"repeated row": clean + "2024-07-15 03:00,4\n",
		"offsets":      stamped("t,café", time.RFC3339, ","),
		"offset in the header": stampedAt("time (UTC+01:00),café",
			"2024-07-14 23:00", "2024-07-15 00:00", "2024-07-15 01:00", "2024-07-15 02:00"),
		"wandering seconds": strings.Replace(clean, "00:00,", "00:00:01,", 1),
		"UTC in the header": stampedAt("time (UTC),café",
			"2024-07-14 22:00", "2024-07-14 23:00", "2024-07-15 00:00", "2024-07-15 01:00"),
		"US":            stamped("t,café", "1/2/2006 3:04 PM", ","),
		"day first":     stamped("t,café", "02/01/06 15:04:05", ","),
		"month names":   stamped("t;café", "Jan 2, 2006 3:04 PM", ";"),
		"compact":       stamped("t,café", "20060102:1504", ","),
		"date and time": stamped("date,time,café", "02-01-2006,15:04", ","),
		"parts":         stamped("year,month,day,hour,café", "2006,1,2,15", ","),
		"times alone":   stamped("t,café", "15:04", ","),
		"Unix time":     stampedAt("timestamp,café", "1720994400", "1720998000", "1721001600", "1721005200"),
		"ends": stampedAt("interval end,café",
			"2024-07-15 01:00", "2024-07-15 02:00", "2024-07-15 03:00", "2024-07-15 04:00"),
		"value first": "café, End, Start\n" +
			"0.5, 2024-07-15T01:00, 2024-07-15T00:00\n1234.25, 2024-07-15T02:00, 2024-07-15T01:00\n" +
			"-2, 2024-07-15T03:00, 2024-07-15T02:00\n4, 2024-07-15T04:00, 2024-07-15T03:00\n",
		"hours 1 to 24": "Fecha;Hora;café\n14/07/2024;24;9\n" +
			"15/07/2024;1;0,5\n15/07/2024;2;1234,25\n15/07/2024;3;-2\n15/07/2024;4;4\n",
		"months only": "month,hour,café\n" + strings.Repeat("7,1,9\n7,24,9\n", 14) +
			"7,1,0.5\n7,2,1234.25\n7,3,-2\n7,4,4\n",
	} {
		spec := "column: café"
		if name == "months only" {
			spec += ", step: 1h"
		}
		expect(t, name, fourHours, "load", spec, content, 0.5, 1234.25, -2, 4)
	}
	expect(t, "no header", fourHours, "load", "step: 1h",
		" 0.5 \r\n 1234.25 \r\n -2 \r\n 4 \r\n 7 ", 0.5, 1234.25, -2, 4)
	expect(t, "one column of commas", fourHours, "load", "", "power\n0,5\n1,25\n2\n4\n", 0.5, 1.25, 2, 4)
	expect(t, "another code page", fourHours, "load", "column: мощность, encoding: windows-1251",
		"\xec\xee\xf9\xed\xee\xf1\xf2\xfc\n1\n2\n3\n4\n", 1, 2, 3, 4)
}

func TestAWorkbook(t *testing.T) {
	book := excelize.NewFile()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	saved := func() string {
		content, err := book.WriteToBuffer()
		must(err)
		return content.String()
	}
	must(book.SetCellValue("Sheet1", "A1", "My meter"))
	must(book.SetSheetRow("Sheet1", "A3", &[]string{"Time", "Use (Wh)"}))
	for i := range 4 {
		must(book.SetCellValue("Sheet1", fmt.Sprint("A", 4+i), time.Date(2024, 7, 15, i, 0, 0, 0, time.UTC)))
		must(book.SetCellValue("Sheet1", fmt.Sprint("B", 4+i), 1000.5*float64(i)))
	}
	rounded, err := book.NewStyle(&excelize.Style{NumFmt: 1})
	must(err)
	must(book.SetCellStyle("Sheet1", "B4", "B7", rounded))
	expect(t, "xlsx", fourHours, "load", "", saved(), 0, 1.0005, 2.001, 3.0015)

	// Text with a decimal comma must not turn the stored 1.125 into 1125.
	must(book.SetCellValue("Sheet1", "B5", 1.125))
	must(book.SetCellValue("Sheet1", "B7", "2,25"))
	got := refusal(t, withFile(t, saved()), using(fourHours, "load", ""))
	if !strings.Contains(got, "mixes decimal points and commas") {
		t.Errorf("got %s", got)
	}
}

func TestDaysWithAnHourMoreOrLess(t *testing.T) {
	interval := func(date string, from, to int, price string) string {
		return fmt.Sprintf("\"%s %02d:00 - %s %02d:00\",%q,\"EUR\"\n", date, from, date, to, price)
	}
	const header = `"MTU (CET/CEST)","Price [EUR/MWh]","Currency","Zone"` + "\n"
	rows := []string{
		interval("31.03.2024", 0, 1, "10"),
		interval("31.03.2024", 1, 2, "20"),
		interval("31.03.2024", 2, 3, ""),
		interval("31.03.2024", 3, 4, "30"),
		interval("31.03.2024", 4, 5, "40"),
	}
	expect(t, "skipped hour", spring, "price", "", header+strings.Join(rows, ""), 0.01, 0.02, 0.03, 0.04)
	rows = []string{
		interval("27.10.2024", 1, 2, "10"),
		interval("27.10.2024", 2, 3, "20"),
		interval("27.10.2024", 2, 3, "30"),
		interval("27.10.2024", 3, 4, "40"),
	}
	expect(t, "repeated hour", autumn, "price", "", header+strings.Join(rows, ""), 0.01, 0.02, 0.03, 0.04)
	slices.Reverse(rows)
	expect(t, "repeated hour, newest first", autumn, "price", "", header+strings.Join(rows, ""), 0.01, 0.02, 0.03, 0.04)

	numbered := func(date string, hours int) (rows string) {
		for h := 1; h <= hours; h++ {
			rows += fmt.Sprintf("%s;%d;%d\n", date, h, h%7)
		}
		return rows
	}
	short := "Fecha;Hora;kWh\n" + numbered("31/03/2024", 23) + numbered("01/04/2024", 24)
	expect(t, "23 numbered hours", spring, "load", "", short, 1, 2, 3, 4)
	long := "Fecha;Hora;kWh\n" + numbered("27/10/2024", 25) + numbered("28/10/2024", 24)
	expect(t, "25 numbered hours", autumn, "load", "", long, 2, 3, 4, 5)
	expect(t, "the end of 25 hours", strings.Replace(autumn, "T01", "T22", 1), "load", "", long, 24%7, 25%7, 1, 2)
}

func TestUnitsAndResampling(t *testing.T) {
	halves := func(header string, values ...float64) string {
		for i, v := range values {
			header += fmt.Sprintf("\n2024-07-15 %02d:%02d,%v", 15+i/2, i%2*30, v)
		}
		return "time," + header
	}
	const hour, odd = "start: 2024-07-15T15:00, step: 1h, slots: 1", "start: 2024-07-15T15:10, step: 15m, slots: 3"
	expect(t, "W", hour, "load", "", halves("Power (W)", 1000, 3000), 2)
	expect(t, "Wh", hour, "load", "", halves("use_wh", 1000, 3000), 4)
	expect(t, "split prefix", hour, "load", "", halves("Use (K Wh)", 1, 3), 4)
	for _, header := range []string{"[kW·h]", "usageKWH", "Use in kilowatt-hours"} {
		expect(t, header, hour, "load", "", halves(header, 1, 3), 4)
	}
	expect(t, "öre", hour, "price", "", halves("öre/kWh", 10, 30), 0.2)
	periods := "Date,Period,kWh"
	for p := 1; p <= 48; p++ {
		periods += fmt.Sprintf("\n2024-07-15,%d,%d", p, p%5)
	}
	expect(t, "half-hour periods", hour, "load", "", periods, 31%5+32%5)
	expect(t, "unit overrides", hour, "load", "unit: kWh, scale: 2", halves("P (W)", 1, 3), 8)
	expect(t, "register", hour, "load", "", halves("Cumulative kWh", 500, 501, 504), 4)
	expect(t, "cents", hour, "price", "", halves("ct/kWh", 10, 30), 0.2)
	expect(t, "Fahrenheit", hour, "temp", "", halves("T (°F)", 50, 68), 15)
	expect(t, "energy at 15:10", odd, "load", "", halves("kWh", 1, 4), 2, 6, 8)
	expect(t, "prices at 15:10", odd, "price", "", halves("EUR/MWh", 100, 400), 0.1, 0.3, 0.4)
	expect(t, "temperature at 15:10", odd, "temp", "", halves("T", 20, 23, 29), 21, 22.5, 25)
	expect(t, "another day", "start: 2030-01-01T15:00, step: 30m, slots: 2", "load", "from: 2024-07-15",
		halves("kW", 1, 3), 1, 3)
	expect(t, "a later value", hour, "load", "step: 30m, from: 2", "1\n2\n3\n5\n", 4)
	expect(t, "a unit column", hour, "load", "column: Volume, where: {Register: in*}",
		"t;Register;Volume;Unit\n15:00;In day;1;kWh\n15:00;Out;7;kWh\n15:30;In night;2;kWh\n15:30;Out;;kWh\n", 3)

	gappy := "t,kW\n2024-07-15 00:00,1\n2024-07-15 01:00,n/a\n2024-07-15 03:00,7\n"
	expect(t, "fill zero", fourHours, "load", "fill: zero", gappy, 1, 0, 0, 7)
	expect(t, "fill previous", fourHours, "load", "fill: previous", gappy, 1, 1, 1, 7)
	if s := expect(t, "fill linear", fourHours, "load", "fill: linear", gappy, 1, 3, 5, 7); s != nil {
		const want = "data: UTF-8, comma-separated, unambiguous dates, zone Europe/Madrid, unit kW, step 1h; " +
			`column "kW", total 16.0000 kWh, 2 missing values filled`
		if s.Notes()[0] != want {
			t.Errorf("got  %s\nwant %s", s.Notes()[0], want)
		}
	}
	hollow := "t,kW\n2024-07-15 00:00,1\n2024-07-15 01:00,\n2024-07-15 02:00,\n2024-07-15 03:00,\n"
	if s := expect(t, "fill most", fourHours, "load", "fill: previous", hollow, 1, 1, 1, 1); s != nil {
		if notes := strings.Join(s.Notes(), "\n"); !strings.Contains(notes, "made up for most of the horizon") {
			t.Errorf("got %s", notes)
		}
	}
}

func TestWeatherKeepsStandardTimeInATypicalYear(t *testing.T) {
	weather := "LOCATION,Town,-,ESP,x,0,37.2,-3.8,1.0,559\n" + strings.Repeat("COMMENTS 1,a;b\n", 6) +
		"DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31\n"
	for _, date := range []string{"1991,1,1", "1989,7,14", "1989,7,15", "2003,12,31"} {
		for h := 1; h <= 24; h++ {
			weather += fmt.Sprintf("%s,%d,60,*?*?,%d.0,7.1,53\n", date, h, h)
		}
	}
	// Midnight in Madrid's summer is 23:00 in standard time, where the hour that ends at 24 begins.
	expect(t, "summer", fourHours, "temp", "", weather, 24, 1, 2, 3)
	expect(t, "new year", "start: 2025-12-31T22:00, zone: Europe/Madrid, step: 1h, slots: 4", "temp", "",
		weather, 23, 24, 1, 2)
	expect(t, "from", "start: 2024-05-05T02:00, zone: Europe/Madrid, step: 30m, slots: 2", "temp", "from: 07-15",
		weather, 1.5, 2)
}

func TestNothingIsGuessedSilently(t *testing.T) {
	clean := stamped("time,kW", "2006-01-02 15:04", ",")
	for _, c := range []struct{ content, spec, line, want string }{
		{
			strings.ReplaceAll(clean, "2024-07-15", "01/02/2024"), "", ":2:",
			"could be day-first or month-first; set date_order",
		},
		{strings.ReplaceAll(clean, "2024-07-15", "15/07/2024"), "date_order: mdy", ":2:", "does not fit date_order"},
		{
			strings.Replace(clean, "2024-07-15 02:00,-2\n", "", 1), "", ":4:",
			"a gap from 2024-07-15 02:00 to 2024-07-15 03:00; set fill",
		},
		{strings.Replace(clean, "-2", "", 1), "", ":4:", "no value for 2024-07-15 02:00"},
		{
			strings.Replace(clean, "-2\n", "two\n", 1), "fill: zero", ":4:",
			`has "two" where the column "kW" needs a number`,
		},
		{
			strings.ReplaceAll(clean, "2024", "2020"), "", "data:",
			"does not cover the horizon, 2024-07-15 00:00 to 2024-07-15 04:00 (Europe/Madrid); " +
				"pick another day of the file with from",
		},
		{strings.TrimSuffix(clean, "2024-07-15 03:00,4\n"), "fill: zero", ":4:", "does not cover the horizon"},
		{clean + "2024-07-15 01:00,5\n", "", ":6:", "another value for 2024-07-15 01:00 than line 3"},
		{strings.Replace(clean, "0.5", "0,5", 1), "column: kW", ":2:", "more cells than its header"},
		{
			"t;kW\n00:00;1.234\n01:00;2\n02:00;3\n03:00;4\n", "", ":2:",
			"1.234 with a decimal point and 1234 with a decimal comma; set decimal",
		},
		{"t;kW\n00:00;1.2\n01:00;2,5\n02:00;3\n03:00;4\n", "", ":3:", "mixes decimal points and commas"},
		{"a,b\n1,2\n", "", ":1:", `has numbers in "a" and "b"; pick one with column`},
		{clean, "column: kv", ":1:", `no column "kv"; the nearest is "kW"`},
		{"1\n2\n3\n4\n5\n", "", ":1:", "say how far apart they are with step"},
		{"kWh\n900\n901\n902\n903\n904\n905\n", "step: 1h", ":2:", "set cumulative"},
		{"kWh\n900\n901\n2\n3\n4\n", "step: 1h, cumulative: true", ":4:", "register that falls"},
		{strings.Replace(clean, "kW", "EUR/MWh", 1), "", ":1:", "this key takes W, kW"},
		{"date,hour,kW\n2024-07-15,1,1\n2024-07-15,2,1\n2024-07-15,3,1\n2024-07-15,4,1\n", "", ":2:", "set stamps"},
		{"id,a,b,c,d\nx,oops,2,3,4\ny,1,2,3,4\nz,1,2,3,4\n", "per: row", ":2:", `has "oops"`},
		{clean, "column: kW, where: {kW: 77}", "data:", "no row that where accepts"},
		{"kW\nNaN\n3\n4\n5\n6\n", "step: 1h", ":2:", "has no value for 2024-07-15 00:00"},
		{"1\n\n3\n4\n5\n6\n", "step: 1h", ":2:", "an empty row among values without stamps"},
		{stamped("t,kW", "2 Floréal 2006 15:04", ","), "step: 1h", ":2:", "a time that cannot be read"},
		{strings.Replace(clean, "kW", "P (mW)", 1), "", ":1:", "in a unit other than"},
		{clean, "step: 2h", ":2:", "would overlap"},
		{"", "", "data:", "holds no rows of numbers"},
	} {
		got := refusal(t, withFile(t, c.content), using(fourHours, "load", c.spec))
		if !strings.Contains(got, c.want) || !strings.Contains(got, c.line+" for a") {
			t.Errorf("got  %s\nwant %s %s", got, c.line, c.want)
		}
	}
	got := refusal(t, filepath.Join(t.TempDir(), "s.yaml"), using(fourHours, "temp", ""))
	if !strings.Contains(got, "for outdoor_c (s.yaml:2), the file cannot be read") {
		t.Errorf("got %s", got)
	}
}

func TestACommunityFromOneFile(t *testing.T) {
	for spec, content := range map[string]string{
		"per: column":            "t,007 (kW),Müller (kW),Total\n00:00,1,3,4\n01:00,2,4,6\n",
		"per: row":               "id,1,2,3,4,\n007,1,2,0,0,\nMüller,3,4,0,0,\nTotal,4,6,0,0,\n",
		"per: row, column: home": "V1,V2,home\n1,2,007\n3,4,M\xfcller\n",
		"per: row, column: id":   "id;kind;00:00;01:00\n007;flat;1;2\nMüller;house;3;4\n",
		"by: meter, where: {kind: [use]}": "meter,kind,t,kw\n007,use,00:00,1\nMüller,use,00:00,3\n" +
			"9,sun,00:00,5\nMüller,use,01:00,4\n007,use,01:00,2\n",
	} {
		if spec == "per: row" {
			spec += ", step: 1h, unit: kW"
		}
		source := "time: {step: 1h, slots: 2}\n" +
			"households: [{load_kw: {file: data, " + spec + "}, devices: [{type: ev, energy_kwh: {uniform: [1, 2]}}]}]"
		s, err := scenarios.Parse(withFile(t, content), []byte(source))
		if err != nil {
			t.Errorf("%s: %v", spec, err)
			continue
		}
		var got []string
		for _, h := range resolved.Of(s).Homes {
			got = append(got, fmt.Sprint(h.ID, h.LoadKW, len(h.Devices)))
		}
		if !slices.Equal(got, []string{"007[1 2] 1", "Müller[3 4] 1"}) {
			t.Errorf("%s: got %q", spec, got)
		}
	}
}
