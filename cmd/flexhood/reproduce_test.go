package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/flexhood/flexhood/internal/dev/browser"
)

// hostilePaper has every kind of chart, and text that must stay text.
const hostilePaper = `
source: "<script>document.title='run'</script>"
remarks: <img src=x>
left_out: {what: <b>, why: <script>}
experiments:
  - label: ../../<script>
    title: <img src=x>
    sweep:
      scenario: s.yaml
      vary: {name: <script>, cases: [{label: =1+1<img src=x>}, {label: "@b", set: {cost.quadratic: 0.2}}]}
      seeds: 2
      yardsticks: benchmark
    figures: {name: =2+2, metric: cost, paper: [+1+1, "@a"], where: -x}
    charts:
      - {kind: means, title: <script>, y: cost, worst: true}
      - {kind: rounds, title: t, y: improvement, log: true}
      - {kind: load, title: t, y: imports}
      - {kind: stack, title: t, at: {<script>: "@b"}}
      - {kind: day, title: t, household: "` + hostile + `"}
      - {kind: bars, title: t, y: bill, beside: fair_bill}
      - {kind: scatter, title: t, x: moved_kwh, y: bill_saving, at: {<script>: "@b"}}
      - {kind: distribution, title: t, y: bill}
`

func reproduceHostilePaper(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	save(t, "s.yaml", hostileScenario)
	save(t, "=my #paper.yaml", hostilePaper)
	flexhood(t, exitDone, "Wrote", "reproduce", "=my #paper.yaml", "--out", "out")
}

func TestAPapersTextStaysTextInCellsAndFileNames(t *testing.T) {
	reproduceHostilePaper(t)
	records := csvRecords(t, "out/reproduce.csv")
	if slices.ContainsFunc(slices.Concat(records...), isFormula) || records[1][1] != "'=2+2: =1+1<img src=x>" {
		t.Errorf("the cells are %q", records)
	}
	charts := entries(t, "out/papers/my-paper/figures")
	if len(charts) != 2*9 || charts[0] != "01-script-1.pdf" {
		t.Errorf("the charts are %q", charts)
	}
}

func TestAPapersPagesInABrowser(t *testing.T) {
	ctx := browser.Open(t)
	reproduceHostilePaper(t)
	for dir, charts := range map[string]int{"out": 0, "out/papers/my-paper": 9} {
		page, _ := filepath.Abs(filepath.Join(dir, "report.html"))
		must(t, chromedp.Do(ctx, chromedp.EmulateViewport(360, 800), chromedp.Navigate("file://"+page)))
		f, err := chromedp.Run(ctx, chromedp.Evaluate[facts](inspect))
		must(t, err)
		for _, link := range f.Links {
			if _, err := os.Stat(filepath.Join(dir, link)); err != nil {
				t.Error(err)
			}
		}
		showsText := strings.Contains(f.Text, "<img src=x>")
		if !showsText || len(f.Links) == 0 || f.Charts != charts || f.Blank+f.Cut+f.Alien > 0 || f.Overflow {
			t.Errorf("%s: %+v", dir, f)
		}
	}
}
