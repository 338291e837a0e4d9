package table_test

import (
	"strings"
	"testing"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/table"
)

func semicolons(rows string) string { return strings.ReplaceAll(rows, ",", ";") }

func TestAUnitIsFoundAroundTheTable(t *testing.T) {
	rows := hourly("1000", "2000", "3000")
	body := "t,P\n" + rows
	const converted, kept = "[1 2 3]", "[1000 2000 3000]"
	check(t, threeHours, map[string]example{
		"a key and its value": {file: semicolons("Zählpunkt,DE01\nEinheit,Wh\n\n" + body), want: converted},
		"keys over values":    {file: "Id,Desde,Unidad de medida\n7,01/07/2024,W\n" + body, want: converted},
		"after a colon":       {file: "# Eenheid: W\n" + body, want: converted},
		"in a title":          {file: "Lastgang, Werte in W\n\n" + body, want: converted},
		"for this column":     {file: "Q units,P units,Site\nkW,W,7\n" + body, want: converted},
		"in a legend":         {file: body + "\nP: output (W)\nG: sun (W/m2)\n", want: converted},
		"a contract's amount": {file: "Puissance souscrite,6 MW\n" + body, want: kept},
		"a key with a number": {file: "Peak (W):,4000\nArea (W): 7\n" + body, want: kept},
		"another's legend": {
			file: "Q: other (W)\nt,P,Q\n" + hourly("1,0", "2,0", "3,0"), query: p, want: "[1 2 3]",
		},
		"the header wins":      {file: "Unit,MW\nt,P (W)\n" + rows, want: converted},
		"another quantity":     {file: "Unit,°C\n" + body, want: kept},
		"two that differ":      {file: "Unit,W\nUnit,kWh\n\n" + body, want: "line 4: names both W and kWh"},
		"a phase is no ampere": {file: "t,Leistung W (A)\n" + rows, want: converted},
		"amperes":              {file: "t,Current (A)\n" + rows, want: "line 1: has the column"},
	})
}

var p = table.Query{Column: "P"}

func TestAZoneIsFoundAboveTheHeader(t *testing.T) {
	body := "t,kW\n" + hourly("1", "2", "3", "1", "0")
	const twoAhead, unshifted = "[3 1 0]", "[1 2 3]"
	check(t, threeHours, map[string]example{
		"a name":            {file: "Fuseau horaire,Europe/Paris\n" + body, want: twoAhead},
		"hours":             {file: "Lat,Time Zone,Local Time Zone\n50.1,2,1\n" + body, want: twoAhead},
		"local comes first": {file: "Lat,Local Time Zone,Time Zone\n50.1,1,2\n" + body, want: twoAhead},
		"seconds":           {file: "lat,utc_offset_seconds,x\n50.1,7200,a\n\n" + body, want: twoAhead},
		"minutes":           {file: "UTC offset (min),120\n" + body, want: twoAhead},
		"an offset":         {file: "Tidszon: +02:00\n" + body, want: twoAhead},
		"with UTC":          {file: "Zeitzone,UTC+02:00\nOrt,Ulm\n" + body, want: twoAhead},
		"a sentence":        {file: "Alle tijden in GMT+2\n" + body, want: twoAhead},
		"a station's line":  {file: "1234,TOWN,XX,2.0,38.1,23.7,15\n" + body, want: twoAhead},
		"both seasons":      {file: "Zone,EET/EEST\nt,kW\n" + hourly("9", "9", "9", "3", "1", "0"), want: twoAhead},
		"a price zone":      {file: "Zone,2\n\n" + body, want: unshifted},
		"a time's own zone": {file: "Made 2024-08-01 10:00 UTC+2\n" + body, want: unshifted},
	})
}

func TestDatesAboveTheHeaderAreNoData(t *testing.T) {
	rows := "a;15.07.2024;00:00;1\na;15.07.2024;01:00;2\na;15.07.2024;02:00;3\n"
	check(t, threeHours, map[string]example{
		"beside the table": {
			file: "From,Unit,,\n2024-07-15,W,,\n,,t,P\n" + numbered(",,2024-07-15 %d:00,1000\n", 0, 23),
			want: "[1 1 1]",
		},
		"a period": {
			file:  "Von;15.07.2024\nBis;16.07.2024\nKunde;7\nZähler;Tag;Zeit;Wert\n" + rows,
			query: table.Query{Column: "Wert"}, want: "[1 2 3]",
		},
	})
}

func TestTheStepAndTheOrderOfDatesMayBeStated(t *testing.T) {
	check(t, threeHours, map[string]example{
		"a step": {file: "Intervalo: 30 min\nkW\n1\n3\n2\n4\n0\n2\n", want: "[2 3 1]"},
		"ends":   {file: "Zeitstempel = Ende der Periode\nt,kW\n" + hourly("1", "2", "3", "0"), want: "[2 3 0]"},
		"a period's end": {
			file: "Id,Period end,Note\nx,2024-07-16,y\nt,kW\n" + hourly("1", "2", "3", "0"), want: "[1 2 3]",
		},
	})
	february := threeHours
	february.Start, february.Slots = time.Date(2024, 2, 1, 0, 0, 0, 0, time.UTC), 1
	const rows = "01/02/2024 00:00,1\n02/01/2024 00:00,2\n"
	check(t, february, map[string]example{
		"day first":   {file: "Date (JJ/MM/AAAA),kW\n" + rows, want: "[1]"},
		"month first": {file: "Date (MM/DD/YYYY),kW\n" + rows, want: "[2]"},
	})
}

func TestAHeaderMayTakeSeveralRows(t *testing.T) {
	rows := hourly("1000,4000", "2000,5000", "3000,6000")
	column := func(name string) table.Query { return table.Query{Column: name} }
	long := "t,id,kW\n" + hourly("a,1", "a,2", "a,3")
	byID := table.Query{Rows: table.Rows{By: "id"}}
	check(t, threeHours, map[string]example{
		"merged":        {file: "Zeit,Bezug (Wh),\n,Haus A,Haus B\n" + rows, query: column("Haus B"), want: "[4 5 6]"},
		"an upper name": {file: ",1,2\n,E,P\n,Sum,Mean\nt,Wh,W\n" + rows, query: p, want: "[4 5 6]"},
		"both rows":     {file: "t,A,B\n,use (W),use (W)\n" + rows, query: column("B use"), want: "[4 5 6]"},
		"other units":   {file: "t,P,rh\n,W,%\n" + rows, query: p, want: "[1 2 3]"},
		"under a title": {file: "Homes\n" + long, query: byID, want: "a[1 2 3]"},
		"a lower name":  {file: "When,Who,Power\n" + long, query: byID, want: "a[1 2 3]"},
	})
	source := save(t, "Title\nt,P,Q\n,W,W\n"+rows)
	source.Header = 2
	if got := show(ask(source, threeHours, p)); got != "[1 2 3]" {
		t.Errorf("units under a given header: got %s", got)
	}
}

func TestAPriceZoneIsNoCurrency(t *testing.T) {
	check(t, threeHours, map[string]example{
		"Greece": {
			file: "t,GR [EUR/MWh]\n" + hourly("10", "20", "30"), query: table.Query{Quantity: format.Price},
			want: "[0.01 0.02 0.03]",
		},
	})
}

func TestSmallCurrencyUnitsAreHundredths(t *testing.T) {
	for _, unit := range []string{
		"øre/kWh", "ore/kWh", "snt/kWh", "c€/kWh", "€ct/kWh", "Rp./kWh", "gr/kWh", "céntimos/kWh", "centimes par kWh",
		"Cent pro kWh", "cêntimos por kWh", "GBp/kWh", "centesimi/kWh", "haléřů/kWh",
	} {
		file := "t,x (" + unit + ")\n" + hourly("10", "20", "30")
		if got := show(ask(save(t, file), threeHours, table.Query{Quantity: format.Price})); got != "[0.1 0.2 0.3]" {
			t.Errorf("%s: got %s", unit, got)
		}
	}
}

func TestAZoneIsFoundInOtherWordsAndPlaces(t *testing.T) {
	rows := hourly("1", "2", "3", "4", "5")
	body := "t,kW\n" + rows
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	h := threeHours
	h.Start = july.In(berlin)
	const utc, standard, local = "[1 2 3]", "[2 3 4]", "[3 4 5]"
	check(t, h, map[string]example{
		"spelled out":       {file: "Heures en temps universel\n" + body, want: utc},
		"run together":      {file: "HourUTC,kW\n" + rows, want: utc},
		"below the table":   {file: body + "\nAll times in UTC\n", want: utc},
		"a column":          {file: "t,kW,Time zone\n" + strings.ReplaceAll(rows, "\n", ",UTC\n"), want: utc},
		"its own clause":    {file: "Made at 10:15. All times in UTC\n" + body, want: utc},
		"another time's":    {file: "Made at 10:15 UTC\n" + body, want: local},
		"an abbreviation":   {file: "All times are BST\n" + body, want: standard},
		"standard time":     {file: "Tid (normaltid),kW\n" + rows, want: standard},
		"no summer time":    {file: "Time zone: CET (no daylight saving)\n" + body, want: standard},
		"summer and winter": {file: "Sommer- und Winterzeit\n" + body, want: local},
	})
}

func TestAUnitIsFoundInOtherWordsAndPlaces(t *testing.T) {
	rows := hourly("1000", "2000", "3000")
	body := "t,P\n" + rows
	price := table.Query{Quantity: format.Price}
	const converted, kept = "[1 2 3]", "[1000 2000 3000]"
	check(t, threeHours, map[string]example{
		"spelled out":      {file: "t,Verbrauch (Wattstunden)\n" + rows, want: converted},
		"a last word":      {file: "Lastgang Wh\n\n" + body, want: converted},
		"an amount":        {file: "Last year 3 MWh\n\n" + body, want: kept},
		"a footer":         {file: body + "\nEnhet: Wh\n", want: converted},
		"a footer's total": {file: body + "\nTotal (MWh) is 6\n", want: kept},
		"a price":          {file: "t,€ / Megawattstunde\n" + rows, query: price, want: converted},
		"hundredths":       {file: "t,senti/kWh\n" + rows, query: price, want: "[10 20 30]"},
		"with a dot":       {file: "t,gr./kWh\n" + rows, query: price, want: "[10 20 30]"},
	})
}
