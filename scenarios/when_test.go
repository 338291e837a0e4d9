package scenarios_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/internal/model/resolved"
)

// The horizon is Friday 31 May to Sunday 2 June.
const weekend = `time: {start: 2024-05-31T00:00, zone: Europe/Oslo, step: 12h, slots: 6}
households: [{id: a, load_kw: 1}]
`

func TestTheFirstCaseThatMatchesADateHolds(t *testing.T) {
	for _, c := range []struct {
		series, start string
		want          []float64
	}{
		{`[{days: [sat, sun], values: 1}, {values: {"00:00": 2, "12:00": 4}}]`, "00:00", []float64{2, 4, 1, 1, 1, 1}},
		{`[{days: Sunday, months: [6], values: 3}, {months: jun, values: 2}, {days: weekdays, values: 1}]`, "00:00",
			[]float64{1, 1, 2, 2, 3, 3}},
		{`[{days: weekends, values: [1, 2, 3, 4, 5, 6]}, {values: 0}]`, "00:00", []float64{0, 0, 3, 4, 5, 6}},
		// The second slot is half on Friday, at 4, and half on Saturday, at 1.
		{`[{months: [may], values: {"00:00": 2, "18:00": 4}}, {values: 1}]`, "06:00", []float64{2, 2.5, 1, 1, 1, 1}},
	} {
		s := parse(t, weekend, "households.a.load_kw={when: "+c.series+"}", "time.start=2024-05-31T"+c.start)
		if got := resolved.Of(s).Homes[0].LoadKW; !slices.Equal(got, c.want) {
			t.Errorf("%s gives %v, want %v", c.series, got, c.want)
		}
	}
}

func TestFaultyCasesAreRefusedByName(t *testing.T) {
	for series, want := range map[string]string{
		`[{days: weekdays, values: 1}]`:           "a: load_kw.when has no case for Saturday 2024-06-01",
		`[]`:                                      "a: load_kw.when has no case for Friday 2024-05-31",
		`[{days: [sat, sunn], values: 1}]`:        "a: load_kw.when.0.days must be days from mon to sun",
		`[{months: [13], values: 1}]`:             "a: load_kw.when.0.months must be months from jan to dec",
		`[{days: [], values: 1}]`:                 "a: load_kw.when.0.days is an empty list",
		`[{days: sat}]`:                           "a: load_kw.when.0 needs the key values",
		`[{values: 1}, {days: [sat], values: 2}]`: "a: load_kw.when.1 can never hold",
	} {
		got := refusal(t, "s.yaml", weekend, "households.a.load_kw={when: "+series+"}")
		if !strings.Contains(got, want) {
			t.Errorf("%s gives %q, want %q", series, got, want)
		}
	}
}

func TestCasesFollowTheCalendarOfTheZone(t *testing.T) {
	const series = "households.a.load_kw={when: [{days: sat, values: 6}, {days: sun, values: 7}, {values: 1}]}"
	for clock, want := range map[string][]float64{
		// Sunday has 23 hours, so the fourth slot ends an hour into Monday.
		"start: 2024-03-30T00:00, zone: Europe/Oslo": {6, 6, 7, 6.5, 1, 1},
		// Samoa went from Thursday to Saturday.
		"start: 2011-12-29T00:00, zone: Pacific/Apia": {1, 1, 6, 6, 7, 7},
		// A minute into Sunday, the clocks went back to 23:01 on Saturday.
		"start: 2006-10-28T13:00, zone: America/St_Johns": {6 + 1.0/720, 7, 7, 1, 1, 1},
	} {
		s := parse(t, weekend, "time={step: 12h, slots: 6, "+clock+"}", series)
		if got := resolved.Of(s).Homes[0].LoadKW; !slices.Equal(got, want) {
			t.Errorf("%s gives %v, want %v", clock, got, want)
		}
	}
}

func TestACaseThatEarlierOnesHideDrawsOneWarning(t *testing.T) {
	const (
		week    = "{days: weekdays, values: 1}, {days: weekends, values: 2}"
		winter  = "{months: [dec, jan], values: 3}"
		warning = "warning: load_kw.when.2 (--set) never holds, since earlier cases match all its dates; move it up"
	)
	for cases, want := range map[string]int{
		week + ", " + winter: 1, winter + ", " + week: 0, week + ", {values: 0}": 0,
	} {
		notes := notesOf(parse(t, weekend, "households.a.count=3", "households.a.load_kw={when: ["+cases+"]}"))
		expectEqual(t, "the warnings for "+cases, strings.Count(notes, "never holds"), want)
		if want > 0 {
			expectText(t, notes, warning)
		}
	}
}
