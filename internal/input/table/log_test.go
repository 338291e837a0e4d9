package table

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

func readLogText(t *testing.T, content string, q LogQuery) (*Log, *Error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	if q.From == nil {
		q.From, q.Until = []string{"in"}, []string{"out"}
	}
	q.Energy = "energy"
	day := horizon.Horizon{Start: time.Date(2024, 2, 1, 0, 0, 0, 0, time.UTC), Step: time.Hour, Slots: 24}
	return ReadLog(Source{Path: path}, day, q)
}

func TestALogMayBeWrittenInManyWays(t *testing.T) {
	for name, c := range map[string]struct {
		content string
		query   LogQuery
	}{
		"plain":        {content: "in,out,energy\n2024-02-01 08:00,2024-02-01 10:30,1.5\n"},
		"Wh":           {content: "in,out,Energy (Wh)\n2024-02-01 08:00,2024-02-01 10:30,1500\n"},
		"offsets":      {content: "in,out,energy\n2024-02-01T09:00+01:00,2024-02-01T10:30Z,1.5\n"},
		"Unix time":    {content: "in,out,energy\n1706774400,1706783400,1.5\n"},
		"title, total": {content: "Charges\n\nin;out;energy\n01.02.2024 08:00;01.02.2024 10:30;1,5\nTotal;;1,5\n"},
		"a later row settles the order": {
			content: "in,out,energy\n2/1/2024 8:00 AM,2/1/2024 10:30 AM,1.5\n3/25/2024 8:00 AM,3/25/2024 9:00 AM,2\n",
		},
		"date and time apart": {
			content: "day in,time in,day out,time out,energy\n2024-02-01,08:00,2024-02-01,10:30,1.5\n",
			query:   LogQuery{From: []string{"day in", "time in"}, Until: []string{"day out", "time out"}},
		},
	} {
		log, fault := readLogText(t, c.content, c.query)
		if fault != nil || len(log.Charges) != 1 {
			t.Errorf("%s: got %v, %v", name, log, fault)
			continue
		}
		got := log.Charges[0]
		if got.From.UTC().Format(timeLayout) != "2024-02-01 08:00" || got.Until.Sub(got.From) != 150*time.Minute ||
			got.KWh != 1.5 {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestALogInDoubtIsRefused(t *testing.T) {
	const good = "2024-02-01 08:00,2024-02-01 10:30,1.5\n"
	tenGood := "in,out,energy\n" + strings.Repeat(good, 10)
	for content, want := range map[string]string{
		tenGood + "####,####,40\n":                                      `has "####"`,
		"in,out,energy\n" + good + "2024-02-01 25:00,x,1\n" + "y,z,1\n": `has "2024-02-01 25:00"`,
		"in,out,energy\n2024-02-01 08:00,2024-02-01 10:30,1.5 kWh\n":    "a bare number",
		"in,out,energy\n01/02/2024 08:00,01/02/2024 10:30,1.5\n":        "set date_order",
		"in;out;energy\n2024-02-01 08:00;2024-02-01 10:30;1,500\n":      "set decimal",
		"in,out,energy (kW)\n2024-02-01 08:00,2024-02-01 10:30,1.5\n":   "a charge takes Wh, kWh or MWh",
		"in,out,energy\n2024-02-01,2024-02-02,1.5\n":                    "needs both a date and a time of day",
	} {
		if _, fault := readLogText(t, content, LogQuery{}); fault == nil || !strings.Contains(fault.Cause, want) {
			t.Errorf("%q: got %v, want %q", content, fault, want)
		}
	}
}
