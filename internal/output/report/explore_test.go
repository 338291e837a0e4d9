package report

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/flexhood/flexhood/internal/dev/browser"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/output/uplot"
)

func uniform(seed, count int) []float64 {
	random := rand.New(rand.NewPCG(uint64(seed), 1))
	values := make([]float64, count)
	for i := range values {
		values[i] = random.Float64()
	}
	return values
}

func noisyTimeline(seed, slots int) *Timeline {
	return &Timeline{Title: "Noise", Unit: "kW", File: "noise.csv", Series: []Series{
		{Name: "before", Style: Steps, Role: Reference, Y: uniform(2*seed, slots)},
		{Name: "after", Style: Steps, Y: uniform(2*seed+1, slots)},
	}}
}

// noisyPage is the worst case for a page's size: none of its numbers can be compressed. asked counts the households
// whose schedules were read.
func noisyPage(ids []string, slots, timelines int) (p *Page, asked *int) {
	asked = new(0)
	bills := uniform(0, len(ids))
	picker := &Picker{
		IDs: ids, Notable: []Notable{{Household: len(ids) - 1, Reason: "the last"}},
		Figures: []Figure{{Label: "Bill", Of: func(n int) *float64 { return &bills[n] }}},
		Timelines: func(n int) ([]*Timeline, error) {
			*asked++
			return []*Timeline{noisyTimeline(n, slots)}, nil
		},
		FiguresFile: "households.csv", SchedulesFile: "schedules.csv",
	}
	load := Section{Heading: "Load", Charts: []*Chart{Histogram("bills", "Bills", "", "bill", bills)}}
	for i := range timelines {
		load.Timelines = append(load.Timelines, noisyTimeline(i, slots))
	}
	start := time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)
	return &Page{
		Clock:    &horizon.Horizon{Start: start, Step: 5 * time.Minute, Slots: slots},
		Sections: []Section{load, {Heading: "Households", Picker: picker}},
	}, asked
}

func numbered(count int) (ids []string) {
	for n := range count {
		ids = append(ids, fmt.Sprint("home-", n))
	}
	return ids
}

func written(t *testing.T, p *Page) (path string, content []byte) {
	t.Helper()
	dir := t.TempDir()
	if err := p.Write(dir); err != nil {
		t.Fatal(err)
	}
	path = filepath.Join(dir, PageFile)
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return path, content
}

func opened(t *testing.T, path string) context.Context {
	t.Helper()
	ctx := browser.Open(t)
	browser.Do(ctx, t, chromedp.Navigate("file://"+path))
	browser.Await(ctx, t, `document.body.ariaBusy === "false"`)
	return ctx
}

func wantShown(ctx context.Context, t *testing.T, selector, text string) {
	t.Helper()
	browser.Await(ctx, t, fmt.Sprintf("document.querySelector(%q)?.textContent.includes(%q)", selector, text))
}

func TestAPageOfManyHouseholdsHasEveryFigureAndSomeSchedules(t *testing.T) {
	browser.NeedUPlot(t)
	p, asked := noisyPage(numbered(100_000), 96, 1)
	path, content := written(t, p)
	said := regexp.MustCompile(`figures of all 100000 households\. To stay small, it has the schedules of (\d+)\.`).
		FindSubmatch(content)
	if len(content) > 5e6 || len(content) < 4e6 || said == nil {
		t.Fatalf("the page has %d bytes, and says %q", len(content), said)
	}
	if scheduled, _ := strconv.Atoi(string(said[1])); *asked > scheduled+valuesPerBlock/96 {
		t.Errorf("the schedules of %d households were read, for the %d in the page", *asked, scheduled)
	}

	ctx := opened(t, path)
	wantShown(ctx, t, ".household h3", "home-99999")
	wantShown(ctx, t, ".household figure", "Noise")
	browser.Do(ctx, t, chromedp.SendKeys(chromedp.CSS(".chooser input"), "home-99998"))
	wantShown(ctx, t, ".household h3", "home-99998")
	wantShown(ctx, t, ".household dd", strconv.FormatFloat(uniform(0, 100_000)[99_998], 'f', 4, 64)[:4])
	wantShown(ctx, t, ".household", "They are in schedules.csv.")
}

func TestIdsThatFillAPageAreCutAndThePageSaysSo(t *testing.T) {
	browser.NeedUPlot(t)
	random := rand.New(rand.NewPCG(1, 2))
	ids := make([]string, 100_000)
	for n := range ids {
		ids[n] = fmt.Sprintf("%x%x%x%x", random.Uint64(), random.Uint64(), random.Uint64(), random.Uint64())
	}
	p, _ := noisyPage(ids, 96, 1)
	_, content := written(t, p)
	if len(content) > 5e6 || !bytes.Contains(content, []byte("households.csv and schedules.csv have them all")) {
		t.Errorf("the page has %d bytes, or hides what it leaves out", len(content))
	}
}

func TestAYearAtFiveMinutesKeepsTheLoadAndAveragesTheRest(t *testing.T) {
	browser.NeedUPlot(t)
	p, _ := noisyPage(numbered(3), 366*24*12, 9)
	path, content := written(t, p)
	if len(content) > 5e6 {
		t.Errorf("the page has %d bytes", len(content))
	}
	ctx := opened(t, path)
	captions := browser.Eval[[]string](ctx, t,
		`[...document.querySelectorAll(".timeline figcaption")].map(caption => caption.textContent)`)
	for i, caption := range captions {
		isAveraged := strings.Contains(caption, "is the mean of") && strings.Contains(caption, "noise.csv has every")
		if isAveraged != (i > 0) || len(captions) != 10 {
			t.Errorf("timeline %d of %d says %q", i, len(captions), caption)
		}
	}
	browser.Do(ctx, t, chromedp.Focus(chromedp.CSS(".household .plot")), chromedp.KeyEvent(kb.ArrowRight))
	mean := means(noisyTimeline(2, p.Clock.Slots).Series[0].Y, 3)[0]
	wantShown(ctx, t, ".household .tip", fmt.Sprintf("00:00–00:15 UTCbefore %.3f", mean))
}

func TestTheScriptReadsBackEveryColumn(t *testing.T) {
	browser.NeedUPlot(t)
	nan := math.NaN()
	columns := [][]float64{
		{0, 1.25, -1.25, 2e9, -2e9, nan, 7},
		{nan, 1.25, -1.25, 2e9, -2e9, 3, 7.01}, // the first is its base
		{},
		{0.01, math.Inf(1), 1e300, -0.01, 5, 5, 5, 5},
	}
	var p packer
	for _, column := range columns {
		p.add(column, 2)
	}
	packed, err := pack("a\n☃", &p)
	if err != nil {
		t.Fatal(err)
	}
	page, _ := noisyPage(numbered(1), 1, 1)
	path, _ := written(t, page)
	got := browser.Eval[string](opened(t, path), t, fmt.Sprintf(
		`unpack(%q).then(b => [b.header, ...b.columns.map(c => c.values.join(" "))].join("|"))`,
		base64.StdEncoding.EncodeToString(packed)))
	const want = "a\n☃|0 1.25 -1.25 2000000000 -2000000000 NaN 7|NaN 1.25 -1.25 2000000000 -2000000000 3 7.01||" +
		"0.01 NaN NaN -0.01 5 5 5 5"
	if got != want {
		t.Errorf("got %q", got)
	}
}

func TestAnyFirstHouseholdsAreTheNotableAndASpread(t *testing.T) {
	for count := 1; count < 70; count++ {
		p := Picker{IDs: numbered(count), Notable: []Notable{{Household: count / 3}, {Household: count / 3}}}
		order := p.ranked()
		if sorted := slices.Compact(slices.Sorted(slices.Values(order))); len(order) != count ||
			len(sorted) != count || order[0] != count/3 {
			t.Errorf("%d households are ranked %v", count, order)
		}
	}
	p := Picker{IDs: numbered(800)}
	if got := slices.Sorted(slices.Values(p.ranked()[:4])); !slices.Equal(got, []int{0, 200, 400, 600}) {
		t.Errorf("the first four are %v", got)
	}
}

func TestTheClockFollowsEveryChangeOfTheZone(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	// These years are past the table of changes, and have a leap year.
	h := horizon.Horizon{Start: time.Date(2039, 6, 1, 0, 0, 0, 0, berlin), Step: time.Hour, Slots: 3 * 8760}
	zones := clockOf(h).Zones
	for slot := range h.Slots {
		at := h.Time(slot)
		for len(zones) > 1 && zones[1].From <= at.Unix() {
			zones = zones[1:]
		}
		if name, offset := at.Zone(); zones[0].Name != name || zones[0].Offset != offset {
			t.Fatalf("%v is in %+v", at, zones[0])
		}
	}
}

func TestAPageIsTheSameEachTime(t *testing.T) {
	p, _ := noisyPage(numbered(700), 96, 2)
	_, first := written(t, p)
	if _, second := written(t, p); !bytes.Equal(first, second) {
		t.Error("two pages differ")
	}
}

func TestSchedulesThatCannotBeReadFailThePage(t *testing.T) {
	browser.NeedUPlot(t)
	p, _ := noisyPage(numbered(2), 4, 1)
	p.Sections[1].Picker.Timelines = func(int) ([]*Timeline, error) { return nil, fs.ErrPermission }
	if err := p.Write(t.TempDir()); !errors.Is(err, fs.ErrPermission) {
		t.Errorf("got %v", err)
	}
}

func TestWithoutUPlotAPageKeepsItsPicturesAndSaysWhy(t *testing.T) {
	loadUPlot = func() (uplot.Library, error) { return uplot.Library{}, fs.ErrNotExist }
	t.Cleanup(func() { loadUPlot = uplot.Load })
	p, asked := noisyPage(numbered(3), 4, 1)
	_, content := written(t, p)
	page := string(content)
	if strings.Contains(page, "<script") || !strings.Contains(page, "<svg") || *asked > 0 ||
		!strings.Contains(page, "built without uPlot") {
		t.Errorf("the page is %s", page)
	}
}
