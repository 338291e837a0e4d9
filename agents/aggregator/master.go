package aggregator

import (
	"context"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// staleAfter is how many solves a column may go unused before it is dropped.
	staleAfter = 25
	// cutsPerSolve is how often a quadratic cost gets new tangents in one solve.
	cutsPerSolve = 4
)

// column is one block's sum of plans.
type column struct {
	id    int64
	block int
	// allow is the cap on discomfort that it was planned under.
	allow int
	total
	weight float64
	idle   int
}

// master is the restricted master problem: the cheapest convex mix of each block's columns.
//
//	minimise  cost(Σ weight·load) + Σ weight·(claim + discomfort price) + penalty·(load above the supply)
type master struct {
	f       *cost.Function
	blocks  int
	penalty float64
	// price is what the objective counts for a column besides its load.
	price   func(total) float64
	columns []*column

	// The loaded model. Column i is variable first + i.
	session      milp.Session
	rows         *cost.Rows
	first        int
	loaded       int
	net, charged []int
	convexity    []int
}

// mixture is a solution of the master.
type mixture struct {
	value float64
	load  cost.Load
	dual  cost.Dual
	// unsolved is set if the solver gave up. The mix is then valid, but need not be the best.
	unsolved bool
}

func (m *master) add(id int64, allow int, sums []total) {
	for block, t := range sums {
		m.columns = append(m.columns, &column{id: id, block: block, allow: allow, total: t})
	}
}

// unload makes the next solve build the model anew, after a change of cost or prices.
func (m *master) unload() {
	if m.session != nil {
		m.session.Close()
	}
	m.session, m.loaded = nil, 0
}

func (m *master) load(ctx context.Context) (err error) {
	var model milp.Model
	m.net, m.charged, m.convexity = nil, nil, nil
	series := func(rows *[]int) []milp.Expr {
		sums := make([]milp.Expr, m.f.Slots)
		for t := range sums {
			sums[t] = model.Var(-milp.Inf, milp.Inf).Times(1)
			*rows = append(*rows, model.Equal(sums[t], 0))
		}
		return sums
	}
	charged := series(&m.charged)
	net := charged
	if m.f.Basis == cost.BasisImports && m.f.SupplyKW != nil {
		net = series(&m.net)
	}
	for range m.blocks {
		m.convexity = append(m.convexity, model.Equal(milp.Expr{}, 1))
	}
	latest := m.f.Zero()
	for _, c := range m.columns[len(m.columns)-m.blocks:] {
		latest = latest.Plus(1, c.load)
	}
	m.rows = m.f.Rows(&model, charged, net, [][]float64{latest.Charged()})
	for _, v := range m.rows.Shortfall {
		model.Columns[v] = milp.Column{Hi: milp.Inf, Cost: m.penalty}
	}
	m.first = len(model.Columns)
	m.session, err = highs.Open(ctx, &model)
	return err
}

func (m *master) solve(ctx context.Context) (mixture, error) {
	if m.session == nil {
		if err := m.load(ctx); err != nil {
			return mixture{}, err
		}
	}
	var fresh []milp.NewColumn
	for _, c := range m.columns[m.loaded:] {
		entries := []milp.Entry{{Row: m.convexity[c.block], Coef: 1}}
		for t, kw := range c.load.Charged() {
			entries = append(entries, milp.Entry{Row: m.charged[t], Coef: -kw})
		}
		for t, row := range m.net {
			entries = append(entries, milp.Entry{Row: row, Coef: -c.load.Net[t]})
		}
		entries = slices.DeleteFunc(entries, func(e milp.Entry) bool { return e.Coef > -1e-8 && e.Coef < 1e-8 })
		fresh = append(fresh, milp.NewColumn{Hi: milp.Inf, Cost: m.price(c.total), Entries: entries})
	}
	m.session.AddColumns(fresh)
	m.loaded = len(m.columns)

	var sol milp.Solution
	missing := 0.0
	for range cutsPerSolve {
		var err error
		if sol, err = m.session.Solve(ctx, milp.Limits{}); err != nil {
			return mixture{}, err
		}
		if sol.Status != milp.Optimal {
			return m.fallBack(), nil
		}
		tol := 1e-6 * (1 + max(sol.Objective, -sol.Objective))
		if missing = m.rows.Refine(m.session, sol.X, tol/float64(m.f.Slots)); missing <= tol {
			break
		}
	}
	mix := mixture{value: sol.Objective + missing, load: m.f.Zero(), dual: m.rows.Dual(sol.Duals)}
	for i, c := range m.columns {
		if c.weight, c.idle = sol.X[m.first+i], c.idle+1; c.weight > 1e-9 {
			c.idle, mix.load = 0, mix.load.Plus(c.weight, c.load)
		} else {
			c.weight = 0
		}
	}
	m.drop(func(c *column) bool { return c.idle > staleAfter })
	return mix, nil
}

// fallBack is the mix for a master on which the solver has given up. Each block keeps its last weights, or takes
// its newest column if it has none. The next solve starts from a new model.
func (m *master) fallBack() mixture {
	m.unload()
	sums := make([]float64, m.blocks)
	for _, c := range m.columns {
		sums[c.block] += c.weight
	}
	for _, c := range slices.Backward(m.columns) {
		if sums[c.block] == 0 {
			c.weight, sums[c.block] = 1, 1
		}
	}
	mix := mixture{load: m.f.Zero(), unsolved: true}
	for _, c := range m.columns {
		c.weight /= sums[c.block]
		mix.load = mix.load.Plus(c.weight, c.load)
		mix.value += c.weight * m.price(c.total)
	}
	_, excess := m.f.Excess(mix.load)
	mix.value += m.f.Of(mix.load) + m.penalty*excess
	mix.dual = m.f.DualAt(mix.load, 0)
	return mix
}

func (m *master) drop(stale func(*column) bool) {
	var gone []milp.Var
	for i, c := range m.columns[:m.loaded] {
		if stale(c) {
			gone = append(gone, milp.Var(m.first+i))
		}
	}
	if gone != nil {
		m.session.DeleteColumns(gone)
	}
	m.columns, m.loaded = slices.DeleteFunc(m.columns, stale), m.loaded-len(gone)
}

// live lists each block's columns.
func (m *master) live() []protocol.Ints {
	ids := make([]protocol.Ints, m.blocks)
	for _, c := range m.columns {
		ids[c.block] = append(ids[c.block], c.id)
	}
	return ids
}

// blends is the last solution, as the households need it.
func (m *master) blends() []protocol.Blend {
	blends, sums := make([]protocol.Blend, m.blocks), make([]float64, m.blocks)
	for _, c := range m.columns {
		sums[c.block] += c.weight
	}
	for _, c := range m.columns {
		if b := &blends[c.block]; c.weight > 0 {
			b.Columns, b.Weights = append(b.Columns, c.id), append(b.Weights, c.weight/sums[c.block])
		}
	}
	return blends
}
