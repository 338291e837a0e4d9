package aggregator_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism/mechanismtest"
	"github.com/flexhood/flexhood/protocol"
	"github.com/flexhood/flexhood/scenarios"
)

const twoCars = `
time: {step: 1h, slots: 4}
cost: {quadratic: 1}
households: [{id: car, count: 2, devices: [{type: ev, energy_kwh: 4}]}]`

var registered int

// use registers a definition under a fresh name, and returns the override that chooses it.
func use(t *testing.T, d aggregator.Definition) string {
	t.Helper()
	registered++
	d.Name = fmt.Sprint("test-", registered)
	if err := aggregator.Register(d); err != nil {
		t.Fatal(err)
	}
	return "mechanism=" + d.Name
}

func doNothing(context.Context, *aggregator.Community) error { return nil }

func TestAMechanismGetsEachKindOfOption(t *testing.T) {
	var got string
	chosen := use(t, aggregator.Definition{
		Options: []aggregator.Option{
			{Name: "step", Default: "0.5"},
			{Name: "tries", Kind: aggregator.Integer},
			{Name: "rule", Kind: aggregator.Choice, Choices: []string{"a", "b"}, Default: "a"},
			{Name: "loud", Kind: aggregator.Flag},
			{Name: "cap_kw", Kind: aggregator.Series},
		},
		Run: func(_ context.Context, c *aggregator.Community) error {
			o := c.Options()
			got = fmt.Sprintln(o.Number("step"), o.Integer("tries"), o.Choice("rule"), o.Flag("loud"),
				o.Series("cap_kw"))
			return nil
		},
	})
	mechanismtest.Run(t, twoCars, chosen, "mechanism.tries=3", "mechanism.rule=B", "mechanism.loud=yes",
		"mechanism.cap_kw={'00:00': 1, '02:00': 2}")
	if want := "0.5 3 b true [1 1 2 2]\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestABadDefinitionIsRefusedWithItsCause(t *testing.T) {
	with := func(options ...aggregator.Option) aggregator.Definition {
		return aggregator.Definition{Name: "mine", Run: doNothing, Options: options}
	}
	for want, d := range map[string]aggregator.Definition{
		"needs a name":         {Name: "My mechanism", Run: doNothing},
		"has no Run":           {Name: "mine"},
		"registered already":   {Name: "min-max", Run: doNothing},
		"that name is taken":   with(aggregator.Option{Name: "a"}, aggregator.Option{Name: "a"}),
		"underscores":          with(aggregator.Option{Name: "a.b"}),
		"no Choices":           with(aggregator.Option{Name: "a", Kind: aggregator.Choice}),
		"the Default \"five\"": with(aggregator.Option{Name: "a", Default: "five"}),
		"the Default \"3\"":    with(aggregator.Option{Name: "a", Max: 2, Default: "3"}),
		"Min above its Max":    with(aggregator.Option{Name: "a", Min: 1}),
	} {
		if err := aggregator.Register(d); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAMechanismSetsItsStatusAndItsBound(t *testing.T) {
	r := mechanismtest.Run(t, twoCars, use(t, aggregator.Definition{
		Run: func(ctx context.Context, c *aggregator.Community) error {
			for range 30 {
				if _, err := c.TakeTurns(ctx); err != nil {
					return err
				}
			}
			c.SetStatus(aggregator.Optimal)
			return c.Certify(ctx)
		},
	}))
	mechanismtest.Near(t, "the bound", *r.LowerBound, 4*2*2, 1e-5)
	if r.Status != "optimal" {
		t.Errorf("status %s", r.Status)
	}
}

func TestAClaimThatIsNotProvedDoesNotStand(t *testing.T) {
	for note, claim := range map[string]func(*aggregator.Community){
		"no bound was proved":        func(*aggregator.Community) {},
		"a fault in test-":           func(c *aggregator.Community) { c.Prove(65) },
		"which is none of":           func(c *aggregator.Community) { c.SetStatus("splendid") },
		"reads the option \"round\"": func(c *aggregator.Community) { c.Options().Integer("round") },
		"may pay a bonus only":       func(c *aggregator.Community) { c.PayBonus(5, 0) },
		"must set 4 finite pri":      func(c *aggregator.Community) { c.SetPrice([]float64{1}) },
	} {
		r, err := mechanismtest.Try(t, twoCars, use(t, aggregator.Definition{
			Run: func(_ context.Context, c *aggregator.Community) error {
				c.SetStatus(aggregator.Optimal)
				claim(c)
				return nil
			},
		}))
		said := fmt.Sprint(err)
		if err == nil {
			said = fmt.Sprint(r.Notes)
		}
		if !strings.Contains(said, note) || err == nil && (r.Status != "feasible" || r.LowerBound != nil) {
			t.Errorf("got %s, want %s and no claim", said, note)
		}
	}
}

func TestAMechanismKeepsTheSupplyOrIsToldWhereNot(t *testing.T) {
	chosen := use(t, aggregator.Definition{
		Supply: aggregator.SupplyKept,
		Run: func(ctx context.Context, c *aggregator.Community) error {
			if _, err := c.KeepSupply(ctx); err != nil {
				return err
			}
			_, err := c.TakeTurns(ctx)
			return err
		},
	})
	r := mechanismtest.Run(t, twoCars, chosen, "cost={energy: [1, 2, 3, 4]}", "supply_kw=3")
	mechanismtest.Near(t, "the cost", r.After.Cost, 3*1+3*2+2*3, 1e-5)
	_, err := mechanismtest.Try(t, twoCars, chosen, "supply_kw=[1, 1, 1, 4]")
	if !errors.Is(err, aggregator.ErrNoPlanFound) || !strings.Contains(err.Error(), "over in slot") {
		t.Errorf("got %v", err)
	}
}

func TestBillsAreComparedWithTheBaselineThatWasFiled(t *testing.T) {
	r := mechanismtest.Run(t, twoCars, use(t, aggregator.Definition{
		Run: func(ctx context.Context, c *aggregator.Community) error {
			_, err := c.Adopt(ctx, protocol.Adopt{Plan: protocol.Flattest, As: protocol.Baseline})
			return err
		},
	}))
	mechanismtest.Near(t, "half of the baseline's cost", *r.Households[0].BaselineBill, 8, 1e-6)
}

func TestOptimalNeedsABoundOnRetailBillsToo(t *testing.T) {
	r := mechanismtest.Run(t, twoCars, "retail.buy=[4, 3, 2, 1]", use(t, aggregator.Definition{
		Problem: func(aggregator.Options) aggregator.Problem {
			return aggregator.Problem{Objective: aggregator.RetailBills}
		},
		Run: func(_ context.Context, c *aggregator.Community) error {
			c.SetStatus(aggregator.Optimal)
			return nil
		},
	}))
	if r.Status != "feasible" {
		t.Errorf("status %s", r.Status)
	}
}

func TestTheAggregatorItselfRefusesPlansAboveTheSupply(t *testing.T) {
	chosen := use(t, aggregator.Definition{Supply: aggregator.SupplyKept, Run: doNothing})
	_, err := mechanismtest.Try(t, twoCars, chosen, "supply_kw=3")
	if err == nil || !strings.Contains(err.Error(), "exceed supply_kw in slot 0 (00:00 to 01:00), by up to 5 kW") {
		t.Errorf("got %v", err)
	}
}

func TestATargetOfTheWrongLengthIsRefusedBeforeTheRun(t *testing.T) {
	chosen := use(t, aggregator.Definition{Run: doNothing, Problem: func(aggregator.Options) aggregator.Problem {
		return aggregator.Problem{Objective: aggregator.DistanceFromTarget, TargetKW: []float64{1}}
	}})
	_, err := scenarios.Parse("test.yaml", []byte(twoCars), chosen)
	if err == nil || !strings.Contains(err.Error(), "a TargetKW of 1 slots, but the horizon has 4") {
		t.Errorf("got %v", err)
	}
}

func TestACarelessMechanismStillSurvivesALossAndSpoilsNoBill(t *testing.T) {
	r := mechanismtest.Run(t, twoCars, "households.car.count=4", "faults.crashes=[{household: car-2, request: 3}]",
		use(t, aggregator.Definition{Run: func(ctx context.Context, c *aggregator.Community) error {
			clear(c.Default().Load.Net)
			_, _ = c.TakeTurns(ctx)
			return nil
		}}))
	if r.Status != "degraded" {
		t.Errorf("status %s", r.Status)
	}
	mechanismtest.Near(t, "a quarter of the baseline's cost", *r.Households[0].BaselineBill, 16*16/4, 1e-6)
}
