package colgen

import (
	"context"
	"math"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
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
	// A load below zeroKW, and a weight up to zeroWeight, is rounding.
	zeroKW, zeroWeight = 1e-8, 1e-9
)

// column is one block's sum of plans.
type column struct {
	aggregator.Total
	id    int64
	block int
	// allow is the cap on discomfort that it was planned under.
	allow int
	// weight is that in the last solution, and idle the solves since it was above 0.
	weight float64
	idle   int
}

// master is the restricted master problem: the cheapest convex mix of each block's columns.
//
//	minimise    cost(Σ weight·load) + Σ weight·(claim + discomfortPrice·discomfort + wearPrice·wear)
//	            + excessPrice·(load above the supply and the limits)
//	subject to  Σ weight = 1 in each block
type master struct {
	f                                       *cost.Function
	blocks                                  int
	excessPrice, discomfortPrice, wearPrice float64
	columns                                 []*column
	// model is nil until the next solve loads it.
	model *model
}

// model is the master in the solver.
type model struct {
	milp.Session
	cost *cost.Rows
	// The first loaded columns are the variables from firstColumn on.
	firstColumn, loaded int
	// The rows that define the charged and the net load in each slot, and each block's convexity row.
	charged, net, convexity []int
}

// Mix is a solution of the master.
type Mix struct {
	Value float64
	Load  cost.Load
	Dual  cost.Dual
	// unsolved is set if the solver gave up. The mix is then valid, but need not be the best.
	unsolved bool
}

func (m *master) add(id int64, allow int, blocks []aggregator.Total) {
	for block, total := range blocks {
		m.columns = append(m.columns, &column{Total: total, id: id, block: block, allow: allow})
	}
}

// price is what the objective counts for a column besides its load.
func (m *master) price(c *column) float64 {
	return c.Claim + m.discomfortPrice*c.Discomfort + m.wearPrice*c.Wear
}

// unload makes the next solve build the model anew.
func (m *master) unload() {
	if m.model != nil {
		m.model.Close()
	}
	m.model = nil
}

// load builds the model without its columns.
func (m *master) load(ctx context.Context) error {
	var lp milp.Model
	var built model
	loadRows := func() (load []milp.Expr, rows []int) {
		for range m.f.Slots {
			kw := lp.Var(-milp.Inf, milp.Inf).Times(1)
			load = append(load, kw)
			rows = append(rows, lp.Equal(kw, 0))
		}
		return load, rows
	}
	charged, chargedRows := loadRows()
	built.charged = chargedRows
	net := charged
	if m.f.Basis == cost.BasisImports && m.f.SupplyKW != nil {
		net, built.net = loadRows()
	}
	for range m.blocks {
		built.convexity = append(built.convexity, lp.Equal(milp.Expr{}, 1))
	}
	latest := m.f.Zero()
	for _, c := range m.columns[len(m.columns)-m.blocks:] {
		latest = latest.Plus(1, c.Load)
	}
	built.cost = m.f.Rows(&lp, charged, net, [][]float64{latest.Charged()})
	for _, v := range built.cost.Shortfall {
		lp.Columns[v] = milp.Column{Hi: milp.Inf, Cost: m.excessPrice}
	}
	built.firstColumn = len(lp.Columns)
	session, err := highs.Open(ctx, &lp)
	if err != nil {
		return err
	}
	built.Session = session
	m.model = &built
	return nil
}

// loadColumns hands the solver the columns that it does not have yet.
func (m *master) loadColumns() {
	var fresh []milp.NewColumn
	for _, c := range m.columns[m.model.loaded:] {
		entries := []milp.Entry{{Row: m.model.convexity[c.block], Coef: 1}}
		for t, row := range m.model.charged {
			entries = append(entries, milp.Entry{Row: row, Coef: -c.Load.Charged()[t]})
		}
		for t, row := range m.model.net {
			entries = append(entries, milp.Entry{Row: row, Coef: -c.Load.Net[t]})
		}
		for i, row := range m.model.cost.Limits {
			entries = append(entries, milp.Entry{Row: row, Coef: c.Load.Weighted[i]})
		}
		entries = slices.DeleteFunc(entries, func(e milp.Entry) bool { return math.Abs(e.Coef) < zeroKW })
		fresh = append(fresh, milp.NewColumn{Hi: milp.Inf, Cost: m.price(c), Entries: entries})
	}
	m.model.AddColumns(fresh)
	m.model.loaded = len(m.columns)
}

func (m *master) solve(ctx context.Context) (Mix, error) {
	if m.model == nil {
		if err := m.load(ctx); err != nil {
			return Mix{}, err
		}
	}
	m.loadColumns()
	var solution milp.Solution
	var missing float64
	for range cutsPerSolve {
		var err error
		solution, err = m.model.Solve(ctx, milp.Limits{})
		if err != nil {
			return Mix{}, err
		}
		if solution.Status != milp.Optimal {
			return m.fallBack(), nil
		}
		tolerance := cost.Closed * (1 + math.Abs(solution.Objective))
		missing = m.model.cost.Refine(m.model, solution.X, tolerance/float64(m.f.Slots))
		if missing <= tolerance {
			break
		}
	}
	mix := Mix{Value: solution.Objective + missing, Load: m.f.Zero(), Dual: m.model.cost.Dual(solution.Duals)}
	for i, c := range m.columns {
		c.weight = solution.X[m.model.firstColumn+i]
		if c.weight > zeroWeight {
			c.idle = 0
			mix.Load = mix.Load.Plus(c.weight, c.Load)
		} else {
			c.weight = 0
			c.idle++
		}
	}
	m.drop(func(c *column) bool { return c.idle > staleAfter })
	return mix, nil
}

// fallBack is the mix for a master on which the solver has given up. Each block keeps its last weights, or takes
// its newest column if it has none. The next solve starts from a new model.
func (m *master) fallBack() Mix {
	m.unload()
	sums := m.weightByBlock()
	for _, c := range slices.Backward(m.columns) {
		if sums[c.block] == 0 {
			c.weight, sums[c.block] = 1, 1
		}
	}
	mix := Mix{Load: m.f.Zero(), unsolved: true}
	for _, c := range m.columns {
		c.weight /= sums[c.block]
		mix.Load = mix.Load.Plus(c.weight, c.Load)
		mix.Value += c.weight * m.price(c)
	}
	_, excess := m.f.Excess(mix.Load)
	mix.Value += m.f.Of(mix.Load) + m.excessPrice*excess
	mix.Dual = m.f.DualAt(mix.Load, 0)
	return mix
}

func (m *master) drop(stale func(*column) bool) {
	if m.model != nil {
		var gone []milp.Var
		for i, c := range m.columns[:m.model.loaded] {
			if stale(c) {
				gone = append(gone, milp.Var(m.model.firstColumn+i))
			}
		}
		if gone != nil {
			m.model.DeleteColumns(gone)
		}
		m.model.loaded -= len(gone)
	}
	m.columns = slices.DeleteFunc(m.columns, stale)
}

func (m *master) columnsByBlock() []protocol.Ints {
	ids := make([]protocol.Ints, m.blocks)
	for _, c := range m.columns {
		ids[c.block] = append(ids[c.block], c.id)
	}
	return ids
}

func (m *master) weightByBlock() []float64 {
	sums := make([]float64, m.blocks)
	for _, c := range m.columns {
		sums[c.block] += c.weight
	}
	return sums
}

// blends is the last solution, as the households need it.
func (m *master) blends() []protocol.Blend {
	blends, sums := make([]protocol.Blend, m.blocks), m.weightByBlock()
	for _, c := range m.columns {
		if c.weight > 0 {
			b := &blends[c.block]
			b.Columns = append(b.Columns, c.id)
			b.Weights = append(b.Weights, c.weight/sums[c.block])
		}
	}
	return blends
}
