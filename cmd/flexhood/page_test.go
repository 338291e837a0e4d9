package main

import (
	"bytes"
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/flexhood/flexhood/internal/dev/browser"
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
      - {id: "b;=2+2", type: thermal, mode: cool, control: continuous, max_kw: 3, cop: 3,
         resistance_c_per_kw: 5, capacity_kwh_per_c: 2, initial_c: 24, comfort: [{max_c: 25}]}
  - {id: "* > .", load_kw: 1}
`

// writePages writes one of each kind of page. It returns their folders, each with texts that its page must show.
func writePages(t *testing.T) map[string][]string {
	t.Chdir(t.TempDir())
	save(t, "s.yaml", hostileScenario)
	flexhood(t, exitDone, "Wrote", "run", "s.yaml", "--out", "hostile")
	flexhood(t, exitDone, "Wrote", "run", "scarcity-6", "--out", "scarcity")
	flexhood(t, exitDone, "Wrote", "run", "s.yaml", "--out", "rolling",
		"--set", "time.slots=1800", "--set", "rolling={every: 24h, ahead: 24h}", "--set", "mechanism=none")
	flexhood(t, exitDone, "Wrote", "compare", "s.yaml", "--out", "compare")
	flexhood(t, exitDone, "Wrote", "sweep", "s.yaml", "--out", "sweep",
		"--set", "households.1.id=-x<script>,+y", "--set", "cost.fixed=0,1", "--seeds", "2")
	return map[string][]string{
		"hostile":  {hostile, "@a<img src=x>", "comfort band", "power (kW)", "03:00"},
		"scarcity": {"proved optimal", "supply"},
		"rolling":  {"Net load after", "Peak by month", "Breaches"},
		"compare":  {"dantzig-wolfe"},
		"sweep":    {"-x<script>"},
	}
}

func csvRecords(t *testing.T, path string) [][]string {
	t.Helper()
	records, err := csv.NewReader(bytes.NewReader(read(t, path))).ReadAll()
	must(t, err)
	return records
}

// isFormula reports whether a spreadsheet would run a cell.
func isFormula(cell string) bool {
	isNumber := strings.Trim(cell, "-.0123456789") == ""
	return !isNumber && strings.ContainsAny(cell[:1], "=+@-")
}

func TestUsersTextStaysTextInEveryCSVFile(t *testing.T) {
	writePages(t)
	files, _ := filepath.Glob("*/*.csv")
	if len(files) != 17 {
		t.Errorf("there are %d files", len(files))
	}
	for _, file := range files {
		for _, cell := range slices.Concat(csvRecords(t, file)...) {
			if isFormula(cell) {
				t.Errorf("%s has the formula %s", file, cell)
			}
		}
		if bytes.Contains(read(t, file), []byte(",b;=")) {
			t.Errorf("%s has a formula for a spreadsheet that splits at semicolons", file)
		}
	}
	if got := csvRecords(t, "hostile/households.csv")[1][0]; got != "'"+hostile {
		t.Errorf("the household is %q", got)
	}
}

// facts is what the browser finds on a page.
type facts struct {
	Text string
	// Charts counts the SVG ones, Blank those that are empty, and Cut the labels outside theirs.
	// Alien is whatever runs or loads, beside the page's own script and its data.
	Charts, Blank, Cut, Alien int
	Overflow                  bool
	Links                     []string
}

const inspect = `(() => {
	const charts = [...document.querySelectorAll('svg')];
	const labels = chart => [...chart.querySelectorAll('text')];
	const outside = (label, chart) => {
		const a = label.getBoundingClientRect(), b = chart.getBoundingClientRect();
		return a.left < b.left - 1 || a.right > b.right + 1 || a.top < b.top - 1 || a.bottom > b.bottom + 1;
	};
	return {
		Text: [...document.querySelectorAll('body > :not(script)')].map(part => part.textContent).join(),
		Charts: charts.length,
		Blank: charts.filter(c => c.getBoundingClientRect().height < 150 || labels(c).length < 4).length,
		Cut: charts.flatMap(c => labels(c).filter(label => outside(label, c))).length,
		Alien: document.querySelectorAll(':not(body) > script, img, link, iframe').length +
			performance.getEntriesByType('resource').length,
		Overflow: document.documentElement.scrollWidth > innerWidth,
		Links: [...document.links].map(a => a.getAttribute('href')).filter(path => path[0] !== '#'),
	};
})()`

func TestPagesKeepTheirPicturesWithoutJavaScript(t *testing.T) {
	ctx := browser.Open(t)
	_, err := chromedp.Call(ctx, emulation.SetScriptExecutionDisabled,
		emulation.SetScriptExecutionDisabledParams{Value: true})
	must(t, err)
	for dir, texts := range writePages(t) {
		page, _ := filepath.Abs(filepath.Join(dir, "report.html"))
		for _, width := range []int64{1280, 360} {
			must(t, chromedp.Do(ctx, chromedp.EmulateViewport(width, 800), chromedp.Navigate("file://"+page)))
			f, err := chromedp.Run(ctx, chromedp.Evaluate[facts](inspect))
			must(t, err)
			for _, want := range texts {
				if !strings.Contains(f.Text, want) {
					t.Errorf("%s does not show %s", dir, want)
				}
			}
			for _, link := range f.Links {
				if _, err := os.Stat(filepath.Join(dir, link)); err != nil {
					t.Error(err)
				}
			}
			f.Text = "" // too long to print
			if f.Charts < 2 || len(f.Links) != 2*f.Charts || f.Blank+f.Cut+f.Alien > 0 || f.Overflow {
				t.Errorf("%s at %d pixels: %+v", dir, width, f)
			}
		}
	}
}
