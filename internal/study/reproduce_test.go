package study

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/output/report"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

// In this street, a's car moves from 3, 0 to 0, 3 kW, and b exports 1 kW in the second hour. With a price of 1, the
// community's load goes from 7, 0 to 4, 3 and its cost from 49 to 25. Its imports go from 7, 1 to 4, 4.
const smallStreet = `
time: {step: 1h, slots: 2}
cost: {quadratic: 1}
households:
  - {id: a, load_kw: [4, 1], devices: [{type: ev, energy_kwh: 3}]}
  - {id: b, pv_kw: [0, 1]}
`

const paperHead = `source: Mine
experiments:
  - label: Fig. 1
    title: A street
    sweep:
      scenario: street.yaml
      vary:
        - {name: price, key: cost.quadratic, values: [1, 2, 3], full_only: 3}
`

// savePaper writes a paper, with its scenario beside it, to a folder that is not the working directory.
func savePaper(t *testing.T, source string) (path string) {
	t.Helper()
	dir := t.TempDir()
	path = filepath.Join(dir, "mine.yaml")
	noError(t, os.WriteFile(filepath.Join(dir, "street.yaml"), []byte(smallStreet), 0o600))
	noError(t, os.WriteFile(path, []byte(source), 0o600))
	return path
}

func reproduceRows(t *testing.T, source string, full bool) []csvRow {
	t.Helper()
	r := Reproduction{Papers: []string{savePaper(t, source)}, Full: full, Dir: t.TempDir()}
	_, err := r.Run(t.Context(), quiet)
	noError(t, err)
	return readRows(t, r.Dir, reproduceFile)
}

func TestEveryBuiltInPaperLoadsWithAllItsScenarios(t *testing.T) {
	files, _ := paperFiles.ReadDir("papers")
	papers, err := loadPapers(nil)
	noError(t, err)
	if len(papers) != len(files) {
		t.Errorf("%d of %d files are listed", len(papers), len(files))
	}
	for _, p := range papers {
		noError(t, (&runner{paper: p}).prepare(t.Context()))
	}
}

func TestFiguresAreThoseComputedByHand(t *testing.T) {
	for figure, want := range map[string]float64{
		"metric: cost":                                          25,
		"metric: saving, times: 30":                             720,
		"metric: peak_fall_percent":                             300.0 / 7,
		"metric: par":                                           8.0 / 7,
		"metric: import_par":                                    1,
		"metric: baseline_import_par":                           1.75,
		"metric: rounds_to_converge":                            1,
		"metric: moved_kwh, household: a":                       6,
		"metric: import_kwh, over: mean":                        4,
		"metric: bill_saving, over: max":                        24,
		"metric: cost, against: {price: 2}, as: ratio":          0.5,
		"metric: saving, against: {price: 2}, as: fall_percent": 50,
		"metric: cost, against: {price: 2}, as: rise_percent":   -50,
	} {
		rows := reproduceRows(t, paperHead+"    figures: {name: f, at: {price: 1}, "+figure+"}", false)
		if got := rows[0].number(t, "flexhood"); math.Abs(got-want) > 1e-6 {
			t.Errorf("%s is %v, not %v", figure, got, want)
		}
	}
}

func TestOnlyFullRunsWhatIsLeftToIt(t *testing.T) {
	const figures = `    figures:
      - {name: cost, metric: cost, paper: [24, "", 70]}
      - {name: most, metric: cost, pick: highest}`
	for full, want := range map[bool][]string{
		false: {
			"cost: price 1|24|25|other data|Fig. 1", "cost: price 2||50|not in the paper|",
			"cost: price 3|70||needs --full|Fig. 1", "most: price 2||50|not in the paper|",
		},
		true: {
			"cost: price 1|24|25|other data|Fig. 1", "cost: price 2||50|not in the paper|",
			"cost: price 3|70|75|other data|Fig. 1", "most: price 3||75|not in the paper|",
		},
	} {
		var got []string
		for _, r := range reproduceRows(t, paperHead+figures, full) {
			cells := []string{r["figure"], r["paper"], r["flexhood"], r["verdict"], r["where"]}
			got = append(got, strings.Join(cells, "|"))
		}
		if !slices.Equal(got, want) {
			t.Errorf("with full %v: %q", full, got)
		}
	}
}

func TestAnExactFigureMustRoundToThePrintedOne(t *testing.T) {
	for ours, want := range map[float64]bool{
		17.49: true, 17.485: true, 17.4949: true, 17.496: false, 17.484: false, math.NaN(): false,
	} {
		if roundsTo(ours, "17.49") != want {
			t.Errorf("%v agrees: %v", ours, !want)
		}
	}
}

// pointOfCosts has a run with each cost, at the seeds from 0. NaN stands for a run that failed.
func pointOfCosts(costs ...float64) *point {
	p := &point{}
	for seed, cost := range costs {
		run := &trial{terms: &public.Terms{Seed: int64(seed)}, summary: sim.Summary{Cost: cost}}
		if math.IsNaN(cost) {
			run = &trial{failure: "infeasible"}
		}
		p.runs = append(p.runs, run)
	}
	return p
}

func TestAComparisonIsOfTheMeansOverTheSharedSeeds(t *testing.T) {
	f := figure{Metric: "cost", As: "ratio"}
	e, draws := f.compare(pointOfCosts(3, 100, 5), pointOfCosts(1, math.NaN(), 3))
	// The ratio is 8/4. Its linearised values are 2.5 and 1.5, and Student's t for two is 12.706.
	if e.n != 2 || e.mean != 2 || math.Abs(*e.high-(2+12.706*0.5)) > 1e-3 {
		t.Errorf("the estimate is %+v", e)
	}
	if !slices.Equal(draws, []float64{3, 5.0 / 3}) {
		t.Errorf("the draws are %v", draws)
	}
}

func TestAChartOfMeansCanShowTheWorstDraw(t *testing.T) {
	p := pointOfCosts(1, 2, math.NaN(), 6)
	p.labels = []string{"0.5"}
	l := layout{vary: []variation{{Name: "supply"}}, points: []*point{p}}
	lines := chartSpec{Kind: kindMeans, Y: "cost", Worst: true}.draw(l)[0].Series
	if len(lines) != 2 || lines[0].X[0] != 0.5 || lines[0].Y[0] != 3 || lines[1].Y[0] != 6 {
		t.Errorf("the lines are %+v", lines)
	}
}

func runFirstExperiment(t *testing.T, source string) layout {
	t.Helper()
	p, err := loadPaper(savePaper(t, source))
	noError(t, err)
	l, err := (&runner{paper: p, progress: quiet}).run(t.Context(), p.Experiments[0])
	noError(t, err)
	return l
}

func TestAStackRisesToTheCommunitysLoad(t *testing.T) {
	l := runFirstExperiment(t, paperHead)
	layers := chartSpec{Kind: "stack", At: selection{"price": {"1"}}}.draw(l)[0].Series
	car, fixed := layers[0], layers[1]
	if car.Name != "ev" || !floats.EqualApprox(car.High, []float64{0, 3}, 1e-6) {
		t.Errorf("the first layer is %+v", car)
	}
	if !slices.Equal(fixed.Low, car.High) || !floats.EqualApprox(fixed.High, []float64{4, 3}, 1e-6) {
		t.Errorf("the second layer is %+v", fixed)
	}
}

func TestIdenticalRunsAreDoneOnce(t *testing.T) {
	const same = "        - {name: way, cases: [{label: plain}, {label: spelt out, set: {cost.fixed: null}}]}"
	points := runFirstExperiment(t, paperHead+same).points
	if points[0].runs[0] != points[1].runs[0] || points[0].runs[0] == points[2].runs[0] {
		t.Error("runs are shared if and only if they are identical")
	}
}

func TestAMistakeNamesItsFileLineAndCause(t *testing.T) {
	const figure, chart = "    figures: {name: f, ", "    charts: {title: c, "
	for mistake, want := range map[string]string{
		"    chart: []":                            `9: an item of experiments has no key "chart"`,
		"    text: [a]":                            "9: text must be plain text, not a list",
		`    text: "\e[2J"`:                        "9: text must be plain text",
		"      seeds: many":                        "6: seeds must be a count",
		"      jobs: -1":                           "9: jobs must be a whole number",
		"      yardsticks: centre":                 "6: a yardstick must be central, benchmark or shapley",
		"      set: {cost.quadrat: 1}":             "6: this sweep cannot be run",
		"        - {name: v, key: seed}":           "9: a variation needs either key and values, or cases",
		"    figures: {metric: cost}":              "9: an item of figures needs the key name",
		figure + "metric: bill}":                   "9: bill is a household's metric, so the figure needs household",
		figure + "metric: csot}":                   `9: a run's metric cannot be "csot"; the nearest is cost`,
		figure + "metric: bill, household: c}":     `9: the scenario has no household "c"`,
		figure + "metric: cost, at: {price: 4}}":   `9: price must be 1, 2 or 3, not "4"`,
		figure + "metric: cost, at: {prize: 1}}":   "9: a variation in at must be price",
		figure + "metric: cost, paper: [1, 2]}":    "9: paper needs a value for each of the figure's 3 rows",
		figure + "metric: cost, as: ratio}":        "9: against and as go together",
		figure + "metric: cost, exact: maybe}":     "9: exact must be true or false",
		chart + "kind: pie}":                       "9: kind must be bars, day",
		chart + "kind: means}":                     "9: a chart of the kind means needs y",
		chart + "kind: load, worst: true}":         "9: a chart of the kind load does not take worst",
		chart + "kind: stack}":                     "9: a chart of the kind stack shows one point, but at leaves 3",
		chart + "kind: rounds, y: fairness_index}": "9: y must be burden_gini",
	} {
		r := Reproduction{Papers: []string{savePaper(t, paperHead+mistake)}, Dir: t.TempDir()}
		_, err := r.Run(t.Context(), func(string) { t.Errorf("%s: a run was started", mistake) })
		_, isFault := errors.AsType[*scenarios.Error](err)
		if !isFault || !strings.Contains(err.Error(), "mine.yaml:"+want) {
			t.Errorf("%s: %v", mistake, err)
		}
	}
}

func TestAFailedRunIsCountedAndInNoMean(t *testing.T) {
	const source = `source: Mine
experiments:
  - label: Table 1
    title: Too little supply
    sweep: {scenario: scarcity-6, set: {supply_kw: 0.1}}
    figures: {name: wait, metric: worst_discomfort, paper: 2}
    charts: {kind: stack, title: Load}
`
	r := Reproduction{Papers: []string{savePaper(t, source)}, Dir: t.TempDir()}
	findings, err := r.Run(t.Context(), quiet)
	noError(t, err)
	if notes := strings.Join(findings[0].Notes, " "); !strings.Contains(notes, "Table 1: 1 of 1 runs failed") {
		t.Errorf("the notes are %q", notes)
	}
	if got := readRows(t, r.Dir, reproduceFile)[0]; got["verdict"] != infeasible || got["flexhood"] != "" {
		t.Errorf("the row is %v", got)
	}
}

func TestAMetricThatNoRunHasIsNamed(t *testing.T) {
	const asks = `    figures: [{name: f, metric: fair_bill, over: max}, {name: g, metric: cost}]
    charts: {kind: means, title: c, y: fairness_index}
`
	for yardsticks, want := range map[string]string{
		"":                              "Fig. 1: No run has fair_bill or fairness_index",
		"      yardsticks: benchmark\n": "",
	} {
		r := Reproduction{Papers: []string{savePaper(t, paperHead+yardsticks+asks)}, Dir: t.TempDir()}
		findings, err := r.Run(t.Context(), quiet)
		noError(t, err)
		notes := strings.Join(findings[0].Notes, " ")
		if got, _, _ := strings.Cut(notes, ". A metric"); got != want {
			t.Errorf("with %q the notes are %q", yardsticks, notes)
		}
	}
}

func TestAnInterruptedReproductionWritesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	r := Reproduction{Papers: []string{savePaper(t, paperHead)}, Dir: t.TempDir()}
	if _, err := r.Run(ctx, func(string) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
	if _, err := os.Stat(filepath.Join(r.Dir, report.PageFile)); err == nil {
		t.Error("a page was written")
	}
}
