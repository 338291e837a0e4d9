package result_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/flexhood/flexhood/internal/model/home"
)

// anyRow has the columns of all three tables.
type anyRow struct {
	Household *string   `parquet:"household"`
	Device    *string   `parquet:"device"`
	Slot      int32     `parquet:"slot"`
	Time      time.Time `parquet:"time,timestamp(millisecond)"`
	Rule      string    `parquet:"rule"`
	Amount    float64   `parquet:"amount"`
	PowerKW   float64   `parquet:"power_kw"`
	State     float64   `parquet:"state"`
	LoadKW    float64   `parquet:"load_kw"`
}

func readParquet(t *testing.T, dir, table string) []anyRow {
	t.Helper()
	rows, err := parquet.ReadFile[anyRow](filepath.Join(dir, table+".parquet"))
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func TestParquetHasTheRowsOfTheCSVFiles(t *testing.T) {
	r := assembleRolled(t, rolled(t, everyRule), lived(brokenByA, keptByA), lived(brokenByB, keptByB))
	asCSV := write(t, r)
	r.Parquet = true
	dir := write(t, r)
	for _, c := range []struct {
		table, column string
		of            func(anyRow) float64
	}{
		{"schedules", "power_kw", func(row anyRow) float64 { return row.PowerKW }},
		{"schedules", "state", func(row anyRow) float64 { return row.State }},
		{"schedules", "slot", func(row anyRow) float64 { return float64(row.Slot) }},
		{"community", "load_kw", func(row anyRow) float64 { return row.LoadKW }},
		{"breaches", "amount", func(row anyRow) float64 { return row.Amount }},
	} {
		var got []float64
		for _, row := range readParquet(t, dir, c.table) {
			got = append(got, c.of(row))
		}
		wantNear(t, c.column, got, column(t, asCSV, c.table+".csv", c.column)...)
		if _, err := os.Stat(filepath.Join(dir, c.table+".csv")); err == nil {
			t.Errorf("there is also %s.csv", c.table)
		}
	}
	breaches := readParquet(t, dir, "breaches")
	supply, comfort := breaches[0], breaches[1]
	midnight := time.Date(2024, time.January, 2, 0, 0, 0, 0, time.UTC)
	if supply.Household != nil || supply.Rule != "supply_kw" || !supply.Time.Equal(midnight) {
		t.Errorf("got %+v", supply)
	}
	if *comfort.Household != "=a" || *comfort.Device != "heater" {
		t.Errorf("got %s/%s", *comfort.Household, *comfort.Device)
	}
}

func TestParquetKeepsEveryRowOfALongTableAndOfAnEmptyOne(t *testing.T) {
	s := rolled(t, `
time: {step: 15m, slots: 2000}
households: [{id: a, count: 3, devices: [{type: pv, available_kw: 1}]}]`, "mechanism=none")
	full := home.Plan{slices.Repeat([]float64{-1}, 2000)}
	r := assembleRolled(t, s, lived(full, full), lived(full, full), lived(full, full))
	r.Parquet = true
	dir := write(t, r)
	if rows := readParquet(t, dir, "schedules"); len(rows) != 6000 || rows[5999].State != 500 {
		t.Errorf("got %d rows, of which the last is %+v", len(rows), rows[len(rows)-1])
	}
	if rows := readParquet(t, dir, "breaches"); len(rows) > 0 {
		t.Errorf("got %+v", rows)
	}
}
