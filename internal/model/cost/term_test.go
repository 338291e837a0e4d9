package cost

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/device/devicetest"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// termCase is a cost that has one term, with drawn settings.
type termCase struct {
	devicetest.Source
	t    *rapid.T
	f    *Function
	term term
}

// drawSetting draws a value of everyday size that a key allows.
func drawSetting(t *rapid.T, s devicetest.Source, key format.Key) format.Setting {
	if len(key.Choices) > 0 && (key.Shape == format.Text || s.IntN(2) == 0) {
		return format.TextSetting(key.Name, key.Choices[s.IntN(len(key.Choices))])
	}
	size := 1.0
	if key.Quantity == format.Power || key.Shape == format.Integer || strings.HasSuffix(key.Name, "_kw") {
		size = 8
	}
	lo := max(key.Range.Min, -size)
	hi := min(key.Range.Max, max(0, lo)+size)
	switch key.Shape {
	case format.Series:
		return format.SeriesSetting(key.Name, s.Series(lo, hi))
	case format.Number:
		return format.NumberSetting(key.Name, s.Between(lo, hi))
	case format.Integer:
		return format.NumberSetting(key.Name, math.Round(s.Between(lo, hi)))
	case format.Flag:
		return format.FlagSetting(key.Name, s.IntN(2) == 0)
	}
	t.Fatalf("drawSetting does not know the shape of %s", key.Name)
	return format.Setting{}
}

func drawTerm(t *rapid.T, k kind, basis string) termCase {
	endOfMonth := time.Date(2024, 1, 31, 23, 0, 0, 0, time.UTC)
	h := horizon.Horizon{Start: endOfMonth, Step: 30 * time.Minute, Slots: rapid.IntRange(2, 6).Draw(t, "slots")}
	s := devicetest.New(rapid.Uint64().Draw(t, "seed"), h)
	settings := format.Settings{format.TextSetting("basis", basis)}
	for i, key := range k.keys {
		mayBeAbsent := i > 0 && key.Default == "" && !key.Needed
		if !mayBeAbsent || s.IntN(3) > 0 {
			settings = append(settings, drawSetting(t, s, key))
		}
	}
	f := New(h, settings...)
	if !f.Charges() {
		t.Skip("the charge is 0")
	}
	t.Logf("settings: %+v", f.settings)
	return termCase{Source: s, t: t, f: f, term: f.terms[0]}
}

// load draws kW, from an export up to hi, that are never round, and so lie on no corner.
func (c termCase) load(hi float64) []float64 {
	const lo = -3
	kw := make([]float64, c.f.Slots)
	for t := range kw {
		kw[t] = lo + (hi-lo)*c.Float64()
	}
	return kw
}

// total draws a charged load of the community.
func (c termCase) total() []float64 { return c.f.LoadOf(c.load(9)).Charged() }

func (c termCase) equal(what string, got, want float64) {
	const tolerance = 1e-4 // HiGHS regularises a QP, and differences are not derivatives
	if !(math.Abs(got-want) <= tolerance) {
		c.t.Fatalf("%s is %v, but value gives %v", what, got, want)
	}
}

func (c termCase) prices(y []float64) []float64 {
	prices := make([]float64, c.f.Slots)
	c.term.addPrices(prices, y)
	return prices
}

// line is prices(y)·z + offset(y).
func (c termCase) line(y, z []float64) float64 {
	return Prices{Net: c.prices(y)}.Of(Load{Net: z}) + c.term.offset(y)
}

// checkBelow checks that the line of some multipliers is nowhere above the term.
func (c termCase) checkBelow(source string, y []float64) {
	for range 20 {
		z := c.total()
		if line, value := c.line(y, z), c.term.value(z, 0); !(line <= value+1e-7) {
			c.t.Fatalf("with the multipliers %v from %s, addPrices and offset give %v at %v, above the value %v",
				y, source, line, z, value)
		}
	}
}

// slope is a central difference in slot t.
func slope(of func([]float64) float64, at []float64, t int) float64 {
	const step = 1e-6
	up, down := slices.Clone(at), slices.Clone(at)
	up[t] += step
	down[t] -= step
	return (of(up) - of(down)) / (2 * step)
}

func constants(kw []float64) []milp.Expr {
	load := make([]milp.Expr, len(kw))
	for t := range kw {
		load[t].Const = kw[t]
	}
	return load
}

func checkRows(c termCase) {
	z := c.total()
	var exact milp.Model
	c.f.Rows(&exact, constants(z), constants(z), nil)
	sol, err := highs.Solve(c.t.Context(), &exact, milp.Limits{})
	if err != nil || sol.Status != milp.Optimal {
		c.t.Fatalf("the model of addRows ends with status %v: %v", sol.Status, err)
	}
	c.equal("the optimum of addRows", sol.Objective, c.term.value(z, 0))
}

// checkLinearRows starts from tangents at another load, and refines them.
func checkLinearRows(c termCase) {
	z := c.total()
	var m milp.Model
	rows := c.f.Rows(&m, constants(z), constants(z), [][]float64{c.total()})
	session, err := highs.Open(c.t.Context(), &m)
	if err != nil {
		c.t.Fatal(err)
	}
	defer session.Close()
	var sol milp.Solution
	for range 2 {
		sol, err = session.Solve(c.t.Context(), milp.Limits{})
		if err != nil || sol.Status != milp.Optimal || m.Quadratic() {
			c.t.Fatalf("addRows with tangents must give a linear program; the status is %v: %v", sol.Status, err)
		}
		c.checkBelow("addRows", rows.Dual(sol.Duals).y[0])
		missing := rows.Refine(session, sol.X, 1e-9)
		c.equal("the optimum of addRows plus what refine misses", sol.Objective+missing, c.term.value(z, 0))
	}
	c.equal("the optimum of addRows after refine", sol.Objective, c.term.value(z, 0))
	c.equal("the line of the multipliers of addRows", c.line(rows.Dual(sol.Duals).y[0], z), c.term.value(z, 0))
}

func checkGradient(c termCase) {
	z := c.total()
	y := c.term.gradient(z, 0)
	c.checkBelow("gradient", y)
	c.equal("at the gradient, addPrices·z + offset", c.line(y, z), c.term.value(z, 0))

	soft := c.Between(0.2, 2)
	y = c.term.gradient(z, soft)
	c.checkBelow("the smoothed gradient", y)
	smoothed := func(z []float64) float64 { return c.term.value(z, soft) }
	for t, price := range c.prices(y) {
		c.equal(fmt.Sprintf("in slot %d, the price of the smoothed gradient", t), price, slope(smoothed, z, t))
	}
}

func checkStep(c termCase) {
	y := c.term.gradient(c.total(), c.Between(0, 2))
	z := c.total()
	next := c.term.step(slices.Clone(y), z, c.Between(0.01, 3))
	c.checkBelow("step", next)
	if before, after := c.line(y, z), c.line(next, z); after < before-1e-9 {
		c.t.Fatalf("step lowers the line at its load from %v to %v", before, after)
	}
	const longStep = 1e9
	c.equal("the line after a very long step", c.line(c.term.step(y, z, longStep), z), c.term.value(z, 0))
}

func checkCurve(c termCase, soft float64) {
	f, declared := c.f, c.term.traits()
	others := f.LoadOf(c.load(6))
	net := c.load(3)
	own := f.Curve(others, f.LoadOf(net), soft)
	value := func(net []float64) float64 {
		z := others.Plus(1, f.LoadOf(net)).Charged()
		v := c.term.value(z, soft)
		if soft == 0 { // the curve leaves a true peak out
			for _, period := range declared.peakPeriods {
				v -= declared.peakCharge * period.Peak(z)
			}
		}
		return v
	}
	roundedPeak := declared.peakCharge > 0 && soft > 0
	for t := range net {
		if roundedPeak && f.Basis == BasisImports && net[t] < 0 {
			continue // an exponential has no kink at 0 kW, so it goes on falling where the household exports
		}
		c.equal(fmt.Sprintf("in slot %d, the slope of addCurve", t), slope(own.Total, net, t), slope(value, net, t))
	}
	if roundedPeak || declared.movingTarget {
		return // the curve is only a tangent
	}
	moved := c.load(3)
	c.equal("the change in addCurve", own.Total(moved)-own.Total(net), value(moved)-value(net))
}

func checkTraits(c termCase) {
	declared := c.term.traits()
	a, b := c.total(), c.total()
	if declared.constant {
		c.equal("traits says constant, and the term at another load", c.term.value(a, 0), c.term.value(b, 0))
	}
	if !declared.kinked {
		c.equal("traits does not say kinked, and the smoothed term", c.term.value(a, 1), c.term.value(a, 0))
	}
	var m milp.Model
	c.f.Rows(&m, constants(a), constants(a), nil)
	if m.Quadratic() && !declared.squared {
		c.t.Fatal("addRows adds a square, but traits does not say squared")
	}
}

func checkAveragePrices(c termCase) {
	if c.f.NotHourly() != nil {
		return
	}
	total := c.f.LoadOf(c.load(9))
	paid := c.f.HourlyBill(total, total) + c.f.Of(c.f.Zero())
	c.equal("what the whole load pays at addAveragePrices", paid, c.f.Of(total))
}

// A new kind needs no test of its own for this: its settings are drawn from its keys.
func TestEveryTermAgreesWithItself(t *testing.T) {
	checks := []struct {
		method string
		check  func(termCase)
	}{
		{"traits", checkTraits},
		{"addRows", checkRows},
		{"addRows with tangents", checkLinearRows},
		{"addCurve", func(c termCase) { checkCurve(c, 0) }},
		{"addCurve smoothed", func(c termCase) { checkCurve(c, c.Between(0.2, 2)) }},
		{"gradient", checkGradient},
		{"step", checkStep},
		{"addAveragePrices", checkAveragePrices},
	}
	for _, k := range kinds {
		for _, c := range checks {
			for _, basis := range basisKey.Choices {
				t.Run(k.keys[0].Name+"/"+c.method+"/"+basis, func(t *testing.T) {
					proptest.Check(t, 25, func(t *rapid.T) { c.check(drawTerm(t, k, basis)) })
				})
			}
		}
	}
}
