package netflow_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
	"github.com/flexhood/flexhood/internal/solve/netflow"
)

// randomArcs have few different gains and costs, so that there are ties, and cycles without loss.
func randomArcs(r *rand.Rand, nodes int) (arcs []netflow.Arc) {
	for range 2*nodes + r.IntN(4*nodes) {
		from := r.IntN(nodes + 1)
		to := (from + 1 + r.IntN(nodes)) % (nodes + 1)
		lo := -float64(r.IntN(3))
		arcs = append(arcs, netflow.Arc{
			From: netflow.Node(from), To: netflow.Node(to), Gain: []float64{1, 1, 0.9, 0.5, 3}[r.IntN(5)],
			Lo: lo, Hi: lo + float64(r.IntN(6)), Cost: float64(r.IntN(7) - 2),
		})
	}
	return arcs
}

// onHiGHS solves the same problem as an LP. demands begins with the Ground's, which does not count.
func onHiGHS(t *rapid.T, arcs []netflow.Arc, demands []float64) milp.Solution {
	var m milp.Model
	balances := make([]milp.Expr, len(demands))
	for _, a := range arcs {
		flow := m.Var(a.Lo, a.Hi)
		m.Minimise(a.Cost, flow.Times(1))
		balances[a.From].Add(-1, flow)
		balances[a.To].Add(a.Gain, flow)
	}
	for v := 1; v < len(demands); v++ {
		m.Equal(balances[v], demands[v])
	}
	sol, err := highs.Solve(t.Context(), &m, milp.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	return sol
}

// costOfFlows checks the bounds and the balances too.
func costOfFlows(t *rapid.T, n *netflow.Network, arcs []netflow.Arc, demands []float64) (cost float64) {
	arriving := make([]float64, len(demands))
	for i, a := range arcs {
		flow := n.Flow(netflow.ArcID(i))
		if flow < a.Lo-1e-9 || flow > a.Hi+1e-9 {
			t.Fatalf("arc %v has a flow of %v", a, flow)
		}
		cost += a.Cost * flow
		arriving[a.From] -= flow
		arriving[a.To] += a.Gain * flow
	}
	for v := 1; v < len(demands); v++ {
		if math.Abs(arriving[v]-demands[v]) > 1e-9 {
			t.Fatalf("node %d gets %v for a demand of %v", v, arriving[v], demands[v])
		}
	}
	return cost
}

func TestAFlowEqualsTheLPAfterEachChangeOfDemand(t *testing.T) {
	var solved, impossible int
	proptest.Check(t, 300, func(t *rapid.T) {
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		nodes := 1 + r.IntN(12)
		arcs, demands := randomArcs(r, nodes), make([]float64, nodes+1)
		n := netflow.New()
		defer n.Release()
		for range nodes {
			n.AddNode()
		}
		for _, a := range arcs {
			n.AddArc(a)
		}
		for range 4 {
			v, more := 1+r.IntN(nodes), 4*r.Float64()-2
			demands[v] += more
			n.AddDemand(netflow.Node(v), more)
			want, ok := onHiGHS(t, arcs, demands), n.Solve()
			if ok != (want.Status == milp.Optimal) {
				t.Fatalf("Solve gives %v, and HiGHS the status %v", ok, want.Status)
			}
			if !ok {
				impossible++
				continue
			}
			solved++
			cost := costOfFlows(t, n, arcs, demands)
			if math.Abs(cost-want.Objective) > 1e-7 || math.Abs(n.Bound()-cost) > 1e-7 {
				t.Fatalf("the cost is %v and the bound %v, want %v", cost, n.Bound(), want.Objective)
			}
		}
	})
	if solved < 300 || impossible < 30 {
		t.Errorf("only %d networks had a flow, and %d had none", solved, impossible)
	}
}
