package table_test

import (
	"testing"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/table"
)

func TestACodeThatStandsOutIsAGap(t *testing.T) {
	file := func(header string, values ...string) string { return "t," + header + "\n" + hourly(values...) }
	linear := table.Query{Fill: table.FillLinear}
	temperature := table.Query{Quantity: format.Temperature, Fill: table.FillLinear}
	price := table.Query{Quantity: format.Price}
	check(t, threeHours, map[string]example{
		"unasked":        {file: file("kW", "1", "-999", "3"), want: "line 3: has -999 for 2024-07-15 01:00"},
		"9999":           {file: file("kW", "1", "9999", "3"), query: linear, want: "[1 2 3]"},
		"-9999.9":        {file: file("W", "1000", "-9999.9", "3000"), query: linear, want: "[1 2 3]"},
		"-999 W":         {file: file("W", "1000", "-999", "3000"), query: linear, want: "[1 2 3]"},
		"65535":          {file: file("W", "1000", "65535", "3000"), query: linear, want: "[1 2 3]"},
		"-99.9 °C":       {file: file("T", "1", "-99.9", "3"), query: temperature, want: "[1 2 3]"},
		"99.9 °C":        {file: file("°C", "1", "99.9", "3"), query: temperature, want: "[1 2 3]"},
		"999 W":          {file: file("W", "400", "999", "99"), want: "[0.4 0.999 0.099]"},
		"an export":      {file: file("W", "-400", "-999", "300"), want: "[-0.4 -0.999 0.3]"},
		"99 °F":          {file: file("°F", "95", "99", "104"), query: temperature, want: "[35 37.2222 40]"},
		"a price":        {file: file("EUR/MWh", "5", "99.99", "-99"), query: price, want: "[0.005 0.09999 -0.099]"},
		"a register":     {file: file("cumulative kWh", "9998", "9999", "10001", "10004"), want: "[1 2 3]"},
		"a lone 999 W":   {file: file("W", "40", "999", "60"), query: linear, want: "[0.04 0.999 0.06]"},
		"a lone 9999 Wh": {file: file("Wh", "400", "9999", "600"), want: "[0.4 9.999 0.6]"},
		"-8888":          {file: file("kW", "1", "-8888", "3"), query: linear, want: "[1 2 3]"},
		"-127 °C":        {file: file("°C", "1", "-127", "3"), query: temperature, want: "[1 2 3]"},
		"-1":             {file: file("kW", "1", "-1", "3"), query: linear, want: "[1 2 3]"},
		"a charger":      {file: file("W", "2", "11000", "3"), query: linear, want: "[0.002 11 0.003]"},
		"an error":       {file: file("kW", "1", "#VALUE!", "3"), query: linear, want: "[1 2 3]"},
		"a word":         {file: file("kW", "1", "Indisponible", "3"), query: linear, want: "[1 2 3]"},
		"other words":    {file: file("kW", "1", "two", "3"), query: linear, want: `line 3: has "two"`},
	})
}

func TestADamagedRegisterGivesNoSpike(t *testing.T) {
	file := func(values ...string) string { return "t,cumulative kWh\n" + hourly(values...) }
	linear := table.Query{Fill: table.FillLinear}
	check(t, threeHours, map[string]example{
		"unasked":      {file: file("500", "0", "504", "507"), want: "line 4: has no reading between"},
		"a zero":       {file: file("500", "0", "504", "507"), query: linear, want: "[2 2 3]"},
		"two zeros":    {file: file("500", "0", "0", "506"), query: linear, want: "[2 2 2]"},
		"a dip":        {file: file("500", "50.2", "504", "507"), query: linear, want: "[2 2 3]"},
		"a spike":      {file: file("500", "5020", "504", "507"), query: linear, want: "[2 2 3]"},
		"a first zero": {file: file("0", "500", "501", "502"), query: linear, want: "line 4: has stamps from"},
		"from zero":    {file: file("0", "1", "3", "6"), want: "[1 2 3]"},
		"a restart":    {file: file("500", "501", "0.5", "3.5"), query: linear, want: "[1 2 3]"},
		"no register": {
			file: file("5", "1", "6", "2", "7", "3", "8", "4"), query: linear, want: "line 2: has values that often",
		},
	})
}
