package grid

// circuit is the linear part of a network: a tree of branches, with every node after its parent.
type circuit []node

type node struct {
	parent    int
	ratio     *Ratio
	impedance Matrix
	// bus is the node's index in the network.
	bus int
	// perBaseSquared turns squared volts into squared pu.
	perBaseSquared float64
}

func (n *Network) node(bus, parent int) node {
	b := &n.Buses[bus]
	perBase := 1 / b.BaseV
	return node{parent: parent, ratio: b.Ratio, impedance: b.Impedance, bus: bus, perBaseSquared: perBase * perBase}
}

// whole has a node for each bus.
func (n *Network) whole() circuit {
	c := make(circuit, len(n.Buses))
	for i, b := range n.Buses {
		c[i] = n.node(i, b.Parent)
	}
	return c
}

// reduced leaves out the branches that carry no current, and joins lines in series. Both are exact.
// It also returns the node of each bus that has a load or a shunt.
func (n *Network) reduced() (c circuit, nodeOf []int) {
	draws := make([]bool, len(n.Buses))
	for _, load := range n.Loads {
		draws[load.Bus] = true
	}
	for _, shunt := range n.Shunts {
		draws[shunt.Bus] = true
	}
	carrying := make([]int, len(n.Buses)) // how many of the branches below a bus carry current
	for i := len(n.Buses) - 1; i > 0; i-- {
		if draws[i] || carrying[i] > 0 {
			carrying[n.Buses[i].Parent]++
		}
	}
	c = circuit{n.node(0, 0)}
	nodeOf = make([]int, len(n.Buses))
	for i := 1; i < len(n.Buses); i++ {
		b := &n.Buses[i]
		switch {
		case !draws[i] && carrying[i] == 0:
		case b.Parent != 0 && !draws[b.Parent] && carrying[b.Parent] == 1 && b.Ratio == nil:
			nodeOf[i] = nodeOf[b.Parent]
			joined := &c[nodeOf[i]]
			joined.impedance = joined.impedance.Plus(b.Impedance)
			joined.bus = i
		default:
			nodeOf[i] = len(c)
			c = append(c, n.node(i, nodeOf[b.Parent]))
		}
	}
	return c, nodeOf
}

// sweep turns the currents drawn at the nodes into those of their branches, going backward, and then sets the
// voltages, going forward. It returns the square of the largest change of a voltage in pu, or NaN after an overflow.
func (c circuit) sweep(source phasors, current, voltage []phasors) float64 {
	for i := len(c) - 1; i > 0; i-- {
		drawn := current[i]
		if c[i].ratio != nil {
			drawn = c[i].ratio.up(&current[i])
		}
		above := &current[c[i].parent]
		above[0] += drawn[0]
		above[1] += drawn[1]
		above[2] += drawn[2]
	}
	change := 0.0
	for i := range c {
		branch := &c[i]
		above := source
		if i > 0 {
			above = voltage[branch.parent]
		}
		if branch.ratio != nil {
			above = branch.ratio.down(&above)
		}
		moved := 0.0
		for p := range Phases {
			v := above[p] - branch.impedance.row(p, &current[i])
			moved += squared(v - voltage[i][p])
			voltage[i][p] = v
		}
		change = max(change, moved*branch.perBaseSquared)
	}
	return change
}
