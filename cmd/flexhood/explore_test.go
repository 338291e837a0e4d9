package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/flexhood/flexhood/internal/dev/browser"
)

const markup = `</script><img src=x onerror=alert(1)>`

// The clocks go back in this night, so slots 2 and 3 both begin at 02:00.
const autumnScenario = `
name: "` + markup + `"
time: {start: 2025-10-26T00:00, zone: Europe/Berlin, step: 1h, slots: 12}
outdoor_c: 5
cost: {quadratic: 0.1}
retail: {buy: 0.3}
mechanism: {name: dantzig-wolfe}
feeders: [{id: "` + markup + `", max_kw: 30}]
households:
  - {id: plain, load_kw: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]}
  - id: "` + markup + `"
    feeder: "` + markup + `"
    devices: [{id: "` + markup + `", type: ev, energy_kwh: 20, max_kw: 11}]
  - id: 山田の家
    load_kw: 0.5
    devices:
      - {id: Θερμαντήρας, type: thermal, mode: heat, control: continuous, max_kw: 3, cop: 3,
         resistance_c_per_kw: 5, capacity_kwh_per_c: 2, initial_c: 20,
         comfort: [{min_c: 17}, {from: "06:00", until: "09:00", min_c: 20, max_c: 23}]}
      - {id: بطارية, type: battery, capacity_kwh: 6, max_kw: 3, initial_kwh: 2}
`

// The first timeline of a page, and that of the chosen household's load.
const (
	loadChart      = ".timeline"
	householdChart = ".household .timeline"
)

// reader uses a page as a person does.
type reader struct {
	*testing.T
	ctx context.Context
}

func newReader(t *testing.T) reader {
	browser.NeedUPlot(t)
	r := reader{T: t, ctx: browser.Open(t)}
	_, err := chromedp.Call(r.ctx, emulation.SetTimezoneOverride,
		emulation.SetTimezoneOverrideParams{TimezoneID: "Asia/Kathmandu"})
	must(t, err)
	return r
}

func readAutumn(t *testing.T, width int64, options ...chromedp.EmulateViewportOption) reader {
	r := newReader(t)
	t.Chdir(t.TempDir())
	save(t, "s.yaml", autumnScenario)
	flexhood(t, exitDone, "Wrote", "run", "s.yaml", "--out", "out")
	r.open("out", width, options...)
	return r
}

func (r reader) do(steps ...chromedp.Action[chromedp.Void]) {
	r.Helper()
	browser.Do(r.ctx, r.T, steps...)
}

func (r reader) open(dir string, width int64, options ...chromedp.EmulateViewportOption) {
	r.Helper()
	page, _ := filepath.Abs(filepath.Join(dir, "report.html"))
	r.do(chromedp.EmulateViewport(width, 800, options...), chromedp.Navigate("file://"+page))
	browser.Await(r.ctx, r.T, `document.body.ariaBusy === "false"`)
}

// text is what can be seen of an element.
func (r reader) text(selector string) string {
	r.Helper()
	return browser.Eval[string](r.ctx, r.T,
		fmt.Sprintf(`(e => e.checkVisibility() ? e.innerText.replace(/\s+/g, " ") : "")(document.querySelector(%q))`,
			selector))
}

func (r reader) wants(selector string, texts ...string) {
	r.Helper()
	got := r.text(selector)
	for _, want := range texts {
		if !strings.Contains(got, want) {
			r.Errorf("%s shows %q, and not %q", selector, got, want)
		}
	}
}

// wantsNumber checks the number after a label against a cell of a CSV file.
func (r reader) wantsNumber(selector, label, cell string) {
	r.Helper()
	_, rest, _ := strings.Cut(r.text(selector)+" ", label+" ")
	shown, _, _ := strings.Cut(strings.ReplaceAll(rest, "−", "-"), " ")
	got, err := strconv.ParseFloat(shown, 64)
	if want, _ := strconv.ParseFloat(cell, 64); err != nil || math.Abs(got-want) > 0.0051 {
		r.Errorf("%s shows %s as %q, and the file has %s", selector, label, shown, cell)
	}
}

// at scrolls to an element, and gives the place at a share of its width.
func (r reader) at(selector string, share float64) (x, y float64) {
	r.Helper()
	place := browser.Eval[[2]float64](r.ctx, r.T, fmt.Sprintf(`(e => {
		e.scrollIntoView({block: "center"});
		const box = e.getBoundingClientRect();
		return [box.left + %g * box.width, box.top + box.height / 2];
	})(document.querySelector(%q))`, share, selector))
	return place[0], place[1]
}

func (r reader) hover(chart string, share float64) {
	r.Helper()
	x, y := r.at(chart+" .u-over", share)
	r.do(chromedp.MouseEvent(chromedp.MouseMoved, x, y))
}

func (r reader) click(selector string) {
	r.Helper()
	r.do(chromedp.MouseClickXY(r.at(selector, 0.5)))
}

func (r reader) drag(chart string, from, to float64) {
	r.Helper()
	left, y := r.at(chart+" .u-over", from)
	right, _ := r.at(chart+" .u-over", to)
	r.do(chromedp.MouseEvent(chromedp.MousePressed, left, y, chromedp.ButtonLeft, chromedp.ClickCount(1)),
		chromedp.MouseEvent(chromedp.MouseMoved, right, y, chromedp.ButtonLeft),
		chromedp.MouseEvent(chromedp.MouseReleased, right, y, chromedp.ButtonLeft, chromedp.ClickCount(1)))
}

// wantsView checks the slots at both ends of a chart.
func (r reader) wantsView(chart, first, last string) {
	r.Helper()
	r.hover(chart, 0.001)
	r.wants(chart+" .tip", first)
	r.hover(chart, 0.999)
	r.wants(chart+" .tip", last)
}

func (r reader) pick(typed, id string) {
	r.Helper()
	selectAll := chromedp.KeyEvent("a", chromedp.KeyModifiers(chromedp.ModifierCtrl))
	r.do(chromedp.Focus(chromedp.CSS(".chooser input")), selectAll, chromedp.KeyEvent(typed))
	browser.Await(r.ctx, r.T, fmt.Sprintf(`document.querySelector(".household h3")?.textContent === %q`, id))
}

// bluePixels counts those of the first chart that have the first colour of the palette.
func (r reader) bluePixels() int {
	r.Helper()
	return browser.Eval[int](r.ctx, r.T, `(canvas => {
		const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
		return data.filter((red, i) => i % 4 === 0 && red < 9 && data[i + 2] > 170 && data[i + 3] > 99).length;
	})(document.querySelector("canvas"))`)
}

func TestHoverShowsTheFilesValuesAtTheScenariosOwnTime(t *testing.T) {
	r := readAutumn(t, browser.Laptop)
	rows := csvRecords(t, "out/community.csv")[1:]
	for slot, time := range map[int]string{
		0: "00:00–01:00 CEST", 2: "02:00–03:00 CEST", 3: "02:00–03:00 CET", 11: "10:00–11:00 CET",
	} {
		r.hover(loadChart, (float64(slot)+0.5)/12)
		r.wants(".tip", "Sun Oct 26 2025, "+time)
		r.wantsNumber(".tip", "before", rows[slot][2])
		r.wantsNumber(".tip", "after", rows[slot][3])
	}
	ticks := browser.Eval[string](r.ctx, t, `new Clock(JSON.parse(document.getElementById("data").text).clock)
		.ticks(0, 5, 5).map(tick => tick.slot + "=" + tick.label).join()`)
	if ticks != "0=Oct 26,1=01:00,2=02:00,3=02:00,4=03:00,5=04:00" {
		t.Errorf("the ticks are %s", ticks)
	}
	x, y := r.at(".spotted", 0.99)
	r.do(chromedp.MouseEvent(chromedp.MouseMoved, x, y))
	r.wants(".spotted .tip", "round: ", "objective")
	if left := r.text(".tip"); left != "" {
		t.Errorf("the pointer has left %q behind", left)
	}
}

func TestAZoomHoldsForEveryChartAndHasWaysBack(t *testing.T) {
	r := readAutumn(t, browser.Laptop)
	r.drag(loadChart, 4.5/12, 8.5/12)
	r.wantsView(loadChart, "03:00–04:00", "07:00–08:00")
	r.pick("plain", "plain")
	r.wantsView(householdChart, "after 5", "after 9")
	r.click(`[aria-label="Later"]`)
	r.wantsView(householdChart, "after 8", "after 12")
	r.click(`[aria-label="All of the time"]`)
	r.wantsView(loadChart, "00:00–01:00", "10:00–11:00")

	r.do(chromedp.Focus(chromedp.CSS(".plot")), chromedp.KeyEvent(kb.Home+kb.ArrowRight))
	r.wants(".tip", "01:00–02:00")
	r.do(chromedp.KeyEvent(kb.Home + "+" + kb.End))
	r.wants(".tip", "04:00–05:00")
	r.do(chromedp.KeyEvent(kb.ArrowRight + kb.Home))
	r.wants(".tip", "01:00–02:00")
	r.do(chromedp.KeyEvent(kb.Escape + kb.End))
	r.wants(".tip", "10:00–11:00")
}

func TestASeriesCanBeSwitchedOffAndOn(t *testing.T) {
	r := readAutumn(t, browser.Laptop)
	const after = ".switches button:nth-child(2)"
	drawn := r.bluePixels()
	r.click(after)
	r.hover(loadChart, 0.5)
	if tip := r.text(".tip"); drawn == 0 || r.bluePixels() > 0 || strings.Contains(tip, "after") {
		t.Errorf("of %d pixels %d are left, and the values are %q", drawn, r.bluePixels(), tip)
	}
	r.do(chromedp.Focus(chromedp.CSS(after)), chromedp.KeyEvent(kb.Enter))
	if got := r.bluePixels(); got != drawn {
		t.Errorf("of %d pixels %d are back", drawn, got)
	}
}

func TestAPickedHouseholdShowsItsDevicesRoomStoreAndBill(t *testing.T) {
	r := readAutumn(t, browser.Laptop)
	r.pick("田", "山田の家")
	households := csvRecords(t, "out/households.csv")
	for label, column := range map[string]string{
		"Bill": "bill", "Baseline bill": "baseline_bill", "Incentive": "incentive", "Discomfort": "discomfort_slots",
	} {
		r.wantsNumber(".household .cards", label, households[3][slices.Index(households[0], column)])
	}
	const slot, devices, room, store = 7, householdChart + ":nth-child(2)", householdChart + ":nth-child(3)",
		householdChart + ":nth-child(4)"
	schedules := csvRecords(t, "out/schedules.csv")[1:]
	heater, battery := schedules[12+slot], schedules[24+slot]
	r.hover(devices, (slot+0.5)/12)
	r.wantsNumber(devices+" .tip", "Θερμαντήρας", heater[4])
	r.wantsNumber(devices+" .tip", "بطارية", battery[4])
	r.hover(store, (slot+0.5)/12)
	r.wantsNumber(store+" .tip", "بطارية", battery[5])
	r.hover(room, (slot+0.5)/12)
	r.wantsNumber(room+" .tip", "after", heater[5])
	r.wants(room+" .tip", "06:00–07:00", "comfort band 20 to 23")
	r.hover(room, (slot-0.5)/12)
	r.wants(room+" .tip", "comfort band at least 17")

	r.do(chromedp.Focus(chromedp.CSS(".chooser input")), chromedp.KeyEvent("?"))
	r.wants(".picker", "Ids that match: 0 of 3.")
}

func TestNamesStayTextInAnExploredPage(t *testing.T) {
	r := readAutumn(t, browser.Laptop)
	r.pick("<img", markup)
	const devices = householdChart + ":nth-child(2)"
	r.hover(devices, 0.5)
	for _, place := range []string{
		"h1", "section:nth-of-type(2) figcaption", ".chooser select", devices + " .switches", devices + " .tip",
	} {
		r.wants(place, markup)
	}
	if f := browser.Eval[facts](r.ctx, t, inspect); f.Alien > 0 {
		t.Errorf("%d things run or load", f.Alien)
	}
}

func TestAFingerShowsValuesAndZooms(t *testing.T) {
	r := readAutumn(t, browser.Phone, chromedp.EmulateMobile, chromedp.EmulateTouch)
	left, y := r.at(".u-over", 4.5/12)
	right, _ := r.at(".u-over", 8.5/12)
	r.do(chromedp.TapXY(right, y))
	r.wants(".tip", "07:00–08:00")
	for _, touch := range []input.DispatchTouchEventParams{
		{Type: "touchStart", TouchPoints: []*input.TouchPoint{{X: left, Y: y}}},
		{Type: "touchMove", TouchPoints: []*input.TouchPoint{{X: right, Y: y}}},
		{Type: "touchEnd", TouchPoints: []*input.TouchPoint{}},
	} {
		_, err := chromedp.Call(r.ctx, input.DispatchTouchEvent, touch)
		must(t, err)
	}
	r.wantsView(loadChart, "03:00–04:00", "07:00–08:00")
}

func TestALongRunZoomsDownToItsSlots(t *testing.T) {
	r := newReader(t)
	t.Chdir(t.TempDir())
	save(t, "s.yaml", hostileScenario)
	long := []string{"s.yaml", "--set", "time.slots=1800", "--set", "rolling={every: 24h, ahead: 24h}"}
	flexhood(t, exitDone, "Wrote", slices.Concat([]string{"run", "--out", "run"}, long)...)
	r.open("run", browser.Laptop)
	r.do(chromedp.Focus(chromedp.CSS(".plot")), chromedp.KeyEvent(kb.Home+strings.Repeat("+", 12)+kb.End))
	r.wants(".tip", "03:00–04:00")
	r.wantsNumber(".tip", "after", csvRecords(t, "run/community.csv")[1+3][3])
	r.pick("script", hostile)
	r.wantsView(householdChart, "00:00–01:00", "03:00–04:00")
}

func TestEveryKindOfPageFitsALaptopAndAPhone(t *testing.T) {
	r := newReader(t)
	writePages(t)
	flexhood(t, exitDone, "Wrote", "run", "street-grid", "--set", "mechanism=individual", "--out", "grid")
	for dir, series := range map[string]string{
		"hostile": "after", "scarcity": "supply", "rolling": "after", "grid": "after", "compare": "dantzig-wolfe",
	} {
		for _, width := range []int64{browser.Laptop, browser.Phone} {
			r.open(dir, width)
			if f := browser.Eval[facts](r.ctx, t, inspect); f.Overflow || f.Alien > 0 {
				t.Errorf("%s at %d pixels: overflow is %v, and %d things run or load", dir, width, f.Overflow, f.Alien)
			}
			r.hover(loadChart, 0.5)
			r.wants(".tip", series)
		}
	}
}

func TestANumberLosesOnlyTheZerosAfterItsPoint(t *testing.T) {
	r := readAutumn(t, browser.Laptop)
	const texts = `[[100, 0], [100, 2], [-1.5, 3], [-0.001, 2], [1e-7, 9]].map(n => numberText(...n)).join(" ")`
	if got := browser.Eval[string](r.ctx, t, texts); got != "100 100 −1.5 0 0.0000001" {
		t.Errorf("the numbers are %s", got)
	}
}
