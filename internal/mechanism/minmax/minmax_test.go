package minmax_test

import (
	"fmt"
	"testing"

	"github.com/flexhood/flexhood/internal/mechanism/mechanismtest"
)

// Only one car can charge at a time. The long one arrives first, and a short one in each of the next hours.
const queue = `
time: {step: 1h, slots: 8}
mechanism: min-max
supply_kw: 1
households:
  - {id: long, devices: [{type: ev, energy_kwh: 2, max_kw: 1}]}
  - {id: short-1, devices: [{type: ev, from: 1, energy_kwh: 1, max_kw: 1}]}
  - {id: short-2, devices: [{type: ev, from: 2, energy_kwh: 1, max_kw: 1}]}
  - {id: short-3, devices: [{type: ev, from: 3, energy_kwh: 1, max_kw: 1}]}`

func TestTheWaitIsSpreadAndProvedLeast(t *testing.T) {
	r := mechanismtest.Run(t, queue)
	if r.WorstDiscomfort != 1 || r.TotalDiscomfort != 3 || *r.LowerBound != 1 || r.Status != "optimal" {
		t.Errorf("worst %d, total %d, bound %v, %s", r.WorstDiscomfort, r.TotalDiscomfort, *r.LowerBound, r.Status)
	}
	mechanismtest.Near(t, "the least total", mechanismtest.Run(t, queue, "mechanism.objective=total").Objective, 3, 0)
}

func TestRunningOutOfRoundsProvesNothing(t *testing.T) {
	ended := 0
	for rounds := 1; rounds <= 40; rounds++ {
		r, err := mechanismtest.Try(t, queue, fmt.Sprint("mechanism.rounds=", rounds))
		if err != nil {
			continue
		}
		ended++
		if r.BoundWithdrawn || *r.LowerBound > 1 {
			t.Fatalf("%d rounds prove %v, above the optimum: %q", rounds, r.LowerBound, r.Notes)
		}
	}
	if ended < 20 {
		t.Errorf("only %d runs found plans", ended)
	}
}

func TestAnAmpleSupplyNeedsNoRounds(t *testing.T) {
	r := mechanismtest.Run(t, queue, "supply_kw=2")
	if r.Objective != 0 || r.Status != "optimal" || r.Outcome.RoundsPlayed() != 0 {
		t.Errorf("worst %v, %s after %d rounds", r.Objective, r.Status, r.Outcome.RoundsPlayed())
	}
}
