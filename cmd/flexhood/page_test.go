package main

import (
	"context"
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

const hostile = "=1+1<script>"

const hostileScenario = `
name: "</title><script>document.title='run'</script>"
time: {step: 1h, slots: 6}
outdoor_c: 33
cost: {quadratic: 0.1}
households:
  - id: "` + hostile + `"
    devices:
      - {id: "@a<img src=x>", type: ev, energy_kwh: 5}
      - {id: "b;=2+2", type: thermal, mode: cool, control: continuous, max_kw: 3, cop: 3, resistance_c_per_kw: 5, capacity_kwh_per_c: 2, initial_c: 24, comfort: [{max_c: 25}]}
  - {id: "* > .", load_kw: 1}
`

// writePages writes one of each kind of page, and returns their folders.
func writePages(t *testing.T) []string {
	t.Chdir(t.TempDir())
	save(t, "s.yaml", hostileScenario)
	flexhood(t, exitDone, "Wrote", "run", "s.yaml", "--out", "hostile")
	flexhood(t, exitDone, "Wrote", "run", "scarcity-6", "--out", "scarcity")
	flexhood(t, exitDone, "Wrote", "compare", "s.yaml", "--out", "compare")
	flexhood(t, exitDone, "Wrote", "sweep", "s.yaml", "--set", "households.1.id=-x<script>,+y", "--set", "cost.fixed=0,1", "--seeds", "2", "--out", "sweep")
	return []string{"hostile", "scarcity", "compare", "sweep"}
}

func TestUsersTextStaysTextInEveryCSVFile(t *testing.T) {
	writePages(t)
	files, _ := filepath.Glob("*/*.csv")
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		records, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
		for _, record := range records {
			for _, cell := range record {
				if cell != "" && strings.ContainsAny(cell[:1], "=+@-") && strings.Trim(cell, "-.0123456789") != "" {
					t.Errorf("%s has the formula %s", file, cell)
				}
			}
		}
		if err != nil || strings.Contains(string(data), ",b;=") {
			t.Errorf("%s: %v", file, err)
		}
	}
	if got := rows(t, "hostile/households.csv")[0]["household"]; got != "'"+hostile || len(files) != 11 {
		t.Errorf("%d files, and the household is %q", len(files), got)
	}
}

// facts is what the browser finds on a page.
type facts struct {
	Text                      string
	Charts, Blank, Cut, Alien int
	Overflow                  bool
	Links                     []string
}

const inspect = `(() => {
	const charts = [...document.querySelectorAll('svg')];
	const outside = (a, b) => a.left < b.left - 1 || a.right > b.right + 1 || a.top < b.top - 1 || a.bottom > b.bottom + 1;
	return {
		Text: document.body.textContent,
		Charts: charts.length,
		Blank: charts.filter(c => c.getBoundingClientRect().height < 150 || c.querySelectorAll('text').length < 4).length,
		Cut: charts.flatMap(c => [...c.querySelectorAll('text')].filter(t => outside(t.getBoundingClientRect(), c.getBoundingClientRect()))).length,
		Alien: document.querySelectorAll('script, img, link, iframe').length + performance.getEntriesByType('resource').length,
		Overflow: document.documentElement.scrollWidth > innerWidth,
		Links: [...document.links].map(a => a.getAttribute('href')),
	};
})()`

func TestPagesInABrowser(t *testing.T) {
	browser, err := exec.LookPath("chromium")
	if err != nil && os.Getenv("CI") == "" {
		t.Skip("chromium is not installed")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(browser), chromedp.DisableGPU, chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, stop := context.WithTimeout(context.Background(), 3*time.Minute)
	defer stop()
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	defer stop()
	ctx, stop = chromedp.NewContext(ctx)
	defer stop()
	for i, dir := range writePages(t) {
		page, _ := filepath.Abs(filepath.Join(dir, "report.html"))
		for _, width := range []int64{1280, 360} {
			if err := chromedp.Do(ctx, chromedp.EmulateViewport(width, 800), chromedp.Navigate("file://"+page)); err != nil {
				t.Fatal(err)
			}
			f, err := chromedp.Run(ctx, chromedp.Evaluate[facts](inspect))
			if err != nil {
				t.Fatal(err)
			}
			for _, want := range [][]string{{hostile, "@a<img src=x>", "comfort band", "power (kW)", "03:00"}, {"proved optimal", "supply"}, {"dantzig-wolfe"}, {"-x<script>"}}[i] {
				if !strings.Contains(f.Text, want) {
					t.Errorf("%s does not show %s", dir, want)
				}
			}
			for _, link := range f.Links {
				if _, err := os.Stat(filepath.Join(dir, link)); err != nil {
					t.Error(err)
				}
			}
			if f.Text = ""; f.Charts < 2 || len(f.Links) != 2*f.Charts || f.Blank+f.Cut+f.Alien > 0 || f.Overflow {
				t.Errorf("%s at %d pixels: %+v", dir, width, f)
			}
		}
	}
}
