package scenarios_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/scenarios"
)

// halfHours has a row for each half hour from first to last, counted from the start of 15 July.
// The values take turns.
func halfHours(header string, first, last int, values ...string) string {
	file := header + "\n"
	for i := first; i <= last; i++ {
		at := time.Date(2024, 7, 15, 0, 30*i, 0, 0, time.UTC)
		file += fmt.Sprintf("%s,%s\n", at.Format(time.DateTime), values[(i+96*len(values))%len(values)])
	}
	return file
}

// firstSlot reads a file under a key. It returns the first value, and the refusal or the warnings about the file.
func firstSlot(t *testing.T, key, spec, content string) (value float64, message string) {
	t.Helper()
	source := using(fourHours, key, spec)
	if key == "pv" {
		source = strings.Replace(using(fourHours, "load", spec), "load_kw", "pv_kw", 1)
	}
	s, err := scenarios.Parse(withFile(t, content), []byte(source))
	if err != nil {
		return math.NaN(), err.Error()
	}
	for _, note := range s.Notes() {
		if strings.HasPrefix(note, "warning") && strings.Contains(note, " data ") {
			message += note
		}
	}
	in := resolved.Of(s)
	return map[string][]float64{
		"load":  in.Homes[0].LoadKW,
		"pv":    in.Homes[0].PVKW,
		"price": in.Terms.Cost.Setting("energy").Series,
		"temp":  in.OutdoorC,
	}[key][0], message
}

func TestFollowingTheAdviceGivesTheRightValues(t *testing.T) {
	day := func(header string, values ...string) string { return halfHours(header, -48, 47, values...) }
	sunAt := func(halfHour int) string {
		values := strings.Split(strings.Repeat("0 ", 47)+"0", " ")
		values[halfHour] = "2"
		return day("t,kW", values...)
	}
	register := func(values ...string) string { return halfHours("t,cumulative kWh", -1, 8, values...) }
	const rest = "3 4 5 6 7 8"
	for _, c := range []struct {
		key, content string
		// The message says advice, and with follows it.
		advice, with string
		want         float64
	}{
		{key: "load", content: day("t,P", "300", "500"), advice: "set unit to W", with: "unit: W", want: 0.4},
		{key: "load", content: day("t,P", "300", "500"), advice: "or to kW", with: "unit: kW", want: 400},
		{key: "load", content: day("t,Verbrauch", "1", "2"), advice: "set unit to kWh", with: "unit: kWh", want: 3},
		{key: "load", content: "Unit,W\nUnit,Wh\n" + day("t,P", "500"), advice: "set unit", with: "unit: Wh", want: 1},
		{key: "price", content: day("t,p", "80"), advice: "set unit to EUR/MWh", with: "unit: EUR/MWh", want: 0.08},
		{key: "price", content: day("t,p", "30"), advice: "ct/kWh", with: "unit: ct/kWh", want: 0.3},
		{key: "price", content: day("t,p", "30"), advice: "EUR/kWh", with: "unit: JPY/kWh", want: 30},
		{key: "temp", content: day("t,T", "68"), advice: "set unit to F", with: "unit: F", want: 20},
		{key: "temp", content: day("t,T", "215"), advice: "scale to 0.1", with: "scale: 0.1", want: 21.5},
		{key: "temp", content: day("t,T (0.1 °C)", "35"), advice: "scale to 0.1", with: "scale: 0.1", want: 3.5},
		{key: "load", content: day("t,Zużycie", "1", "2"), advice: "set unit to kWh", with: "unit: kWh", want: 3},
		{key: "load", content: day("t,kW", "-99", "1"), advice: "missing to none", with: "missing: none", want: -49},
		{key: "load", content: day("t,W", "9999", "1"), advice: "missing to none", with: "missing: []", want: 5},
		{key: "load", content: day("t,kW", "-1", "2", "3"), advice: "fill", with: "missing: -1, fill: zero", want: 1},
		{key: "load", content: day("t,kW", "M", "2"), advice: "under missing", with: "missing: M, fill: zero", want: 1},
		{key: "pv", content: sunAt(0), advice: "set zone", with: "zone: Asia/Tokyo", want: 0},
		{
			key: "temp", content: "Latitude: 40.1\n" + day("t,T", "1", "1", "2", "2", "3", "3", "4", "4"),
			advice: "set zone, most often to UTC", with: "zone: UTC", want: 3,
		},
		{
			key: "load", content: "Time zone,Romance\n" + day("t,kW", "1", "1", "2", "2"),
			advice: "set zone", with: "zone: Europe/London", want: 2,
		},
		{
			key: "load", content: halfHours("t,kW", -47, 20, "1", "2", "4"),
			advice: "set stamps to end", with: "stamps: end", want: 3,
		},
		{
			key: "load", content: day("t,in (kW)", "1") + day("t,out (kW)", "2"),
			advice: "set header to the line 1 or 98", with: "header: 98", want: 2,
		},
		{
			key: "load", content: day("t,kW", "1") + day("t,kW", "2"),
			advice: "header: 1 or 98", with: "header: 1", want: 1,
		},
		{key: "load", content: day("t,kW", "-999", "2"), advice: "set fill", with: "fill: previous", want: 2},
		{
			key: "load", content: register(strings.Fields("901 0 1 " + rest + " 900")...),
			advice: "set fill: linear", with: "fill: linear", want: 2,
		},
		{
			key: "load", content: day("t,cumulative kWh", "1", "2"),
			advice: "set cumulative to false", with: "cumulative: false", want: 3,
		},
	} {
		if _, message := firstSlot(t, c.key, "", c.content); !strings.Contains(message, c.advice) {
			t.Errorf("got %q, want the advice %q", message, c.advice)
		}
		got, message := firstSlot(t, c.key, c.with, c.content)
		if !(math.Abs(got-c.want) < 1e-9) || message != "" {
			t.Errorf("with %s: got %v, want %v; %s", c.with, got, c.want, message)
		}
	}
}

func TestOrdinaryDataDrawsNoWarning(t *testing.T) {
	for _, c := range []struct{ key, spec, header, value string }{
		{key: "load", header: "t,load", value: "11"},
		{key: "load", header: "t,energy (kWh)", value: "5"},
		{key: "load", header: "t,P", value: "400", spec: "scale: 0.001"},
		{key: "pv", header: "t,kW", value: "0.01"},
		{key: "price", header: "t,price", value: "2.5"},
		{key: "price", header: "t,HUF/kWh", value: "70"},
		{key: "price", header: "t,EUR/MWh", value: "870"},
		{key: "temp", header: "t,T", value: "44"},
		{key: "temp", header: "Lat,50.1\nTime zone,UTC\nt,T", value: "-30"},
	} {
		if _, message := firstSlot(t, c.key, c.spec, halfHours(c.header, -48, 47, c.value)); message != "" {
			t.Errorf("%q: %s", c.header, message)
		}
	}
}

func TestAPopulationGetsOneWarning(t *testing.T) {
	source := "time: {" + fourHours + "}\nhouseholds: [{load_kw: {file: data, per: column}}]"
	s, err := scenarios.Parse(withFile(t, halfHours("t,a,b,c", 0, 47, "1,400,500")), []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	notes := strings.Join(s.Notes(), "\n")
	if strings.Count(notes, "too much for a home") != 1 || !strings.Contains(notes, "warning: for b load_kw") {
		t.Errorf("got %s", notes)
	}
}
