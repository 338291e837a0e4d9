package table

import (
	"fmt"
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/input/format"
)

func TestANumberIsReadWithBothDecimalMarks(t *testing.T) {
	for cell, want := range map[string]number{
		"12":        {12, 12},
		"1.5":       {1.5, nan},
		"1,5":       {nan, 1.5},
		"1,234":     {1234, 1.234},
		"0,234":     {nan, 0.234},
		"1.234,5":   {nan, 1234.5},
		"1,234,567": {1234567, nan},
		"1,23,456":  {nan, nan},
		"€ 1'200":   {1200, 1200},
		"(3)":       {-3, -3},
		"3-":        {-3, -3},
		"−3e2":      {-300, -300},
		"inf":       {nan, nan},
		"0x1p2":     {nan, nan},
	} {
		if got := parseNumber(cell); fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("%s: got %v, want %v", cell, got, want)
		}
	}
}

func TestAStampReadsBackFromEveryLayout(t *testing.T) {
	layouts := []struct {
		layout    string
		order     int
		hasOffset bool
	}{
		{layout: "2006-01-02 15:04"},
		{layout: "02.01.2006 15.04"},
		{layout: "02/01/06 15:04:05"},
		{layout: "1/2/2006 3:04 PM", order: monthFirst},
		{layout: "Monday, January 2, 2006 3:04pm"},
		{layout: "2-Jan-2006 15h04"},
		{layout: "20060102:1504"},
		{layout: time.RFC3339, hasOffset: true},
		{layout: time.RFC1123Z, hasOffset: true},
		{layout: "2006-01-02T15:04:05.000-0700", hasOffset: true},
	}
	proptest.Check(t, 300, func(t *rapid.T) {
		unix := 60 * rapid.Int64Range(1e5, 5e7).Draw(t, "minutes")
		offset := 3600 * rapid.IntRange(-11, 14).Draw(t, "zone")
		for _, l := range layouts {
			cell := time.Unix(unix, 0).In(time.FixedZone("", offset)).Format(l.layout)
			s, ok := parseStamp(cell)
			rightWall := s.date[l.order]+int64(s.clock) == unix+int64(offset)
			rightOffset := s.hasOffset == l.hasOffset && (!s.hasOffset || s.offset == offset)
			if !ok || !rightWall || !rightOffset {
				t.Fatalf("%s: got %+v, %v", cell, s, ok)
			}
		}
	})
}

func TestWhatIsNoTimeIsNoStamp(t *testing.T) {
	for _, cell := range []string{"2024", "1.5", "1 2 2024", "2023-02-29", "13/13/2024", "25:00", "8:60", "13 pm"} {
		if s, ok := parseStamp(cell); ok {
			t.Errorf("%s: got %+v", cell, s)
		}
	}
}

func TestAnIntervalIsNotTakenForAnOffset(t *testing.T) {
	for cell, minutes := range map[string]int{
		"00:00-00:15":                         15,
		"23:00 to 00:00":                      60,
		"00:00 – 00:14:59":                    15,
		"00:00-00:29":                         30,
		"2024-07-15 05:00 -06:00":             60,
		"15.07.2024 08:00 - 15.07.2024 08:30": 30,
		"2024-07-15 05:00-06:00":              0,
	} {
		s, ok := parseStamp(cell)
		if !ok || s.length != 60*minutes || s.hasOffset != (minutes == 0) {
			t.Errorf("%s: got %+v, %v", cell, s, ok)
		}
	}
}

func TestANumberCanBeATime(t *testing.T) {
	noon := time.Date(2024, 7, 15, 12, 0, 0, 0, time.UTC).Unix()
	for cell, isUTC := range map[string]bool{
		"45488.5": false, "45488,5": false, "2024071512": false, "1721044800": true, "1721044800000": true,
	} {
		s, ok := parseNumericStamp(cell)
		if !ok || s.date[dayFirst]+int64(s.clock) != noon || s.hasOffset != isUTC {
			t.Errorf("%s: got %+v, %v", cell, s, ok)
		}
	}
}

func TestAHeadingGivesItsUnit(t *testing.T) {
	for _, c := range []struct {
		heading  string
		quantity format.Quantity
		// want is what 50 over half an hour becomes.
		want float64
	}{
		{"load", format.Power, 50},
		{"load_w", format.Power, 0.05},
		{"Load [MW]", format.Power, 50_000},
		{"usageKWH", format.Power, 100},
		{"Use (Wh)", format.Power, 0.1},
		{"EUR/MWh", format.Price, 0.05},
		{"öre/kWh", format.Price, 0.5},
		{"T (°F)", format.Temperature, 10},
		{"t_k", format.Temperature, -223.15},
	} {
		u, fault := unitFor(&Query{Quantity: c.quantity}, 1, c.heading)
		pieces := []piece{{from: 0, to: 1800, value: 50}}
		u.convert(pieces)
		if fault != nil || math.Abs(pieces[0].value-c.want) > 1e-9 {
			t.Errorf("%s: got %v, %v", c.heading, pieces[0].value, fault)
		}
	}
}

func TestAStarMatchesAnyText(t *testing.T) {
	for pattern, want := range map[string]bool{
		"import DAY": true, "imp*": true, "*day": true, "i*o*y": true, "*": true,
		"import": false, "*port": false, "i*day*day": false,
	} {
		if matches(pattern, "Import day") != want {
			t.Errorf("%s: want %v", pattern, want)
		}
	}
}

// FuzzCell checks that any text can be read as a cell, and that a stamp's time lies within its day.
func FuzzCell(f *testing.F) {
	for _, seed := range []string{"2024-07-15 08:00+02:00", "00:00-00:15", "1.234,5", "öre/kWh", "UTC+5:30"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		parseNumericStamp(cell)
		parseZone(cell)
		if s, ok := parseStamp(cell); ok && (s.clock < 0 || s.clock > day || s.length < 0) {
			t.Errorf("got %+v", s)
		}
		if u := unitIn(cell, format.Price); u.named && !(u.scale > 0) {
			t.Errorf("got %+v", u)
		}
	})
}
