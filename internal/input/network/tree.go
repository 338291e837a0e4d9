package network

import (
	"fmt"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/grid"
)

// parts are a file's elements, in its order. Their buses are indices of buses.
type parts struct {
	balanced, ignoreCase bool
	// A bus whose BaseV is 0 takes it from the branch that feeds it.
	buses           []grid.Bus
	source          grid.Source
	sourceBus       int
	sourceImpedance grid.Matrix
	branches        []branch
	loads           []placedLoad
	shunts          []grid.Shunt
	notes           []string
}

// branch is a line, a closed switch or a transformer.
type branch struct {
	// origin is the element's place and name, for messages.
	origin string
	ends   [2]int
	// fedFrom describes it when power comes from the given one of its ends.
	fedFrom func(end int) (feed, error)
}

// feed is a branch with a direction: V below = ratio·V above − impedance·I below.
type feed struct {
	ratio                  grid.Ratio
	impedance              grid.Matrix
	shuntAbove, shuntBelow grid.Matrix
	transformer            bool
	// baseV is the rated voltage below a transformer.
	baseV float64
}

type placedLoad struct {
	origin string
	grid.Load
}

func (p *parts) addBus(b grid.Bus) int {
	p.buses = append(p.buses, b)
	return len(p.buses) - 1
}

// openEnd is a bus of its own for the end of a branch that is switched off there, and still charged from the other.
func (p *parts) openEnd(at int) int {
	end := p.buses[at]
	end.Name += " (open end)"
	return p.addBus(end)
}

// tree is a network while it grows from its source.
type tree struct {
	*parts
	network *grid.Network
	// index holds the network's bus for each bus of the parts that has been reached, and order is its inverse.
	index map[int]int
	order []int
	// shuntAt finds a shunt of the network by its bus and kind.
	shuntAt map[shuntKey]int
}

type shuntKey struct {
	bus      int
	ofBranch bool
}

// join makes the network. It refuses loops, and loads that the source does not reach.
func (p *parts) join(path string) (*grid.Network, []string, error) {
	if len(p.buses) > grid.MaxBuses {
		return nil, nil, fmt.Errorf("%s: has %d buses, and the limit is %d", path, len(p.buses), grid.MaxBuses)
	}
	if err := p.refuseLoops(); err != nil {
		return nil, nil, err
	}
	t := tree{parts: p, index: map[int]int{}, shuntAt: map[shuntKey]int{}}
	t.network = &grid.Network{Balanced: p.balanced, IgnoreCase: p.ignoreCase, Source: p.source}
	if err := t.grow(); err != nil {
		return nil, nil, err
	}
	for _, load := range p.loads {
		if err := t.addLoad(load.Load); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", load.origin, err)
		}
	}
	for _, shunt := range p.shunts {
		if bus, ok := t.index[shunt.Bus]; ok {
			t.addShunt(bus, shunt.Admittance, false)
		}
	}
	if err := t.network.Validate(); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return t.network, p.notes, nil
}

// refuseLoops names the first branch in the file's order that closes a loop.
// Branches between the same two buses may be on different phases, and are left for attach.
func (p *parts) refuseLoops() error {
	group := make([]int, len(p.buses))
	for i := range group {
		group[i] = i
	}
	root := func(bus int) int {
		for group[bus] != bus {
			group[bus] = group[group[bus]]
			bus = group[bus]
		}
		return bus
	}
	joined := map[[2]int]bool{}
	for _, b := range p.branches {
		pair := [2]int{min(b.ends[0], b.ends[1]), max(b.ends[0], b.ends[1])}
		if root(pair[0]) == root(pair[1]) && !joined[pair] {
			return fmt.Errorf("%s: %w", b.origin, p.loop(b))
		}
		joined[pair] = true
		group[root(pair[0])] = root(pair[1])
	}
	return nil
}

func (p *parts) loop(b branch) error {
	return fmt.Errorf("closes a loop between the buses %s and %s, and the network must be radial",
		text.Quote(p.buses[b.ends[0]].Name), text.Quote(p.buses[b.ends[1]].Name))
}

// grow adds the buses breadth first, so that a bus has all its phases before anything hangs on it.
func (t *tree) grow() error {
	at := make([][]int, len(t.buses))
	for i, b := range t.branches {
		at[b.ends[0]] = append(at[b.ends[0]], i)
		at[b.ends[1]] = append(at[b.ends[1]], i)
	}
	root := t.reach(t.sourceBus, t.source.BaseV)
	root.Impedance = t.sourceImpedance
	used := make([]bool, len(t.branches))
	for parent := range t.buses {
		if parent == len(t.order) { // the other buses are on islands
			break
		}
		for _, i := range at[t.order[parent]] {
			if used[i] {
				continue
			}
			used[i] = true
			if err := t.attach(t.branches[i], parent); err != nil {
				return fmt.Errorf("%s: %w", t.branches[i].origin, err)
			}
		}
	}
	for i := range t.network.Buses {
		b := &t.network.Buses[i]
		if b.Ratio != nil && *b.Ratio == straight(b.Dead) {
			b.Ratio = nil
		}
	}
	return nil
}

// straight is the ratio of a line whose live phases simply carry on.
func straight(dead [grid.Phases]bool) grid.Ratio {
	var ratio grid.Ratio
	for p := range grid.Phases {
		if !dead[p] {
			ratio[p][p] = 1
		}
	}
	return ratio
}

func (t *tree) reach(bus int, baseV float64) *grid.Bus {
	b := t.buses[bus]
	if b.BaseV == 0 {
		b.BaseV = baseV
	}
	t.index[bus] = len(t.order)
	t.order = append(t.order, bus)
	t.network.Buses = append(t.network.Buses, b)
	return &t.network.Buses[t.index[bus]]
}

// attach hangs a branch on a bus of the network, and brings its phases to the bus at its other end.
func (t *tree) attach(b branch, parent int) error {
	end := 0
	if b.ends[0] != t.order[parent] {
		end = 1
	}
	f, err := b.fedFrom(end)
	if err != nil {
		return err
	}
	above := t.network.Buses[parent]
	brought, err := f.phasesFrom(above)
	if err != nil {
		return err
	}
	far := b.ends[1-end]
	if _, reached := t.index[far]; !reached {
		if !f.transformer {
			f.baseV = above.BaseV
		}
		below := t.reach(far, f.baseV)
		below.Parent, below.Ratio, below.Dead = parent, new(grid.Ratio), [grid.Phases]bool{true, true, true}
	}
	below := &t.network.Buses[t.index[far]]
	others := [grid.Phases]bool{true, true, true}
	for _, p := range brought {
		others[p] = false
		if !below.Dead[p] {
			return t.loop(b)
		}
		below.Dead[p], below.Ratio[p] = false, f.ratio[p]
	}
	below.Transformer = below.Transformer || f.transformer
	below.Impedance = below.Impedance.Plus(onlyLive(f.impedance, others))
	t.addShunt(parent, f.shuntAbove, true)
	t.addShunt(t.index[far], onlyLive(f.shuntBelow, others), true)
	return nil
}

// phasesFrom lists the phases, from 0, that are live below. A line may have a spare conductor that nothing feeds.
func (f *feed) phasesFrom(above grid.Bus) ([]int, error) {
	var live []int
	for p, row := range f.ratio {
		fed := row != [grid.Phases]float64{}
		for q, dead := range above.Dead {
			if dead && row[q] != 0 && f.transformer {
				return nil, missingPhase(above, q+1)
			}
			fed = fed && (!dead || row[q] == 0)
		}
		if fed {
			live = append(live, p)
		}
	}
	if len(live) == 0 {
		return nil, fmt.Errorf("none of its phases is live at bus %s", text.Quote(above.Name))
	}
	return live, nil
}

func missingPhase(b grid.Bus, phase int) error {
	return fmt.Errorf("nothing brings phase %d to its bus %s", phase, text.Quote(b.Name))
}

func onlyLive(m grid.Matrix, dead [grid.Phases]bool) grid.Matrix {
	for i := range grid.Phases {
		for j := range grid.Phases {
			if dead[i] || dead[j] {
				m[i][j] = 0
			}
		}
	}
	return m
}

// addShunt keeps one shunt of each kind at a bus, so that a flow has fewer to visit.
func (t *tree) addShunt(bus int, admittance grid.Matrix, ofBranch bool) {
	admittance = onlyLive(admittance, t.network.Buses[bus].Dead)
	if admittance == (grid.Matrix{}) {
		return
	}
	key := shuntKey{bus, ofBranch}
	if _, ok := t.shuntAt[key]; !ok {
		t.shuntAt[key] = len(t.network.Shunts)
		t.network.Shunts = append(t.network.Shunts, grid.Shunt{Bus: bus, OfBranch: ofBranch})
	}
	shunt := &t.network.Shunts[t.shuntAt[key]]
	shunt.Admittance = shunt.Admittance.Plus(admittance)
}

func (t *tree) addLoad(load grid.Load) error {
	bus, ok := t.index[load.Bus]
	if !ok {
		name := text.Quote(t.buses[load.Bus].Name)
		return fmt.Errorf("is on an island: nothing connects its bus %s to the source", name)
	}
	for _, leg := range load.Legs {
		for _, phase := range leg {
			if phase > 0 && t.network.Buses[bus].Dead[phase-1] {
				return missingPhase(t.network.Buses[bus], phase)
			}
		}
	}
	load.Bus = bus
	t.network.Loads = append(t.network.Loads, load)
	return nil
}
